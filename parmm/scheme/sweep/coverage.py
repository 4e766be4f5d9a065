"""The boxes of a block that each sweep has to cover: all but its still tiles."""

import numpy as np

from parmm.case import Case
from parmm.jit import inlined
from parmm.jit.compiler import entry
from parmm.jit.lanes import LANES
from parmm.jit.records import Integers, Integers2D
from parmm.scheme.lines.geometry import Spans
from parmm.scheme.lines.scratch import SOLID, WALLED
from parmm.scheme.storage.axes import Box, Triple, along, as_triple
from parmm.scheme.storage.cells import Cells, interior
from parmm.scheme.sweep.stillness import TILE, Tiles, can_be_still, counts_of, stir, tiles_of

_FIRST, _END, HAS_WALLS = 0, 3, 6  # the columns of a box's row
_TILES_A_LINE = LANES // TILE[0]


class Coverage:
    def __init__(self, case: Case, spans: Spans, cells: Cells, marks: np.ndarray) -> None:
        self.tiles = tiles = tiles_of(case, cells, marks)
        self._edges = tiles.x, tiles.y, tiles.z
        self._stirred = tiles.stirred.reshape(counts_of(tiles)[::-1]).T
        is_walled = np.zeros_like(self._stirred)
        if case.obstacles:
            is_walled = (marks & (WALLED | SOLID) != 0).reshape(cells.lengths[::-1]).T
            for axis, edges in enumerate(self._edges):
                is_walled = np.logical_or.reduceat(is_walled, [0, *edges[1:-1]], axis)
        self._walled = is_walled.T.astype(int).ravel()
        self._dragging = [
            (slice(None),) * axis + (-end,)
            for axis, owned in enumerate(spans)
            for end, is_outer in enumerate((owned.start == 0, owned.stop == case.grid.counts[axis]))
            if is_outer and case.boundary.no_slip(axis, end)
        ]
        self.may_be_still, self._is_first_look = can_be_still(case), True
        self._whole = interior(cells)
        self._room = np.empty((len(spans), 2 * len(tiles.stirred), HAS_WALLS + 1), int)
        self._find_boxes()

    def update(self, start: Cells) -> None:
        """Before a step, from its first state."""
        if not self.may_be_still:
            return
        is_first_look, self._is_first_look = self._is_first_look, False
        if is_first_look:
            self._stirred[...] = 0
            for side in self._dragging:
                self._stirred[side] = 1
        if stir(self.tiles, start, is_first_look) or is_first_look:
            self.may_be_still = not self._stirred.all()
            self._find_boxes()

    def hull(self) -> Box:
        """Around all that is stirred."""
        boxes = self.boxes[-1]
        if not len(boxes):
            return Box(self._whole.first, self._whole.first)
        first, end = boxes[:, _FIRST:_END].min(axis=0), boxes[:, _END:HAS_WALLS].max(axis=0)
        return Box(as_triple(first.tolist(), 0), as_triple(end.tolist(), 0))

    def still_cells(self) -> np.ndarray | bool:
        """[z, y, x], of the block's own."""
        if self._stirred.all():
            return False
        is_still = self._stirred == 0
        for axis, edges in enumerate(self._edges):
            is_still = is_still.repeat(np.diff(edges), axis)
        return is_still.T

    def _find_boxes(self) -> None:
        if self._stirred.all() and not self._walled.any():
            self.boxes = [np.array([[*self._whole.first, *self._whole.end, 0]])] * len(self._room)
        else:
            self.boxes = [
                room[: _find_runs(self.tiles, self._walled, axis, room)]
                for axis, room in enumerate(self._room)
            ]


@inlined
def box_at(boxes: Integers2D, n: int) -> Box:
    b = boxes[n]
    return Box((b[0], b[1], b[2]), (b[3], b[4], b[5]))


@entry
def _find_runs(tiles: Tiles, walled: Integers, axis: int, boxes: Integers2D) -> int:
    """List the longest runs of stirred tiles along an axis, and count them.

    Their gaps let a sweep work in place. Those along x come in the order of their rows.
    """
    counts, count = counts_of(tiles), 0
    # The ghosts of a shifted state may have been written over a plane's first row.
    for k in range(counts[2] if axis == 0 and tiles.y[0] > 0 else 0):
        renewed = count
        count = _add_runs(tiles, walled, (0, 0, k), 0, 0, boxes, count)
        for n in range(renewed, count):
            boxes[n, _END + 1] = tiles.y[0] + 1
    for k in range(1 if axis == 2 else counts[2]):
        for j in range(1 if axis == 1 else counts[1]):
            for i in range(0, 1 if axis == 0 else counts[0], _TILES_A_LINE):
                count = _add_runs(tiles, walled, (i, j, k), axis, 1, boxes, count)
    return count


@inlined
def _add_runs(
    tiles: Tiles,
    walled: Integers,
    start: Triple[int],
    axis: int,
    stirred: int,
    boxes: Integers2D,
    count: int,
) -> int:
    """Of the tiles from one on that are stirred, or of those that are not.

    Across x, a line's tiles go side by side, and a box is as wide as those that its run needs.
    """
    counts, is_in_run = counts_of(tiles), False
    abreast = min(_TILES_A_LINE, counts[0] - start[0]) if axis else 1
    for n in range(along(counts, axis)):
        first = start[0] + n * (axis == 0)
        j, k = start[1] + n * (axis == 1), start[2] + n * (axis == 2)
        has_box, is_in_run = is_in_run, False
        for i in range(first, first + abreast):
            tile = (k * counts[1] + j) * counts[0] + i
            if tiles.stirred[tile] != stirred:
                continue
            if not has_box:
                box, count = boxes[count], count + 1
                box[0], box[1], box[2] = tiles.x[i], tiles.y[j], tiles.z[k]
                box[3], box[HAS_WALLS] = tiles.x[i + 1], 0
            box, has_box, is_in_run = boxes[count - 1], True, True
            box[0], box[3] = min(box[0], tiles.x[i]), max(box[3], tiles.x[i + 1])
            box[4], box[5] = tiles.y[j + 1], tiles.z[k + 1]
            box[HAS_WALLS] |= walled[tile]
    return count
