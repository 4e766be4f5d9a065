"""Starting from a snapshot, or from arrays."""

import h5py
import numpy as np
import pytest

from parmm import CaseError
from parmm.initial import initial_patch
from parmm.output.format import FORMAT_VERSION
from tests.input.building import MATERIALS, assert_sound, box, build, disc, region, total, whole


def fields_of(case):
    patch = whole(case)
    density = patch.partial_density.sum(axis=0)
    values = (
        density,
        patch.pressure,
        *patch.momentum / density,
        *patch.fraction,
        *patch.partial_density,
    )
    return dict(zip(case.field_names, values, strict=True))


def save(path, case, precision="f8", without=""):
    with h5py.File(path, "w") as file:
        file.attrs.update(format_version=FORMAT_VERSION, time=0.5, step=9, case=case.to_toml())
        for name, values in fields_of(case).items():
            if name != without:
                file[name] = values.astype(precision)
    return path


def drop(cells=(12, 10), pressure=1e5, **keys):
    state = {"density": "1000 + 90*x", "velocity": ["sin(5*x)"] * len(cells)}
    water = disc([0.4] * len(cells), 0.27, material="water", pressure=pressure, **state)
    return build(region("air", 1.2, 1e5), water, cells=cells, **keys)


def start(path, *regions, **keys):
    return build(*regions, background=False, initial__from=path, **keys)


def test_the_same_grid_gives_the_same_fields(tmp_path):
    earlier = drop(pressure="1e5*(1 + x)")
    before, after = whole(earlier), whole(start(save(tmp_path / "a.h5", earlier), cells=(12, 10)))
    for name in ("fraction", "partial_density", "pressure"):
        assert np.array_equal(getattr(before, name), getattr(after, name))
    assert after.momentum == pytest.approx(before.momentum, rel=1e-15)
    assert after.energy == pytest.approx(before.energy, rel=1e-15)


@pytest.mark.parametrize(
    ("geometry", "cells"),
    [("planar", (36, 20)), ("planar", (5, 3)), ("axisymmetric", (17, 7)), ("spherical", (29,))],
)
def test_resampling_conserves_and_keeps_pressure_uniform(geometry, cells, tmp_path):
    earlier = drop((12, 10)[: len(cells)], grid__geometry=geometry)
    case = start(save(tmp_path / "a.h5", earlier), cells=cells, grid__geometry=geometry)
    before, after = whole(earlier), whole(case)
    assert_sound(after)
    assert np.all(after.pressure == 1e5)
    for old, new in zip(before[:3], after, strict=False):
        assert total(case, new) == pytest.approx(total(earlier, old), rel=1e-13)
    window = (slice(1, None, 2),) * len(cells)
    assert np.array_equal(initial_patch(case, window).energy, after.energy[window])


def test_a_snapshot_that_is_painted_over_gets_a_warning():
    assert "regions[0] has no shape" in build(initial__from="a.h5").notices[0]


def test_single_precision_is_made_sound(tmp_path):
    assert_sound(whole(start(save(tmp_path / "a.h5", drop(), "f4"), cells=(12, 10))))


def test_regions_paint_over_it_and_materials_match_by_name(tmp_path):
    materials = {name: MATERIALS[name] for name in ("water", "helium", "air")}
    beyond = box(x=(0.93, 2), pressure=1e5)
    case = start(save(tmp_path / "a.h5", drop()), beyond, grid__x=(0, 2), materials=materials)
    water, helium, _ = total(case, whole(case).fraction)
    assert (water, helium) == pytest.approx((np.pi * 0.27**2, 1.07), rel=1e-12)


@pytest.mark.parametrize(
    ("saving", "keys", "words"),
    [
        ({"without": "velocity_y"}, {}, "lacks the field velocity_y"),
        ({}, {"materials__water": None}, r"holds water, at .* not under \[materials\]"),
        ({}, {"cells": (8,)}, "is 2D planar, but this grid is 1D planar"),
        ({}, {"grid__x": (0, 2)}, r"no region covers the cell at x = 1\.125"),
        ({}, {"physics__min_pressure": 2e5}, r"below physics\.min_pressure"),
        ({}, {"initial": {"from": "missing.h5"}}, "no such file"),
        ({}, {"initial": {"from": __file__}}, "not a parmm snapshot"),
    ],
)
def test_an_unfit_snapshot_is_refused(saving, keys, words, tmp_path):
    with pytest.raises(CaseError, match=rf"initial\.from.*{words}"):
        whole(start(save(tmp_path / "a.h5", drop(), **saving), **keys))


def test_arrays_take_the_place_of_the_regions():
    earlier = drop()
    patch = whole(build(cells=(12, 10)), fields_of(earlier))
    assert np.array_equal(patch.partial_density, whole(earlier).partial_density)
    assert patch.energy == pytest.approx(whole(earlier).energy, rel=1e-15)


def test_arrays_may_leave_out_what_follows_from_the_rest():
    arrays = {"pressure": 2, "density": [1, 4], "fraction_air": [True, False], "fraction_water": 0}
    patch = whole(build(cells=(2,)), arrays)
    assert patch.partial_density.tolist() == [[1, 0], [0, 4], [0, 0]]
    assert patch.energy == pytest.approx([2 / 0.4, 2 * 1.5])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"presure": 1}, "Did you mean pressure"),
        ({"density": np.ones((3, 2))}, r"the grid's \(ny, nx\) is \(2, 3\)"),
        ({"density": "1"}, "should be a real number"),
        ({"velocity_x": np.nan}, "velocity_x that is not finite"),
        ({"fraction_air": 0.5}, "do not add up to 1"),
        ({"fraction_air": 1.5, "fraction_water": -0.5}, r"outside \[0, 1\]"),
        ({"partial_density_air": 2}, "not the sum"),
        ({"partial_density_air": 0.5, "partial_density_water": 0.5}, "partial_density_water"),
        ({"pressure": -1}, "for air, .* no real sound speed"),
    ],
)
def test_unfit_arrays_are_refused(change, words):
    with pytest.raises(CaseError, match=words):
        whole(build(cells=(3, 2)), {"pressure": 1, "density": 1, "fraction_air": 1} | change)
