"""The pass that follows a step: is every cell physical, and how long may the next step be?"""

from math import inf

from parmm.jit import compilable, inlined
from parmm.jit.compiler import entry
from parmm.jit.pointers import as_bits, beside, from_bits
from parmm.scheme.cells import Cells, interior
from parmm.scheme.faces import face_between, squared_sound_speed
from parmm.scheme.lines import (
    PIECE,
    WIDTH,
    Cell,
    Scheme,
    fetch_piece,
    medium_of,
    read_line,
    ring_line,
)
from parmm.scheme.riemann import Side
from parmm.scheme.totals import Tally, add_line


@entry
def survey(cells: Cells, scheme: Scheme, dx: float, dy: float, tally: Tally) -> float:
    """The square of the highest rate at which a signal crosses cells; inf if one is unphysical.

    The ghosts must be fresh. If the tally is on, the cells are added to it on the way.
    """
    box, medium, is_2d = interior(cells), medium_of(cells, scheme), cells.ghosts_y > 0
    by_two, along_x, along_y = scheme.two_impedances, as_bits(0.0), as_bits(0.0)
    for column in range(box.first_column, box.end_column, WIDTH):
        count = min(WIDTH, box.end_column - column)
        for row in range(box.first_row - is_2d, box.end_row + is_2d):
            line, lower = ring_line(scheme, row % 2), ring_line(scheme, 1 - row % 2)
            read_line(line, count + 2, cells, row, column - 1, True, scheme)
            is_inside = box.first_row <= row < box.end_row
            for start in range(0, count + 1, PIECE):
                fetch_piece(cells, row + 1, column + start)
                left, cell = beside(line, start), beside(line, start + 1)
                if is_inside:
                    faces = min(PIECE, count + 1 - start)
                    along_x = max(along_x, _fastest(left, cell, faces, True, by_two))
                if is_2d and row >= box.first_row:
                    below, faces = beside(lower, start + 1), min(PIECE, count - start)
                    along_y = max(along_y, _fastest(below, cell, faces, False, by_two))
            if is_inside and tally.is_on:
                add_line(tally, line, count, row, column, medium)
    if not from_bits(max(along_x, along_y)) < inf:
        return inf
    return max(from_bits(along_x) / dx**2, from_bits(along_y) / dy**2)


@compilable
def _fastest(lower: Cell, upper: Cell, count: int, along_x: bool, by_two: bool) -> int:
    if by_two:
        return _squared_signal(lower, upper, count, along_x, True)
    return _squared_signal(lower, upper, count, along_x, False)


@inlined
def _squared_signal(lower: Cell, upper: Cell, count: int, along_x: bool, by_two: bool) -> int:
    """The largest between two lines, as bits: their maximum vectorizes, and keeps NaN."""
    peak = as_bits(0.0)
    for i in range(count):
        below, above = beside(lower, i), beside(upper, i)
        u = face_between(below, above, _side(below, along_x), _side(above, along_x), by_two).u
        sound = squared_sound_speed(below, above, by_two)
        peak = max(peak, as_bits(sound if sound > u * u else u * u))
    return peak


@inlined
def _side(cell: Cell, along_x: bool) -> Side:
    u, v = cell.velocity, cell.tangent_momentum * cell.specific_volume
    return Side(u if along_x else v, cell.pressure)
