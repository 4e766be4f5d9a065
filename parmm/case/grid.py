"""The Cartesian grid, and its true measures in curved geometries."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import AfterValidator, Field, model_validator

from parmm.case.geometries import GEOMETRIES
from parmm.case.grid_checks import check_grid
from parmm.case.margins import margin_widths, reach
from parmm.keys import Real, Section, Whole

Array = NDArray[np.float64]
Window = tuple[slice, ...]  # a part of the grid, in array order

AXES = ("x", "y", "z")
MAX_CELLS = 2**31 - 1


def _rising(ends: tuple[float, float]) -> tuple[float, float]:
    if not ends[0] < ends[1]:
        raise ValueError("should be [low, high], with low below high")
    return ends


Interval = Annotated[tuple[Real, Real], AfterValidator(_rising)]


def across(axis: int, dimensions: int = 3) -> tuple[int, ...]:
    """The other axes, in order."""
    return tuple(other for other in range(dimensions) if other != axis)


class Stretch(Section):
    """Margins around the uniform core, whose cells grow out to the domain's true ends."""

    x: Interval | None = Field(None, description="The true ends along x, if it has a margin.")
    y: Interval | None = Field(None, description="The true ends along y.")
    z: Interval | None = Field(None, description="The true ends along z.")
    ratio: Real = Field(
        1.05, gt=1, le=2, description="Each cell is at most this much wider than the last."
    )


