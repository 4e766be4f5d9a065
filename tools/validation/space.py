"""Runs in three dimensions, against exact solutions and against an axisymmetric twin."""

from typing import NamedTuple

import numpy as np

from parmm.analysis.snapshot import Snapshot
from tools.validation.blasts import EXACT
from tools.validation.problems import GAS, Keys, begin, first_and_last, held, mean, region, state_at
from tools.validation.shapes import Lap

_HALF_TUBE = 0.0445  # the width of shock_sphere's grid


class Bubble(NamedTuple):
    volume: float
    centroid: float  # along the tube


def octant_blast(scheme: Keys, cells: int = 64) -> Snapshot:
    """Sedov's blast, whose shock is at radius 1. Its energy starts in a bell two cells wide."""
    core = 2 * 1.2 / cells
    peak = 0.4 * EXACT["spherical"][0] / (np.sqrt(np.pi) * core) ** 3
    case = {
        "grid": dict.fromkeys("xyz", (0, 1.2)) | {"cells": [cells] * 3},
        "time": {"end": 1},
        "scheme": scheme,
        "boundary": dict.fromkeys("xyz", "wall"),
        "materials": {"gas": GAS},
        "regions": [region("gas", 1, f"1e-6 + {peak} * exp(-(x*x + y*y + z*z) / {core**2})")],
    }
    return state_at(begin(case))


def rays(blast: Snapshot) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """The distance from the center, and the density, along each kind of line of cells."""
    x = blast.case.grid.centers(0)
    lines = {}
    for name in ("x", "y", "z", "xy", "xz", "yz", "xyz"):
        index = [np.arange(len(x)) * (axis in name) for axis in "zyx"]
        lines[name] = np.linalg.norm(x[index], axis=0), blast["density"][*index]
    return lines


def ball_lap(interface: str, order: int, radius: int = 12) -> Lap:
    """A ball, of this many cells in radius, carried once along the diagonal of a periodic cube."""
    ball = {"shape": "sphere", "center": [0.5] * 3, "radius": 0.3}
    case = {
        "grid": dict.fromkeys("xyz", (0, 1)) | {"cells": [round(radius / 0.3)] * 3},
        "time": {"end": 1},
        "scheme": {"order": order, "interface": interface},
        "initial": {"sampling": "area"},
        "boundary": dict.fromkeys("xyz", "periodic"),
        "materials": {"background": GAS, "ball": {"eos": "ideal", "gamma": 1.6}},
        "regions": [
            region("background", 1, 1, velocity=[1] * 3),
            region("ball", 4, 1, velocity=[1] * 3, **ball),
        ],
    }
    return Lap(*first_and_last(begin(case)))


def ball_volume_error(lap: Lap) -> float:
    """The larger of those at the start and at the end, against the exact ball's."""
    exact = 4 / 3 * np.pi * 0.3**3
    return float(max(abs(state["fraction_ball"].mean() / exact - 1) for state in lap))


def shocked_spheres(rows: int = 48, scheme: Keys | None = None) -> list[tuple[Bubble, Bubble]]:
    """The helium of shock_sphere at each output time, and that in a round tube of the same area."""
    keys: Keys = {} if scheme is None else {"scheme": scheme}
    solid = begin("shock_sphere", keys | {"grid.cells": [3 * rows, rows, rows]})
    case, radius = solid.case, 2 * _HALF_TUBE / np.sqrt(np.pi)
    at_rest: Keys = {"velocity": [0, 0]}
    regions = [each.model_dump(exclude_none=True) | at_rest for each in case.regions]
    regions[1]["shock"]["direction"], regions[2]["center"] = [1, 0], [0, 0]
    cells = [3 * rows, round(rows * radius / _HALF_TUBE)]
    keys["grid"] = {"geometry": "axisymmetric", "x": case.grid.x, "y": [0, radius], "cells": cells}
    keys |= {"boundary": {"x": "non-reflecting", "y_max": "wall"}, "regions": regions}
    round_one = begin("shock_sphere", keys)
    times = case.time.end * np.arange(1, 5) / 4
    return [(_helium(state_at(solid, t), 4), _helium(state_at(round_one, t), 1)) for t in times]


def _helium(state: Snapshot, copies: int) -> Bubble:
    return Bubble(copies * held(state, "helium").sum(), mean(state, state.x, "helium"))
