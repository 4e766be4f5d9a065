"""Draws studies and predictions, one row of panels each."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator, NullLocator, PercentFormatter

from tools.scaling.forecast import Prediction
from tools.scaling.study import Point

# Okabe and Ito's colors, which color-blind readers can tell apart.
_COLORS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#000000")


def draw(
    path: Path, studies: Mapping[str, Sequence[Point]], predictions: Sequence[Prediction] = ()
) -> None:
    """The studies are given by title."""
    count = len(studies) + bool(predictions)
    figure = Figure(figsize=(13, 3.3 * count), layout="constrained")
    rows = list(figure.subfigures(count, 1, squeeze=False).flat)
    for row, (title, points) in zip(rows, studies.items(), strict=False):
        row.suptitle(title, parse_math=False)
        _draw_study(row, points)
    if predictions:
        rows[-1].suptitle("Predicted by the model, not measured")
        _draw_predictions(rows[-1], predictions)
    figure.savefig(path, dpi=90)


def _draw_study(row: SubFigure, points: Sequence[Point]) -> None:
    speed_up, efficiency, phases, imbalance = row.subplots(1, 4)
    timings = [point.timing for point in points]
    ranks = [timing.ranks for timing in timings]

    speed_up.plot(ranks, ranks, ":", color="gray", label="ideal")
    speed_up.plot(ranks, [point.speed_up for point in points], "o-", color=_COLORS[0], label="run")
    speed_up.set(yscale="log", ylabel="speed-up in cells per second")
    speed_up.set_yticks(ranks, map(str, ranks))
    speed_up.yaxis.set_minor_locator(NullLocator())
    speed_up.legend()
    efficiency.plot(ranks, [point.efficiency for point in points], "o-", color=_COLORS[0])
    _as_efficiency(efficiency)
    for axes in (speed_up, efficiency):
        _by_ranks(axes, ranks)

    names = dict.fromkeys(name for timing in timings for name in timing.phases)
    _stack(phases, ranks, {name: [t.phases.get(name, 0) for t in timings] for name in names})
    imbalance.bar(list(map(str, ranks)), [timing.imbalance for timing in timings], color=_COLORS[0])
    imbalance.set(xlabel="ranks", ylabel="imbalance")
    imbalance.set_ylim(0, max(imbalance.get_ylim()[1], 0.2))
    imbalance.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    imbalance.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))


def _draw_predictions(row: SubFigure, predictions: Sequence[Prediction]) -> None:
    duration, efficiency, *shares = row.subplots(1, 4)
    for kind, color, axes in zip(("strong", "weak"), _COLORS, shares, strict=False):
        chosen = [prediction for prediction in predictions if prediction.kind == kind]
        ranks = [math.prod(prediction.layout) for prediction in chosen]
        estimates = [prediction.estimate for prediction in chosen]
        style = {"color": color, "label": kind, "markerfacecolor": "white"}
        duration.plot(ranks, [1e3 * sum(estimate) for estimate in estimates], "o--", **style)
        efficiency.plot(ranks, [prediction.efficiency for prediction in chosen], "o--", **style)
        phases = zip(estimates[0]._fields, zip(*estimates, strict=True), strict=True)
        _stack(axes, ranks, dict(phases))
        axes.set_xlabel(f"ranks, {kind} scaling")
    duration.set(yscale="log", ylabel="ms per step")
    duration.legend()
    _as_efficiency(efficiency)
    for axes in (duration, efficiency):
        _by_ranks(axes, ranks)


def _stack(axes: Axes, ranks: Sequence[int], phases: Mapping[str, Sequence[float]]) -> None:
    """Each phase's share of the step."""
    total = np.sum(list(phases.values()), axis=0)
    bottom = np.zeros(len(ranks))
    for index, (name, seconds) in enumerate(phases.items()):
        share, color = np.divide(seconds, total), _COLORS[index % len(_COLORS)]
        axes.bar(list(map(str, ranks)), share, bottom=bottom, color=color, label=name)
        bottom += share
    axes.set(xlabel="ranks", ylabel="time by phase", ylim=(0, 1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.tick_params("x", labelsize="small")
    axes.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=3,
        fontsize="small",
        frameon=False,
        handlelength=1,
        columnspacing=1,
    )


def _as_efficiency(axes: Axes) -> None:
    axes.axhline(1, linestyle=":", color="gray")
    axes.set(ylabel="efficiency", ylim=(0, max(axes.get_ylim()[1], 1.1)))
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _by_ranks(axes: Axes, ranks: Sequence[int]) -> None:
    axes.set(xscale="log", xlabel="ranks")
    axes.set_xticks(ranks, map(str, ranks))
    axes.tick_params("x", labelsize="small")
    axes.xaxis.set_minor_locator(NullLocator())