class Grid(Section):
    """A grid in one, two or three dimensions. It is uniform, but for any margins."""

    x: Interval = Field(description="The ends of the uniform cells along x.")
    y: Interval | None = Field(None, description="Their ends along y. Leave out for 1D.")
    z: Interval | None = Field(None, description="Their ends along z. Leave out for 1D and 2D.")
    cells: tuple[Annotated[Whole, Field(ge=1, le=MAX_CELLS)], ...] = Field(
        description="The number of uniform cells along each axis, x first."
    )
    geometry: Literal["planar", "axisymmetric", "cylindrical", "spherical"] = Field(
        "planar",
        description="`axisymmetric` is 2D, with y as the radius. "
        "`cylindrical` and `spherical` are 1D, with x as the radius.",
    )
    stretch: Stretch | None = Field(None, description="Margins, which put the sides far away.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_grid(self)
        return self

    @property
    def dimensions(self) -> int:
        return len(self.core)

    @property
    def axis_names(self) -> tuple[str, ...]:
        return AXES[: self.dimensions]

    @property
    def counts(self) -> tuple[int, ...]:
        """All cells along each axis, margins included, x first."""
        return tuple(n + sum(self.margin_cells(axis)) for axis, n in enumerate(self.cells))

    @property
    def shape(self) -> tuple[int, ...]:
        """The counts in array order: (nz, ny, nx)."""
        return self.counts[::-1]

    @property
    def array_order(self) -> str:
        """The shape in words, for messages."""
        return str(tuple(f"n{name}" for name in self.axis_names[::-1])).replace("'", "")

    @property
    def core(self) -> tuple[tuple[float, float], ...]:
        """The ends of the uniform cells."""
        return tuple(ends for ends in (self.x, self.y, self.z) if ends)

    @property
    def extents(self) -> tuple[tuple[float, float], ...]:
        """The true ends."""
        pairs = zip(AXES, self.core, strict=False)
        return tuple(getattr(self.stretch, name, None) or ends for name, ends in pairs)

    @property
    def spacing(self) -> tuple[float, ...]:
        """The widths of the uniform cells."""
        pairs = zip(self.core, self.cells, strict=True)
        return tuple((high - low) / count for (low, high), count in pairs)

    @property
    def radial_axis(self) -> int | None:
        return GEOMETRIES[self.geometry].radial_axis

    @property
    def radial_power(self) -> int:
        return GEOMETRIES[self.geometry].radial_power

    def margin_lengths(self, axis: int) -> tuple[float, float]:
        """Below the core and above it, in its cells."""
        (low, high), (lowest, highest) = self.core[axis], self.extents[axis]
        return (low - lowest) / self.spacing[axis], (highest - high) / self.spacing[axis]

    def margin_cells(self, axis: int) -> tuple[int, int]:
        """How many cells lie below the core, and above it."""
        low, high = self._margins(axis)
        return len(low), len(high)

    def is_stretched(self, axis: int) -> bool:
        return any(self.margin_cells(axis))

    def round_off(self, axis: int) -> float:
        """Two positions in the core along `axis` that are closer than this are the same."""
        return 4 * math.ulp(max(map(abs, self.core[axis])))

    def round_off_at(self, axis: int, positions: Array) -> Array:
        """The same, near positions that may lie in a margin."""
        middle = sum(self.core[axis]) / 2
        farthest = abs(middle) + np.abs(positions - middle)  # of it and its mirror image
        in_core = (self.core[axis][0] <= positions) & (positions <= self.core[axis][1])
        return np.where(in_core, self.round_off(axis), 8 * np.spacing(farthest))

    def centers(self, axis: int, indices: ArrayLike | None = None) -> Array:
        """The centers of all cells along `axis`, or of `indices`, which may lie off the grid."""
        indices = np.arange(self.counts[axis]) if indices is None else np.asarray(indices)
        return self._positions(axis, indices + 0.5)

    def faces(self, axis: int, indices: ArrayLike | None = None) -> Array:
        """The positions of faces. Face i is the low face of cell i."""
        count, first = self.counts[axis], self.margin_cells(axis)[0]
        indices = np.arange(count + 1) if indices is None else np.asarray(indices)
        ends = [indices == n for n in (0, count, first, first + self.cells[axis])]
        given = [*self.extents[axis], *self.core[axis]]
        return np.select(ends, given, self._positions(axis, indices))

    def widths(self, axis: int, indices: ArrayLike | None = None) -> Array:
        """Cells off the grid are as wide as the one at its end."""
        indices = np.arange(self.counts[axis]) if indices is None else np.asarray(indices)
        from_core, widths = indices - self.margin_cells(axis)[0], np.ones(indices.shape)
        depths = -from_core, from_core + 1 - self.cells[axis]
        for depth, margin in zip(depths, self._margins(axis), strict=True):
            widths = widths * np.append(1.0, margin)[np.clip(depth, 0, len(margin)).astype(int)]
        return widths * self.spacing[axis]

    def end_widths(self, axis: int) -> Array:
        """Of the first cell and the last. No cell of a margin differs more from the core's."""
        return self.widths(axis, [0, self.counts[axis] - 1])

    def volumes(self, axis: int, indices: ArrayLike | None = None) -> Array:
        """Each cell's measure along `axis`. The product over the axes is its volume."""
        return self.measure(axis, self.centers(axis, indices), self.widths(axis, indices))

    def measure(self, axis: int, middle: Array, width: Array | float) -> Array:
        """The length, area or volume of stretches along `axis`."""
        if axis != self.radial_axis:
            return np.full(np.shape(middle), width)
        if self.radial_power == 1:
            return 2 * np.pi * middle * width
        return 4 * np.pi * (middle * middle + width * width / 12) * width

    def cell_at(self, axis: int, position: ArrayLike) -> NDArray[np.int64]:
        """The index of the cell that holds a position. On a face, it is the one above."""
        from_core = (np.asarray(position) - self.core[axis][0]) / self.spacing[axis]
        if self.is_stretched(axis):
            from_core = np.interp(from_core, *self._knots(axis)[::-1])
        return np.clip(np.floor(from_core + 1e-9), 0, self.counts[axis] - 1).astype(np.int64)

    def moved(self, axis: int, position: Array | float, offset: Array) -> Array:
        """`position + offset`, rounded alike on both sides of the middle of the core."""
        middle = sum(self.core[axis]) / 2
        offset = (position - middle) + offset
        # Floats are coarser on the side that is farther from 0, and that side decides.
        return middle + np.copysign((abs(middle) + np.abs(offset)) - abs(middle), offset)

    def _positions(self, axis: int, cells_from_low: NDArray[Any]) -> Array:
        half = self.cells[axis] / 2
        from_middle = cells_from_low - self.margin_cells(axis)[0] - half
        if self.is_stretched(axis):
            depth = np.abs(from_middle) - half
            low, high = (reach(margin, depth) for margin in self._margins(axis))
            outside = np.where(from_middle < 0, -(half + low), half + high)
            from_middle = np.where(depth > 0, outside, from_middle)
        return self.moved(axis, sum(self.core[axis]) / 2, from_middle * self.spacing[axis])

    def _knots(self, axis: int) -> tuple[Array, Array]:
        """The margins' faces: their indices, and how many uniform cells above the core's start."""
        low, high = (np.cumsum(np.append(0.0, margin)) for margin in self._margins(axis))
        indices = np.arange(len(low) + len(high), dtype=np.float64)
        indices[len(low) :] += self.cells[axis] - 1
        return indices, np.concatenate([-low[::-1], self.cells[axis] + high])

    def _margins(self, axis: int) -> tuple[Array, ...]:
        """The widths below and above the core, from it outwards, in its cells."""
        if not self.stretch:
            return np.empty(0), np.empty(0)
        return tuple(margin_widths(side, self.stretch.ratio) for side in self.margin_lengths(axis))
