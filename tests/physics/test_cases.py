"""The shipped cases beyond the paper's, and the command that measures them."""

import numpy as np
import pytest
from PIL import Image

import parmm
from parmm.case import shipped_names
from tests.launching import finish, start_python
from tools.validation import helium
from tools.validation.problems import begin, state_at


def test_the_helium_cylinders_speeds_are_the_experiments():
    measured = {name: feature.experiment for name, feature in helium.FEATURES.items()}
    assert helium.speeds(helium.tracks(120)) == pytest.approx(measured, rel=0.1)


@pytest.mark.parametrize("coarsening", [6, pytest.param(3, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", shipped_names()[7:])
def test_a_case_runs_to_its_end_with_bounded_fractions(name, coarsening):
    case = parmm.Case.load(name)
    last = state_at(begin(name, {"grid.cells": [n // coarsening for n in case.grid.cells]}))
    fractions = np.array([last[f"fraction_{material}"] for material in case.materials])
    assert last.time == case.time.end
    assert 0 <= fractions.min() <= fractions.max() <= 1
    assert np.abs(fractions.sum(axis=0) - 1).max() < 1e-14


@pytest.mark.slow
def test_the_command_prints_figures_and_draws(tmp_path):
    done = finish(start_python("-m", "tools.validation", "tubes", "--to", str(tmp_path)))
    assert done.returncode == 0, done.stderr
    assert "water_gas_shock_tube" in done.stdout
    with Image.open(tmp_path / "validation_tubes.png") as picture:
        assert picture.mode == "P"
