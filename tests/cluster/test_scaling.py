"""The scaling tool: its arithmetic on made-up summaries, and its commands on real runs."""

import csv
import json
import shlex
import shutil
import sys

import pytest

from parmm import Case
from tests.cluster.page import DOCS, commands
from tests.cluster.runs import summary, write_case
from tools.scaling.__main__ import main
from tools.scaling.forecast import fit_link, predict
from tools.scaling.model import FREE, Link, Model
from tools.scaling.runs import Timing
from tools.scaling.study import doublings, grown


def save_run(folder, ranks, repeat, cells, stepping, compute, status="finished"):
    run = folder / f"ranks_{ranks}_run_{repeat}"
    run.mkdir()
    seconds = {
        "stepping": {"mean": stepping, "max": stepping},
        "compute": dict(zip(("mean", "max"), compute, strict=True)),
        "start_up": {"mean": 99, "max": 99},
    }
    facts = {"status": status, "steps_this_run": 100, "cells": cells, "layout": [ranks, 1]}
    (run / "summary.json").write_text(json.dumps(facts | {"seconds": seconds}))


def report(folder, kind, ranks):
    plan = {"kind": kind, "case": r"a $\nothing$ b", "ranks": ranks, "repeats": 2}
    (folder / "study.json").write_text(json.dumps(plan))
    assert main(["report", str(folder)]) == 0
    assert (folder / "scaling.png").read_bytes().startswith(b"\x89PNG")
    with (folder / "scaling.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_strong_study_takes_the_fastest_finished_repeat(tmp_path, capsys):
    save_run(tmp_path, 2, 1, [100, 100], 8.0, (8.0, 8.0))
    save_run(tmp_path, 8, 1, [100, 100], 3.0, (2.0, 2.9))
    save_run(tmp_path, 8, 2, [100, 100], 2.5, (2.0, 2.2))
    save_run(tmp_path, 16, 1, [100, 100], 0.1, (0.1, 0.1), status="stopped")
    _, last = report(tmp_path, "strong", [2, 8, 16])
    assert (last["ms a step"], last["ns a cell"]) == ("25.000", "20000.0")
    assert (last["Speed-up"], last["Efficiency"], last["Imbalance"]) == ("6.40", "80%", "10%")
    assert "rank counts: 16" in capsys.readouterr().out


def test_a_weak_study_counts_the_cells(tmp_path):
    save_run(tmp_path, 1, 1, [100, 100], 3.0, (3.0, 3.0))
    save_run(tmp_path, 4, 1, [200, 200], 4.0, (3.0, 3.0))
    _, last = report(tmp_path, "weak", [1, 4])
    assert (last["Speed-up"], last["Efficiency"]) == ("3.00", "75%")


def test_rank_counts_and_grids():
    assert doublings(1) == [1]
    assert doublings(12) == [1, 2, 4, 8, 12]
    assert [grown([10, 5], ranks) for ranks in (2, 7, 12)] == [[20, 5], [70, 5], [40, 15]]
    assert grown([10], 6) == [60]


@pytest.mark.parametrize(
    ("scheme", "layout", "messages", "cells_sent"),
    [
        ({}, (1, 1), 0, 0),
        ({}, (2, 1), 1, 2 * 200),
        ({"order": 2}, (2, 1), 1.5, 1.5 * 4 * 200),
        ({"periodic": (True, False)}, (2, 1), 2, 2 * 2 * 200),
        ({}, (4, 4), 6, 2 * 2 * 50 + 4 * 2 * 100),
        ({"order": 2, "geometric": True}, (4, 4), 8, 4 * 4 * (50 + 100)),
    ],
)
def test_the_model_counts_messages_and_bytes(scheme, layout, messages, cells_sent):
    model = Model({100: 1e-6}, Link(1e-6, 1e9), mixed=0.25, **scheme)
    expected = 1e-6 * messages + 1e-9 * cells_sent * (40 + 0.25 * 2 * 24)
    assert model.step([400, 200], layout).ghosts == pytest.approx(expected)


def test_the_model_takes_the_largest_block_at_the_cost_of_its_size():
    model = Model(
        {100: 100 * 3e-8, 10000: 10000 * 1e-8}, Link(5e-6, 1), Link(1e-6, 1), imbalance=0.5
    )
    estimate = model.step([149, 40], (3, 2))
    assert estimate.compute == pytest.approx(50 * 20 * 2e-8 * 1.5)
    assert estimate.reduction == pytest.approx(5e-6 + 3 * 1e-6)


def test_a_link_is_recovered_from_the_times_that_it_would_give():
    def timing(cells, layout, extra):
        return Timing(cells, layout, 1, {"ghosts": 7e-6 + extra, "reduction": 1e-6}, 0)

    # Two messages of two layers, and one round of the reduction.
    pairs = [timing((n, 16), (1, 2), 3 * 5e-6 + 2 * 2 * n * 40 / 2e9) for n in (16, 2048)]
    alone = [timing((n, 8), (1, 1), 0) for n in (16, 2048)]
    assert fit_link(Model({1: 1}, mixed=0), pairs, alone) == pytest.approx((5e-6, 2e9))


def test_only_the_network_spoils_the_predicted_efficiency():
    model = Model({100: 1e-6})
    free, slow = (
        predict(Case.load("triple_point"), model, link, 0.1, [8192, 8192], [512, 512])
        for link in (FREE, Link(1e-5, 1e8))
    )
    assert [each.efficiency for each in free] == pytest.approx([1] * 10)
    for kind in ("strong", "weak"):
        efficiencies = [each.efficiency for each in slow if each.kind == kind]
        assert efficiencies == sorted(set(efficiencies), reverse=True)


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["strong", "--set", "time.clf=1"], 2, "time.cfl"),
        (["weak", "--set", "parallel.layout=[2,1]"], 2, "fixes the rank count"),
        (["model", "three_gas_shock_tube"], 2, "is 1D"),
        (["strong", "--launcher", "no-such-launcher"], 4, "Could not start no-such-launcher"),
        (["report", "."], 4, "holds no scaling study"),
    ],
)
def test_a_mistake_gets_one_message(words, status, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(words) == status
    assert message in capsys.readouterr().err


@pytest.mark.slow
def test_the_commands_of_the_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(DOCS / "scaling.md", tmp_path)
    briefly = ["--steps=5", "--repeats=1", "--max-ranks=2"]
    more = {"model": ["--sides=32"], "page": ["--sides=48", f"--docs={tmp_path}"]}
    for line in "".join(commands("scaling.md").values()).splitlines():
        words = shlex.split(line.removeprefix("python -m tools.scaling "))
        assert main([*words, *briefly, *more.get(words[0], [])]) == 0

    weak = summary(tmp_path / "output/scaling/weak/ranks_2_run_1")
    assert (weak["ranks"], weak["cells"], weak["steps"]) == (2, [1400, 300], 5)
    page = (tmp_path / "scaling.md").read_text()
    assert page.count("the first 5 steps") == page.count("96×48") == 1
    assert (tmp_path / "pictures" / "scaling.png").exists()
    assert (tmp_path / "output/scaling/model/model.png").exists()


@pytest.mark.slow
def test_a_study_through_the_queue(slurm, folder):
    tool = [sys.executable, "-m", "tools.scaling"]
    options = ["--ranks", 1, 3, "--steps=5", "--repeats=1", "--sbatch=--time=5 --exclusive"]
    slurm.command(*tool, "strong", write_case(folder), *options, "--output=a b", cwd=folder)
    slurm.drain()
    assert "No run" not in slurm.command(*tool, "report", "a b", cwd=folder)
    assert summary(folder / "a b" / "ranks_3_run_1")["ranks"] == 3
