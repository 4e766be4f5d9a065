"""Bubbles in water, against Keller and Miksis, and against a Lagrangian solver."""

from functools import cache

import numpy as np
import pytest
from scipy.optimize import brentq

from tests.physics.schemes import both_schemes, slow
from tools.validation import bubbles, keller_miksis, shells
from tools.validation.problems import SCHEMES, begin


def test_keller_and_miksis_conserve_energy_in_a_rigid_liquid():
    least = brentq(lambda r: 10 * (1 - r**3) - (r**-1.2 - 1) / 0.4, 0.01, 0.9)
    radii = keller_miksis.radii(np.linspace(0, 15, 20_000), 1, 10, 1000, np.inf, 1.4)
    assert radii.min() == pytest.approx(least, rel=1e-4)


def test_the_shipped_collapse_follows_keller_and_miksis():
    simulation = begin("bubble_collapse")
    track = bubbles.follow(simulation, 20)
    theory = bubbles.theory(simulation.case, track.times)
    assert track.radii.min() == pytest.approx(theory.min(), rel=0.03)
    assert np.abs(track.radii - theory).max() < 0.03  # of the first radius


@both_schemes
@pytest.mark.parametrize(
    ("name", "bound"), [("10:1 at 100 bar", 0.03), slow("10:1 at 1 bar", 0.03), slow("1408:1", 0.2)]
)
def test_a_bubble_collapses_to_the_right_radius(name, bound, scheme):
    ours, theory = bubbles.least_radius(bubbles.bubble(scheme, *bubbles.COLLAPSES[name]))
    assert ours == pytest.approx(theory, rel=bound)


@both_schemes
@pytest.mark.parametrize(("end", "reach"), [(4e-4, 15), slow(2e-3, 60)])
def test_a_pulsing_bubble_gains_no_heat(end, reach, scheme):
    track = bubbles.follow(bubbles.pulsing(scheme, end, reach), 40)
    assert track.radii.min() < 0.8
    assert bubbles.heating(track) < 0.05


def test_the_measure_sees_the_heat_of_equal_strains():
    simulation = bubbles.pulsing({"mixing": "equal-strain"}, 4e-4, 15)
    assert bubbles.heating(bubbles.follow(simulation, 40)) > 0.1


@pytest.fixture(scope="module")
def lagrangian_pulse():
    return bubbles.first_pulse(*shells.explosion(0.036))


@pytest.mark.slow
@both_schemes
def test_an_explosions_bubble_is_not_braked_by_a_near_side(lagrangian_pulse, scheme):
    near, far = (bubbles.first_pulse(*bubbles.explosion(scheme, reach)) for reach in (2, 30))
    assert near == pytest.approx(far, rel=0.03)
    assert near == pytest.approx(lagrangian_pulse, rel=0.03)


@cache
def far_from_any_side(scheme, name):
    return bubbles.swelling(SCHEMES[scheme], name, 80)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("name", "reach", "reference"),
    [
        ("spherical", 8, "spherical"),
        slow("cylindrical", 24, "cylindrical"),
        slow("cylinder along the axis", 24, "cylindrical"),
        slow("ball on the axis", 24, "spherical"),
    ],
)
def test_a_round_side_lets_slow_flow_out(name, reach, reference, scheme):
    near = bubbles.swelling(SCHEMES[scheme], name, reach)
    assert near == pytest.approx(far_from_any_side(scheme, reference), rel=0.03)
