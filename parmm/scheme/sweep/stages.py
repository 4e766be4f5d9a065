"""One Lagrange-remap sweep of a block along one axis.

The block passes through the stages a short line of cells at a time, in the order of `pipeline.py`.
Along y or z a row is written well after it is read, so the target may share the source's
`conserved`. Along x it may too, if each of its rows lies where the source has the row before.
"""

from typing import NamedTuple

from parmm.jit import inlined
from parmm.jit.compiler import entry
from parmm.jit.lanes import ALL_LANES, LANES, first_lanes, vector_starts
from parmm.jit.pointers import abreast, beside, call, element, flat
from parmm.jit.records import Constant, Integers2D
from parmm.scheme.hydro.faces import solve_face
from parmm.scheme.hydro.friction import rub, shocked_lanes
from parmm.scheme.hydro.lagrange import move_cell, predict_sides, show_sides
from parmm.scheme.hydro.low_mach import calm_faces, damp_sound, find_pushes
from parmm.scheme.hydro.remap import remap_cell, sloped_fluxes, upwind_fluxes
from parmm.scheme.lines.metric import Space, read_metric, read_pulls
from parmm.scheme.lines.pipeline import Place, intake, line_count, place_of, route_of, stencil
from parmm.scheme.lines.scratch import Cell, Scheme, medium_of
from parmm.scheme.lines.stage import Stage
from parmm.scheme.mixed.fronts import drain_mixed_cells, relax_moved_cells, remix_fronts
from parmm.scheme.obstacles.passages import Passage, Walls
from parmm.scheme.storage.axes import Box
from parmm.scheme.storage.cells import Cells, fetch, row_after, row_at
from parmm.scheme.sweep.cavitation import OtherSweeps, bear_tensions, find_tensions
from parmm.scheme.sweep.coverage import HAS_WALLS, box_at
from parmm.scheme.sweep.reading import SEVERAL, read_first_pressures, read_line

DONE = -1  # no line has this number


class Job(NamedTuple):
    source: Cells
    target: Cells
    probed: Cells  # for what looks across the sweep; it is not written to
    scheme: Scheme
    space: Space
    axis: int
    has_friction: bool
    others: OtherSweeps
    walls: Walls
    boxes: Integers2D  # see `coverage.py`


@entry
def sweep(
    is_3d: Constant, job: Job, ratio: float, general: bool, start: tuple[int, int]
) -> tuple[int, int]:
    """Advance the source into the target, from the start's box and line on. It ends at line DONE.

    If the target's pool of parts runs short, this returns where to go on from with a larger one.
    """
    line = start[1]
    for n in range(start[0], len(job.boxes)):
        box, has_walls = box_at(job.boxes, n), job.boxes[n, HAS_WALLS] != 0
        line = _sweep_box(is_3d, job, box, ratio, general or has_walls, max(line, 0))
        if line != DONE:
            return n, line
    return 0, DONE


@inlined
def _sweep_box(is_3d: bool, job: Job, box: Box, ratio: float, general: bool, line: int) -> int:
    scheme = job.scheme
    by_two, is_relaxed, is_papers = scheme.two_impedances, scheme.is_relaxed, scheme.is_papers
    # The constants leave each copy of the pipeline with no trace of the others' work.
    pulls = len(job.space.pulls) > 0
    needs_sides = (job.others.matter or pulls) and not scheme.second_order
    if general or needs_sides or not (by_two or is_papers):
        stage = Stage(ratio, is_3d, True, scheme.second_order, by_two, is_relaxed, is_papers, pulls)
        return _sweep(job, box, line, stage)
    if scheme.second_order:
        stage = Stage(ratio, is_3d, False, True, by_two, is_relaxed, not by_two, pulls)
        return _sweep(job, box, line, stage)
    if by_two:
        return _sweep(
            job, box, line, Stage(ratio, is_3d, False, False, True, is_relaxed, False, False)
        )
    return _sweep(job, box, line, Stage(ratio, is_3d, False, False, False, False, True, False))


@inlined
def _sweep(job: Job, box: Box, first_line: int, stage: Stage) -> int:
    target, reach = job.target, 2 * _order(stage)
    route = route_of(job.source, box, job.axis, reach)
    depth = reach + 2 if job.axis else 1  # lines, from the oldest that the remap reads
    last_material, lines_alike, shocked = SEVERAL, 0, ALL_LANES
    for line in range(first_line, line_count(route)):
        if target.used[0] + LANES * (len(job.scheme.materials) + 1) >= len(target.parts):
            return line
        place = place_of(line, route, stage.is_3d)
        new = intake(place, reach)

        material = _read(job, place, new, stage)
        _show_sides(job, place, new, stage)
        _take_lagrange_step(job, place, new, stage)
        _find_fluxes(job, place, new, stage)

        lines_alike = lines_alike + 1 if material == last_material else 1
        last_material, has_fronts = material, material == SEVERAL or lines_alike < depth
        if has_fronts:
            _drain_mixed_cells(job, place, stage)
        if job.has_friction and (stage.general or not stage.is_papers):
            shocked = _rub_shocks(job, place, shocked, stage)
        _remap(job, place, has_fronts, stage)
    return DONE


