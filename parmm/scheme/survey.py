"""The pass that follows a step: is every cell physical, and how long may the next step be?"""

from math import inf, isnan

from parmm.jit import compilable, inlined
from parmm.jit.compiler import entry
from parmm.jit.pointers import beside, no_overlap
from parmm.scheme.cells import Cells, interior
from parmm.scheme.faces import face_between, squared_sound_speed
from parmm.scheme.lines import WIDTH, Cell, Scheme, medium_of, read_line, ring_line
from parmm.scheme.riemann import Side
from parmm.scheme.totals import Tally, add_line


@entry
def survey(cells: Cells, scheme: Scheme, dx: float, dy: float, tally: Tally) -> float:
    """The square of the highest rate at which a signal crosses cells; inf if one is unphysical.

    The ghosts must be fresh. If the tally is on, the cells are added to it on the way.
    """
    box, peaks, by_two = interior(cells), ring_line(scheme, 0), scheme.two_impedances
    is_2d = cells.ghosts_y > 0
    lanes = min(WIDTH, box.end_column - box.first_column) + 1
    for i in range(lanes):
        beside(peaks, i).peak = 0.0
    for column in range(box.first_column, box.end_column, WIDTH):
        count = min(WIDTH, box.end_column - column)
        for row in range(box.first_row - is_2d, box.end_row + is_2d):
            line, lower = ring_line(scheme, row % 2), ring_line(scheme, 1 - row % 2)
            read_line(line, count + 2, cells, row, column - 1, True, scheme)
            if box.first_row <= row < box.end_row:
                _note_signals(line, beside(line, 1), count + 1, True, 1.0 / dx**2, by_two, peaks)
                if tally.is_on:
                    add_line(tally, line, count, row, column, medium_of(cells, scheme))
            if is_2d and row >= box.first_row:
                lower, line = beside(lower, 1), beside(line, 1)
                _note_signals(lower, line, count, False, 1.0 / dy**2, by_two, peaks)
    peak = 0.0
    for i in range(lanes):
        peak = max(peak, beside(peaks, i).peak)
    return peak


@compilable
def _note_signals(
    lower: Cell, upper: Cell, count: int, along_x: bool, scale: float, by_two: bool, peaks: Cell
) -> None:
    no_overlap()
    if by_two:
        _note(lower, upper, count, along_x, scale, True, peaks)
    else:
        _note(lower, upper, count, along_x, scale, False, peaks)


@inlined
def _note(
    lower: Cell, upper: Cell, count: int, along_x: bool, scale: float, by_two: bool, peaks: Cell
) -> None:
    """A running maximum per lane vectorizes without fastmath; a single one does not."""
    for i in range(count):
        below, above, lane = beside(lower, i), beside(upper, i), beside(peaks, i)
        u = face_between(below, above, _side(below, along_x), _side(above, along_x), by_two).u
        signal = max(u * u, squared_sound_speed(below, above, by_two))
        lane.peak = max(lane.peak, inf if isnan(u) else signal * scale)


@inlined
def _side(cell: Cell, along_x: bool) -> Side:
    u, v = cell.velocity, cell.tangent_momentum * cell.specific_volume
    return Side(u if along_x else v, cell.pressure)
