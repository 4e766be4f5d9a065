"""The cells of a window, and what they hold."""

from collections.abc import Iterator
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

_BATCH = 2**17


class Cells:
    """The cells of a window. They are numbered in the order of the flattened array."""

    def __init__(self, grid: Grid, window: Window) -> None:
        self.grid = grid
        parts = zip(window[::-1], grid.cells, strict=True)
        self.indices = [np.arange(*part.indices(count)) for part, count in parts]  # x first
        self.centers = [grid.centers(axis, along) for axis, along in enumerate(self.indices)]
        self.shape = tuple(len(along) for along in self.indices[::-1])
        self.count = int(np.prod(self.shape))

    def grid_indices(self, cells: Indices) -> list[Indices]:
        """The indices of `cells` in the whole grid, x first."""
        places = np.unravel_index(cells, self.shape)[::-1]
        return [along[place] for along, place in zip(self.indices, places, strict=True)]

    def points(self, cells: Indices) -> dict[str, Array]:
        """The centers of `cells`."""
        places = np.unravel_index(cells, self.shape)[::-1]
        return {AXES[axis]: self.centers[axis][place] for axis, place in enumerate(places)}


@dataclass
class Contents:
    """What some cells, or pieces of cells, hold. They run along the last axis of each array."""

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

    @property
    def density(self) -> Array:
        return ordered_sum(self.partial_density)

    @property
    def kinetic_energy(self) -> Array:
        return ordered_sum(self.momentum * (self.momentum / self.density)) / 2

    def put(self, cells: Indices, contents: Self) -> None:
        for name, values in vars(self).items():
            values[..., cells] = getattr(contents, name)


class Pieces(NamedTuple):
    """Parts of cells, in the order of their cells."""

    cell: Indices
    region: Indices
    share: Array  # of the cell's volume
    centroid: Array  # from the cell's center, with one row per axis


def ordered_sum(rows: Array) -> Array:
    """The sum over the first axis. NumPy's own changes its order with the shape of the array."""
    total = np.zeros(rows.shape[1:])
    for row in rows:
        total += row
    return total


def spread(starts: Indices, stops: Indices) -> tuple[Indices, Indices]:
    """Each number in each of the ranges: which range it is from, and the number."""
    counts = np.maximum(stops - starts, 0)
    source = np.repeat(np.arange(len(counts)), counts)
    return source, np.arange(len(source)) + (starts - (np.cumsum(counts) - counts))[source]


def divided(low: Array, high: Array, parts: int) -> tuple[Array, Array]:
    """The ends of the equal parts of ranges, part by part. Mirrored ranges give mirrored bits."""
    steps = np.arange(parts + 1)[:, None] / parts
    ends = low * (1 - steps) + high * steps
    return ends[:-1].ravel(), ends[1:].ravel()


def partners(wanted: Indices, ordered: Indices) -> tuple[Indices, Indices]:
    """All pairs of places at which the two arrays hold the same number."""
    return spread(np.searchsorted(ordered, wanted), np.searchsorted(ordered, wanted, "right"))


def batches(sizes: Indices) -> Iterator[slice]:
    """Runs of items whose `sizes` add up to little enough for memory not to matter."""
    cuts = np.flatnonzero(np.diff((np.cumsum(sizes) - sizes) // _BATCH, prepend=-1)).tolist()
    return map(slice, cuts, [*cuts[1:], len(sizes)])
