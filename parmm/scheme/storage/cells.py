"""How a block's state is stored.

Every cell has a density, an energy, its momenta and a tag. The tag points into a pool of parts,
at the list of the materials that the cell holds. All pure cells of a material share one list and
each mixed cell has its own, so time and memory follow the interfaces, not the number of materials.
"""

from typing import Annotated, NamedTuple

import numpy as np

from parmm.jit import IntPointer, Pointer, inlined
from parmm.jit.pointers import element, flat, following, prefetch
from parmm.jit.records import Floats3D, Int32, Integers, Record, Tags, padded_zeros
from parmm.jit.vectors import ABREAST, where
from parmm.scheme.storage.axes import Box, Triple, along, other_axis, tangents

DENSITY, ENERGY, MOMENTUM = range(3)  # and then the other axes' momenta
DUST = 1e-14  # a smaller fraction is round-off
END = np.iinfo(np.int32).max  # the material of the part that closes a list

_ROWS_AHEAD = 4


class Part(Record):
    """One material in one cell. A cell's parts follow each other in the order of the materials."""

    material: Int32
    is_mixed: Int32
    fraction: float  # Z
    mass: float  # Zρ; a pure cell's shared part has 1, and the cell has the density
    potential: float  # σκ, in the first state of a step with surface tension


class Cells(NamedTuple):
    """A box of cells, with its ghosts. A row runs along x, and rows follow y first, then z."""

    conserved: Floats3D  # [row, quantity, column], with a few spare columns
    tags: Tags  # [row, column]
    parts: Annotated[np.ndarray, Part.dtype, 1]
    used: Integers  # one number: how much of the pool is taken
    lengths: Triple[int]  # ghosts included
    ghosts: Triple[int]


class Row(NamedTuple):
    """Pointers to a row's cells from some column on, with the momenta named for an axis."""

    density: Pointer
    energy: Pointer
    normal_momentum: Pointer
    tangent_momentum: Pointer
    tangent_step: int  # from one tangent's momentum to the next one's
    tag: IntPointer


def empty_rows(rows: int, columns: int, momenta: int, ghosts: int = 0) -> np.ndarray:
    """Room for `Cells.conserved`. Each row's own cells start on a vector's edge."""
    return padded_zeros((rows, MOMENTUM + momenta, columns + -columns % ABREAST), aligned=ghosts)


def empty_cells(
    conserved: np.ndarray, lengths: Triple[int], ghosts: Triple[int], materials: int
) -> Cells:
    pure = np.ones(pure_tag(materials), Part.dtype)
    pure["material"][0::2], pure["material"][1::2] = range(materials), END
    pure["is_mixed"] = False
    tags = padded_zeros((len(conserved), lengths[0]), np.int32)
    return Cells(conserved, tags, pure, np.array([len(pure)]), lengths, ghosts)


def with_room(cells: Cells, parts: int) -> Cells:
    """The same cells, with a pool that can take this many more parts."""
    used = cells.used[0]
    if used + parts <= len(cells.parts):
        return cells
    if used + parts >= END:
        raise MemoryError("A block has more mixed cells than its tags can count. Use more ranks.")
    pool = Part.zeros(min(2 * (used + parts), END))
    pool[:used] = cells.parts[:used]
    return cells._replace(parts=pool)


def in_box(cells: Cells, values: np.ndarray, box: Box) -> np.ndarray:
    """A view of values [row, column] as [z, y, x]."""
    planes = values.reshape(cells.lengths[2], cells.lengths[1], -1)
    return planes[tuple(map(slice, box.first[::-1], box.end[::-1]))]


@inlined
def interior(cells: Cells) -> Box:
    (x, y, z), ghosts = cells.lengths, cells.ghosts
    return Box(ghosts, (x - ghosts[0], y - ghosts[1], z - ghosts[2]))


@inlined
def quantities_of(cells: Cells) -> range:
    """Spelled so that the compiler knows there are four or five."""
    return range(MOMENTUM + (3 if cells.conserved.shape[1] > MOMENTUM + 2 else 2))


