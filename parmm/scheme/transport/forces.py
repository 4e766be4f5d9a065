"""Viscosity, conduction and tension on one block: their tables, and the calls of their kernels."""

from collections.abc import Callable
from math import sqrt
from typing import Any

from parmm.case import Case
from parmm.parallel.layout import sweep_reach
from parmm.scheme.lines.geometry import Spans
from parmm.scheme.lines.metric import Space
from parmm.scheme.lines.scratch import Scheme
from parmm.scheme.obstacles.grip import STIFFEST, Grips
from parmm.scheme.storage.axes import Box
from parmm.scheme.storage.cells import Cells
from parmm.scheme.transport.diffusion import diffuse
from parmm.scheme.transport.fluxes import diffusion_of
from parmm.scheme.transport.potentials import tension_of
from parmm.scheme.transport.rates import highest_rates
from parmm.scheme.transport.rows import ring_of
from parmm.scheme.transport.tension import find_jumps, highest_squared_rate


def unused_kernels(case: Case) -> list[Callable[..., Any]]:
    unused: list[Callable[..., Any]] = (
        [] if case.has_tension else [find_jumps, highest_squared_rate]
    )
    return unused if case.is_viscous or case.conducts else [*unused, diffuse, highest_rates]


class Forces:
    def __init__(
        self, case: Case, spans: Spans, space: Space, scheme: Scheme, grips: Grips
    ) -> None:
        self._scheme, self._pulls, self._is_3d = scheme, space.pulls, len(spans) == 3
        self._tension = tension_of(case, spans, sweep_reach(case)) if case.has_tension else None
        self._diffusion = None
        if case.is_viscous or case.conducts:
            self._diffusion = diffusion_of(
                ring_of(case, spans, space), case.grid.radial_power, grips
            )

    def find_pulls(self, start: Cells) -> None:
        if self._tension:
            find_jumps(self._tension, start, self._pulls)

    def diffuse(self, start: Cells, read: Cells, target: Cells, box: Box, dt: float) -> None:
        if self._diffusion:
            diffuse(self._is_3d, self._diffusion, self._scheme, start, read, target, box, dt)

    def rates(self, cells: Cells) -> list[float]:
        """1 over the longest stable steps of viscosity, conduction and tension."""
        rates = [0.0, 0.0, 0.0]
        if self._diffusion:
            stiffest = STIFFEST if self._diffusion.grips.slots.size else 1.0
            highest = highest_rates(self._diffusion.rows, self._scheme, cells)
            rates[:2] = (stiffest * rate for rate in highest)
        if self._tension:
            rates[2] = sqrt(highest_squared_rate(self._tension, cells))
        return rates
