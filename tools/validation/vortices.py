"""Slow vortices: how fast viscosity wears them down, and how little the scheme does."""

import numpy as np

from parmm.analysis.snapshot import Snapshot
from tools.validation.problems import GAS, SMOOTH, begin, evenly, first_and_last, region, soft

PEAK = (8.97, 0.01286)  # time and dissipation in taylor_green, by a spectral code on 512³ points


def kinetic_energy(state: Snapshot) -> float:
    """Per unit mass."""
    return float(np.average(state["speed"] ** 2 / 2, weights=state["density"] * state.volumes))


def decay_error(cells: int, mach: float = 0.05) -> float:
    """The largest error in the velocity of a lattice of vortices, when it has fallen to 1/e."""
    viscosity, pressure = 0.1, "(cos(2*x) + cos(2*y)) / 4"
    velocity = ["sin(x) * cos(y)", "-cos(x) * sin(y)"]
    case = SMOOTH | {
        "grid": dict.fromkeys("xy", (0, 2 * np.pi)) | {"cells": [cells] * 2},
        "time": {"end": 1 / (2 * viscosity)},
        "boundary": dict.fromkeys("xy", "periodic"),
        "materials": {"fluid": soft(1, 1 / mach, viscosity=viscosity)},
        "regions": [region("fluid", f"1 + {mach**2} * {pressure}", pressure, velocity=velocity)],
    }
    first, last = first_and_last(begin(case))
    names = "velocity_x", "velocity_y"
    return float(max(np.abs(np.e * last[name] - first[name]).max() for name in names))


def gresho(mach: float, low_mach: bool) -> tuple[Snapshot, Snapshot]:
    """A steady vortex with a top speed of 1, at t = 0 and 1."""
    r = "sqrt(x*x + y*y)"
    ring = f"min(max({r}, 0.2), 0.4)"
    spin = f"(2 / {ring} - 5)"
    pressure = f"{1 / (1.4 * mach**2)} + 12.5 * min({r}, 0.4)**2"
    pressure += f" + 4 * (1 - 5 * {ring} + log(5 * {ring}))"
    case = SMOOTH | {
        "grid": dict.fromkeys("xy", (-0.5, 0.5)) | {"cells": [48, 48]},
        "time": {"end": 1},
        "boundary": dict.fromkeys("xy", "periodic"),
        "materials": {"gas": GAS},
        "regions": [region("gas", 1, pressure, velocity=[f"-y * {spin}", f"x * {spin}"])],
    }
    return first_and_last(begin(case, {"scheme.low_mach": low_mach}))


def kept(first: Snapshot, last: Snapshot) -> float:
    return kinetic_energy(last) / kinetic_energy(first)


def taylor_green(
    cells: int = 128, end: float = 12, reynolds: float = 1600
) -> tuple[np.ndarray, np.ndarray]:
    """Times, and the rate at which the kinetic energy falls, at Mach 0.1.

    Only an eighth of the periodic cube is run, since the flow mirrors itself in these walls.
    """
    pressure = "(cos(2*x) + cos(2*y)) * (cos(2*z) + 2) / 16"
    velocity = ["sin(x) * cos(y) * cos(z)", "-cos(x) * sin(y) * cos(z)", 0]
    case = SMOOTH | {
        "grid": dict.fromkeys("xyz", (0, np.pi)) | {"cells": [cells // 2] * 3},
        "time": {"end": end},
        "boundary": dict.fromkeys("xyz", "wall"),
        "materials": {"fluid": soft(1, 10, viscosity=1 / reynolds)},
        "regions": [region("fluid", f"1 + {pressure} / 100", pressure, velocity=velocity)],
    }
    run = evenly(begin(case), round(4 * end))
    times, energies = np.transpose([(state.time, kinetic_energy(state)) for state in run])
    return (times[1:] + times[:-1]) / 2, -np.diff(energies) / np.diff(times)
