"""Pictures of 1D grids: profiles, with the exact solution where one is known."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from parmm.analysis.frame import Frame
from parmm.analysis.plots import labels, palette
from parmm.analysis.plots.page import WIDTH, Page
from parmm.analysis.plots.scale import BLENDS, Scale, members, shown
from parmm.analysis.plots.style import Style
from parmm.case import Case
from parmm.errors import ParmmError

_COMPUTED = "#CC3311"
_EXACT: dict[str, Any] = {"color": "black", "linewidth": 0.6, "snap": False}
_MOST_DOTS = 200
# The exact solution is drawn on at least so many cells, to keep its jumps upright.
_EXACT_CELLS = (4000, 1_000_000)


def panels(count: int, names: Sequence[str] = ()) -> tuple[Page, list[Axes]]:
    """A page of axes in two columns, with room below for a legend of these names."""
    columns = min(count, 2)
    rows = -(-count // columns)
    legend = -(-len(names) // labels.columns(names, WIDTH, 3)) * 0.22 if names else 0
    height = (3.6 if count == 1 else 2.3 * rows + 0.5) + legend
    page = Page(figsize=(WIDTH if count > 1 else 5.6, height), layout="constrained")
    # The last of an odd number takes the whole row.
    places: list[Any] = [*range(1, count), (count, rows * columns)]
    return page, [page.add_subplot(rows, columns, place) for place in places]


def legend_below(page: Page, handles: Sequence[Line2D], names: Sequence[str]) -> None:
    across = labels.columns(names, page.get_figwidth() - 0.2, 3)
    labels.legend(page, handles, names, loc="outside lower center", ncols=across)


def vertical_axis(ax: Axes, words: str, scale: Scale, margin: float = 0.05) -> None:
    labels.literal(ax.yaxis.label, words)
    if scale.log:
        pad = (scale.high / scale.low) ** margin
        ax.set(yscale="log", ylim=(scale.low / pad, scale.high * pad))
    else:
        pad = margin * (scale.high - scale.low)
        ax.set_ylim(scale.low - pad, scale.high + pad)
        labels.powers_of_ten(ax.yaxis)


def exact_frame(frame: Frame, style: Style) -> Frame | None:
    """The exact solution at the frame's time, over the same span, if one is known."""
    if not style.exact or frame.time == 0:
        return None
    from parmm.analysis import exact

    cells = int(np.clip(frame.case.grid.cells[0], *_EXACT_CELLS))
    try:
        case = Case.load(frame.case, {"grid.cells": [cells]})
        fields = exact.solution(case, frame.time)
        if fields is None:
            return None
        whole = Frame(case, frame.time, 0, list(fields), lambda name, part: fields[name][part])
        return whole.select(frame.edges(0))
    except ParmmError:
        # The case names a file that has gone: the run's own curves are still worth drawing.
        return None


def draw(
    frame: Frame,
    values: dict[str, np.ndarray],
    scales: dict[str, Scale],
    style: Style,
    ax: Axes | None,
) -> Any:
    """One panel for each name in `scales`. Returns the figure."""
    solution = None if "schlieren" in scales else exact_frame(frame, style)
    materials = list(frame.case.materials) if scales.keys() & BLENDS.keys() else []
    page, axes = (None, [ax]) if ax is not None else panels(len(scales), materials)
    entries: list[tuple[Line2D, str]] = []
    own: Line2D | None = None
    for panel, (name, scale) in zip(axes, scales.items(), strict=True):
        earlier = panel.get_ylim() if panel.has_data() and style.limits is None else None
        fields = members(frame, name) if name in BLENDS else [name]
        if name in BLENDS:
            for index, field in enumerate(fields):
                share = frame[field]
                (curve,) = panel.plot(frame.x, share, **palette.line(index))
                tint: dict[str, Any] = {"color": curve.get_color(), "alpha": 0.25, "linewidth": 0}
                panel.fill_between(frame.x, share, rasterized=len(share) > 5000, **tint)
                entries.append((curve, materials[index]))
        else:
            look = {**_look(frame), "snap": False}
            if ax is None:
                look["color"] = _COMPUTED
            (own,) = panel.plot(frame.x, shown(name, values[name], scale), **look)
            own.set_label(style.label)
        if solution is not None:
            for field in (field for field in fields if field in solution):
                panel.plot(solution.x, solution[field], **_EXACT)
        scale = Scale(0.0, 1.0) if name == "schlieren" else scale
        vertical_axis(panel, labels.of_field(name), scale, 0.05 if style.limits is None else 0.0)
        if earlier is not None:
            both = [*earlier, *panel.get_ylim()]
            panel.set_ylim(min(both), max(both))
        panel.set(xlim=frame.edges(0), xlabel=labels.of_axis(frame.case, 0))
        labels.powers_of_ten(panel.xaxis)

    if ax is not None:
        if entries:
            labels.legend(ax, *zip(*entries, strict=True), ncols=-(-len(entries) // 10))
        return ax.figure
    if own is not None and (solution is not None or style.label):
        entries.append((own, style.label or "computed"))
    if solution is not None:
        entries.append((Line2D([], [], **_EXACT), "exact"))
    if page is not None and entries:
        legend_below(page, *zip(*entries, strict=True))
    return page


def _look(frame: Frame) -> dict[str, Any]:
    if frame.shape[0] <= _MOST_DOTS:
        return {"marker": "o", "markersize": 2.4, "markeredgewidth": 0, "linewidth": 0.6}
    return {"linewidth": 1.3}
