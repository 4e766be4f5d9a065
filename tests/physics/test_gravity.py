"""Layers at rest stay at rest, unless the heavy one is on top."""

import pytest

from tools.validation import gravity


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("sides", ["wall", "outflow", "non-reflecting"])
@pytest.mark.parametrize(("surface", "axisymmetric"), [(0.5, False), (0.51, False), (0.51, True)])
def test_still_water_under_still_air(order, sides, surface, axisymmetric):
    assert gravity.highest_speed(gravity.still_layers(order, sides, surface, axisymmetric)) < 1e-6


def test_the_same_layers_move_without_gravity():
    assert gravity.highest_speed(gravity.still_layers(2, "wall") | {"physics": {}}) > 1e-3


@pytest.mark.parametrize(("heavy", "offset"), [(2, 0), (2, 0.5), (10, 0.2)])
def test_a_small_wave_grows_as_linear_theory_says(heavy, offset):
    growth = gravity.growth_over_theory(*gravity.rayleigh_taylor(32, heavy, offset))
    assert growth == pytest.approx(1, abs=0.1)
