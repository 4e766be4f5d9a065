"""The pass that follows a step: is every cell physical, and how long may the next step be?"""

from math import inf, sqrt
from typing import Annotated, NamedTuple

import numpy as np

from parmm.case import Case
from parmm.jit import inlined
from parmm.jit.compiler import entry
from parmm.jit.lanes import LANES, vector_starts
from parmm.jit.pointers import abreast, beside, element, flat, following
from parmm.jit.records import Constant, Flags, Floats2D, padded_zeros
from parmm.jit.vectors import ABREAST, as_bits, lane_numbers, largest, load, where
from parmm.scheme.hydro.riemann import Side
from parmm.scheme.hydro.signals import is_slower, squared_signal
from parmm.scheme.lines.geometry import Spans, block_lengths, images
from parmm.scheme.lines.metric import Space
from parmm.scheme.lines.scratch import SOLID, Cell, Scheme, across, medium_of, ring_line
from parmm.scheme.measures.ranges import (
    Ranges,
    copy_ranges,
    find_ranges,
    may_exceed,
    squared_signal_bound,
)
from parmm.scheme.measures.tally import Tally
from parmm.scheme.measures.totals import add_pressures, add_row
from parmm.scheme.storage.cells import Cells, fetch, interior, row_after, row_at, row_step, tag_step
from parmm.scheme.sweep.reading import read_line
from parmm.scheme.sweep.stillness import Tiles, are_still

_WIDTH = LANES - ABREAST  # a line also holds the cell beyond each of its ends
_BELOW = 2  # the line for the row below along z; the other two take turns


class Gauge(NamedTuple):
    """What the survey knows of the grid, and its memory."""

    weights: Floats2D  # [axis, index]: 1/Δx² of the thinner cell beside a cell's low face
    heaviest: float
    ranges: Annotated[
        np.ndarray, Ranges.dtype, 1
    ]  # for each row; in 3D, of each strip in two planes
    marks: Flags  # empty if no cell is solid
    tiles: Tiles


class Strip(NamedTuple):
    """Some columns of the block."""

    cells: Cells
    scheme: Scheme
    gauge: Gauge
    is_3d: bool
    column: int
    width: int


