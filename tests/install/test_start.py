"""The README's start script. CI runs its two commands for real, on a fresh clone."""

import ast
import os
import shutil
import subprocess
import sys

import pytest

from tests.launching import ROOT, finish, start_python

START = ROOT / "tools" / "start.py"
# A project with nothing to download but its build backend.
PROJECT = """
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"

[project]
name = "small"
version = "1"
scripts = {mpiexec = "small:main"}
optional-dependencies = {extra = []}
"""


def test_an_old_python_is_told_so():
    ast.parse(START.read_text(), feature_version=(3, 6))
    script = "import runpy, sys; sys.version_info = (3, 9, 0); runpy.run_path(sys.argv[1])"
    done = finish(start_python("-c", script, START))
    assert done.returncode == 1
    assert done.stderr.startswith("parmm needs Python 3.11 or later")


@pytest.mark.parametrize(
    ("body", "passes", "words"),
    [
        ("pass", True, "1 passed"),
        ("pytest.skip()", False, "Skipped on rank"),
        ("assert MPI.COMM_WORLD.rank == 0; MPI.COMM_WORLD.Barrier()", False, "On rank 1"),
    ],
)
def test_a_skip_or_one_rank_s_failure_fails_the_mpi_tests(tmp_path, body, passes, words):
    header = "import pytest\nfrom mpi4py import MPI\n@pytest.mark.mpi\ndef test_it(): "
    (tmp_path / "test_it.py").write_text(header + body)
    module = ["-m", "mpi4py", "-m", "tools.pytest_on_ranks"]
    done = finish(start_python(*module, "test_it.py", ranks=2, cwd=tmp_path))
    assert (done.returncode == 0) == passes
    assert done.stdout.count(words) == 1 if passes else words in done.stdout


@pytest.mark.slow
def test_the_environment_is_made_kept_and_mended(tmp_path):
    def prepare(checkout):
        """Whether the environment was made, and whether pip ran."""
        done = subprocess.run(
            [sys.executable, "-c", "import start; start.prepare('extra', 'small')"],
            cwd=checkout / "tools",
            env={name: value for name, value in os.environ.items() if name != "PYTHONPATH"},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        where = subprocess.check_output([checkout / ".venv/bin/mpiexec"], text=True)
        assert where.startswith(str(checkout))
        return "Making" in done.stdout, "Installing" in done.stdout

    checkout = tmp_path / "my checkout"
    for name in ("tools", "small"):
        (checkout / name).mkdir(parents=True)
    shutil.copy(START, checkout / "tools")
    (checkout / "pyproject.toml").write_text(PROJECT)
    (checkout / "small" / "__init__.py").write_text("def main(): print(__file__)")

    assert prepare(checkout) == (True, True)
    assert prepare(checkout) == (False, False)
    (checkout / "pyproject.toml").write_text(f"{PROJECT}# A new dependency, say.")
    assert prepare(checkout) == (False, True)

    for python in (checkout / ".venv" / "bin").glob("python*"):
        python.unlink()
        python.symlink_to(tmp_path / "a Python that was removed")
    assert prepare(checkout) == (True, True)
    assert prepare(checkout.rename(tmp_path / "moved")) == (True, True)
