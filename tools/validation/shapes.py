"""What a lap of a periodic box does to a shape."""

from typing import NamedTuple

import numpy as np

import parmm
from parmm.analysis.snapshot import Snapshot
from tools.validation.problems import Keys, begin, first_and_last

# Boxes crossed along x and y in one lap.
DIRECTIONS = ((1, 0), (0, -1), (-1, 1), (2, 1))
FLUXES = "antidiffusive", "geometric"
_SIDE, _SPEED, _RADIUS = 60.0, 2.0, 15.0


class Lap(NamedTuple):
    first: Snapshot
    last: Snapshot

    @property
    def shape_error(self) -> float:
        """Σ|Z − Z exact| over cells and materials, as a share of the disc's area."""
        names = [f"fraction_{name}" for name in self.first.case.materials]
        misplaced = sum(np.abs(self.last[name] - self.first[name]).sum() for name in names)
        return float(misplaced / (1 - self.first["fraction_background"]).sum())

    @property
    def pressure_error(self) -> float:
        return float(np.abs(self.last["pressure"] - 1).max())


def lap(
    nested: bool, direction: tuple[int, int], interface: str, cells: int, order: int = 1
) -> Lap:
    """Carry the paper's nested shapes, or their disc alone, back to where they began."""
    return Lap(*first_and_last(_begin(nested, direction, interface, cells, order)))


def disc_area_error(cells: int) -> float:
    disc = _begin(False, (1, 0), "geometric", cells, 2).snapshot()["fraction_disc"]
    return float(abs(disc.mean() * _SIDE**2 / (np.pi * _RADIUS**2) - 1))


def _begin(
    nested: bool, direction: tuple[int, int], interface: str, cells: int, order: int
) -> parmm.Simulation:
    duration = _SIDE * np.hypot(*direction) / _SPEED
    keys: Keys = {
        "grid.cells": [cells, cells],
        "time.end": duration,
        "parameters.u": _SIDE * direction[0] / duration,
        "parameters.v": _SIDE * direction[1] / duration,
        "scheme": {"order": order, "interface": interface},
        "initial.sampling": "area",
    }
    if not nested:
        keys["regions"] = parmm.Case.load("four_material_transport", keys).regions[:2]
        keys["materials.star"] = keys["materials.square"] = None
    return begin("four_material_transport", keys)
