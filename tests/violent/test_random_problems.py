import pytest

from tests.solving import assert_bounded, assert_conserved, solve
from tests.violent.random_problems import LIQUIDS, REAL_MATERIALS, random_problem

pytestmark = pytest.mark.filterwarnings("ignore:.*covers no cell")

FAMILIES = {
    "stiffened": {"dense": LIQUIDS},
    # Solids pulled past their strength have no sound speed, unless they may cavitate.
    "real": {"dense": REAL_MATERIALS, "physics": {"min_pressure": 10}},
}


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    ("dimensions", "seeds"),
    [
        (1, range(25)),
        (2, range(6)),
        pytest.param(1, range(25, 250), marks=pytest.mark.slow),
        pytest.param(2, range(6, 70), marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_random_riemann_problems(family, dimensions, seeds):
    for seed in seeds:
        case = random_problem(seed, dimensions, **FAMILIES[family])
        print("seed", seed)
        simulation = solve(case)
        assert_bounded(simulation.snapshot())
        assert_conserved(simulation, momentum=case["boundary"]["x"] == "periodic", tolerance=1e-11)
