"""Adds a row's cells to the history's sums.

The volume of a run of pure cells is the reach of its high face less that of its low one. So it
costs the same at any length, and the two terms at a cut cancel exactly.
"""

from math import inf

from parmm.jit import IntPointer, Pointer, inlined
from parmm.jit.lanes import first_lanes, lanes_of, pop_lowest, set_of, vector_starts, vectors_over
from parmm.jit.pointers import abreast, flat, following
from parmm.jit.vectors import ABREAST, as_bits, lane_numbers, largest, load, smallest, where
from parmm.scheme.lines.portions import listed
from parmm.scheme.lines.scratch import Cell, Medium
from parmm.scheme.measures.sums import add, add_copies, fold, plus, read, write
from parmm.scheme.measures.tally import (
    ENERGY,
    MASS,
    MOMENTUM_X,
    MOMENTUM_Y,
    MOMENTUM_Z,
    MOTION,
    PLACE,
    Tally,
    sum_of,
)
from parmm.scheme.storage.cells import END, Row

MIXED = 1e-6  # a cell counts as mixed for a material whose fraction is this far from 0 and 1


@inlined
def add_row(
    tally: Tally, cells: Row, count: int, row: int, column: int, medium: Medium, is_3d: bool
) -> None:
    """Add some cells of a row, of which the first is at (row, column)."""
    lanes = first_lanes(count)
    if _are_equal(tally, cells, count, row, column, medium, is_3d):
        material = following(medium.pool, cells.tag[0]).material
        volume = tally.widths[column] * tally.sections[row, 0]
        add_copies(sum_of(tally, material, MOTION), _motion(cells, 0, is_3d) * volume, count)
        add_copies(sum_of(tally, material, ENERGY), _energy(cells, 0) * volume, count)
        _add_runs(tally, lanes, material, row, column)
        return
    if len(tally.shares):
        for i in vector_starts(count):
            lanes &= ~lanes_of(_shares(tally, row, column + i) <= 0.0, i)
    unfolded = 0
    while lanes:
        i, rest = pop_lowest(lanes)
        share = tally.shares[row, column + i] if len(tally.shares) else 1.0
        if cells.tag[i] >= medium.first_mixed_tag or share < 1.0:
            unfolded |= _add_cell(tally, cells, i, share, row, column + i, medium, is_3d)
            lanes = rest
        else:
            material = following(medium.pool, cells.tag[i]).material
            alike = _add_alike(tally, cells, lanes, count, material, row, column, is_3d)
            _add_runs(tally, alike, material, row, column)
            lanes &= ~alike
    for material in listed(unfolded, medium):
        for which in range(ENERGY, PLACE + 1):
            fold(sum_of(tally, material, which))


@inlined
def add_pressures(tally: Tally, line: Cell, count: int, row: int, column: int) -> None:
    """Widen the extremes by a line that has been read from there."""
    least, most = inf, -inf
    for i in vector_starts(count):
        is_fluid = (lane_numbers() < count - i) & (_shares(tally, row, column + i) > 0.0)
        least = min(least, where(is_fluid, abreast(line, i).pressure, inf))
        most = max(most, where(is_fluid, abreast(line, i).pressure, -inf))
    tally.pressures[0] = min(tally.pressures[0], smallest(least))
    tally.pressures[1] = max(tally.pressures[1], largest(most))


@inlined
def _are_equal(
    tally: Tally, cells: Row, count: int, row: int, column: int, medium: Medium, is_3d: bool
) -> bool:
    """Whether all are one pure and whole cell over again, as where nothing has happened yet."""
    if cells.tag[0] >= medium.first_mixed_tag or count < ABREAST:
        return False
    if cells.energy[0] != cells.energy[count - 1]:
        return False
    widths, step = flat(tally.widths, column), cells.tangent_step
    is_same = lane_numbers() >= 0
    for start in vector_starts(count):
        i = min(start, count - ABREAST)  # the last vector overlaps, rather than overshoot
        is_same = is_same & _repeats(cells.density, i) & _repeats(cells.energy, i)
        is_same = is_same & _repeats(cells.normal_momentum, i) & _repeats(widths, i)
        is_same = is_same & _repeats(cells.tangent_momentum, i) & _repeats(cells.tag, i)
        if is_3d:
            sideways = cells.tangent_momentum
            is_same = is_same & (load(sideways, i + step) == sideways[step])
    for i in vector_starts(count if len(tally.shares) else 0):
        is_same = is_same & (_shares(tally, row, column + min(i, count - ABREAST)) >= 1.0)
    return not as_bits(~is_same)


