from math import pi, sqrt

import numpy as np
import pytest

from parmm import CaseError
from parmm.case import Case
from tests.input.building import box, build, condition, disc, polygon, region, total, volumes, whole


def at_centers(*regions, **keys):
    return whole(build(*regions, sampling="center", **keys))


@pytest.mark.parametrize("count", [10, 30, 50, 70])
def test_a_box_holds_its_low_end_only(count):
    """Both ends are cell centers, whichever way those are rounded."""
    expected = np.isin(np.arange(count), range(count * 15 // 100, count * 65 // 100))
    assert np.array_equal(at_centers(box(x=(0.15, 0.65)), cells=(count,)).fraction[1], expected)
    square = polygon([(0.15, 0.15), (0.65, 0.15), (0.65, 0.65), (0.15, 0.65)])
    painted = at_centers(square, cells=(count, count)).fraction[1]
    assert np.array_equal(painted, np.outer(expected, expected))


def test_polygons_that_share_an_edge_leave_no_gap():
    lower, upper = (
        polygon([(0, 0), (1, 0), (1, 1)]),
        polygon([(0, 0), (0, 1), (1, 1)], material="air"),
    )
    patch = at_centers(lower, upper, cells=(7, 7), background=False)
    assert np.array_equal(patch.fraction[0], np.tri(7))


def test_the_state_is_that_at_the_centers():
    patch = at_centers(region("water", "1 + x", "2*y", velocity=("y", 3)), cells=(2, 4))
    x, y = np.meshgrid([0.25, 0.75], [0.125, 0.375, 0.625, 0.875])
    assert np.array_equal(patch.partial_density, [0 * x, 0 * x, 1 + x])
    assert np.array_equal(patch.momentum, [(1 + x) * y, (1 + x) * 3])
    energy = (2 * y + 4.4 * 6e8) / 3.4 + (1 + x) * (y * y + 9) / 2
    assert patch.energy == pytest.approx(energy, rel=1e-15)


def test_regions_that_show_nowhere_are_marked():
    hidden, outside, between_centers = disc((0.5, 0.5), 0.2), box(x=(2, 3)), box(x=(0.1, 0.11))
    patch = at_centers(hidden, region(), outside, between_centers)
    assert patch.covered.tolist() == [True, False, True, False, False]


def test_a_state_is_needed_only_where_it_shows():
    patch = at_centers(region(density="sqrt(x - 0.5)"), box(x=(0, 0.5)), cells=(2,))
    assert patch.partial_density[1].tolist() == [1, 0.5]


@pytest.mark.parametrize(
    ("shape", "keys", "words"),
    [
        (box(x=(0, 0.5)), {"background": False}, r"no region covers the cell at x = 0\.5625"),
        (
            region(density="log(x - 0.5)"),
            {},
            r"regions\[1\]\.density = .* not finite at x = 0\.0625",
        ),
        (condition("sqrt(x - 0.5) < 1"), {}, r"regions\[1\]\.where = .* not finite"),
        (region(density=0), {}, r"regions\[1\]\.density .* above 0"),
        (region(pressure="0.5 - y"), {}, r"y = 0\.5625: .* no real sound speed"),
        (region("water", pressure=-7e8), {}, "no real sound speed"),
        (region(pressure=0.1), {"physics__min_pressure": 0.5}, r"below physics\.min_pressure"),
        (region(velocity=(1e200, 0)), {}, "beyond double precision"),
    ],
)
def test_an_impossible_start_is_refused(shape, keys, words):
    with pytest.raises(CaseError, match=words):
        at_centers(shape, **keys)


def test_the_papers_nested_shapes_have_their_areas():
    case = Case.load(
        "four_material_transport", {"grid.cells": [31, 31], "initial.sampling": "area"}
    )
    star = sqrt(3) * 15**2  # twelve triangles of side 15/√3
    expected = [3600 - pi * 15**2, pi * 15**2 - star, star - 25, 25]
    assert volumes(case) == pytest.approx(expected, rel=1e-12)


def test_the_triple_point_has_the_papers_masses_and_energy():
    case = Case.load("triple_point", {"grid.cells": [14, 6]})
    patch = whole(case)
    assert total(case, patch.partial_density) == pytest.approx([3, 9 * 0.125, 9])
    assert total(case, patch.energy) == pytest.approx(3 / 0.6 + 0.9 / 0.5 + 0.9 / 0.4)
