"""Viscosity and conduction in the cells that an obstacle holds or bounds."""

from parmm.jit import compilable, inlined
from parmm.jit.pointers import beside, element
from parmm.scheme.lines.scratch import SOLID, WALLED
from parmm.scheme.obstacles.grip import Grip
from parmm.scheme.storage.cells import DENSITY, ENERGY, MOMENTUM, Cells
from parmm.scheme.transport.fluxes import Diffusion, faces_of
from parmm.scheme.transport.rows import FLUIDITY, fields_at
from parmm.scheme.transport.rulers import HIGH_SHARE, LOW_SHARE, measure_one
from parmm.scheme.transport.stresses import HEAT, Stencil


@compilable
def meet_walls(job: Diffusion, cells: Stencil, start: Cells, target: Cells, dt: float) -> None:
    """Mend those of a row that has been updated as if it had none: see `obstacles/grip.py`."""
    row, first = cells.row, cells.cell[0]
    old, new = start.conserved[row], target.conserved[row]
    for column in range(first, first + cells.length):
        marks = job.rows.marks[row, column]
        if marks & SOLID:
            for quantity in range(len(new)):
                new[quantity, column] = old[quantity, column]
        elif marks & WALLED:
            grip, i = element(job.grips.cells, job.grips.slots[row, column]), column - first
            new[ENERGY, column] += dt * _gain_past_walls(job, cells, grip, HEAT, i)
            viscosity = 1.0 / fields_at(job.rows, row, column)[FLUIDITY * job.rows.ring.shape[2]]
            braking = viscosity * grip.hold / old[DENSITY, column]
            for axis in range(job.rows.dimensions):
                momentum = new[MOMENTUM + axis, column]
                momentum += dt * _gain_past_walls(job, cells, grip, axis, i)
                # Implicit, since a centroid may be any small distance from its wall.
                new[MOMENTUM + axis, column] = momentum = momentum / (1.0 + dt * braking)
                beside(grip, axis).drag = braking * momentum


@inlined
def _gain_past_walls(job: Diffusion, cells: Stencil, grip: Grip, flux: int, i: int) -> float:
    """What a walled cell gains, over what a whole one would."""
    gain, n = 0.0, flux * job.fluxes.shape[2] + i
    for axis in range(job.rows.dimensions if flux == HEAT or job.rows.is_viscous else 0):
        (low, high, ruler), own = faces_of(job, cells, axis), beside(grip, axis)
        entering = (own.low - 1.0) * measure_one(ruler, LOW_SHARE, i) * low[n]
        gain += (own.high - 1.0) * measure_one(ruler, HIGH_SHARE, i) * high[n] - entering
    return gain
