"""The pass that follows a step: is every cell physical, and how long may the next step be?"""

from math import inf, sqrt
from typing import NamedTuple

from parmm.jit import inlined
from parmm.jit.compiler import entry
from parmm.jit.lanes import LANES, vector_starts
from parmm.jit.pointers import abreast, beside
from parmm.jit.vectors import as_bits, lane_numbers, largest, where
from parmm.scheme.cells import Cells, fetch, interior, row_at
from parmm.scheme.faces import face_between, squared_sound_speed
from parmm.scheme.lines import Cell, Scheme, medium_of, ring_line
from parmm.scheme.reading import read_line
from parmm.scheme.riemann import Side
from parmm.scheme.totals import Tally, add_line

_WIDTH = LANES - 4  # a line also holds the cell beyond each of its ends
_SAFELY = 1.0 - 1e-9


class Peak(NamedTuple):
    """The fastest signal so far."""

    speed: float
    squared: float


@entry
def survey(cells: Cells, scheme: Scheme, dx: float, dy: float, tally: Tally) -> float:
    """The square of the highest rate at which a signal crosses cells; inf if one is unphysical.

    The ghosts must be fresh. If the tally is on, the cells are added to it on the way.
    """
    box, medium, is_2d = interior(cells), medium_of(cells, scheme), cells.ghosts_y > 0
    by_two, along_x, along_y = scheme.two_impedances, Peak(0.0, 0.0), Peak(0.0, 0.0)
    for column in range(box.first_column, box.end_column, _WIDTH):
        count = min(_WIDTH, box.end_column - column)
        faces = count + (column + count == box.end_column)
        for row in range(box.first_row - is_2d, box.end_row + is_2d):
            line, lower = ring_line(scheme, row % 2), ring_line(scheme, 1 - row % 2)
            read_line(line, row_at(cells, row, column - 1, True), count + 2, medium, by_two)
            own, upcoming = beside(line, 1), row_at(cells, row + 2, column, True)
            is_inside = box.first_row <= row < box.end_row
            faces_x = faces if is_inside else 0
            faces_y = count if is_2d and row >= box.first_row else 0
            for i in vector_starts(faces):
                left, below, cell = abreast(line, i), abreast(lower, i + 1), abreast(own, i)
                along_x = _raised(along_x, left, cell, faces_x - i, True, by_two)
                along_y = _raised(along_y, below, cell, faces_y - i, False, by_two)
                fetch(upcoming, i)
            if is_inside and tally.is_on:
                add_line(tally, own, count, row, column, medium)
    return max(along_x.squared / dx**2, along_y.squared / dy**2)


@inlined
def _raised(peak: Peak, below: Cell, above: Cell, faces: int, along_x: bool, by_two: bool) -> Peak:
    """The peak after a vector of faces, of which only the first so many count."""
    left, right = _side(below, along_x), _side(above, along_x)
    sound = squared_sound_speed(below, above, by_two)
    if by_two:
        u = face_between(below, above, left, right, True).u
        is_slower = u * u <= peak.squared
    else:
        # This spares the root in z = ρc²/c, since c is no more than the peak.
        room = 2.0 * _SAFELY * peak.speed - abs(left.u + right.u)
        is_slower = abs(left.p - right.p) * peak.speed < room * max(
            below.stiffness, above.stiffness
        )
    if not as_bits(~(is_slower & (sound <= peak.squared))) or faces <= 0:
        return peak
    u = face_between(below, above, left, right, by_two).u
    signal = where(u * u < inf, max(u * u, sound), inf)
    squared = max(peak.squared, largest(where(lane_numbers() < faces, signal, 0.0)))
    return Peak(sqrt(squared), squared)


@inlined
def _side(cell: Cell, along_x: bool) -> Side:
    u, v = cell.velocity, cell.tangent_momentum * cell.specific_volume
    return Side(u if along_x else v, cell.pressure)
