"""The color fluxes: which of a mixed cell's materials leave it first.

A face's fraction is written as the cell's own plus a shift. A material that the cell lacks has a
trust interval of one point, zero, so only the cell's own parts are visited.
"""

from parmm.jit import inlined
from parmm.jit.pointers import following
from parmm.scheme.cells import END, Part, seek
from parmm.scheme.closure import Material


@inlined
def set_trust_intervals(
    part: Part, neighbors: tuple[Part, Part], materials: Material, room: float
) -> None:
    """Bound each material's shift, and aim it at the downwind fraction as the paper does.

    `room` is the volume that stays in the cell, over the volume that leaves.
    """
    behind, ahead = neighbors
    while part.material != END:
        material, z = following(materials, part.material), part.fraction
        behind, z_behind = seek(behind, part.material)
        ahead, z_ahead = seek(ahead, part.material)
        # Consistency keeps the face between its two cells. Stability keeps the cell's new
        # fraction between its old one and the one behind it.
        consistent, stable = z_ahead - z, (z - z_behind) * room
        material.least_shift = max(min(consistent, 0.0), min(stable, 0.0))
        material.most_shift = min(max(consistent, 0.0), max(stable, 0.0))
        material.aim = z_ahead
        part = following(part, 1)


@inlined
def choose_fractions(parts: Part, materials: Material) -> None:
    """Bring each material in turn as near its aim as still lets the shifts sum to zero."""
    least_to_come, most_to_come, part = 0.0, 0.0, parts
    while part.material != END:
        material = following(materials, part.material)
        least_to_come += material.least_shift
        most_to_come += material.most_shift
        part = following(part, 1)

    so_far, part = 0.0, parts
    while part.material != END:
        material = following(materials, part.material)
        least_to_come -= material.least_shift
        most_to_come -= material.most_shift
        shift = material.aim - part.fraction
        shift = _clamp(shift, -so_far - most_to_come, -so_far - least_to_come)
        shift = _clamp(shift, material.least_shift, material.most_shift)
        so_far += shift
        part.bias = (part.fraction + shift) / part.fraction
        part = following(part, 1)


@inlined
def _clamp(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
