"""Friction between rings that a shock runs along, which keeps the axis of a 2D grid clean.

The solvers let neighboring rows slip freely. In a strong shock that is unstable, and on the axis a
jet runs ahead: the carbuncle. The friction is proportional to the axial compression, so it is of
second order in smooth flow and absent from a shear layer.
"""

from parmm.jit import inlined
from parmm.jit.vectors import load, where
from parmm.scheme.cells import Row
from parmm.scheme.lines import INLET, Cell

_STRENGTH = 0.25  # small enough that the CFL condition keeps the friction stable


@inlined
def read_drag(cell: Cell, row: Row, i: int) -> None:
    compression = _axial_velocity(row, i - 1) - _axial_velocity(row, i + 1)
    drag = _STRENGTH * cell.density * max(compression, 0.0)
    cell.drag = where(cell.marks & INLET == INLET, 0.0, drag)


@inlined
def add_drag(below: Cell, above: Cell, ratio: float) -> None:
    """Add the friction's stress and work to the fluxes between two cells."""
    inner = below.tangent_momentum * below.specific_volume
    outer = above.tangent_momentum * above.specific_volume
    stress = ratio * min(below.drag, above.drag) * (inner - outer)
    below.tangent_flux += stress
    below.energy_flux += stress * 0.5 * (inner + outer)


@inlined
def _axial_velocity(row: Row, i: int) -> float:
    return load(row.tangent_momentum, i) / load(row.density, i)
