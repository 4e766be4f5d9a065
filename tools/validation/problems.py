"""The pieces that the measurements build their cases from."""

import tempfile
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

import parmm
from parmm.analysis.snapshot import Snapshot

Keys = dict[str, Any]
History = dict[str, np.ndarray]

ATMOSPHERE = 101325.0
GAS: Keys = {"eos": "ideal", "gamma": 1.4}
WATER: Keys = {"eos": "stiffened", "gamma": 4.4, "p_inf": 6e8}
# A law, a density and a speed of sound, at one atmosphere.
FLUIDS = {
    "air": (GAS, 1.2, np.sqrt(1.4 * ATMOSPHERE / 1.2)),
    "water": (WATER, 1000.0, np.sqrt(4.4 * (ATMOSPHERE + 6e8) / 1000)),
}
SCHEMES: dict[str, Keys] = {"default": {}, "recommended": {"order": 2, "interface": "geometric"}}
SMOOTH: Keys = {"scheme": SCHEMES["recommended"], "initial": {"sampling": "area"}}


def soft(density: float, sound: float, **keys: float) -> Keys:
    """A law with this speed of sound at a pressure of 0, to stand for an incompressible fluid."""
    return {"eos": "stiffened", "gamma": 1.4, "p_inf": density * sound**2 / 1.4, **keys}


def region(material: str, density: float | str, pressure: float | str, **keys: Any) -> Keys:
    return {"material": material, "density": density, "pressure": pressure, **keys}


def begin(
    case: str | Keys, overrides: Keys | None = None, initial: Mapping[str, Any] | None = None
) -> parmm.Simulation:
    """A simulation that lands on no output time but those that it is asked for."""
    loaded = parmm.Case.load(case, {"output": None, **(overrides or {})})
    return parmm.Simulation(loaded, initial=initial)


def recorded(case: Keys, overrides: Keys | None = None) -> tuple[Snapshot, History]:
    with tempfile.TemporaryDirectory() as folder:
        return parmm.run(case, overrides, output=folder), parmm.load(folder).history


def state_at(simulation: parmm.Simulation, time: float | None = None) -> Snapshot:
    simulation.advance(to=time)
    return simulation.snapshot()


def first_and_last(simulation: parmm.Simulation) -> tuple[Snapshot, Snapshot]:
    return simulation.snapshot(), state_at(simulation)


def states(simulation: parmm.Simulation, steps: int) -> Iterator[Snapshot]:
    """The state after every few steps, to the end. Looking shortens no step."""
    while not simulation.finished:
        simulation.advance(steps=steps)
        yield simulation.snapshot()


def evenly(simulation: parmm.Simulation, count: int) -> Iterator[Snapshot]:
    """The first state, and `count` more at even times up to the end."""
    for time in np.linspace(0, simulation.case.time.end, count + 1):
        yield state_at(simulation, time)


def mean(state: Snapshot, values: np.ndarray, material: str) -> float:
    """Over the volume that a material fills."""
    return float(np.average(values + np.zeros(state.shape), weights=held(state, material)))


def held(state: Snapshot, material: str) -> np.ndarray:
    return state[f"fraction_{material}"] * state.volumes


def tube_case(scheme: Keys, cells: int, end: float, materials: Keys, *regions: Keys) -> Keys:
    """A tube of unit length with open ends."""
    return {
        "grid": {"x": [0, 1], "cells": [cells]},
        "time": {"end": end},
        "scheme": scheme,
        "boundary": {"x": "outflow"},
        "materials": materials,
        "regions": list(regions),
    }


def lopsidedness(state: Snapshot) -> float:
    """How far the density is from its own transpose."""
    return relative_error(state["density"].T, state["density"])


def totals(state: Snapshot) -> np.ndarray:
    """Each material's mass, and last the energy."""
    names = *(f"partial_density_{name}" for name in state.case.materials), "energy"
    return np.array([(state[name] * state.volumes).sum() for name in names])


def relative_error(values: np.ndarray, exact: np.ndarray) -> float:
    return float(np.abs(values - exact).sum() / np.abs(exact).sum())


def first_crossing(positions: np.ndarray, values: np.ndarray, level: float) -> float:
    """Where a profile first rises through a level."""
    return last_crossing(positions[::-1], values[::-1], level)


def last_crossing(positions: np.ndarray, values: np.ndarray, level: float) -> float:
    """Where a profile falls through a level for the last time."""
    i = np.flatnonzero(values >= level)[-1]
    return float(np.interp(level, values[[i + 1, i]], positions[[i + 1, i]]))
