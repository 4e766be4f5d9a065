"""Which region holds each cell's center."""

import math

import numpy as np

from parmm.case import Case, Grid, Region
from parmm.case.grid import AXES
from parmm.case.states import Points, finite_values
from parmm.initial.cells import UNPAINTED, Cells, Indices, Mask

_UNBOUNDED = (-math.inf, math.inf)


def owners(case: Case, cells: Cells) -> Indices:
    """For each cell, the last region that holds its center."""
    owner = np.full(cells.count, UNPAINTED)
    for index in reversed(range(len(case.regions))):
        near = cells.near(bounds(case.regions[index]))
        if (free := near[owner[near] == UNPAINTED]).size:
            owner[free[_holds(case, index, cells.points(free))]] = index
    return owner


def bounds(region: Region) -> list[tuple[float, float]]:
    """A box about the region."""
    if region.center and region.radius:
        return [(middle - region.radius, middle + region.radius) for middle in region.center]
    if region.vertices:
        return [(min(along), max(along)) for along in zip(*region.vertices, strict=True)]
    return [region.x or _UNBOUNDED, region.y or _UNBOUNDED]


def _holds(case: Case, index: int, points: Points) -> Mask:
    """A point within round-off of an edge is on it, and so goes the same way on every grid."""
    region, grid = case.regions[index], case.grid
    if region.where:
        return finite_values(("regions", index, "where"), region.where, points) != 0
    if region.center and region.radius:
        offsets = [points[axis] - at for axis, at in zip(AXES, region.center, strict=False)]
        distance = np.hypot(*offsets) if len(offsets) == 2 else np.abs(offsets[0])
        return distance <= region.radius + max(map(grid.round_off, range(grid.dimensions)))
    if region.vertices:
        return _in_polygon(region.vertices, grid, points)
    inside = np.ones(len(points["x"]), bool)
    for axis, (low, high) in enumerate(bounds(region)[: grid.dimensions]):
        along = points[AXES[axis]] + grid.round_off(axis)
        inside &= (low <= along) & (along < high)
    return inside


def _in_polygon(vertices: tuple[tuple[float, float], ...], grid: Grid, points: Points) -> Mask:
    """The even-odd rule, with level and upright edges treated as a box's are.

    A point on a slanted edge goes to the side above it, which a mirror in x does not change.
    """
    order = np.argsort(points["x"], kind="stable")
    x, y = points["x"][order], points["y"][order] + grid.round_off(1)
    shifted = x + grid.round_off(0)
    inside = np.zeros(len(x), bool)
    for edge in zip(vertices, (*vertices[1:], vertices[0]), strict=True):
        (x0, y0), (x1, y1) = sorted(edge)
        start, stop = np.searchsorted(shifted, (x0, x1))
        if start < stop:
            slope = (y1 - y0) / (x1 - x0)
            height = (y0 + y1) / 2 + slope * (x[start:stop] - (x0 + x1) / 2)
            inside[start:stop] ^= y[start:stop] + abs(slope) * grid.round_off(0) >= height
    return inside[np.argsort(order)]
