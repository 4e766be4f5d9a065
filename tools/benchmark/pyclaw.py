"""The peer: PyClaw's Fortran solver for one gas, on the triple point."""

import logging
import math
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any
from unittest import mock

from parmm.errors import UnphysicalError
from parmm.initial import initial_patch
from tools.benchmark.problems import shipped
from tools.benchmark.turns import Side

GAMMA = 1.4


def is_installed() -> bool:
    return find_spec("clawpack") is not None


def _modules() -> tuple[Any, Any]:
    # Its logging set-up would open a syslog socket, and write pyclaw.log in the current folder.
    with mock.patch("logging.config.fileConfig"):
        from clawpack import pyclaw, riemann
    logging.getLogger("pyclaw").setLevel(logging.ERROR)
    return pyclaw, riemann


class PyClaw(Side):
    """Its classic solver, dimensionally split, with Roe's flux, over the first `share` of the run.

    The densities, pressures, grid and CFL number are those of parmm's case.
    """

    def __init__(self, cells: Sequence[int], order: int, share: float = 1.0) -> None:
        super().__init__(math.prod(cells))
        pyclaw, riemann = _modules()
        case = shipped("triple_point", cells)
        self._end = share * case.time.end

        self._solver = solver = pyclaw.ClawSolver2D(riemann.euler_4wave_2D)
        solver.dimensional_split, solver.order, solver.all_bcs = True, order, pyclaw.BC.wall
        solver.cfl_desired, solver.cfl_max = case.time.cfl, 1.0
        solver.dt = solver.dt_initial = min(case.grid.spacing) / 4  # the first step is not refused

        domain = pyclaw.Domain(*zip(*case.grid.extents, strict=True), cells)
        self.solution = pyclaw.Solution(solver.num_eqn, domain)
        self.solution.problem_data["gamma"] = GAMMA
        start = initial_patch(case, tuple(slice(0, count) for count in case.grid.shape))
        density, momentum_x, momentum_y, energy = self.solution.q
        density[...] = start.partial_density.sum(axis=0).T
        momentum_x[...] = momentum_y[...] = 0.0
        energy[...] = start.pressure.T / (GAMMA - 1)
        solver.setup(self.solution)

    def work(self, progress: float) -> int:
        first = self._solver.status["numsteps"]
        while self.solution.t < progress * self._end:
            self._solver.evolve_to_time(self.solution)  # with no end time, one step
        return int(self._solver.status["numsteps"] - first)

    def take_turn(self, progress: float) -> None:
        super().take_turn(progress)
        if not self.solution.q[0].min() > 0:  # it would go on with NaN, at another speed
            raise UnphysicalError(f"PyClaw's density is not positive after {self.steps} steps.")
