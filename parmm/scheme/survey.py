"""The pass that follows a step: is every cell physical, and how long may the next step be?"""

from math import inf, sqrt

from parmm.jit import inlined
from parmm.jit.compiler import entry
from parmm.jit.lanes import LANES, vector_starts
from parmm.jit.pointers import abreast, beside
from parmm.jit.vectors import ABREAST, as_bits, lane_numbers, largest, where
from parmm.scheme.cells import Cells, Row, fetch, interior, row_at
from parmm.scheme.faces import face_between, squared_impedance, squared_sound_speed
from parmm.scheme.lines import Cell, Scheme, medium_of, ring_line
from parmm.scheme.reading import read_line
from parmm.scheme.riemann import Side
from parmm.scheme.totals import Tally, add_line

_WIDTH = LANES - ABREAST  # a line also holds the cell beyond each of its ends
_SAFELY = 1.0 - 1e-9


@entry
def survey(cells: Cells, scheme: Scheme, dx: float, dy: float, tally: Tally) -> float:
    """The square of the highest rate at which a signal crosses cells; inf if one is unphysical.

    The ghosts must be fresh. If the tally is on, the cells are added to it on the way.
    """
    box, medium, is_2d = interior(cells), medium_of(cells, scheme), cells.ghosts_y > 0
    by_two, along_x, along_y = scheme.two_impedances, 0.0, 0.0
    for column in range(box.first_column, box.end_column, _WIDTH):
        count = min(_WIDTH, box.end_column - column)
        faces = count + (column + count == box.end_column)
        for row in range(box.first_row - is_2d, box.end_row + is_2d):
            line, lower = ring_line(scheme, row % 2), ring_line(scheme, 1 - row % 2)
            read_line(line, row_at(cells, row, column - 1, True), count + 2, medium, by_two)
            own, upcoming = beside(line, 1), row_at(cells, row + 2, column, True)
            if box.first_row <= row < box.end_row:
                along_x = _fastest(along_x, line, own, faces, True, by_two, upcoming)
                if tally.is_on:
                    add_line(tally, own, count, row, column, medium)
            if is_2d and row >= box.first_row:
                along_y = _fastest(along_y, beside(lower, 1), own, count, False, by_two, upcoming)
    return max(along_x / dx**2, along_y / dy**2) if max(along_x, along_y) < inf else inf


@inlined
def _fastest(
    so_far: float, lower: Cell, upper: Cell, count: int, along_x: bool, by_two: bool, upcoming: Row
) -> float:
    """The square of the fastest signal yet, after the faces between two lines."""
    peak, limit = so_far, _SAFELY * sqrt(so_far)
    for i in vector_starts(count):
        below, above, is_face = abreast(lower, i), abreast(upper, i), lane_numbers() < count - i
        left, right = _side(below, along_x), _side(above, along_x)
        signal = squared_sound_speed(below, above, by_two)
        if by_two or as_bits(_is_slower(left, right, squared_impedance(below, above), limit)) != 15:
            u = face_between(below, above, left, right, by_two).u
            signal = where(u * u < inf, max(u * u, signal), inf)
        peak = max(where(is_face, signal, 0.0), peak)
        if along_x:
            fetch(upcoming, i)
    return largest(peak)


@inlined
def _is_slower(left: Side, right: Side, squared_impedance: float, limit: float) -> bool:
    """Whether the paper's solver surely moves a face slower than a limit. This takes no root."""
    room, jump = 2.0 * limit - abs(left.u + right.u), left.p - right.p
    return jump * jump < room * abs(room) * squared_impedance


@inlined
def _side(cell: Cell, along_x: bool) -> Side:
    u, v = cell.velocity, cell.tangent_momentum * cell.specific_volume
    return Side(u if along_x else v, cell.pressure)
