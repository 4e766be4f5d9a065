"""The lengths that gradients need, along each axis of a block."""

from typing import NamedTuple

import numpy as np

from parmm.case import Case
from parmm.jit import Pointer, inlined
from parmm.jit.pointers import flat
from parmm.jit.records import Floats3D, padded_zeros
from parmm.jit.vectors import ABREAST, load
from parmm.scheme.lines.geometry import Spans, block_lengths, ghost_widths, images
from parmm.scheme.lines.metric import HIGH_AREA, LOW_AREA, Space

# A cell's half width; the distance to the next center; and 1 over that between both neighbors'.
HALF_WIDTH, GAP, PER_SPAN = range(3)
LOW_SHARE, HIGH_SHARE = 3, 4  # a face's area over the cell's volume
PER_RADIUS, PER_FACE_RADIUS = 5, 6  # at the center and on the high face; 0 along a flat axis
CROWDING = 7  # 1/Δx², and more beside an axis: a diffusivity times this limits the step


class Ruler(NamedTuple):
    """One axis's numbers for the cells of a row."""

    start: Pointer
    pitch: int
    mask: int  # of a lane's index: along x the numbers change from cell to cell


def rulers_of(case: Case, spans: Spans, space: Space) -> np.ndarray:
    """Indexed [axis, kind, index]. Along y and z each number fills a whole vector."""
    grid, lengths = case.grid, block_lengths(case, spans)
    rulers = padded_zeros((3, CROWDING + 1, max(lengths[0], ABREAST * max(lengths[1:]))))
    for axis, owned in enumerate(spans):
        index, table = images(case, axis, owned)[0], np.zeros((CROWDING + 1, lengths[axis]))
        widths = grid.widths(axis, index)
        table[HALF_WIDTH], table[GAP, :-1] = 0.5 * widths, 0.5 * (widths[:-1] + widths[1:])
        table[PER_SPAN, 1:-1] = 1 / (table[GAP, :-2] + table[GAP, 1:-1])
        areas = space.metric[axis, [LOW_AREA, HIGH_AREA], : lengths[axis]]
        table[[LOW_SHARE, HIGH_SHARE]] = areas / grid.spacing[axis]
        if axis == grid.radial_axis:
            first = owned.start - ghost_widths(case)[axis]
            faces = grid.faces(axis, first + 1 + np.arange(len(index)))
            table[PER_RADIUS] = 1 / grid.centers(axis, index)
            np.divide(1, faces, out=table[PER_FACE_RADIUS], where=faces > 0)
        table[CROWDING] = 1 / widths**2 + 0.25 * grid.radial_power * table[PER_RADIUS] ** 2
        table = table.repeat(ABREAST if axis else 1, axis=1)
        rulers[axis, :, : table.shape[1]] = table
    return rulers


@inlined
def ruler_at(rulers: Floats3D, axis: int, index: int) -> Ruler:
    _, kinds, pitch = rulers.shape
    start = axis * kinds * pitch + (ABREAST * index if axis else index)
    return Ruler(flat(rulers, start), pitch, 0 if axis else -1)


@inlined
def measure(ruler: Ruler, kind: int, i: int) -> float:
    return load(ruler.start, kind * ruler.pitch + (i & ruler.mask))


@inlined
def measure_one(ruler: Ruler, kind: int, i: int) -> float:
    return ruler.start[kind * ruler.pitch + (i & ruler.mask)]
