"""The shipped cases beyond the paper's, and the command that measures them."""

import pytest
from PIL import Image

import parmm
from parmm.case import shipped_names
from tests.launching import ROOT, finish, start_python
from tests.physics.schemes import slow
from tests.solving import assert_bounded
from tools.paper.published import CASES
from tools.validation import helium
from tools.validation.problems import begin, state_at
from tools.validation.reports import REPORTS


def test_the_helium_cylinders_speeds_are_the_experiments():
    measured = {name: feature.experiment for name, feature in helium.FEATURES.items()}
    assert helium.speeds(helium.tracks(120)) == pytest.approx(measured, rel=0.1)


@pytest.mark.parametrize("coarsening", [6, slow(3)])
@pytest.mark.parametrize("name", [name for name in shipped_names() if name not in CASES.values()])
def test_a_case_runs_to_its_end_with_bounded_fractions(name, coarsening):
    case = parmm.Case.load(name)
    last = state_at(begin(name, {"grid.cells": [n // coarsening for n in case.grid.cells]}))
    assert last.time == case.time.end
    assert_bounded(last)


@pytest.mark.parametrize("part", REPORTS)
def test_each_part_of_the_command_has_a_heading_and_is_on_the_page(part):
    assert REPORTS[part].__doc__
    assert f"`{part}`" in (ROOT / "docs/validation.md").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_command_prints_figures_and_draws(tmp_path):
    done = finish(start_python("-m", "tools.validation", "tubes", "--to", str(tmp_path)))
    assert done.returncode == 0, done.stderr
    assert "water_gas_shock_tube" in done.stdout
    with Image.open(tmp_path / "validation_tubes.png") as picture:
        assert picture.mode == "P"
