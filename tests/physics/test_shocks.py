"""Shocks neither overshoot nor break up."""

import numpy as np
import pytest

from parmm.eos import LAWS
from parmm.exact import Riemann, State
from tests.materials.samples import SAMPLES
from tests.physics.schemes import both_schemes, known_error, overshoot_bound, slow
from tools.validation import fronts, overshoots
from tools.validation.problems import ATMOSPHERE, FLUIDS, GAS, lopsidedness

both_courant_numbers = pytest.mark.parametrize("cfl", [slow(0.8), 0.95])
# At first order, the pulse from a strong shock's sharp start is over the bound in these flows.
FAST_WATER = "flowing with the shock", "flowing against it"


def test_the_measure_sees_an_excess_on_either_side():
    assert overshoots.excess(np.array([1.0, 3.5]), (3, 1)) == 0.25
    assert overshoots.excess(np.array([0.0, 3.0]), (3, 2, 1)) == 0.5


@pytest.mark.parametrize("fluid", FLUIDS)
def test_the_shocked_states_are_joined_by_one_shock(fluid):
    law, density, speed = FLUIDS[fluid]
    behind = State(law, *overshoots.shocked(fluid, 3))
    exact = Riemann(behind, State(law, density, 0, ATMOSPHERE))
    assert (exact.pressure, exact.waves[2].speeds[0]) == pytest.approx((behind.pressure, 3 * speed))


@both_schemes
@pytest.mark.parametrize("cfl", [0.8, 0.95])
def test_sods_shock_has_no_spike(scheme, cfl):
    sod = Riemann(*overshoots.SOD)
    assert overshoots.shock_overshoot(scheme, sod, cfl=cfl) < overshoot_bound(scheme)


@both_schemes
@both_courant_numbers
@pytest.mark.parametrize(
    "flow", [flow if flow == "at rest" else slow(flow) for flow in overshoots.FLOWS]
)
@pytest.mark.parametrize("fluid", FLUIDS)
def test_plane_shocks_from_mach_1_1_to_20(request, fluid, flow, cfl, scheme):
    if fluid == "water" and flow in FAST_WATER and not scheme:
        request.applymarker(known_error("the start-up pulse is 2.2 to 3.1% of the jump"))
    worst = overshoots.worst_plane_shock(scheme, fluid, overshoots.FLOWS[flow], cfl)
    assert worst < overshoot_bound(scheme)


@pytest.mark.parametrize("flow", [2.0, slow(0.5), slow(-0.3), slow(-3.0)])
def test_the_start_up_pulse_in_fast_water_falls_below_the_bound_with_the_grid(flow):
    coarse, fine = (overshoots.plane_shock({}, "water", 20, flow, cells=n) for n in (300, 1200))
    assert fine < min(coarse, 0.02)
    assert coarse < 0.04


@both_schemes
@both_courant_numbers
@pytest.mark.parametrize("driver", ["itself", slow("gas")])
@pytest.mark.parametrize("name", LAWS)
def test_a_shock_in_each_law(keys, name, driver, cfl, scheme):
    density = SAMPLES[name].density
    behind = (keys[name], 1.1 * density) if driver == "itself" else (GAS, 500)
    exact = Riemann(State(*behind, 0, 2e9), State(keys[name], density, 0, 1e8))
    assert exact.waves[2].kind == "shock"
    assert overshoots.shock_overshoot(scheme, exact, 400, cfl) < overshoot_bound(scheme)


@both_schemes
@pytest.mark.parametrize("mach", [6, slow(3), slow(20)])
@pytest.mark.parametrize("duct", fronts.DUCTS)
def test_a_shock_stays_whole_along_grid_lines(duct, mach, scheme):
    assert fronts.odd_even(scheme, duct, mach) < 1e-3


@both_schemes
@pytest.mark.parametrize("cells", [100, slow(200)])
def test_four_shocks_stay_straight_and_alike_without_retaken_steps(cells, scheme):
    run = fronts.four_shocks(scheme, cells)
    assert run.retaken <= 0.01
    assert run.crookedness < 0.25
    assert lopsidedness(run.last) < 0.005
