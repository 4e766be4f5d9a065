"""The exact Riemann solver."""

from itertools import combinations_with_replacement

import numpy as np
import pytest

from parmm import CaseError
from parmm.eos import LAWS
from parmm.exact import NoSolution, Riemann, State
from tests.materials.samples import PUBLISHED, SAMPLES, build, tabulate

AIR = {"eos": "ideal", "gamma": 1.4}
WATER = {"eos": "stiffened", "gamma": 4.4, "p_inf": 6e8}


def star_values(problem):
    stars = problem.left_star, problem.right_star
    return [problem.pressure, problem.velocity, *(star.density for star in stars)]


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_star_values(name):
    left, right, _, values = PUBLISHED[name]
    found = star_values(Riemann(State(*left), State(*right)))
    if name == "water and air":  # given to five figures
        assert [float(f"{value:.5g}") for value in found] == values
    else:
        assert found == pytest.approx(values, rel=1e-5)


@pytest.mark.parametrize(
    ("left", "right", "values"),
    [  # Toro, Riemann Solvers and Numerical Methods for Fluid Dynamics, chapter 4
        ((1, 0, 1), (0.125, 0, 0.1), (0.30313, 0.92745, 0.42632, 0.26557)),
        ((1, -2, 0.4), (1, 2, 0.4), (0.00189, 0, 0.02185, 0.02185)),
        ((1, 0, 1000), (1, 0, 0.01), (460.894, 19.5975, 0.57506, 5.99924)),
        ((1, 0, 0.01), (1, 0, 100), (46.0950, -6.19633, 5.99242, 0.57511)),
        (
            (5.99924, 19.5975, 460.894),
            (5.99242, -6.19633, 46.0950),
            (1691.64, 8.68975, 14.2823, 31.0426),
        ),
    ],
)
def test_toros_tubes(left, right, values):
    problem = Riemann(State(AIR, *left), State(AIR, *right))
    assert star_values(problem) == pytest.approx(values, rel=1e-5, abs=5e-6)


def conserved(law, density, velocity, pressure):
    """Mass, momentum and energy per volume, and their fluxes."""
    energy = np.where(density > 0, law.energy(density, pressure), 0) + density * velocity**2 / 2
    held = np.array([density, density * velocity, energy])
    return held, held * velocity + [0 * pressure, pressure, pressure * velocity]


def assert_conserved(problem, tolerance=1e-6):
    """Each material holds what flowed in at its far end, less the work done on its contact."""
    p = problem.pressure
    halves = zip((problem.left, problem.right), problem.waves[::2], strict=True)
    for end, (state, wave) in enumerate(halves):
        contact, (head, tail) = problem.waves[1].speeds[end], wave.speeds[:: 1 - 2 * end]
        faces = np.append(np.linspace(head, tail, 20001), contact)
        sampled = problem.sample((faces[1:] + faces[:-1]) / 2)
        pieces = np.nan_to_num(conserved(state.law, *sampled[:3])[0]) * np.diff(faces)
        held, flux = conserved(state.law, state.density, state.velocity, state.pressure)
        error = pieces.sum(axis=1) - (flux - held * head - [0, p, p * contact])
        assert (abs(error) < tolerance * (abs(pieces).sum(axis=1) + abs(held * head))).all()


@pytest.mark.parametrize(("first", "second"), list(combinations_with_replacement(LAWS, 2)))
def test_any_two_laws_conserve_mass_momentum_and_energy(laws, first, second):
    left = State(laws[first], SAMPLES[first].density, 20, 4e8)
    right = State(laws[second], SAMPLES[second].density, 0, 1e8)
    problem = Riemann(left, right)
    assert [wave.kind for wave in problem.waves][1:] == ["contact", "shock"]
    assert_conserved(problem, 1e-4 if first == "tabulated" else 1e-7)


def test_a_mirrored_problem_has_the_mirrored_solution(laws):
    left, right = State(laws["jwl"], 1700, 100, 1e10), State(laws["linear-hugoniot"], 8930, 0, 1e5)
    speeds = np.linspace(-6000, 6000, 50)
    one = Riemann(left, right).sample(speeds)
    other = Riemann(right.mirrored(), left.mirrored()).sample(-speeds)
    assert np.array(other[:3]) * [[1], [-1], [1]] == pytest.approx(np.array(one[:3]), rel=1e-12)
    assert np.array_equal(one.material, 1 - other.material)