@inlined
def _repeats(values: Pointer | IntPointer, i: int) -> bool:
    return load(values, i) == values[0]


@inlined
def _add_alike(
    tally: Tally,
    cells: Row,
    lanes: int,
    count: int,
    material: int,
    row: int,
    column: int,
    is_3d: bool,
) -> int:
    """Add the whole cells with the tag of the first of these lanes, and return their lanes."""
    sums, tag, alike = sum_of(tally, material, 0), cells.tag[pop_lowest(lanes)[0]], 0
    widths, section = flat(tally.widths, column), tally.sections[row, 0]
    mass, energy = read(following(sums, MASS)), read(following(sums, ENERGY))
    x, y = read(following(sums, MOMENTUM_X)), read(following(sums, MOMENTUM_Y))
    z = read(following(sums, MOMENTUM_Z))
    for i in vectors_over(lanes):
        is_alike = (load(cells.tag, i) == tag) & (lane_numbers() < count - i)
        if len(tally.shares):
            is_alike = is_alike & (_shares(tally, row, column + i) >= 1.0)
        volume, found = load(widths, i) * section, lanes_of(is_alike, i)
        if not found:
            continue
        mass = plus(mass, where(is_alike, load(cells.density, i) * volume, 0.0))
        energy = plus(energy, where(is_alike, load(cells.energy, i) * volume, 0.0))
        x = plus(x, where(is_alike, load(cells.normal_momentum, i) * volume, 0.0))
        y = plus(y, where(is_alike, load(cells.tangent_momentum, i) * volume, 0.0))
        if is_3d:
            term = load(cells.tangent_momentum, i + cells.tangent_step) * volume
            z = plus(z, where(is_alike, term, 0.0))
        alike |= found
    write(following(sums, MASS), mass)
    write(following(sums, ENERGY), energy)
    write(following(sums, MOMENTUM_X), x)
    write(following(sums, MOMENTUM_Y), y)
    if is_3d:
        write(following(sums, MOMENTUM_Z), z)
    return alike


@inlined
def _add_runs(tally: Tally, lanes: int, material: int, row: int, column: int) -> None:
    kept, faces = sum_of(tally, material, PLACE), lanes ^ (lanes << 1)
    place, sign = read(kept), -1.0
    while faces:
        i, faces = pop_lowest(faces)
        place, sign = plus(place, sign * _reach(tally, row, column + i)), -sign
    write(kept, place)


@inlined
def _add_cell(
    tally: Tally,
    cells: Row,
    i: int,
    share: float,
    row: int,
    column: int,
    medium: Medium,
    is_3d: bool,
) -> int:
    """One that is mixed, or partly solid. Returns its materials; the first gets all its energy."""
    part, density = following(medium.pool, cells.tag[i]), cells.density[i]
    volume = tally.widths[column] * tally.sections[row, 0] * share
    place = (_reach(tally, row, column + 1) - _reach(tally, row, column)) * share
    motion, materials = _motion(cells, i, is_3d) / density, 0
    add(sum_of(tally, part.material, ENERGY), _energy(cells, i) * volume)
    while part.material != END:
        mass = part.mass if part.is_mixed else density
        add(sum_of(tally, part.material, MOTION), mass * volume * motion)
        add(sum_of(tally, part.material, PLACE), part.fraction * place)
        tally.mixed_cells[part.material] += MIXED <= part.fraction <= 1.0 - MIXED
        materials, part = materials | set_of(part.material), following(part, 1)
    return materials


@inlined
def _motion(cells: Row, i: int, is_3d: bool) -> float:
    """One cell's density and momenta, as a vector."""
    z, lane = cells.tangent_momentum[i + cells.tangent_step] if is_3d else 0.0, lane_numbers()
    first_two = where(lane == 0, cells.density[i], cells.normal_momentum[i])
    return where(lane < 2, first_two, where(lane == 2, cells.tangent_momentum[i], z))


@inlined
def _energy(cells: Row, i: int) -> float:
    """One cell's, in the first lane of a vector."""
    return where(lane_numbers() == 0, cells.energy[i], 0.0)


@inlined
def _reach(tally: Tally, row: int, column: int) -> float:
    """The volume and its moments, along a row from a fixed place to a cell's low face."""
    along = where(lane_numbers() == 1, tally.reaches[column, 1], tally.reaches[column, 0])
    return along * load(flat(tally.sections, row * tally.sections.shape[1]), 0)


@inlined
def _shares(tally: Tally, row: int, column: int) -> float:
    """A vector of them."""
    if len(tally.shares):
        return load(flat(tally.shares, row * tally.shares.shape[1] + column), 0)
    return 1.0
