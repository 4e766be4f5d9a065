"""The forces on the obstacles, as the mean of the last two steps'.

Two steps take their sweeps in opposite orders. Either one's force alone is off by the splitting.
"""

import numpy as np

from parmm.scheme.block import joined
from parmm.solver.domain import Domain

NAME = "forces"  # in a checkpoint


class ObstacleForces:
    """This rank's share of them, in rows of (value, error). It stays here if the cuts move."""

    def __init__(self, domain: Domain, saved: np.ndarray | None) -> None:
        self._domain = domain
        if saved is None and domain.case.obstacles:  # a step of no length finds the first ones
            domain.sweep(domain.axes, 0.0)
        own = domain.block.forces() if saved is None else saved * (domain.comm.rank == 0)
        self._earlier = self._last = own

    def follow_step(self) -> None:
        self._earlier, self._last = self._last, self._domain.block.forces()

    def mean(self) -> np.ndarray:
        return 0.5 * _sum(self._earlier, self._last) if self._last.size else self._last

    def saved(self) -> dict[str, np.ndarray]:
        """Collective."""
        return {NAME: self._domain.comm.allreduce(self._last, _sum)} if self._last.size else {}


def _sum(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.column_stack(joined(tuple(first.T), tuple(second.T)))
