"""Finds the patch that holds a state: for arrays, and for one state in compiled code.

Both take the last strip and patch that start at or below the state, or else the first.
"""

import math
from typing import NamedTuple

import numpy as np

from parmm.eos.law import Array, Pieces, Values, is_in_domain
from parmm.eos.table.patches import (
    DENSITY,
    FIRST_PATCH,
    HEADER,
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
from parmm.jit import Pointer, inlined


class Found(NamedTuple):
    """A strip or a patch."""

    record: int  # where it starts in the table
    is_first: bool
    is_last: bool


Patch = tuple[Found, Found]  # a strip, and one of its patches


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


def look_up(table: Pointer, rho: float, value: float, by_energy: int, out: Pointer) -> None:
    """The compiled function of a table."""
    patch = _locate(table, rho, value, by_energy)
    g, out[1], out[2], out[3], out[4], out[5] = _form(table, patch, rho)
    out[0] = g if is_in_domain(table, rho, g) else math.nan


@inlined
def _locate(table: Pointer, rho: float, value: float, by_energy: int = 1) -> Patch:
    """Searches outwards from the last state's patch."""
    # A strip starts with its density as a patch does with its pressure, so one search serves both.
    strip = _find(table, HEADER, STRIP, int(table[STRIPS]), STRIP_HINT, rho, 0.0, 0)
    across, parabola = position(table, strip.record, rho)
    value = value - parabola if by_energy else value
    first, count = int(table[strip.record + FIRST_PATCH]), int(table[strip.record + PATCHES])
    return strip, _find(table, first, PATCH, count, PATCH_HINT, value, across, by_energy)


@inlined
def _covers(table: Pointer, located: Patch, rho: Values, rho_e: Values) -> Values:
    strip, patch = located
    across, parabola = position(table, strip.record, rho)
    is_in_strip = _would_find(table, strip, STRIP, rho, 0.0, 0)
    return is_in_strip & _would_find(table, patch, PATCH, rho_e - parabola, across, 1)


@inlined
def _form(table: Pointer, located: Patch, rho: Values) -> tuple[Values, ...]:
    strip, patch = located
    return patch_form(table, strip.record, patch.record, rho)


BY_PATCHES = Pieces(_locate, _covers, _form)


@inlined
def _would_find(
    table: Pointer, found: Found, size: int, value: Values, across: Values, by: int
) -> Values:
    is_reached = lower_edge(table, found.record, across, by) <= value
    is_passed = lower_edge(table, found.record + size, across, by) <= value
    return (is_reached | found.is_first) & (~is_passed | found.is_last)


@inlined
def _find(
    table: Pointer,
    first: int,
    size: int,
    count: int,
    hint: int,
    value: float,
    across: float,
    by: int,
) -> Found:
    """The value's record, among `count` of this size. `hint` is where to note it."""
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
    return Found(first + size * low, low == 0, high == count)
