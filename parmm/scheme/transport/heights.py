"""The curvature of a material's surface in a cell, positive where it is convex.

It comes from the surface's heights in the columns around the cell, and is of second order.
"""

from math import copysign, isnan, nan
from typing import NamedTuple

import numpy as np

from parmm.case import Case
from parmm.jit import compilable, inlined
from parmm.jit.records import Floats3D
from parmm.parallel.layout import HEIGHT_REACH
from parmm.scheme.lines.geometry import Spans, block_lengths, images
from parmm.scheme.mixed.normals import Neighborhood, fraction_at, normal_of
from parmm.scheme.storage.axes import Triple, along, other_axis

_PURE = 0.01  # a column ends in a cell that is this near to full, or to empty
# The kinds of number in a table. Along a radius, content is r² or r³, signed in a mirror image.
WIDTH, CONTENT, RADIUS, MIDDLE_CONTENT = range(4)


class Site(NamedTuple):
    """A cell. Its neighborhood's steps are those along x, y and z."""

    around: Neighborhood
    cell: Triple[int]
    table: Floats3D  # [axis, kind, index]
    radial_axis: int  # or −1
    radial_power: int


def table_of(case: Case, spans: Spans) -> np.ndarray:
    grid = case.grid
    table = np.ones((3, MIDDLE_CONTENT + 1, max(block_lengths(case, spans))))
    for axis, owned in enumerate(spans):
        index, mirrored = images(case, axis, owned)
        own = table[axis, :, : len(index)]
        own[WIDTH] = own[CONTENT] = grid.widths(axis, index)
        if axis == grid.radial_axis:
            low, high = grid.faces(axis, [index, index + 1]) ** (grid.radial_power + 1)
            sign = np.where(mirrored, -1, 1)
            own[CONTENT:] = high - low, sign * grid.centers(axis, index), sign * (low + high) / 2
    return table


@compilable
def curvature_from_heights(site: Site, material: int) -> float:
    """NaN if there are none. The axes are tried in the order of the normal's components."""
    x, y, z, contrast = normal_of(site.around, material)
    if contrast < _PURE**2:  # a mist, or an even mixture
        return 0.0
    for _ in range(3):
        axis = 0 if abs(x) >= max(abs(y), abs(z)) else 1 if abs(y) >= abs(z) else 2
        rise = along((x, y, z), axis)
        if rise == 0.0:
            break
        curvature = _along_axis(site, material, axis, -1 if rise > 0.0 else 1)
        if not isnan(curvature):
            return curvature
        x, y, z = x * (axis != 0), y * (axis != 1), z * (axis != 2)
    return nan


@inlined
def step_along(site: Site, axis: int) -> int:
    return along((site.around.ahead, site.around.aside, site.around.beyond), axis)


@inlined
def number_at(site: Site, axis: int, kind: int, offset: int) -> float:
    return site.table[axis, kind, along(site.cell, axis) + offset]


@inlined
def _along_axis(site: Site, material: int, axis: int, outward: int) -> float:
    first, second = other_axis(axis, 0), other_axis(axis, 1)
    middle = _height(site, material, axis, outward, 0)
    if isnan(middle):
        return nan
    slope_a, bend_a, span_a = _derivatives(site, material, axis, outward, first, middle)
    slope_b, bend_b, span_b = _derivatives(site, material, axis, outward, second, middle)
    a, b, twist = step_along(site, first), step_along(site, second), 0.0
    if a and b:
        rising = _height(site, material, axis, outward, a + b)
        rising += _height(site, material, axis, outward, -a - b)
        falling = _height(site, material, axis, outward, a - b)
        falling += _height(site, material, axis, outward, b - a)
        twist = (rising - falling) / (span_a * span_b)
    squared = 1.0 + (slope_a * slope_a + slope_b * slope_b)
    bend = bend_a * (1.0 + slope_b * slope_b) + bend_b * (1.0 + slope_a * slope_a)
    curvature = (2.0 * slope_a * slope_b * twist - bend) / squared
    if axis == site.radial_axis:
        radius = number_at(site, axis, RADIUS, 0) + outward * middle
        curvature += site.radial_power * outward / radius
    elif first == site.radial_axis:
        curvature -= slope_a / number_at(site, first, RADIUS, 0)
    return curvature / np.sqrt(squared)


@compilable
def _derivatives(
    site: Site, material: int, axis: int, outward: int, across: int, middle: float
) -> tuple[float, float, float]:
    """The heights' first and second, and the distance between the two outer columns."""
    step = step_along(site, across)
    if not step:
        return 0.0, 0.0, 1.0
    low = _height(site, material, axis, outward, -step)
    high = _height(site, material, axis, outward, step)
    own = number_at(site, across, WIDTH, 0)
    before = 0.5 * (number_at(site, across, WIDTH, -1) + own)
    after = 0.5 * (number_at(site, across, WIDTH, 1) + own)
    span = before + after
    bend = 2.0 * ((high - middle) / after + (low - middle) / before) / span
    return (high - low) / span, bend, span


@compilable
def _height(site: Site, material: int, axis: int, outward: int, column: int) -> float:
    """How far outward of the cell's center the surface crosses a column. NaN if it does not."""
    step, own = outward * step_along(site, axis), fraction_at(site.around, column, material)
    content = (own - 0.5) * number_at(site, axis, CONTENT, 0)
    for way in (1, -1):  # outward what is filled counts, and inward what is not
        share, n = own if way > 0 else 1.0 - own, 0
        while share > _PURE:
            n += way
            if abs(n) > HEIGHT_REACH:
                return nan
            fraction = fraction_at(site.around, column + n * step, material)
            share = fraction if way > 0 else 1.0 - fraction
            content += way * share * number_at(site, axis, CONTENT, n * outward)
    if axis != site.radial_axis:
        return content
    content = number_at(site, axis, MIDDLE_CONTENT, 0) + outward * content
    radius = np.sqrt(abs(content)) if site.radial_power == 1 else np.cbrt(abs(content))
    return outward * (copysign(radius, content) - number_at(site, axis, RADIUS, 0))
