"""Fills the ghost cells beyond the sides of the grid."""

from typing import NamedTuple

from parmm.jit import inlined
from parmm.jit.compiler import entry
from parmm.jit.pointers import flat, onward
from parmm.jit.records import Flags, Floats2D
from parmm.scheme.lines.scratch import Scheme
from parmm.scheme.sides.open import meet_far_field
from parmm.scheme.storage.axes import Triple, along, other_axis
from parmm.scheme.storage.cells import (
    MOMENTUM,
    Cells,
    fetch_ahead,
    pure_tag,
    quantities_of,
    row_at,
    row_step,
)
from parmm.scheme.storage.transfer import copy_cell, copy_numbers, copy_parts

NEIGHBOR, PERIODIC, WALL, OUTFLOW, NON_REFLECTING, INFLOW = range(6)
DRIFT, PULL = range(2)  # along a side: see `drift.py`


class Ends(NamedTuple):
    """What lies beyond the two ends of an axis, indexed [end, position along the side]."""

    axis: int
    kinds: Flags
    outside: Cells  # the inflow's state, or the far field


class Layer(NamedTuple):
    """The ghosts at one depth beyond one end, and at one index of the side's later axis."""

    end: int
    depth: int
    later_index: int


@entry
def fill_ends(
    cells: Cells, ends: Ends, layers: Triple[int], only_parts: bool, scheme: Scheme, drift: Floats2D
) -> None:
    """Fill the ghosts of one axis. `layers` says how far into the ghosts to go, on each axis.

    With `only_parts`, nothing but their materials and fractions will be read.
    """
    for index in _covered(cells, layers, other_axis(ends.axis, 1)):
        # Layer by layer, since a block thinner than the stencil is mirrored more than once.
        for depth in range(1, along(layers, ends.axis) + 1):
            for end in range(2):
                if ends.kinds[end, 0] != NEIGHBOR:
                    layer = Layer(end, depth, index)
                    _fill_layer(cells, ends, layer, layers, only_parts, scheme, drift)


@inlined
def _fill_layer(
    cells: Cells,
    ends: Ends,
    layer: Layer,
    layers: Triple[int],
    only_parts: bool,
    scheme: Scheme,
    drift: Floats2D,
) -> None:
    (axis, _, outside), (end, depth, index) = ends, layer
    fast, slow, ghosts = other_axis(axis, 0), other_axis(axis, 1), along(cells.ghosts, axis)
    length, outward = along(cells.lengths, axis) - 2 * ghosts, 2 * end - 1
    ghost, start = ghosts + end * (length - 1) + outward * depth, index * along(cells.lengths, fast)
    first_row, first_column = _moved(cells, index * row_step(cells, slow), 0, axis, ghost)
    kinds, far_tags = flat(ends.kinds, end * ends.kinds.shape[1]), row_at(outside, end, 0, 0).tag
    covered, kind, is_plain = _covered(cells, layers, fast), kinds[start], axis > 0
    for n in covered if is_plain else range(0):
        is_plain &= kinds[start + n] == kind
    if is_plain and kind != INFLOW and (kind != NON_REFLECTING or depth > 1):
        source = first_row - outward * _distance(kind, depth, length) * row_step(cells, axis)
        _copy_row(cells, source, first_row, covered, axis, kind == WALL, only_parts)
        return
    for n in covered:
        position, (row, column) = start + n, _moved(cells, first_row, first_column, fast, n)
        kind = kinds[position]
        if axis == 0 and depth == 1:
            fetch_ahead(cells, row, column - outward)
        if kind == INFLOW:
            copy_cell(outside, end, position, cells, row, column)
            continue
        j, i = _moved(cells, row, column, axis, -outward * _distance(kind, depth, length))
        tag, meets = row_at(cells, j, i, 0).tag[0], kind == NON_REFLECTING and depth == 1
        if only_parts and not meets:
            copy_parts(cells, tag, cells, row, column)
            continue
        copy_cell(cells, j, i, cells, row, column)
        if kind == WALL:
            row_at(cells, row, column, axis).normal_momentum[0] *= -1.0
        elif meets and not (
            only_parts and tag == far_tags[position] < pure_tag(len(scheme.materials))
        ):
            moves = end == 1 and drift.size > 0
            speed = drift[DRIFT, position] if moves else 0.0
            pull = meet_far_field(cells, row, column, outside, axis, end, position, speed, scheme)
            if moves:
                drift[PULL, position] = pull


@inlined
def _distance(kind: int, depth: int, length: int) -> int:
    """From a ghost to the cell that it copies."""
    return length if kind == PERIODIC else 2 * depth - 1 if kind == WALL else 1


@inlined
def _copy_row(
    cells: Cells, source: int, row: int, columns: range, axis: int, mirrors: bool, only_parts: bool
) -> None:
    """A quantity at a time, which is several times as fast as a cell at a time."""
    old, new = row_at(cells, source, 0, 0), row_at(cells, row, 0, 0)
    for quantity in range(0) if only_parts else quantities_of(cells):
        sign = -1.0 if mirrors and quantity == MOMENTUM + axis else 1.0
        n = quantity * old.tangent_step + columns.start
        copy_numbers(onward(old.density, n), onward(new.density, n), len(columns), sign)
    for column in columns:
        copy_parts(cells, old.tag[column], cells, row, column)


@inlined
def _covered(cells: Cells, layers: Triple[int], axis: int) -> range:
    left_out = along(cells.ghosts, axis) - along(layers, axis)
    return range(left_out, along(cells.lengths, axis) - left_out)


@inlined
def _moved(cells: Cells, row: int, column: int, axis: int, count: int) -> tuple[int, int]:
    return row + count * row_step(cells, axis), column + count * (axis == 0)
