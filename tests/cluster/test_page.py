"""The commands of docs/cluster.md, on real SLURM, in the environment that the page builds."""

import shutil
import tomllib

import pytest

from tests.cluster.page import commands
from tests.cluster.runs import last_state, summary, write_case
from tests.cluster.slurm import CHECKOUT, JOBS

INSTALL = "Install with the site's libraries"


def test_ci_builds_its_second_environment_from_the_page():
    assert "HDF5_MPI=ON" in commands()[INSTALL]
    assert f'page.py "{INSTALL}"' in (CHECKOUT / ".ci" / "run").read_text()


@pytest.mark.slow
def test_every_other_command_of_the_page(slurm, folder, site_venv):
    write_case(folder)
    shutil.copytree(JOBS, folder / "jobs")
    script = "".join(text for heading, text in commands().items() if heading != INSTALL)
    slurm.command("bash", "-e", "-c", script, cwd=folder, PARMM_VENV=site_venv)
    slurm.drain()

    output = folder / "output"
    logs = "".join(path.read_text() for path in sorted(folder.glob("slurm-*.out")))
    for name in ("single", "long", "sweep/3_0.8"):
        assert (output / name).exists(), logs
        assert summary(output / name)["hdf5_route"] == "mpio"
        assert last_state(output / name) == last_state(output / "single")
    assert summary(output / "single")["ranks"] == 4
    for member, cfl in (("1_0.4", 0.4), ("2_0.6", 0.6)):
        case = tomllib.loads((output / "sweep" / member / "case.toml").read_text())
        assert case["time"]["cfl"] == cfl

    grids = {"strong": [[48, 24]] * 3, "weak": [[48, 24], [96, 24], [96, 48]]}
    for kind, cells in grids.items():
        study = output / "scaling" / kind
        assert (study / "scaling.png").exists(), logs
        runs = [summary(study / f"ranks_{ranks}_run_1") for ranks in (1, 2, 4)]
        assert [(run["ranks"], run["cells"]) for run in runs] == list(
            zip((1, 2, 4), cells, strict=True)
        )
