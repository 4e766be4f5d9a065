import shutil

import pytest

from tests.running.runs import run_here


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """The folder of a run on one rank that was never stopped. It keeps every checkpoint."""
    folder = tmp_path_factory.mktemp("unbroken")
    every = ("--set", "checkpoint.every_steps=1", "--set", "checkpoint.keep=1000")
    assert run_here(folder, "--quiet", *every) == 0
    return folder


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def finished(unbroken, folder):
    """A copy of the unbroken run, with its last two checkpoints, for a test to spoil."""
    shutil.copytree(unbroken, folder)
    for path in sorted(folder.glob("checkpoint_*.h5"))[:-2]:
        path.unlink()
    return folder