@inlined
def row_step(cells: Cells, axis: int) -> int:
    """How many rows further a cell's neighbor on an axis lies."""
    return where(axis == 2, cells.lengths[1], axis)


@inlined
def tag_step(cells: Cells, axis: int) -> int:
    """From a cell's tag to its neighbor's, or 0 if the grid lacks the axis."""
    step = row_step(cells, axis) * cells.lengths[0] + (axis == 0)
    return step if along(cells.ghosts, axis) else 0


@inlined
def rows_of(cells: Cells, box: Box, plane: int) -> range:
    """The rows of a box at one index along z."""
    start = plane * cells.lengths[1]
    return range(start + box.first[1], start + box.end[1])


@inlined
def row_at(cells: Cells, row: int, column: int, axis: int) -> Row:
    state, (_, quantities, pitch) = cells.conserved, cells.conserved.shape
    start, tangent = row * quantities * pitch + column, other_axis(axis, 0)
    return Row(
        flat(state, start + DENSITY * pitch),
        flat(state, start + ENERGY * pitch),
        flat(state, start + (MOMENTUM + axis) * pitch),
        flat(state, start + (MOMENTUM + tangent) * pitch),
        (other_axis(axis, 1) - tangent) * pitch,
        flat(cells.tags, row * cells.lengths[0] + column),
    )


@inlined
def row_after(cells: Cells, row: int, column: int, axis: int) -> Row:
    """What a pass along an axis will need next. A fetch from past the last row is very slow."""
    return row_at(cells, min(row + max(row_step(cells, axis), 1), len(cells.tags) - 1), column, 0)


@inlined
def fetch(row: Row, i: int, is_3d: bool) -> None:
    """Ask for a cell that is needed soon, so that memory works while the divider does."""
    prefetch(row.density, i)
    prefetch(row.energy, i)
    prefetch(row.normal_momentum, i)
    for t in tangents(is_3d):
        prefetch(row.tangent_momentum, i + t * row.tangent_step)
    prefetch(row.tag, i)


@inlined
def fetch_ahead(cells: Cells, row: int, column: int) -> None:
    """For a walk up a column, where each row would miss the cache."""
    upcoming = row_at(cells, min(row + _ROWS_AHEAD, len(cells.tags) - 1), column, 0)
    fetch(upcoming, 0, cells.conserved.shape[1] > MOMENTUM + 2)


@inlined
def kinetic_energy(squared_momentum: float, specific_volume: float) -> float:
    """½ρ|u|²."""
    return 0.5 * squared_momentum * specific_volume


@inlined
def kinetic_energy_at(cells: Cells, row: int, column: int) -> float:
    state = row_at(cells, row, column, 0)
    across = state.tangent_momentum[0] ** 2
    if cells.conserved.shape[1] > MOMENTUM + 2:
        across += state.tangent_momentum[state.tangent_step] ** 2
    return kinetic_energy(state.normal_momentum[0] ** 2 + across, 1.0 / state.density[0])


@inlined
def pure_tag(material: int) -> int:
    return 2 * material


@inlined
def write_part(part: Part, material: int, fraction: float, mass: float) -> Part:
    """Fill in one part of a mixed cell, and return the place of the next."""
    part.material, part.is_mixed = material, 1
    part.fraction, part.mass = fraction, mass
    return following(part, 1)


@inlined
def seek(part: Part, material: int) -> tuple[Part, float]:
    """Walk a list up to a material. Returns where the walk stopped, and the material's fraction."""
    while part.material < material:
        part = following(part, 1)
    return part, part.fraction if part.material == material else 0.0


@inlined
def finish_cell(cells: Cells, row: int, column: int, count: int) -> None:
    """Give a cell the `count` parts that were just written at the free end of the pool."""
    start = cells.used[0]
    first = element(cells.parts, start)
    density = 0.0
    for n in range(count):
        density += following(first, n).mass
    cells.conserved[row, DENSITY, column] = density
    if count > 1:
        following(first, count).material = END
        cells.tags[row, column] = start
        cells.used[0] = start + count + 1
    else:
        cells.tags[row, column] = pure_tag(first.material) if count else 0
