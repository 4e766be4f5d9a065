"""Friction between rings that a shock runs along, which keeps the axis of a 2D grid clean.

The solvers let neighboring rows slip freely. In a strong shock that is unstable, and on the axis a
jet runs ahead: the carbuncle. The friction is proportional to the axial compression, so it is of
second order in smooth flow and absent from a shear layer.
"""

from parmm.jit import compilable
from parmm.jit.pointers import beside, no_overlap
from parmm.scheme.cells import DENSITY, MOMENTUM_X, Cells
from parmm.scheme.lines import INLET, Cell

_STRENGTH = 0.25  # small enough that the CFL condition keeps the friction stable


@compilable
def read_drag(line: Cell, count: int, cells: Cells, row: int, column: int) -> None:
    density = cells.conserved[row, DENSITY, column - 1 :]
    momentum = cells.conserved[row, MOMENTUM_X, column - 1 :]
    for i in range(count):
        cell = beside(line, i)
        compression = momentum[i] / density[i] - momentum[i + 2] / density[i + 2]
        drag = _STRENGTH * cell.density * max(compression, 0.0)
        cell.drag = 0.0 if cell.marks & INLET else drag


@compilable
def add_drag(lower: Cell, upper: Cell, count: int) -> None:
    """Add the friction's stress and work to the fluxes between two lines."""
    no_overlap()
    for i in range(count):
        below, above = beside(lower, i), beside(upper, i)
        inner = below.tangent_momentum * below.specific_volume
        outer = above.tangent_momentum * above.specific_volume
        stress = min(below.drag, above.drag) * (inner - outer)
        below.tangent_flux += stress
        below.energy_flux += stress * 0.5 * (inner + outer)
