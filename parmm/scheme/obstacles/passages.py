"""What the kernels know of the walled cells."""

from typing import Annotated, NamedTuple

import numpy as np

from parmm.case.grid import Array
from parmm.jit.records import Record, Tags
from parmm.scheme.lines.metric import HIGH_AREA, LOW_AREA, Space
from parmm.scheme.obstacles.cuts import HALO, Cuts, area_and_normal
from parmm.scheme.storage.axes import other_axis

_NO_WALL = 1e-9  # of a face's area: a smaller wall is round-off


class Passage(Record):
    """A walled cell, as a sweep along one axis sees it. Volumes are in units of its capacity."""

    low: float  # a face's open share, over the cell's
    high: float
    room: float  # the cell's depth behind its wider face: below 1, its faces may need a throttle
    wall: float  # the wall's area, projected along the axis; positive if it is on the low side
    per_width: float
    is_plain: int  # it and its two neighbors on the axis are whole, so the dense stages serve it
    to_low: float  # in widths, from the centroid to a face, or to the wall if that is closed
    to_high: float
    low_gap: float  # and to the next centroid, or to the wall
    high_gap: float
    normal: float  # the wall's, into the fluid; 0 if there is none
    first_tangent: float  # its components across the axis
    second_tangent: float
    # For the step at hand.
    slide: float  # the wall's velocity along itself, which is that of the cell's first state
    first_pressure: float
    volume_before: float  # the sweep
    volume_after: float
    push: float  # the wall gave the fluid, as a difference of pressures across the cell


Passages = Annotated[np.ndarray, Passage.dtype, 1]


class Walls(NamedTuple):
    """For a sweep along one axis. The last four are the addresses of `sliding.py`'s stages."""

    slots: Tags  # [row, column]: where a walled cell's passage is
    passages: Passages
    enter: int
    show: int
    move: int
    leave: int


NO_WALLS = Walls(np.zeros((0, 0), np.int32), Passage.zeros(1), 0, 0, 0, 0)


def passages_of(cuts: Cuts, space: Space) -> np.ndarray:
    """Indexed [axis, slot]."""
    walls = _wall_areas(cuts, space)
    normals = np.zeros((3, walls.shape[1]))
    _, normals[: len(walls)] = area_and_normal(walls)
    passages = Passage.zeros(walls.size).reshape(walls.shape)
    passages["low"], passages["high"] = cuts.faces / cuts.capacity
    passages["wall"], passages["per_width"] = walls / cuts.capacity, 1 / cuts.widths
    passages["volume_before"] = passages["volume_after"] = 1.0
    passages["room"] = _NO_WALL + cuts.capacity / np.maximum(cuts.faces.max(axis=0), 1e-300)
    is_whole = (cuts.capacity == 1) & (cuts.faces == 1).all(axis=(0, 1))
    passages["is_plain"] = is_whole & cuts.beside(is_whole).all(axis=0)
    passages["to_low"], passages["to_high"] = cuts.to_faces
    passages["low_gap"], passages["high_gap"] = cuts.gaps
    for axis, passage in enumerate(passages):
        passage["normal"] = normals[axis]
        passage["first_tangent"] = normals[other_axis(axis, 0)]
        passage["second_tangent"] = normals[other_axis(axis, 1)]
    return passages


def _wall_areas(cuts: Cuts, space: Space) -> Array:
    """Projected along each axis, over the whole cell's volume: what the open faces leave."""
    walls = np.empty_like(cuts.widths)
    for axis, index in enumerate(cuts.indices):
        metric = space.metric[axis].take(index - HALO, axis=1, mode="clip")
        low, high = metric[[LOW_AREA, HIGH_AREA]] * (cuts.faces[:, axis] - cuts.fluid)
        walls[axis] = (high - low) / space.spacing[axis]
    return np.where(abs(walls) * cuts.widths > _NO_WALL, walls, 0.0)
