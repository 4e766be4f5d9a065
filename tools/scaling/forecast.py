"""Measures what the model needs, checks it on this machine, and predicts large runs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from parmm.case import Case
from parmm.errors import CaseError, FileError
from tools.scaling import runs
from tools.scaling.model import Estimate, Link, Model, squarest_layout
from tools.scaling.runs import Timing, Workload
from tools.scaling.study import by, grown

PREDICTED_RANKS = (64, 256, 1024, 4096, 16384)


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
    timings: dict[tuple[int, int], Timing] = {}
    for _ in range(repeats):
        for side in sides:
            for count in sorted({1, *ranks}):
                output = folder / f"ranks_{count}_block_{side}"
                arguments = workload.arguments(grown([side, side], count), output)
                runs.launch(launcher, count, "parmm", arguments)
                if not (timing := runs.read(output)):
                    raise FileError(f"The run in {output} did not finish.")
                earlier = timings.get((count, side), timing)
                timings[count, side] = min(earlier, timing, key=lambda each: each.step)
    probed = runs.launch(launcher, 2, "tools.scaling.probe", [])
    model = Model(
        compute={side**2: timings[1, side].step for side in sides},
        links=[Link(*map(float, probed.split()[-2:]))],
        order=case.scheme.order,
        geometric=case.scheme.interface == "geometric",
        periodic=tuple(low == "periodic" for low, _ in case.boundary.sides),
    )
    return Calibration(model, [timings[key] for key in sorted(timings) if key[0] > 1])


def predict(
    model: Model, network: Link, imbalance: float, grid: Sequence[int], block: Sequence[int]
) -> list[Prediction]:
    """Strong scaling of one grid and weak scaling of one block, against the fewest ranks."""
    model = replace(model, links=[*model.links, network], imbalance=imbalance)
    predictions = []
    for kind in ("strong", "weak"):
        rates = []
        for ranks in PREDICTED_RANKS:
            cells = grid if kind == "strong" else grown(block, ranks)
            layout = squarest_layout(cells, ranks)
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
