"""A small case with moving interfaces, and ways to run it and to compare its folders."""

import json
import time
from pathlib import Path

import h5py
import numpy as np

from parmm.cli import main
from tests.launching import kill

CASE = Path(__file__).with_name("drop.toml")
ENDLESS = ("--set", "time.end=1e6", "--set", "output.every=1e5")


def run_here(folder, *args, case=CASE):
    """The command line, in this process. Returns its exit status."""
    return main([str(case), "--output", str(folder), *map(str, args)])


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def checkpoints(folder):
    return sorted(folder.glob("checkpoint_*.h5"))


def contents(folder):
    return {path.name: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}


def bits(path):
    with h5py.File(path) as file:
        fields = {name: item[...].tobytes() for name, item in file.items() if hasattr(item, "dims")}
        return {**fields, "time": file.attrs["time"], "step": file.attrs["step"]}


def assert_same_results(folder, reference):
    """The same snapshots, rows, index and last checkpoint, to the bit."""
    names = sorted(path.name for path in reference.glob("snapshot_*"))
    assert sorted(path.name for path in folder.glob("snapshot_*")) == names
    for name in [*names, checkpoints(reference)[-1].name]:
        ours, theirs = bits(folder / name), bits(reference / name)
        assert [key for key in theirs if ours[key] != theirs[key]] == [], name
    for name in ("history.csv", "probes.csv", "snapshots.xdmf"):
        assert (folder / name).read_text() == (reference / name).read_text(), name
    for key in ("status", "steps", "time", "recoveries"):
        assert summary(folder)[key] == summary(reference)[key]
    assert not list(folder.glob(".*")), "a temporary file or the lock was left"


def column(path, name):
    return np.atleast_1d(np.genfromtxt(path, delimiter=",", names=True)[name])


def wait_for(condition, process, timeout=120):
    """Wait until something is true of a run that must still be going."""
    give_up = time.monotonic() + timeout
    while not condition():
        if process.poll() is not None or time.monotonic() > give_up:
            kill(process)
            raise AssertionError(f"the run ended or stalled first: {process.communicate()}")
        time.sleep(0.002)


def assert_one_message(stderr, *words):
    """Launchers may add remarks of their own; parmm must speak once, with no traceback."""
    assert "Traceback" not in stderr, stderr
    lines = [line for line in stderr.splitlines() if line.startswith("parmm: ")]
    assert len(lines) == 1, stderr
    for word in words:
        assert str(word) in lines[0]
