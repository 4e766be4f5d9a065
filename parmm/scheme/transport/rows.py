"""The velocities, temperatures and coefficients of the last few rows of a block, in a ring."""

from typing import Annotated, NamedTuple

import numpy as np

from parmm.case import Case
from parmm.jit import Pointer, compilable, inlined
from parmm.jit.lanes import LANES, each, first_lanes, lanes_of, vector_starts
from parmm.jit.pointers import element, flat, following
from parmm.jit.records import Flags, Floats3D, padded_zeros
from parmm.jit.vectors import ABREAST, load, store, where
from parmm.scheme.lines.geometry import Spans, block_lengths
from parmm.scheme.lines.metric import Space
from parmm.scheme.lines.scratch import INLET, Medium
from parmm.scheme.storage.axes import Box, along
from parmm.scheme.storage.cells import Cells, interior, kinetic_energy, pure_tag, row_at
from parmm.scheme.transport.coefficients import (
    Substance,
    properties_at,
    pure_properties,
    substances_of,
)
from parmm.scheme.transport.rulers import rulers_of

# A row's fields. The first three are the velocity's.
TEMPERATURE, FLUIDITY, RESISTIVITY = range(3, 6)


class Rows(NamedTuple):
    ring: Floats3D  # [slot, field, column]
    lead: int  # the rows from a cell to the last of its neighbors
    substances: Annotated[np.ndarray, Substance.dtype, 1]
    rulers: Floats3D
    walls: Floats3D  # [axis, end, field]: what a no-slip wall holds it at, or else NaN
    marks: Flags
    dimensions: int
    is_viscous: bool
    conducts: bool


def ring_of(case: Case, spans: Spans, space: Space) -> Rows:
    lengths, dimensions = block_lengths(case, spans), len(spans)
    lead = (0, 1, lengths[1] + 1)[dimensions - 1]
    ring = padded_zeros((2 * lead + 1, RESISTIVITY + 1, lengths[0] + 2 * ABREAST))
    walls = np.full((3, 2, TEMPERATURE + 1), np.nan)
    for axis, owned in enumerate(spans):
        for end, is_outer in enumerate((owned.start == 0, owned.stop == case.grid.counts[axis])):
            if is_outer and (wall := case.boundary.no_slip(axis, end)):
                walls[axis, end, :dimensions] = wall.velocity or 0.0
                walls[axis, end, axis] = np.nan  # the ghosts mirror that one already
                walls[axis, end, TEMPERATURE] = wall.temperature or np.nan
    tables = substances_of(case), rulers_of(case, spans, space), walls, space.marks
    return Rows(ring, lead, *tables, dimensions, case.is_viscous, case.conducts)


@inlined
def fields_at(rows: Rows, row: int, column: int) -> Pointer:
    """A row's first field. The others follow at the ring's pitch."""
    slots, fields, pitch = rows.ring.shape
    return flat(rows.ring, row % slots * fields * pitch + column)


@inlined
def take_row(rows: Rows, cells: Cells, box: Box, row: int, medium: Medium, is_3d: bool) -> None:
    """Its cells in a box, and one more at each end."""
    first, end = box
    for column in range(first[0] - 1, end[0] + 1, LANES):
        _take_line(rows, cells, row, column, min(LANES, end[0] + 1 - column), medium, is_3d)


@inlined
def _take_line(
    rows: Rows, cells: Cells, row: int, column: int, count: int, medium: Medium, is_3d: bool
) -> None:
    """All cells are first taken to hold the material of the middle one."""
    source = row_at(cells, row, column, 0)
    out, pitch = fields_at(rows, row, column), rows.ring.shape[2]
    likeliest = following(medium.pool, source.tag[count // 2]).material
    substance, others = element(rows.substances, likeliest), 0
    for i in vector_starts(count):
        density, squares = load(source.density, i), 0.0
        volume = 1.0 / density
        for axis in range(2 if is_3d else 1, -1, -1):  # the order of `kinetic_energy_at`
            momentum = load(source.normal_momentum, i + axis * source.tangent_step)
            store(out, axis * pitch + i, momentum * volume)
            squares += momentum * momentum
        store(out, FLUIDITY * pitch + i, substance.fluidity)
        if rows.conducts:
            energy = load(source.energy, i) - kinetic_energy(squares, volume)
            own = pure_properties(substance, density, energy)
            store(out, RESISTIVITY * pitch + i, own.resistivity)
            store(out, TEMPERATURE * pitch + i, _temperature(own.heat, own.capacity))
        others |= lanes_of(load(source.tag, i) != pure_tag(likeliest), i)
    others &= first_lanes(count)
    if others:
        _take_others(rows, cells, row, column, others, medium)


@compilable
def _take_others(
    rows: Rows, cells: Cells, row: int, column: int, lanes: int, medium: Medium
) -> None:
    out, pitch = fields_at(rows, row, column), rows.ring.shape[2]
    substances = element(rows.substances, 0)
    for i in each(lanes):
        own = properties_at(cells, row, column + i, substances, medium, rows.conducts)
        out[FLUIDITY * pitch + i] = own.fluidity
        if rows.conducts:
            out[RESISTIVITY * pitch + i] = own.resistivity
            out[TEMPERATURE * pitch + i] = _temperature(own.heat, own.capacity)


@compilable
def hold_walls(rows: Rows, cells: Cells, j: int, k: int) -> None:
    """Reflect a row's ghosts about the values of the no-slip walls that they lie in."""
    (first, end), row = interior(cells), k * cells.lengths[1] + j
    for side in range(2):
        ghost = end[0] if side else first[0] - 1
        _reflect(rows, row, ghost, ghost + 1, 0, side)
    for axis in range(1, rows.dimensions):
        index = along((0, j, k), axis)
        if not along(first, axis) <= index < along(end, axis):
            _reflect(rows, row, first[0] - 1, end[0] + 1, axis, int(index >= along(end, axis)))


@inlined
def _reflect(rows: Rows, row: int, start: int, stop: int, axis: int, side: int) -> None:
    out, pitch = fields_at(rows, row, 0), rows.ring.shape[2]
    for field in range(TEMPERATURE + 1):
        held = rows.walls[axis, side, field]
        for column in range(start, stop if held == held else start):
            if not rows.marks[row, column] & INLET:
                out[field * pitch + column] = 2.0 * held - out[field * pitch + column]


@inlined
def _temperature(heat: float, capacity: float) -> float:
    return where(capacity > 0.0, heat / capacity, 0.0)
