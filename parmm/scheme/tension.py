"""How a mixed cell's energy is shared among the materials that leave it.

The paper gives each its energy at the common pressure. But a liquid in tension takes a gas below
zero, and that gas has no sound speed once it is alone in a cell. So a material that cannot bear
the common pressure is held just above its own least one, and the others share what is left.
"""

from parmm.jit import compilable, inlined
from parmm.jit.pointers import following
from parmm.scheme.cells import END, Part
from parmm.scheme.closure import Material, mixture_form, pressure_of
from parmm.scheme.lines import Medium

_MARGIN = 1e-6  # of the tension that a held material is spared: it keeps some sound speed


@inlined
def share_energy(parts: Part, medium: Medium, squeeze: float, energy: float) -> bool:
    """Give each material its form and pressure. False if no sharing lets all stand alone."""
    common = pressure_of(mixture_form(parts, medium.materials, squeeze, energy), energy)
    part, all_bear_it = parts, True
    while part.material != END:
        material = following(medium.materials, part.material)
        material.pressure, material.is_held = common, False
        all_bear_it &= material.k1 * common + material.k0 > 0.0
        part = following(part, 1)
    return all_bear_it or _spare_the_weak(parts, medium, energy, common)


@compilable
def _spare_the_weak(parts: Part, medium: Medium, energy: float, pressure: float) -> bool:
    while True:
        free_g, free_energy, any_newly_held, part = 0.0, energy, False, parts
        while part.material != END:
            material = following(medium.materials, part.material)
            if not material.is_held:
                any_newly_held |= _settle(material, pressure, medium.cutoff)
            free_energy -= part.fraction * material.pi
            if material.is_held:
                free_energy -= part.fraction * material.g * material.pressure
            else:
                free_g += part.fraction * material.g
            part = following(part, 1)
        if free_g == 0.0 or not any_newly_held:
            return free_g > 0.0
        pressure = free_energy / free_g


@inlined
def _settle(material: Material, pressure: float, cutoff: float) -> bool:
    """Put a material at this pressure if it can bear it, and say whether it had to be held."""
    least = -material.k0 / material.k1
    is_saved_by_cutoff = least < min(cutoff, 0.0)
    is_held = material.k1 > 0.0 and pressure < least and not is_saved_by_cutoff
    material.pressure = least + _MARGIN * (least - pressure) if is_held else pressure
    material.is_held = is_held
    return is_held
