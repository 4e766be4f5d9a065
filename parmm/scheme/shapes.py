"""The geometric color flux: aim at what a straight interface would send through the face."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parmm.jit import compilable, inlined
from parmm.jit.pointers import following
from parmm.scheme.cells import END, seek
from parmm.scheme.lines import Medium


class Neighborhood(NamedTuple):
    """A cell among the block's tags, and the index steps to its neighbors."""

    tags: Sequence[int]
    center: int
    ahead: int  # downwind
    aside: int  # across the sweep; 0 in one dimension


@compilable
def aim_at_shapes(around: Neighborhood, medium: Medium, width: float) -> None:
    """Aim each material at its share of the strip, `width` cells wide, that leaves the cell.

    Each is reconstructed against all the others, so that none comes first at a triple point.
    """
    parts = following(medium.pool, around.tags[around.center])
    if following(parts, 2).material == END:
        share = _share_of_strip(around, medium, parts.material, parts.fraction, width)
        following(medium.materials, parts.material).aim = share
        following(medium.materials, following(parts, 1).material).aim = 1.0 - share
        return
    total, part = 0.0, parts
    while part.material != END:
        share = _share_of_strip(around, medium, part.material, part.fraction, width)
        following(medium.materials, part.material).aim = share
        total += share
        part = following(part, 1)
    part = parts
    while part.material != END:
        material = following(medium.materials, part.material)
        material.aim = material.aim / total if total > 0.0 else part.fraction
        part = following(part, 1)


@compilable
def _share_of_strip(
    around: Neighborhood, medium: Medium, material: int, fraction: float, width: float
) -> float:
    along, across = _gradient(around, medium, material, fraction)
    size = abs(along) + abs(across)
    if not size > 0.0:
        return fraction
    # The material fills a·x + b·y ≤ level, with x measured from the face that it lies against.
    a, b = abs(along) / size, abs(across) / size
    level = _level(min(a, b), max(a, b), fraction)
    return _area_below(a * width, b, level if along > 0.0 else level - a * (1.0 - width))


@inlined
def _gradient(around: Neighborhood, medium: Medium, material: int, z: float) -> tuple[float, float]:
    """Youngs' estimate of a fraction's gradient, downwind and across, up to a factor."""
    center, ahead, aside = around.center, around.ahead, around.aside
    back_left, back, back_right = _row(around, center - ahead, medium, material)
    front_left, front, front_right = _row(around, center + ahead, medium, material)
    left = _fraction(around, center - aside, medium, material)
    right = _fraction(around, center + aside, medium, material)
    along = ((front_left + front_right) + 2.0 * front) - ((back_left + back_right) + 2.0 * back)
    across = ((back_right + front_right) + 2.0 * right) - ((back_left + front_left) + 2.0 * left)
    return along, across


@inlined
def _row(
    around: Neighborhood, middle: int, medium: Medium, material: int
) -> tuple[float, float, float]:
    return (
        _fraction(around, middle - around.aside, medium, material),
        _fraction(around, middle, medium, material),
        _fraction(around, middle + around.aside, medium, material),
    )


@inlined
def _fraction(around: Neighborhood, index: int, medium: Medium, material: int) -> float:
    return seek(following(medium.pool, around.tags[index]), material)[1]


@inlined
def _level(small: float, large: float, area: float) -> float:
    """The inverse of `_area_below`, for coefficients that sum to 1."""
    corner = 0.5 * small / large
    if area < corner:
        return np.sqrt(2.0 * small * large * area)
    if area > 1.0 - corner:
        return 1.0 - np.sqrt(2.0 * small * large * (1.0 - area))
    return large * area + 0.5 * small


@inlined
def _area_below(a: float, b: float, level: float) -> float:
    """The part of the unit square where a·x + b·y ≤ level."""
    small, large, rest = min(a, b), max(a, b), (a + b) - level
    if level <= 0.0:
        return 0.0
    if rest <= 0.0:
        return 1.0
    if level < small:
        return level * level / (2.0 * a * b)
    if rest < small:
        return 1.0 - rest * rest / (2.0 * a * b)
    return (level - 0.5 * small) / large
