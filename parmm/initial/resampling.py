"""Starting from a snapshot: each cell takes the mean of what it overlaps there."""

from typing import Any

import numpy as np

from parmm.case import Case, Grid
from parmm.case.grid import AXES, Array
from parmm.case.problem import Problem
from parmm.case.states import position
from parmm.errors import CaseError, FileError
from parmm.initial.arrays import Indices, batches, spread
from parmm.initial.cells import Cells, Contents
from parmm.initial.fields import from_fields
from parmm.initial.mixing import check_mixtures, mix
from parmm.output.format import open_snapshot

_KEY = ("initial", "from")


def resampled(case: Case, cells: Cells, wanted: Indices) -> Contents:
    """What the snapshot has in the `wanted` cells. It is checked even if none are."""
    try:
        file = open_snapshot(str(case.initial.source))
    except FileError as error:
        raise Problem((), f"initial.from: {error}") from None
    with file:
        source = _Source(case, file)
        contents = Contents.empty(case, len(wanted))
        indices = cells.grid_indices(wanted)
        spans = [source.spans(axis, cells, wanted) for axis in range(case.grid.dimensions)]
        overlaps = np.prod([stop - start for start, stop in spans], axis=0)
        for batch in batches(overlaps * len(case.materials)):
            cell = own = np.arange(batch.start, batch.stop)
            share: Array = np.ones(len(cell))
            places: list[Indices] = []
            for axis, (start, stop) in enumerate(spans):
                piece, place = spread(start[cell], stop[cell])
                cell, places = cell[piece], [*(along[piece] for along in places), place]
                overlap = _overlap(case.grid, source.grid, axis, indices[axis][cell], place)
                share = share[piece] * overlap
            cell = cell - batch.start
            share = share / np.bincount(cell, share)[cell]
            contents.put(own, mix(case, source.contents(places), cell, share))
    check_mixtures(case, _KEY, contents, cells.points(wanted))
    return contents


def _overlap(grid: Grid, other: Grid, axis: int, cell: Indices, other_cell: Indices) -> Array:
    """In proportion to the volume that cells of two grids share along `axis`."""
    # Measured from the center, so that mirrored cells get mirrored bits.
    center = grid.centers(axis, cell)
    low = np.maximum(grid.faces(axis, cell), other.faces(axis, other_cell)) - center
    high = np.minimum(grid.faces(axis, cell + 1), other.faces(axis, other_cell + 1)) - center
    return grid.measure(axis, center + (low + high) / 2, high - low)


class _Source:
    """An open snapshot that fits the case."""

    def __init__(self, case: Case, file: Any) -> None:
        self.case, self.file, self.path = case, file, case.initial.source
        try:
            text = file.attrs["case"]
            earlier = Case.from_toml(text.decode() if isinstance(text, bytes) else str(text))
        except (CaseError, UnicodeError) as error:
            raise self._refusal(f"holds a case that cannot be read ({error})") from None
        self.grid = earlier.grid
        kinds = [f"{grid.dimensions}D {grid.geometry}" for grid in (self.grid, case.grid)]
        if kinds[0] != kinds[1]:
            raise self._refusal(f"is {kinds[0]}, but this grid is {kinds[1]}")
        # With one material its fraction is 1, and either of its densities will do.
        optional = {"density"}
        if len(earlier.materials) == 1 and "density" in file:
            optional = set(earlier.field_names[-2:])
        self.names = [name for name in earlier.field_names if name not in optional]
        for name in self.names:
            if getattr(file.get(name), "shape", None) != self.grid.shape:
                mend = "It takes a snapshot with all its fields, and not a checkpoint"
                raise self._refusal(f"lacks the field {name}. {mend}")
        self.materials = list(earlier.materials)

    def spans(self, axis: int, cells: Cells, wanted: Indices) -> tuple[Indices, Indices]:
        """The range of the snapshot's cells that each wanted cell overlaps along `axis`."""
        grid, (low, high) = self.case.grid, self.grid.extents[axis]
        index, points = cells.grid_indices(wanted)[axis], cells.points(wanted)
        outside = (points[AXES[axis]] < low) | (points[AXES[axis]] > high)
        if outside.any():
            raise self._refusal(
                f"has {AXES[axis]} from {low:g} to {high:g}, and no region covers the cell at "
                f"{position(points, int(outside.argmax()))}"
            )
        slack = 2 * (grid.round_off(axis) + self.grid.round_off(axis))
        start = np.floor((grid.faces(axis, index) + slack - low) / self.grid.spacing[axis])
        stop = np.ceil((grid.faces(axis, index + 1) - slack - low) / self.grid.spacing[axis])
        count = self.grid.cells[axis]
        return np.clip(start, 0, count - 1).astype(np.intp), np.clip(stop, 1, count).astype(np.intp)

    def contents(self, places: list[Indices]) -> Contents:
        points = {AXES[axis]: self.grid.centers(axis, along) for axis, along in enumerate(places)}
        fields = {name: self._read(name, places) for name in self.names}
        for name in self.materials:
            fraction = fields.setdefault(f"fraction_{name}", np.ones(len(places[0])))
            if name not in self.case.materials and fraction.any():
                raise self._refusal(
                    f"holds {name}, at {position(points, int(fraction.argmax()))}, "
                    "which is not under [materials]. Materials are matched by name"
                )
        for name in self.case.materials:
            fields.setdefault(f"fraction_{name}", np.zeros(len(places[0])))
        return from_fields(self.case, _KEY, fields, points)

    def _read(self, name: str, places: list[Indices]) -> Array:
        """A field at some cells. Only their rows are read, and only as far out as they lie."""
        columns = slice(places[0].min(), places[0].max() + 1)
        column = places[0] - columns.start
        values = np.empty(len(column))
        try:
            if len(places) == 1:
                return self.file[name][columns][column].astype(float)
            rows, row = np.unique(places[1], return_inverse=True)
            for band in batches(np.full(len(rows), columns.stop - columns.start)):
                inside = (band.start <= row) & (row < band.stop)
                block = self.file[name][rows[band], columns]
                values[inside] = block[row[inside] - band.start, column[inside]]
        except OSError:
            raise FileError(f"{self.path} is damaged: its {name} cannot be read.") from None
        return values

    def _refusal(self, words: str) -> Problem:
        return Problem((), f"initial.from: {self.path} {words}")