@inlined
def _read(job: Job, place: Place, new: Place, stage: Stage) -> int:
    """Returns the new line's only material, or SEVERAL."""
    source, scheme, is_3d = job.source, job.scheme, stage.is_3d
    line = stencil(scheme, place, 2 * _order(stage))[1]
    row, medium = row_at(source, new.row, new.column, job.axis), medium_of(source, scheme)
    material = read_line(
        line, row, new.length, medium, is_3d, not stage.is_papers, stage.is_relaxed
    )
    if _may_be_taut(job, stage):
        find_tensions(line, source, job.probed, job.others, new, job.space, scheme, is_3d)
    if stage.general:
        read_metric(line, job.space, new)
    if _has_walls(job, stage):
        slots = flat(job.walls.slots, new.row * source.lengths[0] + new.column)
        call(job.walls.enter, (line, new.length, slots, _passages(job), int(scheme.low_mach)))
    if stage.has_tension:
        read_pulls(line, job.space, new)
    if _is_low_mach(job, stage):
        read_first_pressures(line, job.probed, source, new, scheme, is_3d)
        damp_sound(line, job.probed, new, job.space)
    return material


@inlined
def _show_sides(job: Job, place: Place, new: Place, stage: Stage) -> None:
    a, b, c, _ = stencil(job.scheme, place, _order(stage) + 1)
    medium = medium_of(job.source, job.scheme)
    for i in vector_starts(new.length):
        if stage.second_order:
            predict_sides(abreast(a, i), abreast(b, i), abreast(c, i), medium, stage)
        elif stage.general:
            show_sides(abreast(b, i), stage)
    if stage.second_order and _has_walls(job, stage):
        call(job.walls.show, (a, b, c, new.length, _passages(job), stage.ratio, 2 + stage.is_3d))
    if _is_low_mach(job, stage):
        find_pushes(a, b, c, new.length, stage)


@inlined
def _take_lagrange_step(job: Job, place: Place, new: Place, stage: Stage) -> None:
    a, b, c, _ = stencil(job.scheme, place, _order(stage))
    if _may_be_taut(job, stage):
        bear_tensions(b, c, new.length, stage)
    next_to_read = row_after(job.source, new.row, new.column, job.axis)
    for i in vector_starts(new.length):
        solve_face(abreast(b, i), abreast(c, i), stage)
        fetch(next_to_read, i, stage.is_3d)
    if _is_low_mach(job, stage):
        calm_faces(b, c, new.length, stage)
    next_to_write = row_after(job.target, place.row, place.column, job.axis)
    for i in vector_starts(new.length):
        move_cell(abreast(a, i), abreast(b, i), stage)
        fetch(next_to_write, i, stage.is_3d)
    if _has_walls(job, stage):
        call(job.walls.move, (a, b, c, new.length, _passages(job), stage.ratio, 2 + stage.is_3d))


@inlined
def _find_fluxes(job: Job, place: Place, new: Place, stage: Stage) -> None:
    a, b, c, d = stencil(job.scheme, place, 0)
    for i in vector_starts(new.length):
        if stage.second_order:
            sloped_fluxes(abreast(a, i), abreast(b, i), abreast(c, i), abreast(d, i), stage)
        else:
            upwind_fluxes(abreast(b, i), abreast(c, i), stage)


@inlined
def _drain_mixed_cells(job: Job, place: Place, stage: Stage) -> None:
    medium = medium_of(job.source, job.scheme)
    lower, line, new = _newest(job, place, stage)
    if stage.is_relaxed and new.level >= -1:
        relax_moved_cells(lower, line, new.length, medium, stage)
    if place.level >= -1:
        lines = _output_stencil(job, place, stage)
        drain_mixed_cells(lines, place, job.source, medium, job.scheme.colors, stage)


@inlined
def _rub_shocks(job: Job, place: Place, shocked: int, stage: Stage) -> int:
    """Takes and returns the lanes to look at. A face needs friction in both its cells, so up a
    strip every other row is screened."""
    lower, line, new = _newest(job, place, stage)
    if place.level < -1:
        return ALL_LANES
    if job.axis == 0 or new.level % 2 == 0:
        shocked = shocked_lanes(line, job.probed, new, stage)
    lanes = shocked & first_lanes(new.length)
    if lanes:
        rub(lower, line, lanes, job.probed, new, job.space, stage)
    return shocked


@inlined
def _remap(job: Job, place: Place, has_fronts: bool, stage: Stage) -> None:
    """Write the line, and give its fronts their parts."""
    if place.level < 0:
        return
    a, b, c, _ = _output_stencil(job, place, stage)
    row = row_at(job.target, place.row, place.column, job.axis)
    for i in vector_starts(place.length):
        remap_cell(abreast(a, i), abreast(b, i), stage, row, i)
    if _has_walls(job, stage):
        call(job.walls.leave, (b, place.length, _passages(job), 2 + stage.is_3d) + row[:5])  # noqa: RUF005
    if has_fronts:
        remix_fronts((a, b, c), place, job.target, medium_of(job.source, job.scheme), stage)


@inlined
def _newest(job: Job, place: Place, stage: Stage) -> tuple[Cell, Cell, Place]:
    """The cells that join the remap's faces at this turn, after the line of those below them."""
    a, b, c, _ = _output_stencil(job, place, stage)
    lower, line = (b, c) if job.axis else (beside(a, -1), a)
    return lower, line, intake(place, 1)


@inlined
def _output_stencil(job: Job, place: Place, stage: Stage) -> tuple[Cell, Cell, Cell, Cell]:
    a, b, c, d = stencil(job.scheme, place, 0)
    first = 0 if job.axis else 2 * _order(stage)
    return beside(a, first), beside(b, first), beside(c, first), beside(d, first)


@inlined
def _may_be_taut(job: Job, stage: Stage) -> bool:
    return (stage.general or stage.second_order) and job.others.matter


@inlined
def _is_low_mach(job: Job, stage: Stage) -> bool:
    return stage.general and job.scheme.low_mach


@inlined
def _has_walls(job: Job, stage: Stage) -> bool:
    return stage.general and job.walls.enter != 0


@inlined
def _passages(job: Job) -> Passage:
    return element(job.walls.passages, 0)


@inlined
def _order(stage: Stage) -> int:
    return 2 if stage.second_order else 1
