"""The cells of a window, and the state that is laid on them."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from parmm.case import Case, Grid
from parmm.case.grid import AXES

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Window = tuple[slice, ...]

DUST = 1e-14
"""A smaller volume fraction is round-off, and is left out."""

UNPAINTED = -1
"""In place of a region's index, where no region is."""


class Cells:
    """The cells of a window. Where they are counted, it is in the order of the flattened array."""

    def __init__(self, grid: Grid, window: Window) -> None:
        self.grid = grid
        parts = zip(window[::-1], grid.cells, strict=True)
        self.indices = [np.arange(*part.indices(count)) for part, count in parts]  # x first
        self.centers = [grid.centers(axis, along) for axis, along in enumerate(self.indices)]
        self.shape = tuple(len(along) for along in self.indices[::-1])
        self.count = int(np.prod(self.shape))

    def places(self, cells: Indices) -> tuple[Indices, ...]:
        """Where `cells` are in the window along each axis, x first."""
        return np.unravel_index(cells, self.shape)[::-1]

    def points(self, cells: Indices) -> dict[str, Array]:
        """The centers of `cells`."""
        places = self.places(cells)
        return {AXES[axis]: self.centers[axis][place] for axis, place in enumerate(places)}

    def near(self, bounds: list[tuple[float, float]]) -> Indices:
        """The cells that may touch a box."""
        places = [
            np.flatnonzero((centers >= low - width) & (centers <= high + width))
            for centers, width, (low, high) in zip(
                self.centers, self.grid.spacing, bounds, strict=False
            )
        ]
        return np.ravel_multi_index(np.ix_(*places[::-1]), self.shape).ravel()


@dataclass
class Contents:
    """What some cells hold. The last axis of each array runs over the cells."""

    fraction: Array
    partial_density: Array
    momentum: Array
    pressure: Array
    internal_energy: Array  # per volume

    @classmethod
    def empty(cls, case: Case, count: int) -> Self:
        by_material = (len(case.materials), count)
        momentum = np.zeros((case.grid.dimensions, count))
        return cls(np.zeros(by_material), np.zeros(by_material), momentum, *np.zeros((2, count)))

    def put(self, cells: Indices, contents: Self) -> None:
        for name, values in vars(self).items():
            values[..., cells] = getattr(contents, name)


class Patch(NamedTuple):
    """The initial state of a window. Materials and components run along the first axis."""

    fraction: Array
    partial_density: Array
    momentum: Array
    energy: Array  # total, per volume
    pressure: Array
    covered: Mask  # for each region, whether it shows in the window


def ordered_sum(rows: Array) -> Array:
    """The sum over the first axis. NumPy's own changes its order with the shape of the array."""
    total = np.zeros(rows.shape[1:])
    for row in rows:
        total += row
    return total
