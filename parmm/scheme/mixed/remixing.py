"""The remap where materials meet: a cell's new parts."""

from parmm.jit import inlined
from parmm.jit.lanes import each
from parmm.jit.pointers import alone, element, following, prefetch
from parmm.jit.vectors import (
    ABREAST,
    Mask,
    as_bits,
    lane_numbers,
    lane_of,
    load,
    repeated,
    store,
    where,
)
from parmm.scheme.hydro.lagrange import moved_internal_energy
from parmm.scheme.lines.portions import Portion, Present, portion_of, whole_in
from parmm.scheme.lines.scratch import CROWDED, Cell, Medium, is_mixed, note_of
from parmm.scheme.lines.stage import Stage, areas, inflow, is_marked, swept_volumes
from parmm.scheme.mixed.crowding import keep_densities_in_range
from parmm.scheme.mixed.dust import sweep_up
from parmm.scheme.mixed.relaxation import relax
from parmm.scheme.storage.axes import NOTHING, tangents
from parmm.scheme.storage.cells import (
    DUST,
    END,
    Cells,
    Row,
    kinetic_energy,
    pure_tag,
    row_at,
    write_part,
)

Stencil = tuple[Cell, Cell, Cell]
Sources = tuple[float, float, float]  # for the cell below, the cell itself and the one above


@inlined
def remix(
    cells: Stencil,
    is_due: Mask,
    present: Present,
    medium: Medium,
    stage: Stage,
    target: Cells,
    row: int,
    column: int,
) -> None:
    """Store the middle cell's new parts: what stays in it, and what its two neighbors send.

    Adding these up, rather than subtracting fluxes, keeps the density of a small remnant exact.
    """
    below, cell, above = cells
    (low, high), (low_area, high_area) = swept_volumes(below, cell, stage), areas(cell, stage)
    volumes = max(low, 0.0), repeated(1.0), max(-high, 0.0)
    masses = (
        _scale(below, low, low * below.squeeze, low_area * below.mass_flux, medium),
        _scale(cell, volumes[1], cell.squeeze, cell.squeeze * cell.density, medium),
        _scale(above, -high, -high * above.squeeze, -high_area * cell.mass_flux, medium),
    )
    count, total, density = repeated(0), 0.0, repeated(0.0)
    for material in present:
        (a, b, c), biases = _portions(cells, material), _biases(cells, material, low, high)
        wholes = _wholes(cells, material)
        z = _blend(volumes, biases, (a.volume, b.volume, c.volume), wholes)
        mass = _blend(masses, biases, (a.mass, b.mass, c.mass), wholes)
        note, is_kept = note_of(medium, material), is_due & (z >= DUST)
        for lane in each(as_bits(is_due & (z < DUST) & (z > 0.0))):
            own, z_dust, dust = alone(cell, lane), lane_of(z, lane), lane_of(mass, lane)
            sweep_up(material, z_dust, dust, own, medium, target, row, column + lane)
        z, mass = where(is_kept, z, 0.0), where(is_kept, mass, 0.0)
        note.fraction, note.volume, note.mass = z, z, mass
        count, total, density = count + where(is_kept, 1, 0), total + z, density + mass

    state, is_shared = row_at(target, row, column, 0), count > 1
    store(state.density, 0, where(is_due, density, load(state.density, 0)))
    has_moved = is_shared & ((low != 0.0) | (high != 0.0))
    if not stage.is_relaxed:
        for material in present:
            note_of(medium, material).volume /= where(has_moved, total, 1.0)
    if as_bits(is_shared & is_marked(cell, CROWDED, stage)):
        keep_densities_in_range(is_shared & is_marked(cell, CROWDED, stage), present, medium)
    if stage.is_relaxed and as_bits(has_moved):
        _note_energies(cells, present, low, high, medium)
        energy = _internal_energy(state, density, stage.is_3d)
        relax(has_moved, present, repeated(1.0), energy, cell.pressure, medium)
    tags = _write_parts(count, present, medium, target)
    store(state.tag, 0, where(is_due, tags, load(state.tag, 0)))


