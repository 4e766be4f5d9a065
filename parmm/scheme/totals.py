"""The sums over a block that go into the history.

Each addition's rounding error is kept, so a sum is good to about 30 digits. Once rounded, it does
not depend on how the grid was cut.
"""

from typing import Annotated, NamedTuple

import numpy as np

from parmm.jit import compilable, inlined
from parmm.jit.compiler import entry
from parmm.jit.pointers import beside, element, following
from parmm.jit.records import Floats, Floats2D, Integers, Record
from parmm.scheme.cells import END
from parmm.scheme.lines import LANES, Cell, Medium, parts_of

MOMENTUM_X, MOMENTUM_Y, ENERGY, FIRST_MASS = range(4)
MIXED = 1e-6  # a cell counts as mixed for a material whose fraction is this far from 0 and 1


class Sum(Record, lanes=LANES):
    value: float
    error: float


class Tally(NamedTuple):
    is_on: bool
    sums: Annotated[np.ndarray, Sum.dtype, 1]  # one for each quantity
    mixed_cells: Integers  # for each material
    widths: Floats  # of each column and row, ghosts included: their product is a cell's volume
    heights: Floats


@compilable
def add_line(tally: Tally, line: Cell, count: int, row: int, column: int, medium: Medium) -> None:
    """Add the cells in lanes 1 to `count`, of which the first is at (row, column)."""
    sums, widths, height = element(tally.sums, 0), tally.widths[column - 1 :], tally.heights[row]
    inner_widths = widths[1:]
    for i in range(count):
        cell, lane, volume = beside(line, i + 1), beside(sums, i), inner_widths[i] * height
        x, y, energy = cell.normal_momentum, cell.tangent_momentum, cell.energy
        _add(following(lane, MOMENTUM_X), x * volume)
        _add(following(lane, MOMENTUM_Y), y * volume)
        _add(following(lane, ENERGY), energy * volume)

    start = 0
    while start <= count:
        first, low, high = beside(line, start), max(start, 1), beside(line, start).run_end
        part = parts_of(first, medium)
        if not part.is_mixed:
            masses, run_widths = following(sums, FIRST_MASS + part.material), widths[low:]
            for i in range(min(high, count + 1) - low):
                mass = beside(line, low + i).density * (run_widths[i] * height)
                _add(beside(masses, i), mass)
        elif start > 0:
            while part.material != END:
                mass = part.mass * (widths[start] * height)
                _add(following(sums, FIRST_MASS + part.material), mass)
                tally.mixed_cells[part.material] += MIXED <= part.fraction <= 1.0 - MIXED
                part = following(part, 1)
        start = high


@entry
def collect(tally: Tally, lanes: int, totals: Floats2D) -> None:
    """Empty a tally into rows of (value, error, mixed cells), one for each quantity."""
    for quantity in range(len(tally.sums)):
        total = element(tally.sums, quantity)
        for i in range(1, lanes):
            lane = beside(total, i)
            _add(total, lane.value)
            total.error += lane.error
            lane.value = lane.error = 0.0
        totals[quantity, 0], totals[quantity, 1], totals[quantity, 2] = total.value, total.error, 0
        total.value = total.error = 0.0
    for material in range(len(tally.mixed_cells)):
        totals[FIRST_MASS + material, 2] = tally.mixed_cells[material]
        tally.mixed_cells[material] = 0


@inlined
def _add(total: Sum, term: float) -> None:
    """Knuth's error-free addition."""
    before = total.value
    after = before + term
    taken = after - before
    total.error += (before - (after - taken)) + (term - taken)
    total.value = after
