"""One explicit stage of viscosity and conduction, along all axes at once.

The block passes row by row. A row is written only after the ring has taken it, so the target may
share its memory with the state that the gradients are read from.
"""

from parmm.jit import compilable, inlined
from parmm.jit.compiler import entry
from parmm.jit.lanes import vector_starts
from parmm.jit.pointers import element, following
from parmm.jit.records import Constant
from parmm.jit.vectors import ABREAST, load, store
from parmm.scheme.lines.scratch import Medium, Scheme, medium_of
from parmm.scheme.storage.axes import Box, along
from parmm.scheme.storage.cells import ENERGY, Cells, kinetic_energy_at, row_at
from parmm.scheme.transport.coefficients import share_heat
from parmm.scheme.transport.fluxes import Diffusion, Faces, faces_of, fluxes_at
from parmm.scheme.transport.rows import fields_at, hold_walls, take_row
from parmm.scheme.transport.rulers import CROWDING, HIGH_SHARE, LOW_SHARE, measure
from parmm.scheme.transport.stresses import (
    HEAT,
    Stencil,
    add_conduction,
    find_stresses,
    flanks_about,
    hoop_stress,
)
from parmm.scheme.transport.walls import meet_walls


@entry
def diffuse(
    is_3d: Constant,
    job: Diffusion,
    scheme: Scheme,
    start: Cells,
    read: Cells,
    target: Cells,
    box: Box,
    dt: float,
) -> None:
    """In the box, the target becomes the start, plus dt × the rates in `read`.

    It has the start's parts.
    """
    rows, (first, end), plane = job.rows, box, read.lengths[1]
    steps, medium = (0, int(rows.dimensions > 1), plane * is_3d), medium_of(read, scheme)
    lowest = first[2] * plane + first[1] - rows.lead
    for newest in range(lowest, (end[2] - 1) * plane + end[1] + rows.lead):
        k, j = divmod(newest, plane)
        if first[1] - 1 <= j <= end[1]:
            take_row(rows, read, box, newest, medium, is_3d)
            hold_walls(rows, read, j, k)

        row = newest - rows.lead
        k, j = divmod(row, plane)
        is_own_j, is_own_k = first[1] <= j < end[1], first[2] <= k < end[2]
        is_own = is_own_j and is_own_k
        has_faces = is_own, is_own_k and first[1] - 1 <= j < end[1], is_own_j and k >= first[2] - 1
        for axis in range(rows.dimensions):
            if along(has_faces, axis):
                column = first[0] - (axis == 0)
                cells = Stencil(rows, row, (column, j, k), steps, end[0] - column, job.radial_power)
                out = fluxes_at(job, axis, row, column, steps)
                if rows.is_viscous:
                    find_stresses(cells, axis, out, is_3d)
                if rows.conducts:
                    add_conduction(cells, axis, out)
        if is_own:
            cells = Stencil(rows, row, (first[0], j, k), steps, end[0] - first[0], job.radial_power)
            _update(job, cells, start, target, dt, is_3d)
            if job.radial_power and rows.is_viscous:
                _pull_hoops(cells, target, dt)
            if len(job.grips.slots):
                meet_walls(job, cells, start, target, dt)
            if rows.conducts and scheme.is_relaxed:
                _share_heat(cells, start, target, dt, medium_of(target, scheme))


@inlined
def _update(
    job: Diffusion, cells: Stencil, start: Cells, target: Cells, dt: float, is_3d: bool
) -> None:
    row, column, pitch = cells.row, cells.cell[0], job.fluxes.shape[2]
    old, new = row_at(start, row, column, 0), row_at(target, row, column, 0)
    x, y, z = (
        faces_of(job, cells, 0),
        faces_of(job, cells, 1),
        faces_of(job, cells, 2 if is_3d else 1),
    )
    for i in vector_starts(cells.length):
        store(new.density, i, load(old.density, i))
        store(new.tag, i, load(old.tag, i))
        gain = _gain(x, y, z, HEAT * pitch + i, i, is_3d)
        store(new.energy, i, load(old.energy, i) + dt * gain)
        for axis in range(3 if is_3d else 2):
            gain, n = _gain(x, y, z, axis * pitch + i, i, is_3d), axis * new.tangent_step + i
            store(new.normal_momentum, n, load(old.normal_momentum, n) + dt * gain)


@inlined
def _gain(x: Faces, y: Faces, z: Faces, n: int, i: int, is_3d: bool) -> float:
    """Of the flux at index n. In 1D the faces along y have no area."""
    gain = _net(x, n, i) + _net(y, n, i)
    return gain + _net(z, n, i) if is_3d else gain


@inlined
def _net(faces: Faces, n: int, i: int) -> float:
    low = measure(faces.ruler, LOW_SHARE, i) * load(faces.low, n)
    return measure(faces.ruler, HIGH_SHARE, i) * load(faces.high, n) - low


@compilable
def _pull_hoops(cells: Stencil, target: Cells, dt: float) -> None:
    axis = cells.rows.dimensions - 1
    own = fields_at(cells.rows, cells.row, cells.cell[0])
    radial, axial = flanks_about(cells, axis), flanks_about(cells, 1 - axis)
    momentum = row_at(target, cells.row, cells.cell[0], axis).normal_momentum
    for i in vector_starts(cells.length):
        widening = measure(radial.ruler, HIGH_SHARE, i) - measure(radial.ruler, LOW_SHARE, i)
        pull = dt * widening * hoop_stress(cells, own, radial, axial, i)
        store(momentum, i, load(momentum, i) - pull)


@compilable
def _share_heat(cells: Stencil, start: Cells, target: Cells, dt: float, medium: Medium) -> None:
    rows, row, (first, j, k), _, count, _ = cells
    across = max(rows.rulers[1, CROWDING, ABREAST * j], rows.rulers[2, CROWDING, ABREAST * k])
    for column in range(first, first + count):
        tag = target.tags[row, column]
        if tag >= medium.first_mixed_tag:
            before = start.conserved[row, ENERGY, column] - kinetic_energy_at(start, row, column)
            after = target.conserved[row, ENERGY, column] - kinetic_energy_at(target, row, column)
            contact = dt * max(rows.rulers[0, CROWDING, column], across)
            share_heat(
                following(medium.pool, tag),
                before,
                after,
                contact,
                element(rows.substances, 0),
                medium,
            )
