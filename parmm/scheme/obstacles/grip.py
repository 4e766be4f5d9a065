"""Viscosity and conduction in the walled cells. Walls pass no heat, and no-slip ones hold the flow.

A face conducts by its open share, over the distance between its cells' centroids. A thin cell would
be unstable with all of that. What it cannot take of a face is then its neighbor's own wall, at the
neighbor's distance, so that a uniform shear is still exact.
"""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np

from parmm.case.grid import Array
from parmm.case.obstacles import Obstacle
from parmm.jit.records import Record, Tags
from parmm.scheme.obstacles.cuts import OUTWARD, Cuts, area_and_normal, over_faces

STIFFEST = 1.5  # a face's conductance over its cell's capacity, against a whole cell's


class Grip(Record, lanes=3):
    """A walled cell's, with a lane for each axis."""

    low: float  # a face's conductance over the cell's capacity, against a whole cell's
    high: float
    hold: float  # the wall's area over its distance, per unit of capacity
    drag: float  # the force on the wall in the last step, per unit of capacity


class Grips(NamedTuple):
    slots: Tags  # [row, column]; empty with no obstacles
    cells: Annotated[np.ndarray, Grip.dtype, 1]


NO_GRIPS = Grips(np.zeros((0, 0), np.int32), Grip.zeros(1))


def lanes(grips: np.ndarray) -> Array:
    """A view [field, axis, cell] of an array of `Grip`."""
    return grips.view(float).reshape(len(grips), -1, 3).transpose(1, 2, 0)


def grips_of(cuts: Cuts, obstacles: Sequence[Obstacle]) -> np.ndarray:
    widths, whole = cuts.widths, cuts.faces / cuts.gaps
    borne = np.minimum(whole, STIFFEST * np.minimum(cuts.capacity, cuts.beside(cuts.capacity)))
    passed = np.divide(borne, whole, out=np.ones_like(whole), where=whole > 0)

    area, normal = area_and_normal((cuts.faces[1] - cuts.faces[0]) / widths)
    distance = _distances(cuts, normal, area)
    # Each face that looks away from the wall takes over a share of it, and passes that on or not.
    seen = cuts.faces / widths * np.maximum(OUTWARD * normal, 0)
    seen *= area / np.maximum(over_faces(seen), 1e-300)
    handed = seen * (1 - passed) * (cuts.beside(cuts.capacity) > cuts.capacity)
    onward = np.maximum(OUTWARD * normal, 0) * widths * cuts.gaps
    hold = (area - over_faces(handed)) / distance
    hold += over_faces(cuts.facing(handed / (distance + onward)))

    is_held = np.array([each.wall == "no-slip" for each in obstacles])[cuts.owner.astype(int)]
    grips, dimensions = Grip.zeros(len(hold)), len(widths)
    lanes(grips)[:2, :dimensions] = borne / cuts.capacity
    lanes(grips)[2, :dimensions] = hold * is_held / cuts.capacity
    return grips


def _distances(cuts: Cuts, normal: Array, area: Array) -> Array:
    """From each centroid to its wall, which the divergence theorem places if it is flat."""
    widths, per_area = cuts.widths, 1 / np.maximum(area, 1e-30)
    offset = (len(widths) * cuts.fluid - 0.5 * over_faces(cuts.faces)) * per_area
    distance = offset + sum(normal * cuts.centroid * widths)
    slab, farthest = 0.5 * cuts.fluid * per_area, 0.5 * np.sqrt(sum(widths**2))
    return np.minimum(np.clip(distance, 0.25 * np.minimum(slab, farthest), 2 * slab), farthest)
