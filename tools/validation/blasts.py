"""Sedov's point blast, in the three curved geometries."""

import numpy as np

from parmm.analysis.snapshot import Snapshot
from tools.validation.problems import GAS, begin, first_and_last, last_crossing, region

# For γ = 1.4 and ρ = 1: an energy, and the radius that its shock has at t = 1.
EXACT = {"spherical": (0.851072, 1.0), "cylindrical": (0.311357, 0.75)}


def axisymmetric_blast(cells: int = 120, order: int = 2) -> tuple[Snapshot, Snapshot]:
    return first_and_last(begin("sedov", {"grid.cells": [cells, cells], "scheme.order": order}))


def radial_blast(geometry: str, cells: int = 240, order: int = 2) -> tuple[Snapshot, Snapshot]:
    """The energy starts in the innermost cell."""
    core = 1.2 / cells
    volume = 4 / 3 * np.pi * core**3 if geometry == "spherical" else np.pi * core**2
    case = {
        "grid": {"geometry": geometry, "x": [0, 1.2], "cells": [cells]},
        "time": {"end": 1},
        "scheme": {"order": order},
        "boundary": {"x_max": "wall"},
        "materials": {"gas": GAS},
        "regions": [
            region("gas", 1, 1e-6),
            region("gas", 1, 0.4 * EXACT[geometry][0] / volume, shape="box", x=[0, core]),
        ],
    }
    return first_and_last(begin(case))


def rays(blast: Snapshot) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """The distance from the center, and the density, along three lines of cells."""
    x, density = blast.case.grid.centers(0), blast["density"]
    beside_side = np.hypot(x, x[0])
    return {
        "axis": (beside_side, density[0]),
        "radius": (beside_side, density[:, 0]),
        "diagonal": (np.sqrt(2) * x, density.diagonal()),
    }


def shock_radius(distance: np.ndarray, density: np.ndarray) -> float:
    """Where the density is halfway from the ambient one to its peak."""
    return last_crossing(distance, density, 0.5 * (1 + density.max()))


def radial_shock(blast: Snapshot) -> float:
    return shock_radius(blast.case.grid.centers(0), blast["density"])
