"""One Lagrange-remap sweep of a block along one axis.

The stages form a pipeline. Each works a little behind the one before it, on lines of cells that
are still in cache, and the last one writes to another block. The old state is thus kept for a
step that has to be retaken.
"""

from typing import NamedTuple

from parmm.jit import compilable, inlined
from parmm.jit.compiler import entry
from parmm.jit.pointers import beside, flat
from parmm.scheme.cells import Cells, interior, pure_tag
from parmm.scheme.drag import add_drag, read_drag
from parmm.scheme.faces import solve_faces
from parmm.scheme.interfaces import drain_mixed_cell, remix_cell
from parmm.scheme.lagrange import move_cells, predict_sides, show_sides
from parmm.scheme.lines import (
    PIECE,
    RING,
    WIDTH,
    Cell,
    Scheme,
    fetch_piece,
    first_difference,
    medium_of,
    parts_of,
    read_line,
    ring_line,
    whole_vectors,
)
from parmm.scheme.remap import sloped_fluxes, upwind_fluxes, write_line
from parmm.scheme.shapes import Neighborhood
from parmm.scheme.stage import Axis, Stage, read_metric


class Place(NamedTuple):
    """The cells of a row that are being updated."""

    row: int
    column: int
    width: int


@entry
def sweep(source: Cells, target: Cells, scheme: Scheme, axis: Axis, ratio: float) -> bool:
    """Advance `source` into `target`. False if the target's pool of parts is too small."""
    box, materials = interior(source), len(scheme.materials)
    # Along y the pipeline is filled by starting this many rows early.
    lead = 0 if axis.along_x else 2 * source.ghosts_y
    target.used[0] = pure_tag(materials)
    for column in range(box.first_column, box.end_column, WIDTH):
        count = min(WIDTH, box.end_column - column)
        for row in range(box.first_row - lead, box.end_row):
            if target.used[0] + count * (materials + 1) > len(target.parts):
                return False
            place = Place(row, column, count)
            # The constant leaves a flat sweep with no trace of areas, weights or marks.
            if axis.general:
                _advance(place, source, target, scheme, axis, ratio, True)
            else:
                _advance(place, source, target, scheme, axis, ratio, False)
    return True


@inlined
def _advance(
    place: Place,
    source: Cells,
    target: Cells,
    scheme: Scheme,
    axis: Axis,
    ratio: float,
    general: bool,
) -> None:
    along_x, reach = axis.along_x, source.ghosts_x
    # Along x the pipeline is filled by starting this many lanes early.
    lead = 2 * reach if along_x else 0
    row, column, count = place
    new_row, new_column = (row, column - reach) if along_x else (row + reach, column)
    lanes = count + lead
    stage = Stage(count, ratio, general, scheme.second_order, scheme.two_impedances)
    below, here, above, further, next_newest, newest = _stencil(scheme, row, along_x, reach)

    read_line(newest, lanes, source, new_row, new_column, along_x, scheme)
    if general:
        read_metric(newest, lanes, axis, new_row, new_column)
        if axis.has_drag:
            read_drag(newest, lanes, source, new_row, new_column)

    for start in range(0, lanes, PIECE):
        piece = _with_lanes(stage, whole_vectors(min(PIECE, lanes - start)))
        a, b = beside(below, start), beside(here, start)
        c, d = beside(above, start), beside(further, start)
        fetch_piece(target, row, column + start)
        if scheme.second_order:
            e = beside(next_newest, start)
            predict_sides(d, e, beside(newest, start), piece)
            solve_faces(d, e, piece)
            fetch_piece(source, new_row + 1, new_column + start)
            move_cells(c, d, piece)
            sloped_fluxes(a, b, c, d, piece)
        else:
            if general:
                show_sides(d, piece)
            solve_faces(c, d, piece)
            fetch_piece(source, new_row + 1, new_column + start)
            move_cells(b, c, piece)
            upwind_fluxes(b, c, piece)

    below, here = beside(below, lead), beside(here, lead)
    above, further = beside(above, lead), beside(further, lead)
    if row >= source.ghosts_y - 1:
        _drain_mixed_cells(below, here, above, further, place, source, scheme, along_x, stage)
    if general and axis.has_drag:
        add_drag(here, above, count)
    if row >= source.ghosts_y:
        write_line(below, here, stage, target, row, column, along_x)
        _remix_fronts(below, here, above, place, source, target, scheme, stage)


