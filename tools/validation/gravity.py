"""Layers at rest, and the Rayleigh-Taylor instability."""

import numpy as np

from parmm.analysis.snapshot import Snapshot
from tools.validation.problems import ATMOSPHERE, GAS, WATER, Keys, begin, region, state_at

G = 9.81


def still_layers(order: int, sides: str, surface: float = 0.5, axisymmetric: bool = False) -> Keys:
    """Water under air, in a box 1 m high. Along an axis of symmetry, up is x."""
    up, across = "xy" if axisymmetric else "yx"
    depth = f"({surface} - {up})"
    water = region("water", 1000, f"{ATMOSPHERE} + 1000 * {G} * {depth}", shape="box")
    return {
        "grid": {
            "geometry": "axisymmetric" if axisymmetric else "planar",
            up: [0, 1],
            across: [0, 0.2],
            "cells": [40, 8] if axisymmetric else [8, 40],
        },
        "time": {"end": 0.02},
        "scheme": {"order": order, "interface": "geometric"},
        "initial": {"sampling": "area"},
        "physics": {"gravity": [-G, 0] if axisymmetric else [0, -G]},
        "boundary": {"x": sides, "y_max" if axisymmetric else "y": sides},
        "materials": {"air": GAS, "water": WATER},
        "regions": [
            region("air", 1.2, f"{ATMOSPHERE} + 1.2 * {G} * {depth}"),
            water | {up: [0, surface]},
        ],
    }


def highest_speed(case: Keys) -> float:
    """Anywhere, in the first few steps or at any of twenty times after them."""
    simulation, highest = begin(case), 0.0
    for time in np.geomspace(1e-3, 1, 24) * simulation.case.time.end:
        highest = max(highest, state_at(simulation, time)["speed"].max())
    return float(highest)


def rayleigh_taylor(
    cells: int, heavy: float = 2.0, offset: float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """Time in units of theory's growth time, and the amplitude in units of its first value.

    The shipped case, with a wave of a thousandth of its length. There are `cells` to a wavelength,
    and the level of the interface is `offset` cells above a face.
    """
    wavelength, g, depth = 0.5, 0.1, 0.5
    wavenumber, shift = 2 * np.pi / wavelength, offset * wavelength / cells
    rate = np.sqrt((heavy - 1) / (heavy + 1) * g * wavenumber * np.tanh(wavenumber * depth))
    times = np.linspace(0, 4, 17)
    keys = {
        "parameters.heavy": heavy,
        "parameters.amplitude": 1e-3 * wavelength,
        "parameters.middle_pressure": heavy,
        "grid.x": [0, wavelength / 2],  # the other half is its mirror image
        "grid.y": [-depth - shift, depth - shift],
        "grid.cells": [cells // 2, 2 * cells],
        "boundary.x": "wall",
        "scheme.order": 2,
        "time.end": times[-1] / rate,
    }
    simulation = begin("rayleigh_taylor", keys)
    amplitudes = np.array([_mode(state_at(simulation, t / rate), wavenumber) for t in times])
    return times, amplitudes / amplitudes[0]


def growth_over_theory(times: np.ndarray, amplitudes: np.ndarray) -> float:
    """A wave that starts from rest grows as the hyperbolic cosine."""
    return float(np.arccosh(amplitudes[-1]) / times[-1])


def _mode(state: Snapshot, wavenumber: float) -> float:
    return float(state["fraction_heavy"].sum(0) @ np.cos(wavenumber * state.case.grid.centers(0)))
