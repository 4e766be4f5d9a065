"""How long a step may be for viscosity and conduction to stay stable."""

from parmm.jit import inlined
from parmm.jit.compiler import entry
from parmm.jit.lanes import LANES, each, first_lanes, lanes_of, vector_starts
from parmm.jit.pointers import element, following
from parmm.jit.vectors import ABREAST, lane_numbers, largest, load, where
from parmm.scheme.lines.scratch import Scheme, medium_of
from parmm.scheme.storage.cells import Cells, interior, pure_tag, row_at
from parmm.scheme.transport.coefficients import Properties, properties_at, pure_properties
from parmm.scheme.transport.rows import Rows
from parmm.scheme.transport.rulers import CROWDING, measure, ruler_at


@entry
def highest_rates(rows: Rows, scheme: Scheme, cells: Cells) -> tuple[float, float]:
    """1 over those steps: 8/3 of μ/ρ and twice k/ρcv, each times Σ 1/Δx²."""
    (first, end), medium = interior(cells), medium_of(cells, scheme)
    substances, viscous, thermal = element(rows.substances, 0), 0.0, 0.0
    for k in range(first[2], end[2]):
        for j in range(first[1], end[1]):
            row = k * cells.lengths[1] + j
            across = rows.rulers[1, CROWDING, ABREAST * j] + rows.rulers[2, CROWDING, ABREAST * k]
            for column in range(first[0], end[0], LANES):
                line, count = row_at(cells, row, column, 0), min(LANES, end[0] - column)
                likeliest = following(medium.pool, line.tag[count // 2]).material
                substance = following(substances, likeliest)
                ruler, others = ruler_at(rows.rulers, 0, column), 0
                for i in vector_starts(count):
                    is_alike = load(line.tag, i) == pure_tag(likeliest)
                    density = load(line.density, i)
                    others |= lanes_of(~is_alike, i)
                    is_own = is_alike & (lane_numbers() < count - i)
                    crowding = where(is_own, measure(ruler, CROWDING, i) + across, 0.0)
                    own = pure_properties(substance, density, 0.0)
                    viscous, thermal = _highest(viscous, thermal, own, density, crowding, rows)
                for i in each(others & first_lanes(count)):
                    one = properties_at(cells, row, column + i, substances, medium, False)
                    crowded = rows.rulers[0, CROWDING, column + i] + across
                    viscous, thermal = _highest(
                        viscous, thermal, one, line.density[i], crowded, rows
                    )
    return 8.0 / 3.0 * largest(viscous), 2.0 * largest(thermal)


@inlined
def _highest(
    viscous: float, thermal: float, own: Properties, density: float, crowding: float, rows: Rows
) -> tuple[float, float]:
    if rows.conducts:
        inertia = own.capacity * own.resistivity
        thermal = max(thermal, where(inertia > 0.0, crowding / inertia, 0.0))
    return max(viscous, crowding / (density * own.fluidity)), thermal
