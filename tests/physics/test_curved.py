"""Cylindrical, spherical and axisymmetric grids."""

import numpy as np
import pytest

import parmm
from tests.physics.schemes import slow
from tools.validation import blasts
from tools.validation.problems import GAS, WATER, begin, first_and_last, region, state_at, totals


def test_sedovs_shock_is_a_sphere_of_the_right_radius():
    first, last = blasts.axisymmetric_blast()
    for ray in blasts.rays(last).values():
        assert blasts.shock_radius(*ray) == pytest.approx(1, abs=0.03)
    # The midpoint rule's error on the bell, as the cells sample it along the radius.
    sampling = 1 + (first.case.grid.spacing[1] / first.case.parameters["core"]) ** 2 / 12
    assert totals(first)[-1] == pytest.approx(sampling * 0.851072 / 2, rel=1e-4)
    assert totals(last) == pytest.approx(totals(first), rel=1e-12)


@pytest.mark.parametrize("order", [1, 2])
def test_no_jet_runs_ahead_along_the_axis(order):
    last = parmm.run("sedov", {"grid.cells": [60, 60], "scheme.order": order})
    for name in ("density", "velocity_x"):
        peaks = last[name][:5].max(axis=1)
        assert peaks == pytest.approx(peaks[-1], rel=0.03), name


@pytest.mark.parametrize(("order", "cells"), [slow(1, 240), (2, 100)])
@pytest.mark.parametrize("geometry", blasts.EXACT)
def test_sedovs_shock_in_one_dimension(geometry, order, cells):
    first, last = blasts.radial_blast(geometry, cells, order)
    assert blasts.radial_shock(last) == pytest.approx(blasts.EXACT[geometry][1], rel=0.03)
    assert totals(last) == pytest.approx(totals(first), rel=1e-12)


def pipe(order, *regions, x="periodic"):
    return {
        "grid": {"geometry": "axisymmetric", "x": [0, 1], "y": [0, 0.5], "cells": [40, 20]},
        "time": {"end": 1e-3},
        "scheme": {"order": order, "interface": "geometric"},
        "initial": {"sampling": "area"},
        "boundary": {"x": x, "y_max": "wall"},
        "materials": {"air": GAS, "water": WATER},
        "regions": list(regions),
    }


SPHERE = {"shape": "disc", "center": [0.5, 0], "radius": 0.2}


@pytest.mark.parametrize("order", [1, 2])
def test_a_sphere_carried_along_the_axis_stirs_nothing(order):
    air = region("air", 1.2, 1e5, velocity=[300, 0])
    last = state_at(begin(pipe(order, air, air | SPHERE | {"material": "water", "density": 1e3})))
    assert last["pressure"] == pytest.approx(1e5, rel=1e-8)
    assert np.abs(last["velocity_y"]).max() < 1e-6


@pytest.mark.parametrize("order", [1, 2])
def test_a_plane_shock_stays_plane_at_the_axis(order):
    driver = region("air", 2, 3e5, shape="box", x=[0, 0.3])
    last = state_at(begin(pipe(order, region("air", 1.2, 1e5), driver, x="wall")))
    assert np.ptp(last["pressure"]) > 1e4
    assert np.ptp(last["pressure"], axis=0).max() < 1e-4


@pytest.mark.parametrize("order", [1, 2])
def test_a_growing_bubble_conserves_mass_energy_and_axial_momentum(order):
    water = region("water", 1000, 1e7, velocity=[50, 0])
    first, last = first_and_last(begin(pipe(order, water, region("air", 100, 1e8, **SPHERE))))
    assert totals(last) == pytest.approx(totals(first), rel=1e-12)
    before, after = ((s["density"] * s["velocity_x"] * s.volumes).sum() for s in (first, last))
    assert after == pytest.approx(before, rel=1e-12)
