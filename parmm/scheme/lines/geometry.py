"""Where a block's cells lie, ghosts included, and the shape and gravity that each one has."""

import numpy as np

from parmm.case import Case
from parmm.jit.records import padded_zeros
from parmm.parallel.layout import ghost_layers
from parmm.scheme.lines.metric import FINENESS, HALF_DROP, HIGH_AREA, LOW_AREA, Space
from parmm.scheme.storage.axes import Triple, as_triple

Spans = tuple[slice, ...]  # a block's cells along each axis of the grid, x first


def ghost_widths(case: Case) -> Triple[int]:
    return as_triple([ghost_layers(case)] * case.grid.dimensions, 0)


def block_lengths(case: Case, spans: Spans) -> Triple[int]:
    """With the ghosts."""
    return as_triple([owned.stop - owned.start + 2 * ghost_layers(case) for owned in spans], 1)


def plain_kind(case: Case, axis: int, end: int) -> str | None:
    """The kind of a side, or of the part of it that is not an inlet."""
    side = case.boundary.inviscid(axis, end)
    kind = side if isinstance(side, str) else side.elsewhere
    return "wall" if kind == "no-slip" else kind


def images(case: Case, axis: int, owned: slice) -> tuple[np.ndarray, np.ndarray]:
    """For a block's positions on an axis: the grid cell that each is or copies, and if mirrored."""
    ghosts, length = ghost_widths(case)[axis], case.grid.counts[axis]
    index = np.arange(owned.start - ghosts, owned.stop + ghosts)
    mirrored = np.zeros(len(index), bool)
    if case.boundary.given(axis, 0) == "periodic":
        return index % length, mirrored
    while index.min() < 0 or index.max() >= length:  # a very thin grid is mirrored more than once
        for end, edge, outward in ((0, 0, -1), (1, length - 1, 1)):
            beyond = (index - edge) * outward > 0
            if plain_kind(case, axis, end) == "wall":
                index[beyond], mirrored[beyond] = (
                    2 * edge + outward - index[beyond],
                    ~mirrored[beyond],
                )
            else:
                index[beyond] = edge
    return index, mirrored


def space_of(case: Case, spans: Spans) -> Space:
    lengths = block_lengths(case, spans)
    metric = padded_zeros((max(len(spans), 2), HALF_DROP + 1, max(lengths)))
    for axis, owned in enumerate(spans):
        _measure(case, axis, owned, metric[axis, :, : lengths[axis]])
    marks = padded_zeros((lengths[2] * lengths[1], lengths[0]), np.uint8)
    pulls = padded_zeros((len(spans) * case.has_tension, *marks.shape))
    return Space(metric, as_triple(case.grid.spacing, np.inf), lengths[1], marks, pulls)


def _measure(case: Case, axis: int, owned: slice, table: np.ndarray) -> None:
    """Fill in one axis of a metric."""
    grid = case.grid
    index, mirrored = images(case, axis, owned)
    spacing, widths = grid.spacing[axis], grid.widths(axis, index)
    table[LOW_AREA] = table[HIGH_AREA] = table[FINENESS] = spacing / widths

    if axis == grid.radial_axis:
        faces, power = np.array([index, index + 1]), grid.radial_power
        radius = grid.core[axis][0] + spacing * faces  # the paper's scheme keeps this rounding
        if grid.is_stretched(axis):
            radius = grid.faces(axis, faces)
        low, high = 2 * power * np.pi * radius**power * spacing / grid.volumes(axis, index)
        table[LOW_AREA], table[HIGH_AREA] = np.where(mirrored, (high, low), (low, high))

    # Beyond an open side all ghosts have one pressure. Gravity that alternates among them
    # keeps their faces in balance, as mirrored gravity does beyond a wall.
    is_reversed = mirrored.copy()
    if case.boundary.given(axis, 0) != "periodic":
        position = owned.start - ghost_widths(case)[axis] + np.arange(len(index))
        for end, depth in enumerate((-position, position - grid.counts[axis] + 1)):
            if plain_kind(case, axis, end) != "wall":
                is_reversed[depth > 0] = depth[depth > 0] % 2 == 1
    gravity = case.physics.gravity[axis] if case.physics.gravity else 0.0
    table[HALF_DROP] = np.where(is_reversed, -0.5, 0.5) * gravity * widths


def is_flat(case: Case, axis: int) -> bool:
    """Whether the axis has no curvature, margin, gravity or inlet."""
    has_gravity = bool(case.physics.gravity and case.physics.gravity[axis])
    has_inlet = not all(isinstance(side, str) for side in case.boundary.sides[axis])
    is_shaped = axis == case.grid.radial_axis or case.grid.is_stretched(axis)
    return not (has_gravity or has_inlet or is_shaped)


def has_friction(case: Case, axis: int) -> bool:
    if case.scheme.is_papers:
        return axis == 1 and rubs_rings(case)
    return case.grid.dimensions > 1


def looks_across(case: Case) -> bool:
    """Whether a sweep reads a layer of the other axes' ghosts from its source."""
    return case.scheme.interface == "geometric" or rubs_rings(case)


def rubs_rings(case: Case) -> bool:
    """The paper's scheme has friction only between rings, from the state that is being swept."""
    return case.scheme.is_papers and case.grid.radial_axis == 1
