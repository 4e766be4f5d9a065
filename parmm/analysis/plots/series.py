"""Pictures of what a run records at every step: its history and its probes."""

from os import PathLike

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from parmm.analysis.plots import labels, palette
from parmm.analysis.plots.page import deliver, target
from parmm.analysis.plots.profiles import legend_below, panels, vertical_axis
from parmm.analysis.plots.scale import Scale, widened
from parmm.case import Case
from parmm.errors import FileError

Columns = dict[str, np.ndarray]
_PROBED = ("pressure", "density", "velocity_x", "velocity_y")


def history(case: Case, columns: Columns, to: str | PathLike[str] | None) -> Figure:
    names = list(case.materials)
    momenta = ("momentum_x", "momentum_y")[: case.grid.dimensions]
    try:
        by_material = {
            "Relative change in mass": [_change(columns[f"mass_{name}"]) for name in names],
            "Mixed cells": [columns[f"mixed_cells_{name}"] for name in names],
        }
        overall = {
            **{labels.of_field(name): columns[name] for name in momenta},
            "Relative change in energy": _change(columns["energy"]),
            "Time step": np.where(columns["dt"] > 0, columns["dt"], np.nan),
        }
    except KeyError as error:
        raise FileError(f"The run's history has no column {error}.") from None
    if len(names) == 1:
        del by_material["Mixed cells"]
    return _draw(columns["time"], names, by_material, overall, to)


def probes(case: Case, columns: Columns, to: str | PathLike[str] | None) -> Figure:
    names = list(case.output.probes or ())
    try:
        by_probe = {
            labels.of_field(field): [columns[f"{name}_{field}"] for name in names]
            for field in _PROBED[: 2 + case.grid.dimensions]
        }
    except KeyError as error:
        raise FileError(f"The run's probes have no column {error}.") from None
    return _draw(columns["time"], names, by_probe, {}, to)


def _change(total: np.ndarray) -> np.ndarray:
    """Against the largest value, since a material that flows in may start from nothing."""
    return (total - total[:1]) / (np.abs(total).max(initial=0) or 1.0)


def _draw(
    time: np.ndarray,
    names: list[str],
    by_name: dict[str, list[np.ndarray]],
    overall: Columns,
    to: str | PathLike[str] | None,
) -> Figure:
    """Panels with a curve for each name, then panels with one curve."""
    path = None if to is None else target(to)
    page, axes = panels(len(by_name) + len(overall), names)
    marker = "o" if len(time) < 3 else None
    for ax, (words, curves) in zip(axes, by_name.items(), strict=False):
        for index, curve in enumerate(curves):
            ax.plot(time, curve, marker=marker, **palette.line(index))
        _label(ax, words, time, np.array(curves))
    for ax, (words, curve) in zip(axes[len(by_name) :], overall.items(), strict=True):
        ax.plot(time, curve, marker=marker, color="0.15", linewidth=1.0)
        _label(ax, words, time, curve)
    handles = [Line2D([], [], **palette.line(index)) for index in range(len(names))]
    legend_below(page, handles, names)
    return deliver(page, path)


def _label(ax: Axes, words: str, time: np.ndarray, values: np.ndarray) -> None:
    finite = values[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if finite.size else (0.0, 0.0)
    if words in ("Mixed cells", "Time step"):
        low, high = 0.0, high or 1.0
    vertical_axis(ax, words, Scale(*widened(low, high)))
    if words == "Mixed cells":
        labels.powers_of_ten(ax.yaxis, whole=True)
    ax.set_xlabel("t")
    labels.powers_of_ten(ax.xaxis)
    if len(time) > 1 and time[-1] > time[0]:
        ax.set_xlim(time[0], time[-1])
