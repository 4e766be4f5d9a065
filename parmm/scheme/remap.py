"""The remap: what the Lagrange step carried across each face of the grid changes cells.

These loops treat every cell as pure. `interfaces.py` then corrects the few that are not.
"""

from math import nan

from parmm.jit import inlined
from parmm.jit.pointers import beside, no_overlap
from parmm.scheme.cells import DENSITY, ENERGY, MOMENTUM_X, MOMENTUM_Y, Cells
from parmm.scheme.lines import FIRST_ORDER, Cell
from parmm.scheme.slopes import limited_slope
from parmm.scheme.stage import Stage, areas, inflow, is_marked, swept_volumes

_FULL = 1.0 + 1e-12  # a cell may be refilled whole, to round-off, but no more


@inlined
def upwind_fluxes(lower: Cell, upper: Cell, stage: Stage) -> None:
    """Each face between two lines carries the state of the cell upwind of it."""
    no_overlap()
    for i in range(stage.lanes):
        a, b = beside(lower, i), beside(upper, i)
        u = a.face_velocity
        rate = u * _upwind(u, a.squeeze, b.squeeze)
        mass, energy = _upwind(u, a.density, b.density), _upwind(u, a.energy, b.energy)
        normal = _upwind(u, a.normal_momentum, b.normal_momentum)
        tangent = _upwind(u, a.tangent_momentum, b.tangent_momentum)
        a.mass_flux, a.energy_flux = rate * mass, rate * energy
        a.normal_flux, a.tangent_flux = rate * normal, rate * tangent


@inlined
def sloped_fluxes(lowest: Cell, lower: Cell, upper: Cell, uppermost: Cell, stage: Stage) -> None:
    """Each face between the middle lines carries the state at the middle of what it sweeps."""
    no_overlap()
    for i in range(stage.lanes):
        a, b, c, d = beside(lowest, i), beside(lower, i), beside(upper, i), beside(uppermost, i)
        u = b.face_velocity
        swept = _upwind(u, areas(b, stage)[1] * b.squeeze, areas(c, stage)[0] * c.squeeze)
        is_flat = _upwind(u, is_marked(b, FIRST_ORDER, stage), is_marked(c, FIRST_ORDER, stage))
        reach = 0.0 if is_flat else 0.5 * (1.0 - stage.ratio * abs(u) * swept)
        # Slopes of ρ and ρe across an interface would disturb a uniform pressure.
        is_alike = (b.tag == c.tag) & _upwind(u, a.tag == b.tag, c.tag == d.tag)
        inner_reach = reach if is_alike else 0.0
        density = _sloped(
            u, inner_reach, a.moved_density, b.moved_density, c.moved_density, d.moved_density
        )
        internal_energy = _sloped(
            u,
            inner_reach,
            a.moved_internal_energy,
            b.moved_internal_energy,
            c.moved_internal_energy,
            d.moved_internal_energy,
        )
        normal = _sloped(
            u, reach, a.moved_velocity, b.moved_velocity, c.moved_velocity, d.moved_velocity
        )
        tangent = _sloped(
            u,
            reach,
            a.moved_tangent_velocity,
            b.moved_tangent_velocity,
            c.moved_tangent_velocity,
            d.moved_tangent_velocity,
        )
        set_fluxes(b, density, normal, tangent, internal_energy)


@inlined
def set_fluxes(face: Cell, density: float, u: float, v: float, internal_energy: float) -> None:
    """Let a face carry this state, whose velocity is u along the sweep and v across it."""
    speed = face.face_velocity
    mass_flux = speed * density
    face.mass_flux, face.normal_flux, face.tangent_flux = mass_flux, mass_flux * u, mass_flux * v
    face.energy_flux = speed * internal_energy + 0.5 * mass_flux * (u * u + v * v)


@inlined
def write_line(
    lower: Cell, line: Cell, stage: Stage, cells: Cells, row: int, column: int, along_x: bool
) -> None:
    """Store the new state of a line's cells."""
    no_overlap()
    state, tags = cells.conserved[row], cells.tags[row, column:]
    density, energy = state[DENSITY, column:], state[ENERGY, column:]
    normal = state[MOMENTUM_X if along_x else MOMENTUM_Y, column:]
    tangent = state[MOMENTUM_Y if along_x else MOMENTUM_X, column:]
    for i in range(stage.lanes):
        below, cell = beside(lower, i), beside(line, i)
        rho = cell.density + _gain(below.mass_flux, cell.mass_flux, cell, stage)
        m_normal = cell.normal_momentum + _gain(below.normal_flux, cell.normal_flux, cell, stage)
        m_tangent = cell.tangent_momentum + _gain(
            below.tangent_flux, cell.tangent_flux, cell, stage
        )
        total = cell.energy + _gain(below.energy_flux, cell.energy_flux, cell, stage)
        # A step that overfills a cell is too long. The survey finds the NaN, and it is retaken.
        low, high = swept_volumes(below, cell, stage)
        total = total if inflow(low, high) <= _FULL else nan
        tags[i], density[i], normal[i], tangent[i], energy[i] = (
            cell.tag,
            rho,
            m_normal,
            m_tangent,
            total,
        )


@inlined
def _gain(low_flux: float, high_flux: float, cell: Cell, stage: Stage) -> float:
    low_area, high_area = areas(cell, stage)
    return stage.ratio * (low_area * low_flux - high_area * high_flux)


@inlined
def _upwind(u: float, below: float, above: float) -> float:
    return below if u > 0.0 else above


@inlined
def _sloped(u: float, reach: float, a: float, b: float, c: float, d: float) -> float:
    """The value upwind of the face between b and c, carried `reach` cells towards the face."""
    behind, upwind, downwind = _upwind(u, a, d), _upwind(u, b, c), _upwind(u, c, b)
    return upwind + reach * limited_slope(upwind - behind, downwind - upwind)
