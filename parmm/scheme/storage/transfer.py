"""Moves cells into and out of a block: from plain arrays, to plain arrays, and from other cells."""

from parmm.jit import Pointer, inlined, vectors
from parmm.jit.compiler import entry
from parmm.jit.lanes import vector_starts
from parmm.jit.pointers import element, following
from parmm.jit.records import Floats, Floats2D
from parmm.jit.vectors import ABREAST
from parmm.scheme.storage.axes import Box
from parmm.scheme.storage.cells import (
    DENSITY,
    END,
    ENERGY,
    MOMENTUM,
    Cells,
    finish_cell,
    quantities_of,
    row_at,
    rows_of,
    seek,
    write_part,
)


@entry
def store(state: Floats2D, cells: Cells, box: Box) -> None:
    """Fill a box from a plain state, indexed [quantity, cell]."""
    momenta, n = cells.conserved.shape[1] - MOMENTUM, 0
    materials = (len(state) - momenta - 1) // 2
    fractions, masses = state[momenta + 1 :], state[momenta + 1 + materials :]
    for plane in range(box.first[2], box.end[2]):
        for row in rows_of(cells, box, plane):
            for column in range(box.first[0], box.end[0]):
                for axis in range(momenta):
                    cells.conserved[row, MOMENTUM + axis, column] = state[axis, n]
                cells.conserved[row, ENERGY, column] = state[momenta, n]
                part, count = element(cells.parts, cells.used[0]), 0
                for k in range(materials):
                    if fractions[k, n] > 0.0:
                        part = write_part(part, k, fractions[k, n], masses[k, n])
                        count += 1
                finish_cell(cells, row, column, count)
                n += 1


@entry
def read_material(cells: Cells, box: Box, material: int, by_mass: bool, out: Floats) -> None:
    """A material's fractions, or its partial densities."""
    n = 0
    for plane in range(box.first[2], box.end[2]):
        for row in rows_of(cells, box, plane):
            tags, density = cells.tags[row], cells.conserved[row, DENSITY]
            for column in range(box.first[0], box.end[0]):
                part, value = seek(element(cells.parts, tags[column]), material)
                if by_mass and value > 0.0:
                    value = part.mass if part.is_mixed else density[column]
                out[n], n = value, n + 1


@inlined
def copy_cell(source: Cells, j: int, i: int, target: Cells, row: int, column: int) -> None:
    """Copy the cell at (j, i). A mixed one gets parts, and so a tag, of its own."""
    old, new = row_at(source, j, i, 0), row_at(target, row, column, 0)
    for quantity in quantities_of(source):
        new.density[quantity * new.tangent_step] = old.density[quantity * old.tangent_step]
    copy_parts(source, old.tag[0], target, row, column)


@inlined
def copy_parts(source: Cells, tag: int, target: Cells, row: int, column: int) -> None:
    part = element(source.parts, tag)
    if not part.is_mixed:
        row_at(target, row, column, 0).tag[0] = tag
        return
    new, count = element(target.parts, target.used[0]), 0
    while part.material != END:
        new = write_part(new, part.material, part.fraction, part.mass)
        part, count = following(part, 1), count + 1
    finish_cell(target, row, column, count)


@inlined
def copy_numbers(given: Pointer, out: Pointer, count: int, sign: float) -> None:
    """Nothing is written beyond them."""
    for start in vector_starts(count if count >= ABREAST else 0):
        i = min(start, count - ABREAST)
        vectors.store(out, i, sign * vectors.load(given, i))
    for i in range(count if count < ABREAST else 0):
        out[i] = sign * given[i]
