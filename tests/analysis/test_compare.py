"""Norms of differences, against values worked out by hand."""

import numpy as np
import pytest

import parmm
from parmm.analysis import compare
from tests.analysis.made_up import case_of, mesh, snapshot_of


def test_norms_of_one_changed_cell():
    changed = np.full((4, 8), 2.0)
    changed[3, 5] = -6
    norms = snapshot_of(case_of(), pressure=changed).compare(snapshot_of(case_of(), pressure=2))
    assert norms["pressure"] == pytest.approx((8 / 32, np.sqrt(64 / 32), 8, 8 / 64))
    assert norms["velocity_x"] == norms["density"] == (0, 0, 0, 0)


@pytest.mark.parametrize("cells", [(16, 8), (24, 4), (4, 12)])
def test_a_linear_field_is_the_same_on_any_refinement(cells, monkeypatch):
    monkeypatch.setattr(compare, "_BAND_CELLS", 8)
    pair = []
    for case, shift in ((case_of(), 0.5), (case_of(cells), 0)):
        x, y = mesh(case)
        pair.append(snapshot_of(case, pressure=x + 7 * y + shift))
    assert pair[0].compare(pair[1])["pressure"] == pytest.approx((0.5, 0.5, 0.5, 0.5 / 5.5))


def test_shells_are_averaged_by_their_volume():
    sphere = {"grid__geometry": "spherical", "grid__x": [0.0, 1.0]}
    fine = snapshot_of(case_of((8,), **sphere), pressure=np.array([8.0] + [0] * 7))
    coarse = snapshot_of(case_of((4,), **sphere), pressure=0)
    norms = fine.compare(coarse)["pressure"]
    assert (norms.max, norms.l1) == pytest.approx((1, 1 / 64))


def test_arrays_stand_for_a_snapshot_on_the_whole_grid():
    x, _ = mesh(case_of())
    part = snapshot_of(case_of(), pressure=3).select(x=(2.5, 3))
    norms = part.compare({"pressure": x, "velocity_x": 2})
    assert norms["pressure"] == pytest.approx((0.25, np.sqrt(0.078125), 0.375, 0.25 / 2.75))
    assert norms["velocity_x"] == (2, 2, 2, 1)


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (None, "not a NoneType"),
        ({"presure": 1}, "Did you mean pressure"),
        ({"pressure": np.ones((8, 4))}, r"\(ny, nx\) is \(4, 8\)"),
    ],
)
def test_unfit_arrays_are_refused(other, words):
    with pytest.raises(parmm.CaseError, match=words):
        snapshot_of(case_of()).compare(other)


def test_a_lost_number_is_not_hidden():
    norms = snapshot_of(case_of(), pressure=np.nan).compare(snapshot_of(case_of()))
    assert np.isnan(norms["pressure"]).all()


@pytest.mark.parametrize(
    ("cells", "overrides", "words"),
    [
        ((12, 4), {}, "8 with 12 cells along x"),
        ((8,), {}, "2D grid with a 1D"),
        ((8, 4), {"grid__y": [0.0, 2.0]}, "different domains: y"),
        ((8, 4), {"grid__geometry": "axisymmetric"}, "geometries"),
    ],
)
def test_unlike_grids_are_refused(cells, overrides, words):
    with pytest.raises(parmm.CaseError, match=words):
        snapshot_of(case_of()).compare(snapshot_of(case_of(cells, **overrides)))
