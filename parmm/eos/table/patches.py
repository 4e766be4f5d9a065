"""The interpolation of a table, laid out in one array of floats for NumPy and compiled code.

Along an isochore ρe is piecewise linear in p. Between two isochores, in a *strip*, it is linear
in ρ at constant p, plus a parabola in ρ that follows the curvature of the neighboring isochores.
The parabola does not depend on p, so energy rises with pressure everywhere, and any stiffened gas
is exact at any spacing. The pressures of both isochores cut a strip into *patches*.
"""

from itertools import pairwise
from typing import Any

import numpy as np

from parmm.eos.law import FIRST_KEY, Array, Values
from parmm.eos.table.rows import Isochore
from parmm.jit import inlined

# The array is a header, a record per strip and one more, and a record per pressure of each strip.
STRIP_HINT, PATCH_HINT, STRIPS, HEADER = range(FIRST_KEY, FIRST_KEY + 4)
DENSITY, INVERSE_WIDTH, BEND, FIRST_PATCH, PATCHES, LOWEST, _, HIGHEST, _, STRIP = range(10)
PRESSURE, ENERGY, _, SLOPE, _, PATCH = range(6)  # a blank is the same on the denser isochore

# A state on the table's edge must not leave it by round-off.
_MARGIN = 1e-11


def lay_out(isochores: list[Isochore]) -> Array:
    strips = np.zeros((len(isochores), STRIP))
    strips[:, DENSITY] = densities = np.array([isochore.density for isochore in isochores])
    patches = [_patches(*pair) for pair in pairwise(isochores)]
    sizes = np.array([len(nodes) for nodes in patches])
    ranges = np.array([_pressure_range(isochore) for isochore in isochores])
    strips[:-1, INVERSE_WIDTH] = 1.0 / np.diff(densities)
    strips[:-1, BEND] = _bends(isochores, np.diff(densities))
    strips[:-1, FIRST_PATCH] = HEADER + strips.size + PATCH * (np.cumsum(sizes) - sizes)
    strips[:-1, PATCHES] = sizes - 1
    strips[:-1, [LOWEST, HIGHEST]] = ranges[:-1]
    strips[:-1, [LOWEST + 1, HIGHEST + 1]] = ranges[1:]
    header = [densities[0] * (1 - _MARGIN), densities[-1] * (1 + _MARGIN), 0, 0, len(patches)]
    return np.concatenate([header, strips.ravel(), np.concatenate(patches).ravel()])


@inlined
def position(table: Any, strip: Values, rho: Values) -> tuple[Values, Values]:
    """How far across the strip ρ lies, from 0 to 1, and the parabola's energy there."""
    across = (rho - table[strip + DENSITY]) * table[strip + INVERSE_WIDTH]
    across = np.minimum(np.maximum(across, 0.0), 1.0)
    return across, table[strip + BEND] * across * (across - 1.0)


@inlined
def blend(table: Any, pair: Values, across: Values) -> Values:
    # In this form rounding keeps a strip's energies in order, so a state has just one patch.
    return (1.0 - across) * table[pair] + across * table[pair + 1]


@inlined
def lower_edge(table: Any, patch: Values, across: Values, by_energy: int) -> Values:
    """The pressure at which a patch starts, or the energy without the parabola."""
    return blend(table, patch + ENERGY, across) if by_energy else table[patch + PRESSURE]


@inlined
def patch_form(table: Any, strip: Values, patch: Values, rho: Values) -> tuple[Values, ...]:
    """G, Π, K1, K0 and the range of pressures."""
    across, parabola = position(table, strip, rho)
    p, g = table[patch + PRESSURE], blend(table, patch + SLOPE, across)
    pi = blend(table, patch + ENERGY, across) + parabola - g * p
    g_rise = table[patch + SLOPE + 1] - table[patch + SLOPE]
    pi_rise = table[patch + ENERGY + 1] - table[patch + ENERGY] - g_rise * p
    pi_rise += table[strip + BEND] * (2.0 * across - 1.0)
    widths = rho * table[strip + INVERSE_WIDTH]
    lowest, highest = blend(table, strip + LOWEST, across), blend(table, strip + HIGHEST, across)
    return g, pi, g + 1.0 - widths * g_rise, pi - widths * pi_rise, lowest, highest


def _along(isochore: Isochore, p: Values) -> tuple[Values, Values]:
    """ρe and its slope just above p. The end segments go on beyond the isochore's pressures."""
    _, pressure, energy = isochore
    k = np.clip(np.searchsorted(pressure, p, side="right") - 1, 0, len(pressure) - 2)
    slope = (energy[k + 1] - energy[k]) / (pressure[k + 1] - pressure[k])
    return energy[k] + slope * (p - pressure[k]), slope


def _patches(light: Isochore, dense: Isochore) -> Array:
    pressures = np.union1d(light.pressure, dense.pressure)
    energies, slopes = zip(_along(light, pressures), _along(dense, pressures), strict=True)
    return np.stack([pressures, *np.maximum.accumulate(energies, axis=1), *slopes], axis=1)


def _pressure_range(isochore: Isochore) -> Array:
    ends = isochore.pressure[[0, -1]]
    energy, slope = _along(isochore, ends)
    return ends + np.array([-_MARGIN, _MARGIN]) * (np.abs(ends) + np.abs(energy) / slope)


def _bends(isochores: list[Isochore], widths: Array) -> Array:
    """The height of each strip's parabola, times 4.

    Without it the sound speed of a stiff material is only first-order accurate. Curvature is taken
    at the cold end, where it counts most, and limited so that the slope in ρ stays between those
    of the neighboring strips: there is none beside a kink, such as a change of phase.
    """
    if len(isochores) < 3:
        return np.zeros(1)
    turns = np.empty(len(widths) - 1)  # of the slope in ρ, at each inner isochore
    for k in range(len(turns)):
        three = isochores[k : k + 3]
        cold = max(isochore.pressure[0] for isochore in three)
        slopes = np.diff([_along(isochore, cold)[0] for isochore in three]) / widths[k : k + 2]
        turns[k] = slopes[1] - slopes[0]
    curvatures = np.pad(turns / (widths[:-1] + widths[1:]), 1, mode="reflect")
    limits = np.pad(np.abs(turns), 1, mode="edge")
    left, right = curvatures[:-1], curvatures[1:]
    alike = np.sign(left) * np.sign(right) > 0
    mean = np.divide(2 * left * right, left + right, out=np.zeros(len(widths)), where=alike)
    limit = np.minimum(limits[:-1], limits[1:])
    return np.clip(mean * widths, -limit, limit) * widths
