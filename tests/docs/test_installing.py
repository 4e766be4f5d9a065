"""The tutorial's first step, for real, in a fresh copy of the project."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.docs.examples import ROOT, examples


@pytest.mark.slow
def test_the_tutorials_commands_install_all_that_it_goes_on_to_use(tmp_path):
    shutil.copytree(ROOT / "parmm", tmp_path / "parmm")
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, tmp_path)
    note = f"run by {Path(__file__).relative_to(ROOT)}"
    (install,) = (one.body for one in examples(ROOT / "docs/tutorial.md") if one.note == note)
    use = """
        test "$(command -v mpiexec)" = "$VIRTUAL_ENV/bin/mpiexec"
        parmm plot three_gas_shock_tube
    """
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    variables["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.defpath])
    done = subprocess.run(
        ["bash", "-e", "-c", install + use],
        cwd=tmp_path,
        env=variables,
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0, done.stderr
    assert "triple_point" in done.stdout
    assert (tmp_path / "three_gas_shock_tube_initial.png").exists()
