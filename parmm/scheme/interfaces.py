"""The remap where materials meet: the fluxes out of mixed cells, and the cells' new parts.

The trust interval of a face whose upwind cell is pure is that one material, so such faces keep
the fluxes of `remap.py`.
"""

from typing import NamedTuple

from parmm.jit import inlined
from parmm.jit.pointers import element, following
from parmm.scheme.cells import (
    END,
    Cells,
    Part,
    finish_cell,
    write_part,
)
from parmm.scheme.colors import choose_fractions, send_own_fractions, set_trust_intervals
from parmm.scheme.dust import DUST, raise_no_dust, sweep_up
from parmm.scheme.lagrange import moved_internal_energy
from parmm.scheme.lines import GEOMETRIC, RELAXED, UPWIND, UPWIND_COLORS, Cell, Medium, parts_of
from parmm.scheme.relaxation import keep_densities_in_range
from parmm.scheme.remap import set_fluxes
from parmm.scheme.shapes import Neighborhood, aim_at_shapes
from parmm.scheme.sharing import share_energy
from parmm.scheme.stage import Stage, areas, inflow, is_marked, swept_volumes


class Stream(NamedTuple):
    """The parts that reach a cell through one face, and what to scale them by."""

    parts: Part
    volume: float
    mass: float


@inlined
def drain_mixed_cell(
    below: Cell,
    cell: Cell,
    above: Cell,
    around: Neighborhood,
    interface: int,
    medium: Medium,
    stage: Stage,
) -> None:
    """Set the fluxes on the face that a mixed cell drains by, the one that `around` looks to."""
    low, high = swept_volumes(below, cell, stage)
    if around.ahead > 0:
        face, behind, ahead, entering, leaving = cell, below, above, low, high
    else:
        face, behind, ahead, entering, leaving = below, above, below, -high, -low
    parts, materials, energy = parts_of(cell, medium), medium.materials, moved_internal_energy(cell)
    density, staying = cell.density, max(1.0 - entering, 0.0)
    # The paper's solver is left as it is: its time step already pairs the liquid with the gas.
    ambient = _ambient_pressure(below, cell, above) if stage.two_impedances else 0.0
    # A cell that drains by both faces sends each its own mixture.
    if entering >= 0.0 and leaving > 0.0 and share_energy(parts, cell, energy, ambient, medium):
        if interface != UPWIND and entering > 0.0 and not is_marked(cell, UPWIND_COLORS, stage):
            neighbors = parts_of(behind, medium), parts_of(ahead, medium)
            room = min(staying / leaving, 1e300)
            least, most = set_trust_intervals(parts, neighbors, materials, room)
            if interface == GEOMETRIC:
                aim_at_shapes(around, medium, leaving * cell.squeeze)
            choose_fractions(parts, materials, least, most)
        else:
            send_own_fractions(parts)
        raise_no_dust(parts, parts_of(ahead, medium), staying, leaving)
        density, energy, part = 0.0, 0.0, parts
        while part.material != END:
            material = following(materials, part.material)
            density += part.bias * part.mass
            energy += part.bias * part.fraction * (material.g * material.pressure + material.pi)
            part = following(part, 1)
    else:
        send_own_fractions(parts)
    u = cell.normal_momentum * cell.specific_volume
    v = cell.tangent_momentum * cell.specific_volume
    set_fluxes(face, density * cell.squeeze, u, v, energy)


@inlined
def remix_cell(
    below: Cell,
    cell: Cell,
    above: Cell,
    medium: Medium,
    stage: Stage,
    target: Cells,
    row: int,
    column: int,
) -> None:
    """Store a cell's new parts: what stays in it, and what its two neighbors send.

    Adding these up, rather than subtracting fluxes, keeps the density of a small remnant exact.
    """
    low, high = swept_volumes(below, cell, stage)
    low_area, high_area = areas(cell, stage)
    from_below, volume_below, mass_below = _stream(below, low, low_area * below.mass_flux, medium)
    from_above, volume_above, mass_above = _stream(
        above, -high, -high_area * cell.mass_flux, medium
    )
    own = parts_of(cell, medium)
    own_mass = cell.squeeze if own.is_mixed else cell.squeeze * cell.density
    staying, leaving = 1.0 - inflow(low, high), inflow(high, low)

    first = new = element(target.parts, target.used[0])
    count, total = 0, 0.0
    while True:
        material = min(from_below.material, own.material, from_above.material)
        if material == END:
            break
        fraction, mass = 0.0, 0.0
        if from_below.material == material:
            fraction += volume_below * from_below.bias * from_below.fraction
            mass += mass_below * from_below.bias * from_below.mass
            from_below = following(from_below, 1)
        if from_above.material == material:
            fraction += volume_above * from_above.bias * from_above.fraction
            mass += mass_above * from_above.bias * from_above.mass
            from_above = following(from_above, 1)
        if own.material == material:
            kept = max(staying - leaving * (own.bias - 1.0), 0.0)
            fraction += kept * own.fraction
            mass += kept * own_mass * own.mass
            own = following(own, 1)
        if fraction >= DUST:
            new = write_part(new, material, fraction, mass)
            count, total = count + 1, total + fraction
        elif fraction > 0.0:
            sweep_up(material, fraction, mass, cell, medium, target, row, column)
    if count > 1 and (low != 0.0 or high != 0.0):
        for n in range(count):
            following(first, n).fraction /= total
    if count > 1 and is_marked(cell, RELAXED, stage):
        keep_densities_in_range(first, count, medium.materials)
    finish_cell(target, row, column, count)


@inlined
def _ambient_pressure(below: Cell, cell: Cell, above: Cell) -> float:
    return min(max(below.pressure, below.face_pressure), max(above.pressure, cell.face_pressure))


@inlined
def _stream(neighbor: Cell, volume: float, mass: float, medium: Medium) -> Stream:
    if not volume > 0.0:
        return Stream(following(medium.pool, 1), 0.0, 0.0)  # an empty list
    parts = parts_of(neighbor, medium)
    return Stream(parts, volume, volume * neighbor.squeeze if parts.is_mixed else mass)
