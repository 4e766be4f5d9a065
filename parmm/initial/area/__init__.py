"""Each region's true share of the cells that its outline cuts."""

from collections.abc import Iterator

import numpy as np

from parmm.initial.area.contours import contours
from parmm.initial.area.frame import Frame, Outlines
from parmm.initial.area.scan import Cuts, Scan
from parmm.initial.area.shapes import Circles, Edges
from parmm.initial.cells import Cells, Pieces
from parmm.initial.painting import Painting

_CELLS_AT_ONCE = 1024


def cut_cells(painting: Painting, cells: Cells) -> Iterator[Pieces]:
    """The pieces of every cell that may be cut, some cells at a time. A cell may have only one."""
    frame, regions = Frame(cells), painting.case.regions
    all_outlines: list[Outlines] = [Edges(frame, regions), Circles(frame, regions)]
    cuts = []
    for outlines in (*all_outlines, *contours(frame, regions)):
        cell, curve = outlines.cuts()
        order = np.argsort(cell, kind="stable")
        cuts.append(Cuts(outlines, cell[order], curve[order]))
    cut = np.unique(np.concatenate([each.cell for each in cuts]))
    # A condition that cuts every cell is likely to be refused, which a few cells show quickly.
    first = 4 if len(cut) > _CELLS_AT_ONCE else len(cut)
    for some in np.split(cut, range(first, len(cut), _CELLS_AT_ONCE)):
        if some.size:
            yield Scan(painting, frame, cuts, some).pieces()