@pytest.mark.parametrize("speed", [1e-6, 1.0, 500.0, 5000.0])
def test_an_impact_on_copper_follows_its_linear_hugoniot(laws, speed):
    copper = State(laws["linear-hugoniot"], 8930, speed, 0)
    problem = Riemann(copper, copper.mirrored())
    assert problem.pressure == pytest.approx(8930 * (3940 + 1.49 * speed) * speed, rel=1e-8)


def test_a_fan_in_a_covolume_liquid_follows_its_closed_form(laws):
    liquid = State(laws["noble-abel-stiffened"], 960, -300, 1e9)
    fan = Riemann(liquid, liquid.mirrored()).sample(np.linspace(-3000, 0, 40))
    free = 1 / fan.density - 6.61e-4
    assert np.ptp(fan.density) > 50
    assert (fan.pressure + 7.028e8) * free**1.19 == pytest.approx(1.7028e9 * free[0] ** 1.19)
    escape = 2 / 0.19 * np.sqrt(1.19 * (fan.pressure + 7.028e8) * free)
    assert fan.velocity + escape == pytest.approx(-300 + escape[0], rel=1e-8)


def test_gases_that_part_leave_a_vacuum():
    problem = Riemann(State(AIR, 1, -7, 1), State({"eos": "ideal", "gamma": 3}, 1, 7, 3))
    assert problem.vacuum
    assert problem.waves[1].speeds == pytest.approx((-7 + 5 * 1.4**0.5, 7 - 3))
    assert problem.sample(1.0) == (0, 1, 0, -1)


@pytest.mark.parametrize("name", ["ideal", "jwl", "van-der-waals"])
def test_a_liquid_beside_a_vacuum_is_under_no_tension(laws, name):
    problem = Riemann(State(WATER, 1000, 0, 1e9), State(laws[name], 100, 1e5, 1e9))
    assert (problem.vacuum, problem.right_star.density) == (True, 0)
    assert problem.pressure == pytest.approx(0, abs=1e-3)
    assert problem.left_star.density == pytest.approx(1000 * (6 / 16) ** (1 / 4.4))
    assert_conserved(problem)


def test_water_takes_tension():
    water = State(WATER, 1000, -100, 1e5)
    ratio = 1 - 1.7 * 100 / np.sqrt(4.4 * 6.001e8 / 1000)
    assert Riemann(water, water.mirrored()).pressure == pytest.approx(
        6.001e8 * ratio ** (4.4 / 1.7) - 6e8
    )


def test_a_table_gives_the_solution_of_the_law_that_it_holds(tmp_path, laws):
    grid = np.geomspace(500, 1200, 7), np.geomspace(1e5, 2e9, 5)
    table = tabulate(tmp_path / "water.csv", laws["stiffened"], *grid)
    air = State(AIR, 50, 0, 1e5)
    exact = star_values(Riemann(State(WATER, 1000, 0, 1e9), air))
    assert star_values(Riemann(State(table, 1000, 0, 1e9), air)) == pytest.approx(exact, rel=1e-6)
    for speed, words in ((-500, "ends, or loses"), (2000, "outside the table|past its domain")):
        water = State(table, 1000, speed, 1e8)
        with pytest.raises(NoSolution, match=words):
            Riemann(water, water.mirrored())


def test_a_solid_that_is_torn_apart_has_no_solution(laws):
    solid = State(laws["cochran-chan"], 1134, -5000, 1e5)
    with pytest.raises(NoSolution, match="loses its sound speed"):
        Riemann(solid, solid.mirrored())


def test_a_fan_that_folds_over_is_refused():
    keys = {"eos": "mie-gruneisen", "gruneisen": 0.4, "p_ref": "tanh(8*(rho - 1))", "e_ref": 0}
    state = State(build(keys), 1.5, -1.5, 3)
    with pytest.raises(NoSolution, match="not convex"):
        Riemann(state, state.mirrored())


def test_bad_input_is_explained():
    with pytest.raises(CaseError, match="gamma: Input should be greater than 1"):
        State({"eos": "ideal", "gamma": 1}, 1, 0, 1)
    with pytest.raises(CaseError, match=r"On the right, .* no real sound speed"):
        Riemann(State(AIR, 1, 0, 1), State(AIR, 1, 0, -1))
