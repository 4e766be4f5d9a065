"""A resumed run ends on the bits of an unbroken one."""

import shutil

import numpy as np
import pytest

import parmm
from tests.launching import parmm_command
from tests.running.runs import (
    CASE,
    assert_one_message,
    assert_same_results,
    bits,
    checkpoints,
    column,
    contents,
    run_here,
    summary,
)

pytestmark = pytest.mark.filterwarnings("always")


def killed_after(step, unbroken, folder):
    """A folder whose newest checkpoint is of this step, while the other files ran on."""
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(unbroken, folder, ignore=shutil.ignore_patterns("checkpoint_*", "summary.json"))
    if step:
        shutil.copy(checkpoints(unbroken)[step - 1], folder)
    (folder / ".snapshot_00002.h5.parmm-0123abcd.tmp").write_text("half a file")


def spoil(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


@pytest.mark.parametrize("stride", [9, pytest.param(1, marks=pytest.mark.slow)])
def test_from_any_step(unbroken, folder, capsys, stride):
    last = summary(unbroken)["steps"]
    for step in {*range(0, last, stride), last}:
        killed_after(step, unbroken, folder)
        assert run_here(folder, "--resume", "--quiet") == 0
        assert summary(folder)["steps_this_run"] == last - step
        assert_same_results(folder, unbroken)
        assert bool(capsys.readouterr().err) == (folder / "earlier_1").exists() == (step == 0)


@pytest.mark.slow
def test_on_other_ranks_and_back(unbroken, folder):
    killed_after(5, unbroken, folder)
    args = ("--resume", "--set", "parallel.layout=[2,2]", "--set", "checkpoint.every_steps=11")
    assert parmm_command(CASE, "--output", folder, *args, ranks=4).returncode == 0
    assert_same_results(folder, unbroken)
    checkpoints(folder)[-1].unlink()
    assert run_here(folder, "--resume") == 0
    assert_same_results(folder, unbroken)


def test_with_no_folder_it_starts_from_zero(unbroken, folder):
    assert run_here(folder, "--resume") == 0
    assert_same_results(folder, unbroken)


def test_a_finished_run_is_left_as_it_is(finished):
    before = contents(finished)
    assert run_here(finished, "--resume") == 0
    assert parmm.run(CASE, output=finished, resume=True).time == 0.25
    assert contents(finished) == before


def test_a_later_end_and_other_output_settings(finished, tmp_path):
    changes = ["time.end=0.4", "output.every=0.15", "output.probes={other=[0.1,0.1]}"]
    changes += ["output.fields=['density']", "output.precision=single", "title='Longer'"]
    assert run_here(finished, "--resume", *(f"--set={change}" for change in changes)) == 0
    snapshots = [bits(path) for path in sorted(finished.glob("snap*.h5"))]
    assert [snapshot["time"] for snapshot in snapshots] == [0, 0.1, 0.2, 0.25, 0.3, 0.4]
    assert "pressure" not in snapshots[-1]
    for table in ("history.csv", "probes.csv"):
        assert column(finished / table, "step").tolist() == [*range(snapshots[-1]["step"] + 1)]
    recorded = np.isfinite(column(finished / "probes.csv", "other_pressure"))
    assert (recorded == (column(finished / "probes.csv", "time") > 0.25)).all()
    whole = parmm.run(CASE, {"time.end": 0.4, "output": {"times": [0.1, 0.2, 0.25, 0.3]}})
    assert whole["density"].astype("f4").tobytes() == snapshots[-1]["density"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("grid.cells=[37,24]", "grid.cells was [37, 23] and is now [37, 24]"),
        ("grid.x=[0,1.6]", "grid.x was [0.0, 1.5] and is now [0.0, 1.6]"),
        ("materials.air.gamma=1.5", "materials.air.gamma was 1.4 and is now 1.5"),
        ("materials.oil={eos='ideal',gamma=2}", "is now [air, liquid, oil]"),
        ("boundary.y=wall", "boundary.y_min was periodic and is now wall"),
        ("parameters.blast=6", "regions[0].pressure"),
        ("time.end=0.2", "later time"),
    ],
)
def test_another_case_is_refused_with_the_difference(finished, capsys, change, words):
    before = contents(finished)
    assert run_here(finished, "--resume", "--set", change) == 2
    assert_one_message(capsys.readouterr().err, words)
    assert contents(finished) == before


