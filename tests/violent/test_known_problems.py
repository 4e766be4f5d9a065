"""Hard problems from the literature, with default settings and at second order."""

import numpy as np
import pytest

import parmm
from parmm.exact import Riemann, State, solution
from tests.physics.schemes import both_schemes, known_error, overshoot_bound
from tests.solving import AIR, WATER, assert_bounded, assert_conserved, box_case, region, solve
from tests.violent.random_problems import REAL_MATERIALS
from tools.validation.overshoots import shock_overshoot

MONATOMIC = {"eos": "ideal", "gamma": 5 / 3}

# The two laws, the two states (ρ, u, p), where they meet, and the end time.
TUBES = {
    "toro_1": (AIR, AIR, (1, 0.75, 1), (0.125, 0, 0.1), 0.3, 0.2),
    "toro_2": (AIR, AIR, (1, -2, 0.4), (1, 2, 0.4), 0.5, 0.15),
    "toro_3": (AIR, AIR, (1, 0, 1000), (1, 0, 0.01), 0.5, 0.012),
    "toro_4": (AIR, AIR, (5.99924, 19.5975, 460.894), (5.99242, -6.19633, 46.095), 0.4, 0.035),
    "toro_5": (AIR, AIR, (1, -19.59745, 1000), (1, -19.59745, 0.01), 0.8, 0.012),
    "leblanc": (MONATOMIC, MONATOMIC, (1, 0, 2 / 30), (1e-3, 0, 2e-10 / 3), 1 / 3, 2 / 3),
    "noh": (MONATOMIC, MONATOMIC, (1, 1, 1e-8), (1, -1, 1e-8), 0.5, 0.6),
    "vacuum_opens": (AIR, AIR, (1, -20, 0.4), (1, 20, 0.4), 0.5, 0.015),
    "into_near_vacuum": (AIR, MONATOMIC, (1, 0, 1), (1e-12, 0, 1e-12), 0.3, 0.1),
    "density_1e6": (WATER, AIR, (1000, 0, 1e9), (1e-3, 0, 1e5), 0.7, 2e-4),
    "pressure_1e9": (AIR, WATER, (1000, 0, 1e12), (1000, 0, 1e3), 0.4, 1e-5),
    "water_pulls_from_air": (WATER, AIR, (1000, -100, 1e5), (1, 300, 1e5), 0.5, 4e-4),
}


def assert_survives(case, **conserved):
    simulation = solve(case, {"time.max_steps": 3000})
    assert simulation.time == simulation.case.time.end
    assert_bounded(simulation.snapshot())
    assert_conserved(simulation, **conserved)
    return simulation


def tube(name, scheme, sides):
    left_law, right_law, left, right, meeting, end = TUBES[name]
    regions = [region("left", *left), region("right", *right, shape="box", x=[meeting, 1])]
    return box_case(
        [300], {"left": left_law, "right": right_law}, regions, end, sides, scheme=scheme
    )


def riemann(name):
    left_law, right_law, left, right, *_ = TUBES[name]
    return Riemann(State(left_law, *left), State(right_law, *right))


@both_schemes
@pytest.mark.parametrize("name", TUBES)
def test_closed_tubes_finish_and_conserve(name, scheme):
    assert_survives(tube(name, scheme, "wall"))


@both_schemes
@pytest.mark.parametrize("name", [*(f"toro_{n}" for n in range(1, 6)), "leblanc", "noh"])
def test_open_tubes_come_near_the_exact_density(name, scheme):
    last = solve(tube(name, scheme, "outflow")).snapshot()
    exact = solution(last.case, last.time)["density"]
    assert np.abs(last["density"] - exact).sum() / exact.sum() < (0.04 if scheme else 0.08)


@both_schemes
@pytest.mark.parametrize("name", ["toro_1", "toro_3", "toro_4", "toro_5", "leblanc", "noh"])
def test_the_shock_on_the_right_has_no_spike(request, name, scheme):
    if name == "leblanc" and not scheme:
        request.applymarker(known_error("a thin gas is driven too hard"))
    assert shock_overshoot(scheme, riemann(name), 1200) < overshoot_bound(scheme)


def test_leblancs_shock_is_no_stronger_than_is_known():
    assert shock_overshoot({}, riemann("leblanc"), 1200) < 0.085


@both_schemes
def test_faces_that_close_in_on_a_cell_shorten_the_step(scheme):
    regions = [
        region("air", 1, "where(x < 0.5, 10, -10)", 1e-3),
        region("other", 1e-3, 0, 1e-3, shape="box", x=[50 / 101, 51 / 101]),
    ]
    materials, tables = {"air": AIR, "other": AIR}, {"scheme": scheme, "time": {"cfl": 0.95}}
    case = box_case([101], materials, regions, 0.02, "periodic", **tables)
    assert assert_survives(case, momentum=True).recoveries["halved_time_step"] > 0


def explosion(scheme, **tables):
    materials = {"water": WATER, "air": AIR, "gas": {"eos": "ideal", "gamma": 1.25}}
    regions = [
        region("air", 1.225, (0, 0), 101325),
        region("water", 1000, (0, 0), 101325, shape="box", y=[0, 2.5]),
        region("gas", 1250, (0, 0), 1e9, shape="disc", center=[2, 2.2], radius=0.12),
    ]
    return box_case([80, 80], materials, regions, 1.2e-3, size=4, scheme=scheme, **tables)


@both_schemes
def test_water_in_tension_under_a_free_surface(scheme):
    assert assert_survives(explosion(scheme)).snapshot()["pressure"].min() < -1e6


def test_air_at_a_shocked_surface_does_not_shorten_the_step():
    sharp, smeared = (solve(explosion(scheme)).step for scheme in ({}, {"interface": "upwind"}))
    assert sharp < 1.2 * smeared


@both_schemes
def test_the_cut_off_bounds_the_pressure_and_conserves_energy(scheme):
    simulation = assert_survives(explosion(scheme, physics={"min_pressure": 2300}))
    assert simulation.snapshot()["pressure"].min() == 2300


@both_schemes
@pytest.mark.parametrize("water", [WATER, REAL_MATERIALS[0][0]], ids=["stiffened", "covolume"])
@pytest.mark.parametrize("kind", ["drop", "bubble"])
def test_a_strong_shock_meets_a_drop_or_a_bubble(kind, water, scheme):
    still = {"air": (1.2, (0, 0), 1e5), "water": (1000, (0, 0), 1e5)}
    shocked = {"air": (6.3, (1950, 0), 4.2e6), "water": (1230, (430, 0), 1e9)}
    outer, inner = ("air", "water") if kind == "drop" else ("water", "air")
    regions = [
        region(outer, *still[outer]),
        region(outer, *shocked[outer], shape="box", x=[0, 0.3]),
        region(inner, *still[inner], shape="disc", center=[0.5, 0.5], radius=0.15),
    ]
    assert_survives(box_case([48, 48], {"air": AIR, "water": water}, regions, 4e-4, scheme=scheme))


def test_a_collapsing_time_step_stops_the_run():
    inflow = {"type": "inflow", "material": "air", "density": 1, "pressure": 1}
    sides = {
        "x_min": inflow | {"velocity": ["2 + 2e-14/(0.1 - min(t, 0.0999))**8"]},
        "x_max": "outflow",
    }
    with pytest.raises(
        parmm.UnphysicalError, match=r"time step collapsed .* t = 0\.09.* in cell \[0\]"
    ):
        solve(box_case([20], {"air": AIR}, [region("air", 1, 2, 1)], 1e4, sides))
