"""parmm installed outside the checkout, with no more than its declared dependencies."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.cluster.runs import summary
from tests.launching import ROOT


def call(*words, cwd):
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        list(map(str, words)), cwd=cwd, env=variables, capture_output=True, text=True, timeout=900
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def check_a_shipped_case_runs(venv, output):
    here, programs = venv.parent, venv / "bin"
    where = call(programs / "python", "-c", "import parmm; print(parmm.__file__)", cwd=here)
    assert where.startswith(str(venv))
    case = ["triple_point", "--set", "grid.cells=[70,30]", "--output", output]
    call(programs / "mpiexec", "-n", 2, programs / "parmm", *case, cwd=here)
    facts = summary(here / output)
    assert (facts["status"], facts["ranks"], facts["time"]) == ("finished", 2, 5)


@pytest.mark.slow
def test_a_wheel_and_a_git_url_each_run_a_shipped_case_on_two_ranks(tmp_path):
    # A repository of its own, so that uncommitted work is tested too.
    source, venv = tmp_path / "source", tmp_path / "venv"
    shutil.copytree(ROOT / "parmm", source / "parmm")
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, source)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message=Everything"]):
        call(*git, *words, cwd=source)

    call(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", source, cwd=tmp_path)
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    call(sys.executable, "-m", "venv", venv, cwd=tmp_path)
    pip = venv / "bin" / "pip"
    call(pip, "install", "--no-compile", f"{wheel}[mpich]", cwd=tmp_path)
    check_a_shipped_case_runs(venv, "from_wheel")

    call(pip, "uninstall", "--yes", "parmm", cwd=tmp_path)
    call(pip, "install", f"git+{source.as_uri()}", cwd=tmp_path)
    check_a_shipped_case_runs(venv, "from_git")
