"""Files of format version 1 must open and resume in every later parmm.

Their flow is a slab that drifts at uniform pressure, so its exact state is known at any time.
"""

import shutil
from pathlib import Path

import numpy as np

import parmm

FILES = Path(__file__).with_name("format_1")


def assert_exact(snapshot):
    low, faces = 0.4 + 2 * snapshot.time, np.linspace(0, 2, 21)
    liquid = np.diff(np.clip(faces, low, low + 0.5)) / 0.1
    exact = {"pressure": 3, "velocity_x": 2, "velocity_y": 0.5, "density": 1 + 3 * liquid}
    for name, values in (exact | {"fraction_liquid": liquid}).items():
        np.testing.assert_allclose(snapshot[name], np.broadcast_to(values, (4, 20)), atol=1e-11)


def test_a_snapshot_opens():
    snapshot = parmm.load(FILES / "snapshot_00001.h5")
    assert (snapshot.step, snapshot.case.title) == (4, "A slab adrift")
    assert 0 < snapshot.time < 0.25
    assert_exact(snapshot)


def test_a_checkpoint_resumes(tmp_path):
    shutil.copytree(FILES, tmp_path / "run")
    last = parmm.run(FILES / "slab.toml", output=tmp_path / "run", resume=True)
    assert last.time == 0.25
    assert_exact(last)
    first_row = (tmp_path / "run" / "history.csv").read_text().splitlines()[1]
    assert first_row.startswith("5,")  # and not from the start
    assert (tmp_path / "run" / "snapshot_00002.h5").exists()
