"""The uniform Cartesian grid, and its true measures in curved geometries."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import AfterValidator, Field, model_validator

from parmm.keys import Real, Section, Whole

Array = NDArray[np.float64]
Window = tuple[slice, ...]  # a part of the grid, in array order

AXES = ("x", "y")
MAX_CELLS = 2**31 - 1

# For each geometry: its dimensions (None for any), its radial axis, and the power of the radius.
_GEOMETRIES: dict[str, tuple[int | None, int | None, int]] = {
    "planar": (None, None, 0),
    "axisymmetric": (2, 1, 1),
    "cylindrical": (1, 0, 1),
    "spherical": (1, 0, 2),
}


def _rising(ends: tuple[float, float]) -> tuple[float, float]:
    if not ends[0] < ends[1]:
        raise ValueError("should be [low, high], with low below high")
    return ends


Interval = Annotated[tuple[Real, Real], AfterValidator(_rising)]


class Grid(Section):
    """A uniform grid, in one or two dimensions."""

    x: Interval = Field(description="The domain's ends along x.")
    y: Interval | None = Field(None, description="Its ends along y. Leave out for 1D.")
    cells: tuple[Annotated[Whole, Field(ge=1, le=MAX_CELLS)], ...] = Field(
        description="The number of cells along each axis, x first."
    )
    geometry: Literal["planar", "axisymmetric", "cylindrical", "spherical"] = Field(
        "planar",
        description="`axisymmetric` is 2D, with y as the radius. "
        "`cylindrical` and `spherical` are 1D, with x as the radius.",
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.cells) != self.dimensions:
            wanted = "[nx, ny], as grid.y is given" if self.y else "[nx], as grid.y is left out"
            raise ValueError(f"grid.cells = {list(self.cells)} should be {wanted}")
        if (needed := _GEOMETRIES[self.geometry][0]) not in (None, self.dimensions):
            fitting = [name for name, (n, _, _) in _GEOMETRIES.items() if n != needed]
            raise ValueError(
                f'grid.geometry = "{self.geometry}" needs a {needed}D grid. '
                f"In {self.dimensions}D it is one of {', '.join(fitting)}"
            )
        for axis, (low, high) in enumerate(self.extents):
            key = f"grid.{AXES[axis]} = [{low!r}, {high!r}]"
            if axis == self.radial_axis and low < 0:
                raise ValueError(f"{key} is a radius, and should start at 0 or above")
            if not max(1e-100, 1e3 * self.round_off(axis)) < self.spacing[axis] < 1e100:
                raise ValueError(
                    f"{key} gives cells {self.spacing[axis]:.3g} wide, "
                    "which double precision cannot resolve there"
                )
        return self

    @property
    def dimensions(self) -> int:
        return len(self.extents)

    @property
    def axis_names(self) -> tuple[str, ...]:
        return AXES[: self.dimensions]

    @property
    def shape(self) -> tuple[int, ...]:
        """The cell counts in array order: (ny, nx)."""
        return self.cells[::-1]

    @property
    def extents(self) -> tuple[tuple[float, float], ...]:
        return (self.x,) if self.y is None else (self.x, self.y)

    @property
    def spacing(self) -> tuple[float, ...]:
        pairs = zip(self.extents, self.cells, strict=True)
        return tuple((high - low) / count for (low, high), count in pairs)

    @property
    def radial_axis(self) -> int | None:
        return _GEOMETRIES[self.geometry][1]

    @property
    def radial_power(self) -> int:
        return _GEOMETRIES[self.geometry][2]

    def round_off(self, axis: int) -> float:
        """Two positions along `axis` that are closer than this are the same position."""
        return 4 * math.ulp(max(map(abs, self.extents[axis])))

    def centers(self, axis: int, indices: ArrayLike | None = None) -> Array:
        """The centers of all cells along `axis`, or of `indices`, which may lie off the grid."""
        indices = np.arange(self.cells[axis]) if indices is None else np.asarray(indices)
        return self._positions(axis, indices + 0.5)

    def faces(self, axis: int, indices: ArrayLike | None = None) -> Array:
        """The positions of faces. Face i is the low face of cell i."""
        count = self.cells[axis]
        indices = np.arange(count + 1) if indices is None else np.asarray(indices)
        low, high = self.extents[axis]
        inner = self._positions(axis, indices)
        return np.where(indices == 0, low, np.where(indices == count, high, inner))

    def volumes(self, axis: int, indices: ArrayLike | None = None) -> Array:
        """Each cell's measure along `axis`. The product over the axes is its volume."""
        return self.measure(axis, self.centers(axis, indices), self.spacing[axis])

    def measure(self, axis: int, middle: Array, width: Array | float) -> Array:
        """The length, area or volume of stretches along `axis`."""
        if axis != self.radial_axis:
            return np.full(np.shape(middle), width)
        if self.radial_power == 1:
            return 2 * np.pi * middle * width
        return 4 * np.pi * (middle * middle + width * width / 12) * width

    def moved(self, axis: int, position: Array | float, offset: Array) -> Array:
        """`position + offset`, rounded alike on both sides of the middle of the grid."""
        middle = sum(self.extents[axis]) / 2
        offset = (position - middle) + offset
        # Floats are coarser on the side that is farther from 0, and that side decides.
        return middle + np.copysign((abs(middle) + np.abs(offset)) - abs(middle), offset)

    def _positions(self, axis: int, cells_from_low: NDArray[Any]) -> Array:
        offset = (cells_from_low - self.cells[axis] / 2) * self.spacing[axis]
        return self.moved(axis, sum(self.extents[axis]) / 2, offset)
