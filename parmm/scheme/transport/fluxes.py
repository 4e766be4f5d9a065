"""Where the viscous and thermal fluxes of the last few rows are kept."""

from typing import NamedTuple

from parmm.jit import Pointer, inlined
from parmm.jit.pointers import flat
from parmm.jit.records import Floats3D, padded_zeros
from parmm.scheme.obstacles.grip import Grips
from parmm.scheme.storage.axes import Triple, along
from parmm.scheme.transport.rows import Rows
from parmm.scheme.transport.rulers import Ruler, ruler_at
from parmm.scheme.transport.stresses import HEAT, Stencil


class Diffusion(NamedTuple):
    rows: Rows
    fluxes: Floats3D  # [slot, quantity, column], on high faces: see `fluxes_at`
    radial_power: int
    grips: Grips


class Faces(NamedTuple):
    """The fluxes on some cells' two faces along an axis."""

    low: Pointer
    high: Pointer
    ruler: Ruler


def diffusion_of(rows: Rows, radial_power: int, grips: Grips) -> Diffusion:
    fluxes = padded_zeros((rows.lead + 3, HEAT + 1, rows.ring.shape[2]))
    return Diffusion(rows, fluxes, radial_power, grips)


@inlined
def fluxes_at(job: Diffusion, axis: int, row: int, column: int, steps: Triple[int]) -> Pointer:
    """Each axis has slots for as many rows as lie between two of its faces."""
    slot = axis * (axis + 1) // 2 + row % (along(steps, axis) + 1)
    _, quantities, pitch = job.fluxes.shape
    return flat(job.fluxes, slot * quantities * pitch + column)


@inlined
def faces_of(job: Diffusion, cells: Stencil, axis: int) -> Faces:
    rows, row, cell, steps, _, _ = cells
    low = fluxes_at(job, axis, row - along(steps, axis), cell[0] - (axis == 0), steps)
    high = fluxes_at(job, axis, row, cell[0], steps)
    return Faces(low, high, ruler_at(rows.rulers, axis, along(cell, axis)))
