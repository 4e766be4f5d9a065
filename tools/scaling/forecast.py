"""Measures what the model needs, checks it on this machine, and predicts large runs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from scipy.optimize import nnls

from parmm.case import Case
from parmm.errors import CaseError, FileError
from parmm.parallel.layout import choose_layout
from tools.scaling import runs
from tools.scaling.model import Estimate, Link, Model
from tools.scaling.runs import Timing, Workload
from tools.scaling.study import by, grown

PREDICTED_RANKS = (64, 256, 1024, 4096, 16384)
# Two blocks so thin that their step is mostly messages: short ones, then long ones.
_EDGES, _THICKNESS = (16, 2048), 8


class Prediction(NamedTuple):
    kind: str
    cells: Sequence[int]
    layout: Sequence[int]
    estimate: Estimate
    efficiency: float


@dataclass(frozen=True)
class Calibration:
    """A model of this machine, and the parallel runs that it was not fitted to."""

    model: Model
    checks: Sequence[Timing]


def calibrate(
    case: Case,
    workload: Workload,
    launcher: Sequence[str],
    *,
    ranks: Sequence[int],
    sides: Sequence[int],
    repeats: int,
    folder: Path,
) -> Calibration:
    """Time square blocks on one rank, and as many such blocks as there are ranks."""
    if case.grid.dimensions != 2:
        raise CaseError(f"The model is of 2D runs, and {workload.case} is 1D.")

    def time(cells: Sequence[int], count: int, *options: str) -> Timing:
        output = folder / f"ranks_{count}_cells_{cells[0]}_{cells[1]}"
        timings = []
        for _ in range(repeats):
            runs.launch(launcher, count, [*workload.arguments(cells, output), *options])
            if not (timing := runs.read(output)):
                raise FileError(f"The run in {output} did not finish.")
            timings.append(timing)
        return min(timings, key=lambda timing: timing.step)

    compute, checks = {}, []
    for side in sides:
        compute[side**2] = time([side, side], 1).step
        checks += [time(grown([side, side], count), count) for count in sorted({*ranks} - {1})]
    model = Model(
        compute,
        order=case.scheme.order,
        geometric=case.scheme.interface == "geometric",
        periodic=tuple(low == "periodic" for low, _ in case.boundary.sides),
    )
    pairs = [time([edge, 2 * _THICKNESS], 2, "--set=parallel.layout=[1,2]") for edge in _EDGES]
    alone = [time([edge, _THICKNESS], 1) for edge in _EDGES]
    return Calibration(replace(model, local=fit_link(model, pairs, alone)), checks)


def fit_link(model: Model, pairs: Sequence[Timing], alone: Sequence[Timing]) -> Link:
    """The link that explains what two ranks spend on messages, beyond what one rank does."""

    def talking(timing: Timing) -> float:
        return timing.phases["ghosts"] + timing.phases["reduction"]

    def count(link: Link, timing: Timing) -> float:
        _, *messages = replace(model, local=link).step(timing.cells, timing.layout)
        return sum(messages)

    counts = [[count(Link(1, math.inf), pair), count(Link(0, 1), pair)] for pair in pairs]
    extra = [talking(pair) - talking(one) for pair, one in zip(pairs, alone, strict=True)]
    (latency, seconds_per_byte), _ = nnls(counts, extra)
    return Link(latency, 1 / seconds_per_byte if seconds_per_byte else math.inf)


def predict(
    case: Case,
    model: Model,
    network: Link,
    imbalance: float,
    grid: Sequence[int],
    block: Sequence[int],
) -> list[Prediction]:
    """Strong scaling of one grid and weak scaling of one block, against the fewest ranks."""
    model = replace(model, network=network, imbalance=imbalance)
    predictions = []
    for kind in ("strong", "weak"):
        rates = []
        for ranks in PREDICTED_RANKS:
            cells = grid if kind == "strong" else grown(block, ranks)
            layout = choose_layout(Case.load(case, {"grid.cells": list(cells)}), ranks)
            estimate = model.step(cells, layout)
            rates.append(math.prod(cells) / (ranks * sum(estimate)))
            predictions.append(Prediction(kind, cells, layout, estimate, rates[-1] / rates[0]))
    return predictions


def cost_rows(model: Model) -> list[dict[str, str]]:
    return [
        {"Block": by([math.isqrt(cells)] * 2), "ns a cell": f"{1e9 * seconds / cells:.1f}"}
        for cells, seconds in sorted(model.compute.items())
    ]


def check_rows(calibration: Calibration) -> list[dict[str, str]]:
    table = []
    for timing in calibration.checks:
        modelled = sum(calibration.model.step(timing.cells, timing.layout))
        table.append(
            {
                "Ranks": str(timing.ranks),
                "Cells": by(timing.cells),
                "Measured ms": f"{1e3 * timing.step:.3f}",
                "Model ms": f"{1e3 * modelled:.3f}",
                "Model's error": f"{modelled / timing.step - 1:+.0%}",
                "Measured imbalance": f"{timing.imbalance:.0%}",
            }
        )
    return table


def prediction_rows(predictions: Sequence[Prediction]) -> list[dict[str, str]]:
    return [
        {
            "Study": kind,
            "Ranks": str(math.prod(layout)),
            "Cells": by(cells),
            "Predicted ms": f"{1e3 * sum(estimate):.3f}",
            "In messages": f"{1 - estimate.compute / sum(estimate):.0%}",
            "Predicted efficiency": f"{efficiency:.0%}",
        }
        for kind, cells, layout, estimate, efficiency in predictions
    ]
