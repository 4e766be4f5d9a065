"""The coordinates in which cells are scanned.

A scan line stands at one x and runs along y, both measured from the center of its cell, so that
mirrored cells see mirrored numbers. A 1D grid is one column: its axis is y here, and x is a dummy.
The radius of a curved geometry is thus always y.
"""

from typing import Protocol

import numpy as np

from parmm.case.grid import AXES, Array
from parmm.initial.arrays import Indices
from parmm.initial.cells import Cells


class Frame:
    def __init__(self, cells: Cells) -> None:
        grid = self.grid = cells.grid
        self.dummies = 2 - grid.dimensions
        self.columns, self.rows = [np.zeros(1)] * self.dummies + cells.centers
        self.extents = np.array([(-0.5, 0.5)] * self.dummies + list(grid.extents))
        self.width = np.array([1.0] * self.dummies + list(grid.spacing))
        self.slack = np.array([0.0] * self.dummies + [*map(grid.round_off, range(grid.dimensions))])
        # Half a cell, less round-off: an outline that lies on a face cuts neither of its cells.
        self.reach = self.width / 2 - self.slack

    def cell(self, column: Indices, row: Indices) -> Indices:
        return row * len(self.columns) + column

    def center(self, cell: Indices) -> Array:
        """The rows x and y of the cells' centers."""
        row, column = np.divmod(cell, len(self.columns))
        return np.array([self.columns[column], self.rows[row]])

    def touching(self, axis: int, low: Array, high: Array) -> tuple[Indices, Indices]:
        """The ranges of the columns, or of the rows, that have some of [low, high] inside."""
        centers, reach = (self.columns, self.rows)[axis], self.reach[axis]
        first = np.searchsorted(centers, low - reach)
        return first, np.searchsorted(centers, high + reach, "right")

    def points(self, center: Array, x: Array, y: Array) -> dict[str, Array]:
        """The case's own coordinates for points in cells."""
        own = list(zip(center, (x, y), strict=True))[self.dummies :]
        return {AXES[axis]: self.grid.moved(axis, *along) for axis, along in enumerate(own)}


class Outlines(Protocol):
    """Numbered curves on which regions may end. `center` and `curve` pair cells with curves."""

    def cuts(self) -> tuple[Indices, Indices]:
        """Pairs of a cell and a curve that may pass through it."""

    def corners(self, center: Array, curve: Indices) -> tuple[Indices, Array]:
        """Each x where a curve starts, turns back or leaves its cell, and the pair it is from."""

    def crossings(self, center: Array, curve: Indices, x: Array) -> tuple[Indices, Array]:
        """Each y where a curve crosses the scan line at x, and the pair that it is from."""
