"""One Lagrange-remap sweep of a block along one axis.

The block passes through the stages a short line of cells at a time, in the order of `pipeline.py`.
Along y a row is written well after it is read, so the target may share the source's `conserved`.
"""

from typing import NamedTuple

from parmm.jit import inlined
from parmm.jit.compiler import entry
from parmm.jit.lanes import LANES, vector_starts
from parmm.jit.pointers import abreast, beside
from parmm.scheme.cells import Cells, fetch, interior, row_after, row_at
from parmm.scheme.drag import add_drag, read_drag
from parmm.scheme.faces import solve_face
from parmm.scheme.fronts import drain_mixed_cells, remix_fronts
from parmm.scheme.lagrange import move_cell, predict_sides, show_sides
from parmm.scheme.lines import Scheme, medium_of
from parmm.scheme.pipeline import Place, Route, intake, line_count, place_of, stencil
from parmm.scheme.reading import SEVERAL, read_line
from parmm.scheme.remap import remap_cell, sloped_fluxes, upwind_fluxes
from parmm.scheme.stage import Axis, Stage, read_metric

DONE = -1  # no line has this number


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
    route = Route(interior(source), axis.along_x, 2 * _order(stage))
    depth = 1 if axis.along_x else route.reach + 2  # lines, from the oldest that the remap reads
    last_material, lines_alike = SEVERAL, 0
    for line in range(first_line, line_count(route)):
        if target.used[0] + LANES * (len(scheme.materials) + 1) > len(target.parts):
            return line
        place = place_of(line, route)
        new = intake(place, route.reach)

        material = _read(job, place, new, stage)
        _show_sides(job, place, new, stage)
        _take_lagrange_step(job, place, new, stage)
        _find_fluxes(job, place, new, stage)

        lines_alike = lines_alike + 1 if material == last_material else 1
        last_material, has_fronts = material, material == SEVERAL or lines_alike < depth
        _remap(job, place, has_fronts, stage)
    return DONE


@inlined
def _read(job: Job, place: Place, new: Place, stage: Stage) -> int:
    """Returns the new line's only material, or SEVERAL."""
    source, _, scheme, axis = job
    line = stencil(scheme, place, 2 * _order(stage))[1]
    cells = row_at(source, new.row, new.column, axis.along_x)
    material = read_line(line, cells, new.length, medium_of(source, scheme), stage.two_impedances)
    if stage.general:
        read_metric(line, new.length, axis, new.row, new.column)
    if stage.general and axis.has_drag:
        for i in vector_starts(new.length):
            read_drag(abreast(line, i), cells, i)
    return material


@inlined
def _show_sides(job: Job, place: Place, new: Place, stage: Stage) -> None:
    a, b, c, _ = stencil(job.scheme, place, _order(stage) + 1)
    for i in vector_starts(new.length):
        if stage.second_order:
            predict_sides(abreast(a, i), abreast(b, i), abreast(c, i), stage)
        elif stage.general:
            show_sides(abreast(b, i), stage)


@inlined
def _take_lagrange_step(job: Job, place: Place, new: Place, stage: Stage) -> None:
    a, b, c, _ = stencil(job.scheme, place, _order(stage))
    next_to_read = row_after(job.source, new.row, new.column)
    for i in vector_starts(new.length):
        solve_face(abreast(b, i), abreast(c, i), stage)
        fetch(next_to_read, i)
    next_to_write = row_after(job.target, place.row, place.column)
    for i in vector_starts(new.length):
        move_cell(abreast(a, i), abreast(b, i), stage)
        fetch(next_to_write, i)


@inlined
def _find_fluxes(job: Job, place: Place, new: Place, stage: Stage) -> None:
    a, b, c, d = stencil(job.scheme, place, 0)
    for i in vector_starts(new.length):
        if stage.second_order:
            sloped_fluxes(abreast(a, i), abreast(b, i), abreast(c, i), abreast(d, i), stage)
        else:
            upwind_fluxes(abreast(b, i), abreast(c, i))


@inlined
def _remap(job: Job, place: Place, has_fronts: bool, stage: Stage) -> None:
    """Correct the fluxes out of mixed cells, write the line, and give its fronts their parts."""
    source, target, scheme, axis = job
    a, b, c, d = stencil(scheme, place, 0)
    first = 2 * _order(stage) if axis.along_x else 0
    a, b, c, d = beside(a, first), beside(b, first), beside(c, first), beside(d, first)
    medium, first_row = medium_of(source, scheme), interior(source).first_row

    if has_fronts and place.row >= first_row - 1:
        drain_mixed_cells((a, b, c, d), place, source.tags, medium, scheme.interface, stage)
    if stage.general and axis.has_drag:
        for i in vector_starts(place.length):
            add_drag(abreast(b, i), abreast(c, i), stage.ratio)
    if place.row >= first_row:
        cells = row_at(target, place.row, place.column, axis.along_x)
        for i in vector_starts(place.length):
            remap_cell(abreast(a, i), abreast(b, i), stage, cells, i)
        if has_fronts:
            remix_fronts((a, b, c), place, target, medium, stage)


@inlined
def _order(stage: Stage) -> int:
    return 2 if stage.second_order else 1
