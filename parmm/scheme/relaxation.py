"""A remedy for a material that its cell squeezes or stretches out of its law's densities.

The model compresses all of a cell's materials alike, so a shock in air can crush the water beside
it past its covolume. Here that material takes the volume that it needs from the others. No mass,
momentum or energy changes.
"""

from parmm.jit import compilable
from parmm.jit.pointers import following
from parmm.scheme.cells import Part
from parmm.scheme.closure import Material
from parmm.scheme.dust import DUST

_MOST_GIVEN = 0.5  # of their volume, by the others in one sweep


@compilable
def keep_densities_in_range(parts: Part, count: int, materials: Material) -> None:
    largest, all_in_need = 0, True
    for n in range(count):
        part = following(parts, n)
        all_in_need &= _growth(part, materials) != 0.0
        largest = n if part.fraction > following(parts, largest).fraction else largest
    giver = largest if all_in_need else -1
    wanted, free = 0.0, 0.0
    for n in range(count):
        part = following(parts, n)
        growth = 0.0 if n == giver else _growth(part, materials)
        wanted += growth
        free += part.fraction if growth == 0.0 else 0.0
    if wanted == 0.0:
        return
    granted = min(wanted, _MOST_GIVEN * free)
    for n in range(count):
        part = following(parts, n)
        growth = 0.0 if n == giver else _growth(part, materials)
        change = growth * (granted / wanted) if growth != 0.0 else -granted * (part.fraction / free)
        part.fraction = min(max(part.fraction + change, DUST), 1.0)


@compilable
def _growth(part: Part, materials: Material) -> float:
    """What a fraction must gain for its density to be safely in range."""
    material, density = following(materials, part.material), part.mass / part.fraction
    if density > material.densest:
        return part.mass / material.densest - part.fraction
    if density < material.thinnest:
        return part.mass / material.thinnest - part.fraction
    return 0.0
