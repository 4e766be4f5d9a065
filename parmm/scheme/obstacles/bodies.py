"""The obstacles on one block: their tables, the calls of their kernels, and the forces on them."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from parmm.case import Case
from parmm.case.grid import Array
from parmm.jit.compiler import address_of
from parmm.jit.records import padded_zeros
from parmm.parallel.layout import HEIGHT_REACH
from parmm.scheme.lines.geometry import Spans, ghost_widths
from parmm.scheme.lines.metric import Space
from parmm.scheme.lines.scratch import SOLID, WALLED, Scheme
from parmm.scheme.obstacles import sliding
from parmm.scheme.obstacles.cuts import BEYOND, HALO, Cuts
from parmm.scheme.obstacles.grip import NO_GRIPS, Grips, grips_of, lanes
from parmm.scheme.obstacles.passages import Walls, passages_of
from parmm.scheme.obstacles.skin import copies_of, renew_skin
from parmm.scheme.obstacles.touch import contacts_of, touch
from parmm.scheme.storage.cells import Cells, with_room


def unused_kernels(case: Case) -> list[Callable[..., Any]]:
    return [] if case.obstacles else [touch, renew_skin]


def stage_addresses() -> list[int]:
    return [
        address_of(stage) for stage in (sliding.enter, sliding.show, sliding.move, sliding.leave)
    ]


class Bodies:
    """Marks the space's solid and walled cells. `fluid` is each cell's share, [row, column]."""

    def __init__(self, case: Case, spans: Spans, space: Space, scheme: Scheme) -> None:
        self._case, self._scheme, self._axes = case, scheme, np.arange(len(spans))
        cuts, ghosts = Cuts(case, spans), ghost_widths(case)[0]
        slots, self.fluid = _marked(cuts, space.marks)
        self._passages = passages_of(cuts, space)
        self.walls = [Walls(slots, each, *stage_addresses()) for each in self._passages]
        self._contacts = contacts_of(cuts, self._passages, case.time.cfl)
        self._copies = copies_of(cuts, 1 + HEIGHT_REACH * case.has_tension, ghosts)
        self.grips = NO_GRIPS
        if case.is_viscous or case.conducts:
            self.grips = Grips(slots, grips_of(cuts, case.obstacles))

        self._volumes = cuts.capacity * cuts.volumes
        owners = np.where(cuts.is_within(cuts.cells, ghosts), cuts.owner, -1)
        self._own_cells = [np.flatnonzero(owners == n) for n in range(len(case.obstacles))]

    def prepare(self, start: Cells, axes: Sequence[int], dt: float) -> None:
        touch(self._contacts, start, self._scheme, np.array(axes), dt)

    def rate(self, cells: Cells) -> float:
        """The highest at which anything at a wall crosses cells. The ghosts must be fresh."""
        return touch(self._contacts, cells, self._scheme, self._axes, 0.0)

    def with_skin(self, start: Cells, finish: Cells) -> Cells:
        finish = with_room(finish, len(self._copies) * (len(self._case.materials) + 1))
        renew_skin(self._copies, start, finish)
        return finish

    def forces(self) -> list[Array]:
        """On each obstacle in the last step: this block's terms, [axis, cell].

        They are all the momentum that the fluid lost to it, whatever the cause.
        """
        forces = -self._passages["push"] * self._passages["per_width"]
        if self.grips is not NO_GRIPS:
            forces += lanes(self.grips.cells)[-1, self._axes]
        forces *= self._volumes
        return [forces[:, own] for own in self._own_cells]


def _marked(cuts: Cuts, marks: np.ndarray) -> tuple[np.ndarray, Array]:
    """Mark the block's solid and walled cells. Returns each cell's slot, and its share of fluid."""
    block = cuts.slots[(slice(HALO, -HALO),) * cuts.slots.ndim].reshape(marks.shape)
    marks[block < BEYOND] |= SOLID
    marks[block > 0] |= WALLED
    slots, fluid = padded_zeros(block.shape, np.int32), padded_zeros(block.shape)
    np.maximum(block, 0, out=slots)
    fluid[:] = cuts.capacity[slots] * (block >= BEYOND)
    return slots, fluid
