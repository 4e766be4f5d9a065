"""The solid cells near the fluid, each of which takes its state from a neighbor."""

from itertools import groupby, product
from typing import Annotated

import numpy as np

from parmm.jit.compiler import entry
from parmm.jit.pointers import element
from parmm.jit.records import Record
from parmm.scheme.obstacles.cuts import BEYOND, OPEN, Cuts
from parmm.scheme.storage.cells import Cells
from parmm.scheme.storage.transfer import copy_cell


class Copy(Record):
    """A solid cell, and its neighbor on the way to the fluid."""

    row: int
    column: int
    from_row: int
    from_column: int


@entry
def renew_skin(copies: Annotated[np.ndarray, Copy.dtype, 1], start: Cells, finish: Cells) -> None:
    """Carry the fluid's state one cell further into the solid, for whatever looks across a sweep.

    So gradients vanish at a wall, and interfaces meet it at right angles.
    """
    for n in range(len(copies)):
        copy = element(copies, n)
        copy_cell(start, copy.from_row, copy.from_column, finish, copy.row, copy.column)


def copies_of(cuts: Cuts, depth: int, ghosts: int) -> np.ndarray:
    """For the block's own cells, to this depth in the solid."""
    cells, sources = _donors(cuts, depth)
    is_own = cuts.is_within(cells, ghosts)
    copies = Copy.zeros(is_own.sum())
    copies["row"], copies["column"] = cuts.places(cells[is_own])
    copies["from_row"], copies["from_column"] = cuts.places(sources[is_own])
    return copies


def _donors(cuts: Cuts, depth: int) -> tuple[np.ndarray, np.ndarray]:
    """The solid cells within this depth, and their donors, as flat indices in the box of the cuts.

    They are right at that distance from its edges.
    """
    slots, is_unreached = cuts.slots.ravel(), cuts.slots.ravel() < BEYOND
    offsets = np.array(list(product((-1, 0, 1), repeat=len(cuts.strides))))
    layer, weights = cuts.cells[1:], np.zeros(len(slots), np.float32)
    weights[slots == OPEN], weights[layer] = 1, cuts.capacity[1:]
    found = [np.zeros((2, 0), int)]
    for _ in range(depth):
        near = np.unique(np.clip(layer[:, None] + offsets @ cuts.strides, 0, len(slots) - 1))
        layer = near[is_unreached[near]]
        steps = _steps_to_best(layer, weights, offsets, cuts.strides)
        layer, steps = layer[steps != 0], steps[steps != 0]
        is_unreached[layer], weights[layer] = False, weights[layer + steps]
        found.append(np.array([layer, layer + steps]))
    cells, sources = np.concatenate(found, axis=1)
    return cells, sources


def _steps_to_best(
    cells: np.ndarray, weights: np.ndarray, offsets: np.ndarray, strides: np.ndarray
) -> np.ndarray:
    """To the neighbor with the most weight for its distance, or 0. Tied mirror images are out."""
    best, chosen = np.zeros(len(cells)), np.zeros(len(cells), int)
    patterns = sorted(offsets[offsets.any(axis=1)].tolist(), key=_pattern)
    for pattern, group in groupby(patterns, _pattern):
        steps = np.array(list(group)) @ strides
        scores = weights.take(cells + steps[:, None], mode="clip") / sum(pattern) ** 2
        top, step = scores.max(axis=0), steps[scores.argmax(axis=0)]
        is_inside = (cells + step >= 0) & (cells + step < len(weights))
        is_better = (top > best) & ((scores == top).sum(axis=0) == 1) & is_inside
        best[is_better], chosen[is_better] = top[is_better], step[is_better]
    return chosen


def _pattern(offset: list[int]) -> list[int]:
    return [abs(step) for step in offset]
