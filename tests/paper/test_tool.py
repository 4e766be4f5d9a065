import subprocess
import sys

import pytest

from tests.launching import ROOT
from tools.paper import published, report
from tools.paper.__main__ import reproduce


@pytest.mark.slow
def test_the_quick_mode_meets_every_target_and_draws_every_picture(tmp_path):
    command = [sys.executable, "-m", "tools.paper", "--quick", "--output", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr
    text = (tmp_path / "report.md").read_text(encoding="utf-8")
    assert all(name in text for name in published.CASES.values())
    shown = {path.name for path in (ROOT / "docs/pictures/paper").iterdir()}
    assert shown <= {path.name for path in tmp_path.glob("*.png")}


@pytest.mark.slow
def test_a_missed_target_is_reported(tmp_path, monkeypatch):
    monkeypatch.setitem(published.SHOCK_SPEEDS, 3, (819.92, 1300.0))
    assert reproduce([3], tmp_path, quick=True) == 1
    lines = (tmp_path / "report.md").read_text(encoding="utf-8").splitlines()
    assert ["second shock" in line for line in lines if "MISSED" in line] == [True]


def test_a_figure_that_is_not_a_number_meets_no_target():
    assert not report.at_most("", "", float("nan"), 1).holds
    assert not report.near("", 1, float("nan"), 1).holds
