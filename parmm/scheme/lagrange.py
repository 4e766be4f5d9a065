"""The Lagrange step: cells move with their faces, and the pressure pushes and works on them."""

from parmm.jit import inlined
from parmm.jit.vectors import where
from parmm.scheme.lines import FIRST_ORDER, Cell, internal_energy
from parmm.scheme.slopes import limited_slope
from parmm.scheme.stage import Stage, areas, is_marked, swept_volumes


@inlined
def show_sides(cell: Cell, stage: Stage) -> None:
    """At first order a cell is in hydrostatic balance inside, so layers at rest stay at rest."""
    cell.low_velocity = cell.high_velocity = cell.velocity
    cell.low_pressure, cell.high_pressure = _hydrostatic_sides(cell, stage)


@inlined
def predict_sides(below: Cell, cell: Cell, above: Cell, stage: Stage) -> None:
    """At second order a cell has slopes too, and its sides are taken half a step ahead."""
    u, (p_low, p_high) = cell.velocity, _hydrostatic_sides(cell, stage)
    du = limited_slope(u - below.velocity, above.velocity - u)
    dp = limited_slope(
        p_low - _hydrostatic_sides(below, stage)[1], _hydrostatic_sides(above, stage)[0] - p_high
    )
    low_area, high_area = areas(cell, stage)
    spreading = du + (high_area - low_area) * u if stage.general else du
    half = where(is_marked(cell, FIRST_ORDER, stage), 0.0, 0.5)
    u -= half * stage.ratio * dp * cell.specific_volume
    fall = half * stage.ratio * spreading * cell.stiffness
    cell.low_velocity, cell.high_velocity = u - half * du, u + half * du
    cell.low_pressure = p_low - (fall + half * dp)
    cell.high_pressure = p_high - (fall - half * dp)


@inlined
def move_cell(below: Cell, cell: Cell, stage: Stage) -> None:
    low, high = swept_volumes(below, cell, stage)
    push = below.face_pressure - cell.face_pressure
    work = below.face_pressure * low - cell.face_pressure * high
    if stage.general:
        push += 2.0 * cell.weight
        work += cell.weight * (below.face_shift + cell.face_shift)
    cell.squeeze = 1.0 / (1.0 + (high - low))
    cell.normal_momentum += stage.ratio * push
    cell.energy += work
    if stage.second_order:
        cell.moved_density = cell.density * cell.squeeze
        cell.moved_velocity = cell.normal_momentum * cell.specific_volume
        cell.moved_tangent_velocity = cell.tangent_momentum * cell.specific_volume
        cell.moved_internal_energy = moved_internal_energy(cell)


@inlined
def moved_internal_energy(cell: Cell) -> float:
    """ρe after the Lagrange step."""
    return internal_energy(cell) * cell.squeeze


@inlined
def _hydrostatic_sides(cell: Cell, stage: Stage) -> tuple[float, float]:
    if stage.general:
        return cell.pressure - cell.weight, cell.pressure + cell.weight
    return cell.pressure, cell.pressure
