"""Which tiles of a block a step would leave as they are, bit for bit.

A tile is still while it holds one pure state, and so does all that its stencil reaches. Each face
then has the same fluxes as the next. Once stirred, a tile stays so.
"""

from typing import NamedTuple

import numpy as np

from parmm.case import Case
from parmm.jit import compilable, inlined
from parmm.jit.compiler import entry
from parmm.jit.lanes import vector_starts
from parmm.jit.pointers import flat
from parmm.jit.records import Flags, Integers
from parmm.jit.vectors import as_bits, lane_numbers, load
from parmm.parallel.layout import diffusion_reach, sweep_reach
from parmm.scheme.lines.scratch import INLET, OPEN, WALLED
from parmm.scheme.sides.drift import drifts
from parmm.scheme.storage.axes import Triple
from parmm.scheme.storage.cells import MOMENTUM, Cells, interior, pure_tag, quantities_of, row_at

TILE = 16, 8, 8  # cells along each axis; the last tile also takes what is left over


class Tiles(NamedTuple):
    stirred: Integers  # 0 or 1 for each, in the order of the cells
    x: Integers  # where they start in the block, and where the last ends
    y: Integers
    z: Integers
    margin: int  # the stencil's reach, and the row by which a state may be shifted in memory
    marks: Flags
    stirring: int  # the marks of cells that may disturb a uniform state
    radial_axis: int  # or −1
    first_mixed_tag: int


def can_be_still(case: Case) -> bool:
    """Gravity and `low_mach` change a uniform state too, if only by round-off."""
    is_one_row = case.grid.counts[1:2] == (1,)  # once shifted, it lies on a wall's ghosts and −0
    return not (any(case.physics.gravity or ()) or case.scheme.low_mach or is_one_row)


def tiles_of(case: Case, cells: Cells, marks: np.ndarray) -> Tiles:
    """All count as stirred until the first look."""
    x, y, z = (
        np.append(first + size * np.arange(max((end - first) // size, 1)), end)
        for first, end, size in zip(*interior(cells), TILE, strict=True)
    )
    stirred = np.ones((len(x) - 1) * (len(y) - 1) * (len(z) - 1), int)
    stirring = WALLED | INLET | OPEN * drifts(case, case.grid.dimensions - 1)
    radial_axis = -1 if case.grid.radial_axis is None else case.grid.radial_axis
    margin = diffusion_reach(case) + sweep_reach(case) + 1
    first_mixed_tag = pure_tag(len(case.materials))
    return Tiles(stirred, x, y, z, margin, marks, stirring, radial_axis, first_mixed_tag)


@entry
def stir(tiles: Tiles, cells: Cells, is_first_look: bool) -> int:
    """Mark the tiles that are no longer still, and count them. The ghosts must be fresh."""
    counts, newly = counts_of(tiles), 0
    for n in range(len(tiles.stirred)):
        if not tiles.stirred[n]:
            tile = n % counts[0], n // counts[0] % counts[1], n // (counts[0] * counts[1])
            if not _is_still(tiles, cells, tile, counts, is_first_look):
                tiles.stirred[n], newly = 1, newly + 1
    return newly


@inlined
def counts_of(tiles: Tiles) -> Triple[int]:
    return len(tiles.x) - 1, len(tiles.y) - 1, len(tiles.z) - 1


@inlined
def are_still(tiles: Tiles, column: int, count: int, j: int, k: int) -> bool:
    """Whether the last step passed over these cells of a row, which are then all alike."""
    row = _tile_at(tiles.z, k, TILE[2]) * (len(tiles.y) - 1) + _tile_at(tiles.y, j, TILE[1])
    first, last = _tile_at(tiles.x, column, TILE[0]), _tile_at(tiles.x, column + count - 1, TILE[0])
    stirred = 0
    for i in range(first, last + 1):
        stirred |= tiles.stirred[row * (len(tiles.x) - 1) + i]
    return not stirred


@inlined
def _tile_at(edges: Integers, index: int, size: int) -> int:
    return min((index - edges[0]) // size, len(edges) - 2)


@inlined
def _is_still(
    tiles: Tiles, cells: Cells, tile: Triple[int], counts: Triple[int], is_first_look: bool
) -> bool:
    """After the first look, only ghosts and stirred tiles can have changed."""
    row, column = tiles.z[tile[2]] * cells.lengths[1] + tiles.y[tile[1]], tiles.x[tile[0]]
    if is_first_look and not _could_stay(tiles, cells, row, column):
        return False
    deep, tall = int(cells.ghosts[2] > 0), int(cells.ghosts[1] > 0)
    for k in range(tile[2] - deep, tile[2] + deep + 1):
        for j in range(tile[1] - tall, tile[1] + tall + 1):
            for i in range(tile[0] - 1, tile[0] + 2):
                is_own = 0 <= i < counts[0] and 0 <= j < counts[1] and 0 <= k < counts[2]
                if (
                    is_first_look
                    or not is_own
                    or tiles.stirred[(k * counts[1] + j) * counts[0] + i]
                ):
                    x = _near(tiles.x, tile[0], i, tiles.margin, cells.lengths[0])
                    y = _near(tiles.y, tile[1], j, tiles.margin, cells.lengths[1])
                    z = _near(tiles.z, tile[2], k, tiles.margin, cells.lengths[2])
                    if not _are_alike(tiles, cells, x, y, z, row, column):
                        return False
    return True


@inlined
def _could_stay(tiles: Tiles, cells: Cells, row: int, column: int) -> bool:
    spreads = (
        tiles.radial_axis >= 0 and cells.conserved[row, MOMENTUM + tiles.radial_axis, column] != 0
    )
    return cells.tags[row, column] < tiles.first_mixed_tag and not spreads


@inlined
def _near(edges: Integers, own: int, other: int, margin: int, length: int) -> tuple[int, int]:
    """Along one axis: the part of a neighboring tile that is within the margin."""
    if other < own:
        return max(edges[own] - margin, 0), edges[own]
    if other > own:
        return edges[other], min(edges[other] + margin, length)
    return edges[own], edges[own + 1]


@compilable
def _are_alike(
    tiles: Tiles,
    cells: Cells,
    x: tuple[int, int],
    y: tuple[int, int],
    z: tuple[int, int],
    row: int,
    column: int,
) -> bool:
    """Whether the cells in these ranges are all like one cell."""
    model, differ = row_at(cells, row, column, 0), False
    for k in range(z[0], z[1]):
        for j in range(k * cells.lengths[1] + y[0], k * cells.lengths[1] + y[1]):
            own, marks = row_at(cells, j, x[0], 0), flat(tiles.marks, j * cells.lengths[0] + x[0])
            for i in vector_starts(x[1] - x[0]):
                is_other = (load(own.tag, i) != model.tag[0]) | (
                    load(marks, i) & tiles.stirring != 0
                )
                for quantity in quantities_of(cells):
                    n = quantity * own.tangent_step
                    is_other |= load(own.density, n + i) != model.density[n]
                differ |= is_other & (lane_numbers() < x[1] - x[0] - i)
    return not as_bits(differ)
