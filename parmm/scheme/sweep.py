"""One Lagrange-remap sweep of a block along one axis.

The block passes through a pipeline of stages, a short line of cells at a time. Along y each stage
works some rows ahead of the next. The last one writes to another block, so the old state is kept
for a step that has to be retaken.
"""

from typing import NamedTuple

from parmm.jit import inlined
from parmm.jit.compiler import entry
from parmm.jit.lanes import LANES, vector_starts
from parmm.jit.pointers import abreast, beside
from parmm.scheme.cells import Cells, fetch, interior, pure_tag, row_at
from parmm.scheme.drag import add_drag, read_drag
from parmm.scheme.faces import solve_face
from parmm.scheme.fronts import Place, drain_mixed_cells, remix_fronts
from parmm.scheme.lagrange import move_cell, predict_sides, show_sides
from parmm.scheme.lines import RING, Cell, Scheme, medium_of, ring_line
from parmm.scheme.reading import SEVERAL, read_line
from parmm.scheme.remap import remap_cell, sloped_fluxes, upwind_fluxes
from parmm.scheme.stage import Axis, Stage, read_metric


class Job(NamedTuple):
    source: Cells
    target: Cells
    scheme: Scheme
    axis: Axis


@entry
def sweep(source: Cells, target: Cells, scheme: Scheme, axis: Axis, ratio: float) -> bool:
    """Advance `source` into `target`. False if the target's pool of parts is too small."""
    job, order, by_two = (
        Job(source, target, scheme, axis),
        scheme.second_order,
        scheme.two_impedances,
    )
    # The constants leave each copy of the pipeline with no trace of the others' work.
    if axis.general:
        return _sweep(job, Stage(ratio, True, order, by_two))
    if order:
        return _sweep(job, Stage(ratio, False, True, by_two))
    if by_two:
        return _sweep(job, Stage(ratio, False, False, True))
    return _sweep(job, Stage(ratio, False, False, False))


@inlined
def _sweep(job: Job, stage: Stage) -> bool:
    source, target, scheme, axis = job
    box, materials, span = interior(source), len(scheme.materials), 2 * source.ghosts_x
    # Along x a line holds its own stencil. Along y the pipeline runs up a strip, and starts early.
    width, height, lead = (
        (LANES - span, 1, 0) if axis.along_x else (LANES, box.end_row - box.first_row, span)
    )
    target.used[0] = pure_tag(materials)
    for first_row in range(box.first_row, box.end_row, height):
        for column in range(box.first_column, box.end_column, width):
            count, last_material, lines_alike = min(width, box.end_column - column), SEVERAL, 0
            for row in range(first_row - lead, first_row + height):
                if target.used[0] + count * (materials + 1) > len(target.parts):
                    return False
                place = Place(row, column, count, axis.along_x)
                material = _find_fluxes(job, place, stage)
                is_alike = material == last_material or axis.along_x
                lines_alike = 0 if material == SEVERAL else lines_alike + 1 if is_alike else 1
                has_fronts = lines_alike < (1 if axis.along_x else source.ghosts_x + 2)
                _remap(job, place, stage, has_fronts)
                last_material = material
    return True


@inlined
def _find_fluxes(job: Job, place: Place, stage: Stage) -> int:
    """Read one more line, and bring each stage as far as it allows. Returns its only material."""
    source, target, scheme, axis = job
    along_x, order = axis.along_x, 2 if stage.second_order else 1
    reach = 2 * order
    row, column = (
        (place.row, place.column - reach) if along_x else (place.row + reach, place.column)
    )
    count = place.count + 2 * reach if along_x else place.count
    newest, cells = _stencil(scheme, place, reach)[1], row_at(source, row, column, along_x)

    material = read_line(newest, cells, count, medium_of(source, scheme), stage.two_impedances)
    if stage.general:
        read_metric(newest, count, axis, row, column)
    if stage.general and axis.has_drag:
        for i in vector_starts(count):
            read_drag(abreast(newest, i), cells, i)

    if stage.second_order:
        a, b, c, _ = _stencil(scheme, place, reach - 1)
        for i in vector_starts(count):
            predict_sides(abreast(a, i), abreast(b, i), abreast(c, i), stage)
    elif stage.general:
        for i in vector_starts(count):
            show_sides(abreast(newest, i), stage)

    a, b, c, _ = _stencil(scheme, place, order)
    upcoming = row_at(source, row + 1, column, along_x)
    for i in vector_starts(count):
        solve_face(abreast(b, i), abreast(c, i), stage)
        fetch(upcoming, i)
    upcoming = row_at(target, place.row + 1, place.column, along_x)
    for i in vector_starts(count):
        move_cell(abreast(a, i), abreast(b, i), stage)
        fetch(upcoming, i)

    a, b, c, d = _stencil(scheme, place, 0)
    for i in vector_starts(count):
        if stage.second_order:
            sloped_fluxes(abreast(a, i), abreast(b, i), abreast(c, i), abreast(d, i), stage)
        else:
            upwind_fluxes(abreast(b, i), abreast(c, i))
    return material


@inlined
def _remap(job: Job, place: Place, stage: Stage, has_fronts: bool) -> None:
    source, target, scheme, axis = job
    a, b, c, d = _stencil(scheme, place, 0)
    first = source.ghosts_x if axis.along_x else 0
    a, b, c, d = beside(a, first), beside(b, first), beside(c, first), beside(d, first)
    medium = medium_of(source, scheme)

    if has_fronts and place.row >= source.ghosts_y - 1:
        drain_mixed_cells((a, b, c, d), place, source.tags, medium, scheme.interface, stage)
    if stage.general and axis.has_drag:
        for i in vector_starts(place.count):
            add_drag(abreast(b, i), abreast(c, i), stage.ratio)
    if place.row >= source.ghosts_y:
        cells = row_at(target, place.row, place.column, axis.along_x)
        for i in vector_starts(place.count):
            remap_cell(abreast(a, i), abreast(b, i), stage, cells, i)
        if has_fronts:
            remix_fronts((a, b, c), place, target, medium, stage)


@inlined
def _stencil(scheme: Scheme, place: Place, lead: int) -> tuple[Cell, Cell, Cell, Cell]:
    """The lines at -1, 0, 1 and 2 cells from the one that a stage with this lead works on."""
    if place.along_x:
        line = ring_line(scheme, 0)
        return beside(line, -1), line, beside(line, 1), beside(line, 2)
    row = place.row + lead
    return (
        _slot(scheme, row - 1),
        _slot(scheme, row),
        _slot(scheme, row + 1),
        _slot(scheme, row + 2),
    )


@inlined
def _slot(scheme: Scheme, row: int) -> Cell:
    return ring_line(scheme, row % RING if scheme.second_order else row % 4)
