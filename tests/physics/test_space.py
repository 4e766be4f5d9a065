"""Three dimensions, on coarser grids than `tools/validation` has."""

import numpy as np
import pytest

from tests.physics.schemes import both_schemes
from tools.validation import blasts, shapes, sides, space
from tools.validation.problems import GAS, SCHEMES, WATER, begin, region, state_at


def test_sedovs_shock_is_a_sphere_of_the_right_size():
    rays = space.rays(space.octant_blast(SCHEMES["recommended"], 32))
    radii = [blasts.shock_radius(*ray) for ray in rays.values()]
    cell = 1.2 / 32
    assert radii == pytest.approx([1] * 7, abs=2 * cell)  # the front is about as wide
    assert np.ptp(radii) < cell


def test_planes_keep_a_ball_round():
    paper, geometric = (space.ball_lap(flux, 1, radius=9) for flux in shapes.FLUXES)
    assert geometric.shape_error < 0.3 * paper.shape_error
    assert space.ball_volume_error(geometric) < 1e-12
    assert geometric.pressure_error < 1e-12


def test_a_shocked_sphere_follows_its_axisymmetric_twin():
    for solid, round_one in space.shocked_spheres(16):
        assert solid == pytest.approx(round_one, rel=0.03, abs=0)


@both_schemes
@pytest.mark.parametrize("axis", "xyz")
def test_layers_stay_at_rest_under_gravity_along_any_axis(scheme, axis):
    case = {
        "grid": dict.fromkeys("xyz", (0, 1)) | {"cells": [8] * 3, "stretch": {axis: [-2, 3]}},
        "time": {"end": 0.02},
        "scheme": scheme,
        "physics": {"gravity": [-10 * (name == axis) for name in "xyz"]},
        "boundary": dict.fromkeys("xyz", "wall"),
        "materials": {"air": GAS, "water": WATER},
        "regions": [
            region("air", 1.2, f"1e5 - 12 * ({axis} - 0.5)"),
            region("water", 1000, f"1e5 - 1e4 * ({axis} - 0.5)", shape="box", **{axis: [-2, 0.5]}),
        ],
    }
    assert state_at(begin(case))["speed"].max() < 1e-9


@pytest.mark.parametrize(
    ("patch", "area"),
    [
        ({"center": [0.45, 0.5], "radius": 0.27}, np.pi * 0.27**2),
        ({"center": [0, 0], "radius": 0.4}, np.pi * 0.4**2 / 4),
        ({"x": [0.13, 0.58], "z": [0.21, 0.9]}, 0.45 * 0.69),
        ({"z": [0.21, 0.9]}, 0.69),
    ],
)
def test_a_fast_jet_delivers_the_mass_of_its_true_patch(patch, area):
    jet = region("jet", 0.7, 1, type="inflow", velocity=[0, 3, 0], elsewhere="wall", **patch)
    case = {
        "grid": dict.fromkeys("xyz", (0, 1)) | {"cells": [13, 12, 14]},
        "time": {"end": 0.05},
        "boundary": {"x": "wall", "y_min": jet, "y_max": "wall", "z": "wall"},
        "materials": {"still": GAS, "jet": GAS},
        "regions": [region("still", 1.4, 1)],
    }
    assert sides.delivery(case) == pytest.approx(0.7 * 3 * area, rel=1e-12)


def test_the_cut_off_leaves_a_drop_free_to_change_shape():
    """Each sweep alone stretches the liquid by far more than the bar that it has."""
    swirl = ["sin(pi*x)*cos(pi*y)*cos(pi*z)", "cos(pi*x)*sin(pi*y)*cos(pi*z)"]
    swirl += ["-2*cos(pi*x)*cos(pi*y)*sin(pi*z)"]
    case = {
        "grid": dict.fromkeys("xyz", (0, 1)) | {"cells": [16] * 3},
        "time": {"end": 5e-3},
        "scheme": {"order": 2},
        "boundary": dict.fromkeys("xyz", "wall"),
        "materials": {"water": WATER},
        "regions": [region("water", 1000, 1e5, velocity=swirl)],
    }

    def kinetic_energy(keys):
        last = state_at(begin(case, keys))
        return (last["speed"] ** 2 * last.volumes).sum()

    assert kinetic_energy({"physics.min_pressure": 2300}) == pytest.approx(
        kinetic_energy({}), rel=0.02
    )
