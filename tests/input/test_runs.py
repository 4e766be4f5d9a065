"""Cases and initial states in real runs."""

import numpy as np
import pytest

import parmm
from tests.input.building import total, whole

SMALL = {"grid.cells": [50, 10], "initial.sampling": "area", "time.end": 1e-4}


def test_a_runs_own_case_file_gives_its_bits_again(tmp_path, monkeypatch):
    overrides = SMALL | {"parameters.inner_radius": "outer_radius/3"}
    first = parmm.run("shock_bubble", overrides=overrides, output=tmp_path)
    monkeypatch.chdir(tmp_path)
    again = parmm.run("case.toml")
    assert again.step == first.step > 5
    assert all(np.array_equal(again[name], first[name]) for name in first.case.field_names)


def test_a_run_from_a_real_snapshot_starts_at_time_zero_with_its_masses(tmp_path):
    first = parmm.run("shock_bubble", overrides=SMALL | {"output.every": None}, output=tmp_path)
    start = {"regions": [], "initial.from": tmp_path / "snapshot_00001.h5", "grid.cells": [73, 17]}
    simulation = parmm.Simulation(parmm.Case.load(first.case, start))
    assert (simulation.time, simulation.step) == (0, 0)
    simulation.advance(steps=3)
    last = simulation.snapshot()
    masses = [total(last.case, last[f"partial_density_{name}"]) for name in last.case.materials]
    assert masses == pytest.approx(total(first.case, whole(first.case).partial_density), rel=1e-12)
