"""Files of each format version must open and resume in every later parmm.

Their flows drift at uniform pressure, so the exact state is known at any time.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import parmm

TITLES = {
    "format_1": "A slab adrift",
    "format_2": "Froth adrift in a pipe",
    "format_2_3d": "Froth adrift through margins",
    "format_2_obstacle": "Froth adrift over a floor",
}
FOLDERS = pytest.mark.parametrize("folder", TITLES)


def files(folder):
    return Path(__file__).with_name(folder)


def resume(folder, output):
    shutil.copytree(files(folder), output, dirs_exist_ok=True)
    return parmm.run(next(files(folder).glob("*.toml")), output=output, resume=True)


def assert_exact(snapshot, folder):
    low, faces = 0.4 + 2 * snapshot.time, np.linspace(0, 2, 21)
    liquid = np.diff(np.clip(faces, low, low + 0.5)) / 0.1 if folder == "format_1" else 0.75
    exact = {"pressure": 3, "velocity_x": 2, "velocity_y": 0.5}
    exact |= {"fraction_liquid": liquid, "density": 1 + 3 * liquid}
    shape = (4, 20)
    if folder == "format_2":
        exact["velocity_y"] = 0
    if folder == "format_2_obstacle":
        exact |= {"velocity_y": 0, "peak_pressure": 3, "solid": [[1], [0.2], [0], [0]]}
    if folder == "format_2_3d":
        shape, exact["velocity_z"] = (4, 3, 8), -1
        np.testing.assert_allclose(snapshot.z, [-0.25, 0.125, 0.375, 0.75])
    for name, values in exact.items():
        np.testing.assert_allclose(snapshot[name], np.broadcast_to(values, shape), atol=1e-11)


@FOLDERS
def test_a_snapshot_opens(folder):
    snapshot = parmm.load(files(folder) / "snapshot_00001.h5")
    assert (snapshot.step, snapshot.case.title) == (4, TITLES[folder])
    assert 0 < snapshot.time < 0.25
    assert_exact(snapshot, folder)


def test_a_plane_opens():
    plane = parmm.load(files("format_2_3d")).planes["y=0.3"][-1]
    assert (plane.step, plane.shape, list(plane.y)) == (4, (4, 8), [0.375])
    np.testing.assert_allclose(plane["velocity_z"], -1, atol=1e-11)


@FOLDERS
def test_a_checkpoint_resumes(tmp_path, folder):
    last = resume(folder, tmp_path)
    assert last.time == 0.25
    assert_exact(last, folder)
    assert json.loads((tmp_path / "summary.json").read_text())["steps_this_run"] == last.step - 4
    first_row = 0 if (files(folder) / "history.csv").exists() else 5
    assert list(parmm.load(tmp_path).history["step"]) == list(range(first_row, last.step + 1))
    assert (tmp_path / "snapshot_00002.h5").exists()


@pytest.mark.filterwarnings("error")  # as that the peak starts anew
def test_a_history_with_forces_goes_on(tmp_path):
    resume("format_2_obstacle", tmp_path)
    history = parmm.load(tmp_path).history
    old = np.genfromtxt(files("format_2_obstacle") / "history.csv", delimiter=",", names=True)
    for name in old.dtype.names:
        np.testing.assert_array_equal(history[name][:5], old[name], name)
        assert np.isfinite(history[name]).all(), name
    np.testing.assert_allclose(history["force_x_floor"], 0, atol=1e-11)
    np.testing.assert_allclose(history["force_y_floor"], -3 * 2, atol=1e-11)  # pressure × length
