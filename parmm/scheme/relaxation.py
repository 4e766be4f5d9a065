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


@compilable
def keep_densities_in_range(parts: Part, count: int, materials: Material) -> None:
    needed, free = 0.0, 0.0
    for n in range(count):
        part = following(parts, n)
        fraction = _fraction_in_range(part, materials)
        if fraction == part.fraction:
            free += fraction
        else:
            needed += fraction
    if needed == 0.0 or needed >= 1.0 or free == 0.0:
        return
    for n in range(count):
        part = following(parts, n)
        fraction = _fraction_in_range(part, materials)
        is_free = fraction == part.fraction
        part.fraction = max(fraction * ((1.0 - needed) / free) if is_free else fraction, DUST)


@compilable
def _fraction_in_range(part: Part, materials: Material) -> float:
    material, density = following(materials, part.material), part.mass / part.fraction
    if density > material.densest:
        return part.mass / material.densest
    if density < material.thinnest:
        return part.mass / material.thinnest
    return part.fraction