@inlined
def _note_energies(
    cells: Stencil, present: Present, low: float, high: float, medium: Medium
) -> None:
    (below, cell, above), one = cells, repeated(1.0)
    energies = (
        _scale(below, low, low, low * moved_internal_energy(below), medium),
        _scale(cell, one, one, moved_internal_energy(cell), medium),
        _scale(above, -high, -high, -high * moved_internal_energy(above), medium),
    )
    for material in present:
        (a, b, c), biases = _portions(cells, material), _biases(cells, material, low, high)
        energy = _blend(energies, biases, (a.energy, b.energy, c.energy), _wholes(cells, material))
        note = note_of(medium, material)
        note.energy = where(note.fraction > 0.0, energy, 0.0)


@inlined
def _scale(source: Cell, volume: float, if_mixed: float, if_pure: float, medium: Medium) -> float:
    """The factor of a source's contents, if it sends any volume."""
    return where(volume > 0.0, where(is_mixed(source, medium), if_mixed, if_pure), 0.0)


@inlined
def _portions(cells: Stencil, material: int) -> tuple[Portion, Portion, Portion]:
    below, cell, above = cells
    return portion_of(below, material), portion_of(cell, material), portion_of(above, material)


@inlined
def _wholes(cells: Stencil, material: int) -> Sources:
    below, cell, above = cells
    return whole_in(below, material), whole_in(cell, material), whole_in(above, material)


@inlined
def _biases(cells: Stencil, material: int, low: float, high: float) -> Sources:
    """Those of what comes in, and the share of the cell's own material that stays."""
    below, own, above = _portions(cells, material)
    surplus = max(-low, 0.0) * (own.low_bias - 1.0) + max(high, 0.0) * (own.high_bias - 1.0)
    return below.high_bias, max((1.0 - inflow(low, high)) - surplus, 0.0), above.low_bias


@inlined
def _blend(scales: Sources, biases: Sources, portions: Sources, wholes: Sources) -> float:
    from_below = scales[0] * biases[0] * (portions[0] + wholes[0])
    from_above = scales[2] * biases[2] * (portions[2] + wholes[2])
    return (from_below + from_above) + scales[1] * biases[1] * (portions[1] + wholes[1])


@inlined
def _internal_energy(state: Row, density: float, is_3d: bool) -> float:
    normal, sideways = load(state.normal_momentum, 0), NOTHING
    for t in tangents(is_3d):
        tangent = load(state.tangent_momentum, t * state.tangent_step)
        sideways += tangent * tangent
    return load(state.energy, 0) - kinetic_energy(normal * normal + sideways, 1.0 / density)


@inlined
def _write_parts(count: int, present: Present, medium: Medium, target: Cells) -> int:
    """From the notes to the free end of the pool, for cells with this many. Returns their tags."""
    starts, end, pool = lane_numbers(), target.used[0], element(target.parts, 0)
    for lane in range(ABREAST):
        starts = where(lane_numbers() == lane, end, starts)
        end += lane_of(where(count > 1, count + 1, 0), lane)
    # No branch asks which materials a cell has: what it lacks is written, and then written over.
    places, last = where(count > 1, starts, end), 0
    for material in present:
        note = note_of(medium, material)
        for lane in range(ABREAST):
            own = alone(note, lane)
            write_part(following(pool, lane_of(places, lane)), material, own.volume, own.mass)
        is_in = note.fraction > 0.0
        places, last = places + where(is_in & (count > 1), 1, 0), where(is_in, material, last)
    for lane in range(ABREAST):
        following(pool, lane_of(places, lane)).material = END
    target.used[0] = end
    for n in range(8):
        prefetch(following(pool, end), 1024 + 64 * n)
    return where(count > 1, starts, pure_tag(last))
