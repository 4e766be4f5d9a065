"""Finds the patch that holds a state: for arrays, and for one state in compiled code.

Both take the last strip and patch that start at or below the state, or else the first.
"""

import math
from typing import Any

import numpy as np

from parmm.eos.law import Array, Values
from parmm.eos.table.patches import (
    DENSITY,
    FIRST_PATCH,
    HEADER,
    MAX_DENSITY,
    MIN_DENSITY,
    PATCH,
    PATCH_HINT,
    PATCHES,
    STRIP,
    STRIP_HINT,
    STRIPS,
    lower_edge,
    patch_form,
    position,
)
from parmm.jit import inlined


def densities(table: Array) -> Array:
    """The density of each isochore."""
    return table[HEADER + DENSITY :: STRIP][: int(table[STRIPS]) + 1]


def look_up_all(table: Array, rho: Array, value: Array, by_energy: bool) -> tuple[Values, ...]:
    strip = HEADER + STRIP * np.searchsorted(densities(table)[1:-1], rho, side="right")
    across, parabola = position(table, strip, rho)
    value = value - parabola if by_energy else value
    first, high = table[strip + FIRST_PATCH].astype(int), table[strip + PATCHES].astype(int)
    low = np.zeros_like(high)
    while (high - low).max() > 1:
        middle = (low + high) // 2
        below = lower_edge(table, first + PATCH * middle, across, by_energy) <= value
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return patch_form(table, strip, first + PATCH * low, rho)


def look_up(table: Any, rho: float, value: float, by_energy: int, out: Any) -> None:
    """The compiled function of a table. It searches outwards from the last state's patch."""
    # A strip starts with its density as a patch does with its pressure, so one search serves both.
    strip = _find(table, HEADER, STRIP, int(table[STRIPS]), STRIP_HINT, rho, 0.0, 0)
    across, parabola = position(table, strip, rho)
    value = value - parabola if by_energy else value
    first, count = int(table[strip + FIRST_PATCH]), int(table[strip + PATCHES])
    patch = _find(table, first, PATCH, count, PATCH_HINT, value, across, by_energy)
    g, out[1], out[2], out[3], out[4], out[5] = patch_form(table, strip, patch, rho)
    out[0] = g if table[MIN_DENSITY] < rho < table[MAX_DENSITY] else math.nan


@inlined
def _find(
    table: Any, first: int, size: int, count: int, hint: int, value: float, across: float, by: int
) -> int:
    """Where the value's record starts, among `count` of this size. `hint` is where to note it."""
    low = last = min(int(table[hint]), count - 1)
    high, reach = low + 1, 1
    while low > 0 and not lower_edge(table, first + size * low, across, by) <= value:
        low, high, reach = max(low - reach, 0), low, 2 * reach
    while high < count and lower_edge(table, first + size * high, across, by) <= value:
        low, high, reach = high, min(high + reach, count), 2 * reach
    while high - low > 1:
        middle = (low + high) >> 1
        if lower_edge(table, first + size * middle, across, by) <= value:
            low = middle
        else:
            high = middle
    if low != last:  # writing it always would make each search wait for the one before
        table[hint] = low
    return first + size * low
