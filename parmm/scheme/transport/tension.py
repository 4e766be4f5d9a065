"""Surface tension, as the jump in pressure that each face holds in balance: J = Σ σₖκₖΔZₖ.

The jumps are those of a step's first state. Tested by `tests/physics/test_capillary.py`.
"""

from math import pi

import numpy as np

from parmm.jit import compilable, inlined
from parmm.jit.compiler import entry
from parmm.jit.lanes import LANES, each, first_lanes, lanes_of, vector_starts
from parmm.jit.pointers import element, flat, following
from parmm.jit.records import Floats2D, Floats3D
from parmm.jit.vectors import load, store
from parmm.scheme.mixed.normals import Neighborhood
from parmm.scheme.storage.axes import Box, Triple, along
from parmm.scheme.storage.cells import DENSITY, END, Cells, Part, interior, pure_tag, tag_step
from parmm.scheme.transport.heights import WIDTH, Site
from parmm.scheme.transport.potentials import Tension, parts_at, potential_of, set_potentials


@entry
def find_jumps(job: Tension, cells: Cells, jumps: Floats3D) -> None:
    """Half the jump on each cell's high face, indexed [axis, row, column]."""
    first_mixed = pure_tag(len(job.sigmas))
    every_axis = 1, int(job.dimensions > 1), int(job.dimensions > 2)
    first, end = _widened(interior(cells), job.reach, every_axis)
    for k in range(first[2], end[2]):
        for j in range(first[1], end[1]):
            for column in range(first[0], end[0], LANES):
                count, mixed = min(LANES, end[0] - column), 0
                tags = flat(cells.tags, _flat_index(cells, (column, j, k)))
                for i in vector_starts(count):
                    mixed |= lanes_of(load(tags, i) >= first_mixed, i)
                for i in each(mixed & first_lanes(count)):
                    set_potentials(job, _site(job, cells, (column + i, j, k)))
    for axis in range(job.dimensions):
        _set_jumps(job, cells, axis, jumps[axis])


@entry
def highest_squared_rate(job: Tension, cells: Cells) -> float:
    """1/Δt² for the shortest capillary waves: πσ over the mean density and Δx³."""
    (first, end), peak = interior(cells), 0.0
    for axis in range(job.dimensions):
        for k in range(first[2], end[2]):
            for j in range(first[1], end[1]):
                for column in range(first[0], end[0], LANES):
                    count = min(LANES, end[0] - column)
                    for i in each(_fronts(cells, (column, j, k), axis, count)):
                        peak = max(peak, _squared_rate(job, cells, (column + i, j, k), axis))
    return peak


@inlined
def _set_jumps(job: Tension, cells: Cells, axis: int, jumps: Floats2D) -> None:
    along_axis = _next((0, 0, 0), axis)
    first, end = _widened(interior(cells), job.reach, along_axis)
    for k in range(first[2], end[2] - along_axis[2]):
        for j in range(first[1], end[1] - along_axis[1]):
            for column in range(first[0], end[0] - along_axis[0], LANES):
                count = min(LANES, end[0] - along_axis[0] - column)
                out = flat(jumps, _flat_index(cells, (column, j, k)))
                for i in vector_starts(count):
                    store(out, i, 0.0)
                for i in each(_fronts(cells, (column, j, k), axis, count)):
                    low = column + i, j, k
                    below, above = _site(job, cells, low), _site(job, cells, _next(low, axis))
                    out[i] = 0.5 * _jump(job, below, above)


@compilable
def _jump(job: Tension, low: Site, high: Site) -> float:
    """A cell's σκ counts by how much of the surface it holds."""
    below, above, jump = parts_at(low), parts_at(high), 0.0
    while below.material != END or above.material != END:
        material = min(below.material, above.material)
        z_low, w_low, p_low, below = _taken(below, material)
        z_high, w_high, p_high, above = _taken(above, material)
        if w_low + w_high > 0.0:
            jump += (w_low * p_low + w_high * p_high) / (w_low + w_high) * (z_high - z_low)
        elif z_high != z_low:  # the surface lies on the face
            site = high if z_high > z_low else low
            jump += potential_of(job, site, material) * (z_high - z_low)
    return jump


@inlined
def _taken(part: Part, material: int) -> tuple[float, float, float, Part]:
    """The material's fraction, weight and σκ, and the rest of the list."""
    if part.material != material:
        return 0.0, 0.0, 0.0, part
    z = part.fraction
    return z, max(z * (1.0 - z), 0.0), part.potential if part.is_mixed else 0.0, following(part, 1)


@compilable
def _squared_rate(job: Tension, cells: Cells, low: Triple[int], axis: int) -> float:
    high, width, peak = _next(low, axis), np.inf, 0.0
    for n in range(job.dimensions):
        width = min(width, job.table[n, WIDTH, along(low, n)], job.table[n, WIDTH, along(high, n)])
    below = parts_at(_site(job, cells, low))
    while below.material != END:
        above = parts_at(_site(job, cells, high))
        while above.material != END:
            both = _density(below, cells, low) + _density(above, cells, high)
            peak = max(peak, job.sigmas[below.material, above.material] / both)
            above = following(above, 1)
        below = following(below, 1)
    return 2.0 * pi * peak / width**3


@inlined
def _density(part: Part, cells: Cells, index: Triple[int]) -> float:
    if part.is_mixed:
        return part.mass / part.fraction
    return cells.conserved[index[2] * cells.lengths[1] + index[1], DENSITY, index[0]]


@inlined
def _fronts(cells: Cells, index: Triple[int], axis: int, count: int) -> int:
    """The lanes whose next neighbor along the axis has another tag."""
    tags, step, lanes = flat(cells.tags, _flat_index(cells, index)), tag_step(cells, axis), 0
    for i in vector_starts(count):
        lanes |= lanes_of(load(tags, i) != load(tags, i + step), i)
    return lanes & first_lanes(count)


@inlined
def _site(job: Tension, cells: Cells, index: Triple[int]) -> Site:
    tags, pool = flat(cells.tags, _flat_index(cells, index)), element(cells.parts, 0)
    around = Neighborhood(tags, pool, tag_step(cells, 0), tag_step(cells, 1), tag_step(cells, 2))
    radial_axis = job.dimensions - 1 if job.radial_power else -1
    return Site(around, index, job.table, radial_axis, job.radial_power)


@inlined
def _flat_index(cells: Cells, index: Triple[int]) -> int:
    return (index[2] * cells.lengths[1] + index[1]) * cells.lengths[0] + index[0]


@inlined
def _next(index: Triple[int], axis: int) -> Triple[int]:
    return index[0] + (axis == 0), index[1] + (axis == 1), index[2] + (axis == 2)


@inlined
def _widened(box: Box, layers: int, axes: Triple[int]) -> Box:
    (first, end), (x, y, z) = box, (layers * axes[0], layers * axes[1], layers * axes[2])
    return Box((first[0] - x, first[1] - y, first[2] - z), (end[0] + x, end[1] + y, end[2] + z))
