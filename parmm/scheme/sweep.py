"""One Lagrange-remap sweep of a block along one axis.

The block passes through a pipeline of stages, a short line of cells at a time. Along y each stage
works some rows ahead of the next, so the target may even share the source's `conserved`.
"""

from typing import NamedTuple

from parmm.jit import inlined
from parmm.jit.compiler import entry
from parmm.jit.lanes import LANES, vector_starts
from parmm.jit.pointers import abreast, beside
from parmm.scheme.cells import Cells, fetch, interior, row_at
from parmm.scheme.drag import add_drag, read_drag
from parmm.scheme.faces import solve_face
from parmm.scheme.fronts import Place, drain_mixed_cells, remix_fronts
from parmm.scheme.lagrange import move_cell, predict_sides, show_sides
from parmm.scheme.lines import RING, Cell, Scheme, medium_of, ring_line
from parmm.scheme.reading import SEVERAL, read_line
from parmm.scheme.remap import remap_cell, sloped_fluxes, upwind_fluxes
from parmm.scheme.stage import Axis, Stage, read_metric

DONE = -1


class Job(NamedTuple):
    source: Cells
    target: Cells
    scheme: Scheme
    axis: Axis


@entry
def sweep(source: Cells, target: Cells, scheme: Scheme, axis: Axis, ratio: float, line: int) -> int:
    """Advance `source` into `target` from this line on, and return DONE.

    If the target's pool of parts runs short, this returns the line to go on from with a larger one.
    """
    job = Job(source, target, scheme, axis)
    # The constants leave each copy of the pipeline with no trace of the others' work.
    if axis.general:
        return _sweep(job, line, Stage(ratio, True, scheme.second_order, scheme.two_impedances))
    if scheme.second_order:
        return _sweep(job, line, Stage(ratio, False, True, scheme.two_impedances))
    if scheme.two_impedances:
        return _sweep(job, line, Stage(ratio, False, False, True))
    return _sweep(job, line, Stage(ratio, False, False, False))


@inlined
def _sweep(job: Job, first_line: int, stage: Stage) -> int:
    source, target, scheme, axis = job
    box, reach, along_x = interior(source), source.ghosts_x, axis.along_x
    # Along x a line holds its own stencil. Along y the pipeline runs up a strip, and starts early.
    width, lead, depth = (LANES - 2 * reach, 0, 1) if along_x else (LANES, 2 * reach, reach + 2)
    rows, strips = box.end_row - box.first_row + lead, (box.end_column - reach - 1) // width + 1
    last_material, lines_alike = SEVERAL, 0
    for line in range(first_line, rows * strips):
        if target.used[0] + width * (len(scheme.materials) + 1) > len(target.parts):
            return line
        outer, inner = divmod(line, strips if along_x else rows)
        row, strip = (outer, inner) if along_x else (inner, outer)
        row, column = box.first_row - lead + row, box.first_column + strip * width
        place = Place(row, column, min(width, box.end_column - column), along_x)

        material = _find_fluxes(job, place, stage)
        lines_alike = lines_alike + 1 if material == last_material else 1
        _remap(job, place, stage, material == SEVERAL or lines_alike < depth)
        last_material = material
    return DONE


@inlined
def _find_fluxes(job: Job, place: Place, stage: Stage) -> int:
    """Read one more line, and bring each stage as far as it allows. Returns its only material."""
    source, target, scheme, axis = job
    along_x, order = axis.along_x, 2 if stage.second_order else 1
    reach = 2 * order
    row, column = (
        (place.row, place.column - reach) if along_x else (place.row + reach, place.column)
    )
    count = place.length + 2 * reach if along_x else place.length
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
        for i in vector_starts(place.length):
            add_drag(abreast(b, i), abreast(c, i), stage.ratio)
    if place.row >= source.ghosts_y:
        cells = row_at(target, place.row, place.column, axis.along_x)
        for i in vector_starts(place.length):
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
