"""The pass that follows a step: is every cell physical, and how long may the next step be?"""

from math import inf

from parmm.jit import inlined
from parmm.jit.compiler import entry
from parmm.jit.lanes import LANES, vector_starts
from parmm.jit.pointers import abreast, beside
from parmm.jit.vectors import ABREAST, lane_numbers, largest, where
from parmm.scheme.cells import Cells, Row, fetch, interior, row_at
from parmm.scheme.lines import Cell, Scheme, medium_of, ring_line
from parmm.scheme.ranges import UNKNOWN, ranges_of, squared_signal_bound
from parmm.scheme.reading import read_line
from parmm.scheme.riemann import Side, face_between, squared_sound_speed
from parmm.scheme.totals import Tally, add_row

_WIDTH = LANES - ABREAST  # a line also holds the cell beyond each of its ends


@entry
def survey(cells: Cells, scheme: Scheme, dx: float, dy: float, tally: Tally) -> float:
    """The square of the highest rate at which a signal crosses cells; inf if one is unphysical.

    The ghosts must be fresh. If the tally is on, the cells are added to it on the way.
    """
    box, medium, is_2d = interior(cells), medium_of(cells, scheme), cells.ghosts_y > 0
    by_two, per_x, per_y, peak = scheme.two_impedances, 1.0 / dx**2, 1.0 / dy**2, 0.0
    for column in range(box.first_column, box.end_column, _WIDTH):
        count = min(_WIDTH, box.end_column - column)
        lower_ranges, has_lower_line = UNKNOWN, False
        for row in range(box.first_row - is_2d, box.end_row + is_2d):
            is_inside, has_lower = (
                box.first_row <= row < box.end_row,
                is_2d and row >= box.first_row,
            )
            here, upcoming = (
                row_at(cells, row, column - 1, True),
                row_at(cells, row + 1, column, True),
            )
            ranges = ranges_of(here, count + 2, medium, upcoming)
            bound = squared_signal_bound(lower_ranges if has_lower else ranges, ranges, medium)
            may_raise_peak = not (bound * max(per_x, per_y) <= peak)
            if may_raise_peak:
                line, lower = ring_line(scheme, row % 2), ring_line(scheme, 1 - row % 2)
                if has_lower and not has_lower_line:
                    read_line(
                        lower, row_at(cells, row - 1, column - 1, True), count + 2, medium, by_two
                    )
                read_line(line, here, count + 2, medium, by_two)
                own, below = beside(line, 1), beside(lower, 1)
                if is_inside:
                    faces = count + (column + count == box.end_column)
                    peak = max(peak, per_x * _fastest(line, own, faces, True, by_two, upcoming))
                if has_lower:
                    peak = max(peak, per_y * _fastest(below, own, count, False, by_two, upcoming))
            if is_inside and tally.is_on:
                add_row(tally, row_at(cells, row, column, True), count, row, column, medium)
            lower_ranges, has_lower_line = ranges, may_raise_peak
    return peak


@inlined
def _fastest(
    lower: Cell, upper: Cell, count: int, along_x: bool, by_two: bool, upcoming: Row
) -> float:
    """The square of the fastest signal on the faces between two lines."""
    peak = 0.0
    for i in vector_starts(count):
        below, above = abreast(lower, i), abreast(upper, i)
        u = face_between(below, above, _side(below, along_x), _side(above, along_x), by_two).u
        signal = where(u * u < inf, max(u * u, squared_sound_speed(below, above, by_two)), inf)
        peak = max(peak, where(lane_numbers() < count - i, signal, 0.0))
        if along_x:
            fetch(upcoming, i)
    return largest(peak)


@inlined
def _side(cell: Cell, along_x: bool) -> Side:
    u, v = cell.velocity, cell.tangent_momentum * cell.specific_volume
    return Side(u if along_x else v, cell.pressure)