@inlined
def _with_lanes(stage: Stage, lanes: int) -> Stage:
    return Stage(lanes, stage.ratio, stage.general, stage.second_order, stage.two_impedances)


@inlined
def _stencil(
    scheme: Scheme, row: int, along_x: bool, reach: int
) -> tuple[Cell, Cell, Cell, Cell, Cell, Cell]:
    """The lines at -1, 0, 1, 2, reach - 1 and reach cells from the one being updated."""
    return (
        _line_at(-1, scheme, row, along_x, reach),
        _line_at(0, scheme, row, along_x, reach),
        _line_at(1, scheme, row, along_x, reach),
        _line_at(2, scheme, row, along_x, reach),
        _line_at(reach - 1, scheme, row, along_x, reach),
        _line_at(reach, scheme, row, along_x, reach),
    )


@inlined
def _line_at(offset: int, scheme: Scheme, row: int, along_x: bool, reach: int) -> Cell:
    if along_x:
        return beside(ring_line(scheme, 0), offset - reach)
    return ring_line(scheme, (row + offset) % RING if scheme.second_order else (row + offset) % 4)


@compilable
def _drain_mixed_cells(
    below: Cell,
    here: Cell,
    above: Cell,
    further: Cell,
    place: Place,
    source: Cells,
    scheme: Scheme,
    along_x: bool,
    stage: Stage,
) -> None:
    """Visit the faces between `here` and `above` whose upwind cell is mixed."""
    medium, tags, pitch = medium_of(source, scheme), flat(source.tags), source.tags.shape[1]
    step, aside = (1, pitch if source.ghosts_y else 0) if along_x else (pitch, 1)
    origin = place.row * pitch + place.column
    # A mixed cell's tag is its own, so it differs from every neighbor's.
    i = first_difference(here, above, -1 if along_x else 0, place.width)
    while i < place.width:
        a, b, c, d = beside(below, i), beside(here, i), beside(above, i), beside(further, i)
        if b.face_velocity > 0.0 and parts_of(b, medium).is_mixed:
            around = Neighborhood(tags, origin + i, step, aside)
            drain_mixed_cell(a, b, c, around, scheme.interface, medium, stage)
        elif b.face_velocity < 0.0 and parts_of(c, medium).is_mixed:
            around = Neighborhood(tags, origin + i + step, -step, aside)
            drain_mixed_cell(b, c, d, around, scheme.interface, medium, stage)
        i = first_difference(here, above, i + 1, place.width)


@compilable
def _remix_fronts(
    below: Cell,
    here: Cell,
    above: Cell,
    place: Place,
    source: Cells,
    target: Cells,
    scheme: Scheme,
    stage: Stage,
) -> None:
    """Visit the cells that are mixed, or that another material flows into."""
    medium, (row, column, count) = medium_of(source, scheme), place
    unlike_below = first_difference(below, here, 0, count)
    unlike_above = first_difference(here, above, 0, count)
    while min(unlike_below, unlike_above) < count:
        i = min(unlike_below, unlike_above)
        a, b, c = beside(below, i), beside(here, i), beside(above, i)
        from_below = i == unlike_below and a.face_velocity > 0.0
        from_above = i == unlike_above and b.face_velocity < 0.0
        if from_below or from_above or parts_of(b, medium).is_mixed:
            remix_cell(a, b, c, medium, stage, target, row, column + i)
        if i == unlike_below:
            unlike_below = first_difference(below, here, i + 1, count)
        if i == unlike_above:
            unlike_above = first_difference(here, above, i + 1, count)
