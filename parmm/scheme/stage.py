"""What every stage of a sweep is told, and the geometry of a cell's two faces."""

from typing import NamedTuple

from parmm.jit import compilable, inlined
from parmm.jit.pointers import beside
from parmm.jit.records import Flags, Floats2D
from parmm.scheme.lines import INLET, Cell

LOW_AREA, HIGH_AREA, HALF_DROP = range(3)  # the rows of a metric; the last is gΔx/2


class Axis(NamedTuple):
    """A direction to sweep in."""

    along_x: bool
    general: bool  # false if the metric is flat, gravity is absent and no cell has a mark
    has_drag: bool  # true along the radius of a 2D grid
    metric: Floats2D  # at each position along the axis, ghosts included
    marks: Flags


class Stage(NamedTuple):
    """The settings of a sweep, held by value so that no loop has to load them."""

    lanes: int  # to loop over
    ratio: float  # Δt/Δx
    general: bool
    second_order: bool
    two_impedances: bool


@inlined
def areas(cell: Cell, stage: Stage) -> tuple[float, float]:
    return (cell.low_area, cell.high_area) if stage.general else (1.0, 1.0)


@inlined
def swept_volumes(below: Cell, cell: Cell, stage: Stage) -> tuple[float, float]:
    """What the cell's low and high faces sweep in a step, signed, in units of its volume."""
    low, high = areas(cell, stage)
    return stage.ratio * (low * below.face_velocity), stage.ratio * (high * cell.face_velocity)


@inlined
def inflow(low: float, high: float) -> float:
    """The share of a cell that its neighbors fill, from the volumes that its faces sweep."""
    return max(low, 0.0) - min(high, 0.0)


@inlined
def is_marked(cell: Cell, mark: int, stage: Stage) -> bool:
    return stage.general and cell.marks & mark != 0


@compilable
def read_metric(line: Cell, count: int, axis: Axis, row: int, column: int) -> None:
    """Give a line's cells their marks, areas and weights."""
    along_x, marks = axis.along_x, axis.marks[row, column:]
    position = column if along_x else row
    low, high = axis.metric[LOW_AREA, position:], axis.metric[HIGH_AREA, position:]
    half_drop = axis.metric[HALF_DROP, position:]
    for i in range(count):
        cell, k = beside(line, i), i if along_x else 0
        low_area, high_area, weight = low[k], high[k], cell.density * half_drop[k]
        cell.marks = marks[i]
        # An inlet delivers its state as given, so its ghosts neither spread nor fall.
        is_inlet = cell.marks & INLET != 0
        cell.low_area = 1.0 if is_inlet else low_area
        cell.high_area = 1.0 if is_inlet else high_area
        cell.weight = 0.0 if is_inlet else weight
