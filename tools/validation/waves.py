"""Errors on smooth flows and on shock tubes."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import optimize, special

import parmm.exact
from parmm.analysis.snapshot import Snapshot
from tools.validation.problems import (
    ATMOSPHERE,
    FLUIDS,
    GAS,
    begin,
    first_and_last,
    region,
    relative_error,
    state_at,
)

TUBES = ("three_gas_shock_tube", "water_gas_shock_tube")
_LOUDNESS = 100.0  # Pa: so weak that linear acoustics is exact to 1e-6


def orders(error: Callable[[int], float], grids: Sequence[int]) -> np.ndarray:
    """The order of convergence between each grid and the next."""
    return -np.diff(np.log([error(cells) for cells in grids])) / np.diff(np.log(grids))


def vortex_error(cells: int) -> float:
    """The mean error in density, once an isentropic vortex has crossed its box diagonally."""
    swirl = "5 / (2 * pi) * exp((1 - x**2 - y**2) / 2)"
    temperature = f"(1 - ({swirl})**2 / 7)"
    velocity = [f"1 - y * {swirl}", f"1 + x * {swirl}"]
    case = {
        "grid": {"x": [-6, 6], "y": [-6, 6], "cells": [cells, cells]},
        "time": {"end": 12},
        "scheme": {"order": 2},
        "boundary": {"x": "periodic", "y": "periodic"},
        "materials": {"gas": GAS},
        "regions": [region("gas", f"{temperature}**2.5", f"{temperature}**3.5", velocity=velocity)],
    }
    first, last = first_and_last(begin(case))
    return float(np.abs(last["density"] - first["density"]).mean())


def sound_error(cells: int, order: int = 2, current: float = 300.0) -> float:
    """The error in a sound wave's pressure, after one lap in flowing water."""
    _, _, speed = FLUIDS["water"]
    wave = np.sin(2 * np.pi * (np.arange(cells) + 0.5) / cells)
    keys = {"scheme.order": order, "time.end": 1 / (speed + current), "boundary.x": "periodic"}
    return _error_after_a_period(wave, wave, current, keys)


def standing_error(cells: int, geometry: str) -> float:
    """The same for the lowest radial mode of water in a rigid cylinder or sphere."""
    _, _, speed = FLUIDS["water"]
    bessel = special.spherical_jn if geometry == "spherical" else special.jv
    wavenumber = optimize.brentq(lambda k: bessel(1, k), 3, 5)
    wave = bessel(0, wavenumber * (np.arange(cells) + 0.5) / cells)
    period = 2 * np.pi / (wavenumber * speed)
    keys = {"scheme.order": 2, "time.end": period, "grid.geometry": geometry}
    return _error_after_a_period(wave, 0 * wave, 0.0, keys)


def _error_after_a_period(
    pressure: np.ndarray, velocity: np.ndarray, current: float, keys: dict[str, object]
) -> float:
    law, density, speed = FLUIDS["water"]
    case = {
        "grid": {"x": [0, 1], "cells": [len(pressure)]},
        "boundary": {"x": "wall"},
        "materials": {"water": law},
        "regions": [region("water", density, ATMOSPHERE)],
    }
    initial = {
        "density": density + _LOUDNESS * pressure / speed**2,
        "pressure": ATMOSPHERE + _LOUDNESS * pressure,
        "velocity_x": current + _LOUDNESS * velocity / (density * speed),
        "fraction_water": 1.0,
    }
    last = state_at(begin(case, keys, initial))
    return relative_error(last["pressure"] - ATMOSPHERE, _LOUDNESS * pressure)


def tube(name: str, order: int, acoustic: str, interface: str = "antidiffusive") -> Snapshot:
    scheme = {"order": order, "acoustic": acoustic, "interface": interface}
    return state_at(begin(name, {"scheme": scheme}))


def exact_field(snapshot: Snapshot, field: str) -> np.ndarray:
    exact = parmm.exact.solution(snapshot.case, snapshot.time)
    assert exact is not None
    return exact[field]


def pressure_error(snapshot: Snapshot) -> float:
    return relative_error(snapshot["pressure"], exact_field(snapshot, "pressure"))


def most_mixed_cells(snapshot: Snapshot) -> int:
    fractions = np.array([snapshot[f"fraction_{name}"] for name in snapshot.case.materials])
    return int(((fractions >= 1e-6) & (fractions <= 1 - 1e-6)).sum(axis=1).max())