def test_a_table_is_compared_by_its_values_and_not_by_its_path(tmp_path, folder, capsys):
    def resume_with(name, gamma, unit="", keys=""):
        states = [(rho, p) for rho in np.geomspace(0.1, 20, 9) for p in np.geomspace(0.1, 50, 9)]
        rows = "".join(f"{rho},{p},{p / rho / (gamma - 1)}\n" for rho, p in states)
        (tmp_path / name).write_text(f"density,pressure,energy{unit}\n" + rows)
        table = f"materials.air={{eos='tabulated',file='{tmp_path / name}'{keys}}}"
        return run_here(folder, "--resume", "--set", table, "--set", "time.end=0.02")

    assert resume_with("air.csv", 1.4) == 0
    (tmp_path / "air.csv").unlink()
    assert resume_with("moved.csv", 1.4) == 0
    assert resume_with("air.csv", 1.5) == 2
    assert_one_message(capsys.readouterr().err, "table of materials.air")
    assert resume_with("air.csv", 1.4, " (kJ/kg)", ",units='SI'") == 2
    assert resume_with("air.csv", 1.4, " (kJ/kg)", ",units='case'") == 0


def test_other_numerics_are_accepted_with_a_warning(finished, capsys):
    changes = ("--set=time.end=0.3", "--set=time.cfl=0.4", "--set=scheme.order=2")
    assert run_here(finished, "--resume", *changes) == 0
    assert_one_message(capsys.readouterr().err, "warning", "time.cfl was 0.8 and is now 0.4")


def test_a_damaged_checkpoint_is_reported_and_the_one_before_used(finished, unbroken):
    older, newer = checkpoints(finished)
    spoil(newer)
    result = parmm_command(CASE, "--output", finished, "--resume", ranks=2)
    assert result.returncode == 0
    assert_one_message(result.stderr, newer.name, "damaged", older.name)
    assert summary(finished)["steps_this_run"] == 1
    assert_same_results(finished, unbroken)


@pytest.mark.slow
def test_if_all_are_damaged_nothing_is_touched(finished):
    older, newer = checkpoints(finished)
    spoil(older)
    newer.write_bytes(newer.read_bytes()[:5000])
    before = contents(finished)
    result = parmm_command(CASE, "--output", finished, "--resume", ranks=2)
    assert result.returncode == 4
    assert_one_message(result.stderr, older.name, newer.name)
    assert contents(finished) == before


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("materials.air.viscosity=2e-3", "materials.air.viscosity was 0.001 and is now 0.002"),
        ("physics.surface_tension[0].sigma=0.2", "surface_tension[0].sigma was 0.1 and is now 0.2"),
        ("boundary.x_min=wall", "boundary.x_min was no-slip and is now wall"),
        ("boundary.x_max.velocity=[0,2]", "x_max.velocity was [0.0, 1.0] and is now [0.0, 2.0]"),
    ],
)
def test_other_coefficients_and_walls_are_another_case(folder, capsys, change, words):
    settings = (
        "--set=time.max_steps=0",
        "--set=initial.sampling=area",
        "--set=materials.air.viscosity=1e-3",
        "--set=physics.surface_tension=[{between=[air,liquid],sigma=0.1}]",
        "--set=boundary.x_min=no-slip",
        "--set=boundary.x_max={type=no-slip,velocity=[0,1]}",
    )
    assert run_here(folder, "--quiet", *settings) == 0
    assert run_here(folder, "--resume", *settings, "--set", change) == 2
    assert_one_message(capsys.readouterr().err, words)
