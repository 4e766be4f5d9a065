"""The outlines of conditions: where one of their comparisons changes its answer."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from parmm.case import Region
from parmm.case.grid import Array
from parmm.formula import Program, evaluate
from parmm.initial.area.frame import Frame
from parmm.initial.area.intervals import enclose
from parmm.initial.arrays import Indices, Mask, divided

# At each level of a search along one axis or along two, into how many parts a side is cut.
_PARTS = {1: (4, 4, 4, 4, 8, 8, 16, 16, 16), 2: (4,) * 9}
_MOST_BOXES = 32  # that a search follows from one start
_SECANT_STEPS = 30


def contours(frame: Frame, regions: Sequence[Region]) -> list["Contour"]:
    wheres = [region.where.program for region in regions if region.where]
    levels = dict.fromkeys(level for where in wheres for level in _levels(where))
    return [Contour(frame, level) for level in levels]


def _levels(program: Program) -> Iterator[Program]:
    """For each comparison, what changes between negative and not negative when it does."""
    stack: list[Program] = []
    for name, operand in program:
        start = len(stack) - (0 if name in ("number", "variable") else operand)
        operands = stack[start:]
        if name in ("less", "greater_equal", "equal", "not_equal"):
            yield (*operands[0], *operands[1], ("subtract", 2))
        if name in ("greater", "less_equal", "equal", "not_equal"):
            yield (*operands[1], *operands[0], ("subtract", 2))
        stack[start:] = [(*sum(operands, ()), (name, operand))]


class Contour:
    """The one curve on which a formula's sign changes. Boxes are given by opposite corners."""

    def __init__(self, frame: Frame, level: Program) -> None:
        self.frame = frame
        self.level = level

    def cuts(self) -> tuple[Indices, Indices]:
        cell = np.arange(len(self.frame.columns) * len(self.frame.rows))
        reach = np.outer(self.frame.reach, np.ones(len(cell)))
        cell = cell[self._undecided(self.frame.center(cell), -reach, reach)]
        return cell, np.zeros_like(cell)

    def corners(self, center: Array, curve: Indices) -> tuple[Indices, Array]:
        reach = np.outer(self.frame.reach, np.ones(len(curve)))
        # A scan line through each box that has both signs finds a loop that touches no face.
        pair, low, high = self._search(center, -reach, reach, (0, 1))
        found = [(pair, low[0]), (pair, high[0])]
        for face in (-reach[1], reach[1]):
            found.append(
                self._roots(center, np.array([-reach[0], face]), np.array([reach[0], face]), 0)
            )
        pairs, places = zip(*found, strict=True)
        return np.concatenate(pairs), np.concatenate(places)

    def crossings(self, center: Array, curve: Indices, x: Array) -> tuple[Indices, Array]:
        reach = np.full(len(x), self.frame.reach[1])
        return self._roots(center, np.array([x, -reach]), np.array([x, reach]), 1)

    def _value(self, center: Array, at: Array) -> Array:
        return evaluate(self.level, self.frame.points(center, *at))

    def _undecided(self, center: Array, low: Array, high: Array) -> Mask:
        lows, highs = self.frame.points(center, *low), self.frame.points(center, *high)
        least, most = enclose(self.level, {name: (lows[name], highs[name]) for name in lows})
        return np.broadcast_to((least < 0) & (most >= 0), low.shape[1:])

    def _search(
        self, center: Array, low: Array, high: Array, axes: tuple[int, ...]
    ) -> tuple[Indices, Array, Array]:
        """Parts of the boxes that have both signs at their corners, and the box each is from."""
        start = np.arange(center.shape[1])
        found = [(start[:0], low[:, :0], high[:, :0])]
        for parts in _PARTS[len(axes)]:
            for axis in axes:
                cuts = divided(low[axis], high[axis], parts)
                start, low, high = np.tile(start, parts), np.tile(low, parts), np.tile(high, parts)
                low[axis], high[axis] = cuts
            keep = self._undecided(center[:, start], low, high)
            start, low, high = start[keep], low[:, keep], high[:, keep]
            ends = [(low[axis], high[axis]) if axis in axes else (low[axis],) for axis in (0, 1)]
            signs = [self._value(center[:, start], np.array(at)) < 0 for at in product(*ends)]
            both = np.any(signs, axis=0) & ~np.all(signs, axis=0)
            found.append((start[both], low[:, both], high[:, both]))
            keep = ~both & (np.bincount(start)[start] <= _MOST_BOXES)
            start, low, high = start[keep], low[:, keep], high[:, keep]
            if not start.size:
                break
        starts, lows, highs = zip(*found, strict=True)
        return np.concatenate(starts), np.hstack(lows), np.hstack(highs)

    def _roots(self, center: Array, low: Array, high: Array, axis: int) -> tuple[Indices, Array]:
        """Where the sign changes on lines along `axis`, by the Illinois method, then bisection."""
        line, low, high = self._search(center, low, high, (axis,))
        center = center[:, line]
        ends = np.array([low[axis], high[axis]])
        values = np.array([self._value(center, low), self._value(center, high)])
        low_is_negative = values[0] < 0
        last_moved = np.full(len(line), -1)
        tolerance = max(self.frame.slack[axis] / 4, 1e-16 * self.frame.width[axis])
        steps = 0
        while (active := np.flatnonzero(ends[1] - ends[0] > 2 * tolerance)).size:
            (a, b), (fa, fb) = ends[:, active], values[:, active]
            with np.errstate(all="ignore"):
                secant = np.clip((a * fb - b * fa) / (fb - fa), a + tolerance, b - tolerance)
            at = low[:, active]
            at[axis] = np.where(np.isnan(secant) | (steps >= _SECANT_STEPS), (a + b) / 2, secant)
            value = self._value(center[:, active], at)
            moved = ((value < 0) != low_is_negative[active]).astype(np.intp)
            ends[moved, active], values[moved, active] = at[axis], value
            values[1 - moved, active] *= np.where(moved == last_moved[active], 0.5, 1.0)
            last_moved[active] = moved
            steps += 1
        return line, (ends[0] + ends[1]) / 2