def gauge_of(case: Case, spans: Spans, space: Space, tiles: Tiles) -> Gauge:
    lengths = block_lengths(case, spans)
    weights = padded_zeros((len(spans), max(lengths)))
    for axis, owned in enumerate(spans):
        widths = case.grid.widths(axis, images(case, axis, owned)[0])
        weights[axis, 1 : len(widths)] = 1.0 / np.minimum(widths[:-1], widths[1:]) ** 2
    runs = 2 * (lengths[0] // _WIDTH + 1) if len(spans) == 3 else 1
    marks = space.marks if case.obstacles else space.marks[:0]
    return Gauge(weights, weights.max(), Ranges.zeros(runs * lengths[1]), marks, tiles)


@entry
def survey(
    is_3d: Constant, cells: Cells, scheme: Scheme, gauge: Gauge, least: float, tally: Tally
) -> float:
    """The square of the highest rate at which a signal crosses cells; inf if one is unphysical.

    A lower one comes out as `least`. The ghosts must be fresh.
    If the tally is on, the cells are added to it on the way.
    """
    (first, end), peak = interior(cells), least
    for plane in range(first[2] - is_3d, end[2] + is_3d):
        for column in range(first[0], end[0], _WIDTH):
            strip = Strip(cells, scheme, gauge, is_3d, column, min(_WIDTH, end[0] - column))
            peak = _survey_plane(strip, plane, tally, peak)
    return peak


@inlined
def _survey_plane(strip: Strip, k: int, tally: Tally, peak: float) -> float:
    """Solve the low faces of those rows only whose ranges allow a signal above the peak so far."""
    cells, scheme, gauge, is_3d, column, width = strip
    (first, end), medium, rows = interior(cells), medium_of(cells, scheme), cells.lengths[1]
    is_own_plane, has_z = first[2] <= k < end[2], is_3d and k >= first[2]
    rim, is_lower_read = int(is_own_plane and first[1] > 0), False
    ranges = element(gauge.ranges, 2 * (column // _WIDTH) * rows * is_3d)
    was_still, stand_in = False, 0
    for j in range(first[1] - rim, end[1] + rim):
        row, is_own = k * rows + j, is_own_plane and first[1] <= j < end[1]
        has_y_face, has_z_face = rim > 0 and j >= first[1], has_z and first[1] <= j < end[1]
        own, upcoming = (
            following(ranges, (k & 1) * rows + j),
            row_after(cells, row, column - 1, 1),
        )
        is_still = is_own and are_still(gauge.tiles, column, width, j, k)
        if is_still and was_still:  # the row before stands in for it, and spares the memory
            copy_ranges(following(own, -1), own)
        else:
            stand_in = row
            find_ranges(own, row_at(cells, row, column - 1, 0), width + 2, medium, is_3d, upcoming)
        lower = following(own, -1) if has_y_face else own
        below = following(ranges, (~k & 1) * rows + j) if has_z_face else own
        bound = squared_signal_bound(own, lower, below, medium, scheme.two_impedances)
        is_suspect = not (bound * gauge.heaviest <= peak) and (is_own or has_y_face or has_z_face)
        is_counted = is_own and tally.is_on
        is_suspect = is_suspect or (is_counted and may_exceed(own, tally.pressures, medium))
        if is_suspect:
            line = _read(strip, row, j & 1)
            if is_own:
                peak = _fastest(strip, beside(line, -1), line, 0, column, row, peak)
            if is_counted:
                add_pressures(tally, line, width, row, column)
            if has_y_face:
                slot = ~j & 1
                other = _line(scheme, slot) if is_lower_read else _read(strip, row - 1, slot)
                peak = _fastest(strip, other, line, 1, j, row, peak)
            if has_z_face:
                other = _read(strip, row - row_step(cells, 2), _BELOW)
                peak = _fastest(strip, other, line, 2, k, row, peak)
        if is_counted:
            add_row(tally, row_at(cells, stand_in, column, 0), width, row, column, medium, is_3d)
        is_lower_read, was_still = is_suspect, is_still
    return peak


@inlined
def _line(scheme: Scheme, slot: int) -> Cell:
    """From the strip's first column on."""
    return beside(ring_line(scheme, slot), 1)


@inlined
def _read(strip: Strip, row: int, slot: int) -> Cell:
    cells, scheme, _, is_3d, column, width = strip
    line, medium, by_two = _line(scheme, slot), medium_of(cells, scheme), scheme.two_impedances
    read_line(
        beside(line, -1), row_at(cells, row, column - 1, 0), width + 2, medium, is_3d, by_two, False
    )
    return line


@inlined
def _fastest(
    strip: Strip, lower: Cell, upper: Cell, axis: int, index: int, row: int, peak: float
) -> float:
    """The peak, with the faces between two lines. `index` is the upper one's along the axis."""
    cells, scheme, gauge, is_3d, column, width = strip
    by_two, speed = scheme.two_impedances, sqrt(peak / gauge.heaviest)
    faces = width + (axis == 0 and column + width == interior(cells).end[0])
    weights = flat(gauge.weights, axis * gauge.weights.shape[1] + index)
    upcoming, rates = row_after(cells, row, column - 1, 1), 0.0
    for i in vector_starts(faces):
        below, above = abreast(lower, i), abreast(upper, i)
        left, right = _side(below, axis), _side(above, axis)
        if axis == 0:
            fetch(upcoming, i, is_3d)
        if not as_bits(~is_slower(below, above, left, right, speed, by_two)):
            continue
        flow, wave = squared_signal(below, above, left, right, by_two)
        rate = where(flow < inf, max(flow, wave), inf) * (weights[0] if axis else load(weights, i))
        if len(gauge.marks):
            rate = where(_is_walled_off(strip, axis, row, i), 0.0, rate)
        rates = max(rates, where(lane_numbers() < faces - i, rate, 0.0))
    return max(peak, largest(rates))


@inlined
def _is_walled_off(strip: Strip, axis: int, row: int, i: int) -> bool:
    """Whether the low faces of a row's cells have a solid on either side."""
    marks = flat(strip.gauge.marks, row * strip.cells.lengths[0] + strip.column + i)
    return (load(marks, 0) | load(marks, -tag_step(strip.cells, axis))) & SOLID == SOLID


@inlined
def _side(cell: Cell, axis: int) -> Side:
    u = across(cell, axis - 1).tangent_momentum * cell.specific_volume if axis else cell.velocity
    return Side(u, cell.pressure)
