"""The values that a right first-order solver gives, from the paper or a plain transcription."""

import numpy as np
import pytest

from tools.paper import measures, published
from tools.paper.measures import finish, mixed_cell_history, paper_case
from tools.paper.tubes import CONVERGENCE_CELLS, shock_speeds

SINGLE, TWO = ({"scheme.acoustic": name} for name in ("single-impedance", "two-impedance"))
# Of ρ, u and p in the tube of three gases.
ERRORS = {"upwind": (1.377e-2, 3.098e-2, 1.088e-2), "antidiffusive": (1.008e-2, 3.053e-2, 1.102e-2)}


@pytest.mark.parametrize(("acoustic", "steps"), [(SINGLE, 4433), (TWO, 1806)])
def test_five_materials_come_round_unchanged(acoustic, steps):
    last, _, mixed = mixed_cell_history(paper_case(1, overrides=acoustic))
    assert last.step == steps
    assert mixed.shape == (steps + 1, 5)
    assert mixed.max() == 2
    assert last["pressure"] == pytest.approx(1e5, rel=1e-10)
    assert last["velocity_x"] == pytest.approx(100, rel=1e-10)
    assert measures.errors(last)["ρ"] < 1e-10


def test_the_upwind_flux_smears_them_at_once():
    _, _, mixed = mixed_cell_history(paper_case(1, "upwind", {"time.end": 0.0005}))
    assert list(mixed[-1]) == [28, 33, 36, 36, 28]


@pytest.mark.parametrize(
    ("flux", "steps", "mixed"), [("upwind", 156, [56, 83, 27]), ("antidiffusive", 165, [1, 2, 1])]
)
def test_three_gases_in_a_tube(flux, steps, mixed):
    last, _, history = mixed_cell_history(paper_case(2, flux, SINGLE))
    assert (last.step, list(history[-1])) == (steps, mixed)
    assert [measures.errors(last)[name] for name in "ρup"] == pytest.approx(ERRORS[flux], rel=2e-3)


def test_two_impedances_do_no_worse_on_the_three_gases():
    last, _, history = mixed_cell_history(paper_case(2, "antidiffusive", TWO))
    assert list(history[-1]) == [1, 2, 1]
    for name, papers in zip("ρup", ERRORS["antidiffusive"], strict=True):
        assert measures.errors(last)[name] < papers


@pytest.mark.parametrize(
    ("acoustic", "steps", "error"), [(SINGLE, 2551, 2e-3), (TWO, 1791, 1.5e-3)]
)
def test_water_and_two_gases_in_a_tube(acoustic, steps, error):
    last, _, history = mixed_cell_history(paper_case(3, overrides=acoustic))
    assert (last.step, list(history[-1])) == (steps, [1, 2, 1])
    assert measures.errors(last)["ρ"] == pytest.approx(error, rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("flux", published.FLUXES)
def test_four_shapes_cross_the_square_at_full_size(flux):
    last = finish(paper_case(4, flux))
    # The run is 2626.6 steps of the background's sound speed. The paper's upwind run has one fewer.
    assert last.step - published.STEPS[flux] == (flux == "upwind")
    pressure, speed = measures.uniformity_errors(last)
    assert pressure < 1e-13
    assert speed < 1e-12
    assert measures.unit_sum_error(last) < 1e-15


def test_the_triple_point_stays_sharp():
    last = finish(paper_case(5, overrides={"grid.cells": [280, 120]}))
    assert last.step == 371
    assert measures.blurred_share(last) == pytest.approx(0.017, abs=5e-4)


@pytest.mark.parametrize(
    ("flux", "transcribed"),
    [
        ("upwind", [0.62, 0.75, 0.79, 0.51, 0.50, 0.47]),
        ("antidiffusive", [0.74, 0.75, 0.80, 0.98, 1.02, 1.08]),
    ],
)
def test_convergence_rates(flux, transcribed):
    errors = measures.convergence(flux, CONVERGENCE_CELLS)
    rates = {name: measures.rate(CONVERGENCE_CELLS, error) for name, error in errors.items()}
    assert rates == pytest.approx(published.RATES[flux], abs=0.06)
    up_to_5000 = [measures.rate(CONVERGENCE_CELLS[:-1], error[:-1]) for error in errors.values()]
    assert up_to_5000[:6] == pytest.approx(transcribed, abs=0.01)


def test_the_order_of_the_materials_does_not_matter():
    """In Test 2. The tool holds Test 1 to the same bound, in test_tool.py."""
    differences = measures.permutation_differences(paper_case(2), published.PERMUTATIONS[2])
    assert np.max(list(differences.values())) < 1e-10


def test_the_order_does_matter_where_three_materials_share_cells():
    """The trust intervals are built in order, and this shows that the measure above can see it."""
    thin = {"grid.cells": [10], "time.max_steps": 400}
    differences = measures.permutation_differences(paper_case(1, overrides=thin), (2, 1, 5, 3, 4))
    assert differences["Z"] > 0


def test_only_the_corrected_gammas_give_the_papers_shock_speed():
    printed = paper_case(2, overrides={"materials.left.gamma": 1.6, "materials.right.gamma": 1.4})
    assert shock_speeds(paper_case(2))[0] == pytest.approx(2.2780, abs=1e-4)
    assert shock_speeds(printed)[0] != pytest.approx(2.2780, abs=1e-2)
