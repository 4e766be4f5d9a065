"""The speeds of the waves and the edges, when a shock crosses a cylinder of helium."""

from typing import NamedTuple

import numpy as np

from parmm.analysis.snapshot import Snapshot
from tools.validation.problems import ATMOSPHERE, begin, first_crossing, last_crossing, state_at


class Feature(NamedTuple):
    front: str
    window: tuple[float, float]  # microseconds after the shock touches the cylinder
    experiment: float  # m/s, from Haas and Sturtevant


FEATURES = {
    "Incident shock": Feature("shock on the wall", (0, 60), 410),
    "Refracted shock": Feature("shock on the axis", (4, 48), 900),
    "Transmitted shock": Feature("shock on the axis", (60, 240), 393),
    "Upstream edge": Feature("upstream edge", (10, 52), 170),
    "Jet": Feature("upstream edge", (140, 240), 230),
    "Downstream edge": Feature("downstream edge", (140, 240), 145),
}
TIMES = np.arange(0, 241, 2)
_TOUCH = 0.005 / (1.22 * np.sqrt(1.4 * ATMOSPHERE / 1.225))


def tracks(cells: int) -> dict[str, np.ndarray]:
    """Where each front is at each of TIMES, with `cells` across the tube. Half of it is run."""
    keys = {"grid.y": [0, 0.0445], "grid.cells": [cells * 12 // 5, cells // 2]}
    simulation = begin("helium_cylinder", keys)
    rows = [_fronts(state_at(simulation, _TOUCH + 1e-6 * time)) for time in TIMES]
    return {front: np.array([row[front] for row in rows]) for front in rows[0]}


def speeds(positions: dict[str, np.ndarray]) -> dict[str, float]:
    """The slope of the straight line that fits each feature best."""
    found = {}
    for name, (front, (start, end), _) in FEATURES.items():
        inside = (start <= TIMES) & (end >= TIMES)
        found[name] = float(np.polyfit(1e-6 * TIMES[inside], positions[front][inside], 1)[0])
    return found


def _fronts(state: Snapshot) -> dict[str, float]:
    x, pressure, helium = state.case.grid.centers(0), state["pressure"], state["fraction_helium"][0]
    shocked = 1.15 * ATMOSPHERE  # about halfway up the weakest of the shocks
    return {
        "shock on the wall": last_crossing(x, pressure[-1], shocked),
        "shock on the axis": last_crossing(x, pressure[0], shocked),
        "upstream edge": first_crossing(x, helium, 0.5),
        "downstream edge": last_crossing(x, helium, 0.5),
    }
