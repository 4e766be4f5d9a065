"""The pictures, saved with a palette so that they are small enough for the manual."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from parmm import Snapshot
from parmm.eos.law import Array
from parmm.parallel.launch import world
from tools.paper.measures import exact_variables, variables

_WIDTH = 9.0  # inches, at 100 dots each
_COLORS = {"antidiffusive": "#0072b2", "upwind": "#e69f00"}


def profiles(
    path: Path, runs: Mapping[str, Snapshot], names: Sequence[str], log: Sequence[str] = ()
) -> None:
    """Variables of one 1D case under each flux, over the exact solution."""
    first = next(iter(runs.values()))
    figure, axes = _grid(len(names))
    known = exact_variables(first)
    for ax, name in zip(axes, names, strict=True):
        ax.plot(first.x, known[name], color="0.75", linewidth=3.5, label="exact")
        for flux, run in reversed(list(runs.items())):
            values = variables(run, list(run.case.materials))[name]
            ax.plot(run.x, values, color=_COLORS[flux], linewidth=1.1, label=flux)
        ax.set(xlabel="x", ylabel=name, yscale="log" if name in log else "linear")
    figure.suptitle(f"t = {first.time:g}, {len(first.x)} cells", fontsize="medium")
    _legend(figure, axes[0])
    _save(_render(figure), path)


def mixed_cells(path: Path, histories: Mapping[str, tuple[Snapshot, Array, Array]]) -> None:
    figure, axes = _grid(len(histories))
    for ax, (flux, (last, times, counts)) in zip(axes, histories.items(), strict=True):
        for number, count in enumerate(counts.T, 1):
            ax.plot(times, 100 * count / len(last.x), linewidth=1, label=f"Z{number}")
        ax.set(xlabel="t", ylabel="Mixed cells, %", ylim=(0, None))
        ax.set_title(flux, fontsize="medium")
    _legend(figure, axes[0])
    _save(_render(figure), path)


def convergence(
    path: Path, cells: Sequence[int], errors: Mapping[str, Mapping[str, Array]]
) -> None:
    figure, axes = _grid(3)
    for ax, name in zip(axes, ("ρ", "p", "Z2"), strict=True):
        for flux, error in errors.items():
            ax.loglog(cells, error[name], "o-", color=_COLORS[flux], markersize=3, label=flux)
        ax.set(xlabel="Cells", ylabel=f"Error in {name}")
    _legend(figure, axes[0])
    _save(_render(figure), path)


def panel(snapshot: Snapshot, field: str, **style: Any) -> Image.Image:
    title = f"{snapshot.case.scheme.interface}, t = {snapshot.time:g}"
    return _render(snapshot.plot(field, title=title, **style), dots=150)


def sheet(path: Path, columns: Sequence[Sequence[Image.Image]]) -> None:
    """Panels side by side, each column from top to bottom."""
    width, height = np.max([image.size for column in columns for image in column], axis=0).tolist()
    whole = Image.new("RGB", (width * len(columns), height * len(columns[0])), "white")
    for across, column in enumerate(columns):
        for down, image in enumerate(column):
            whole.paste(image, (across * width, down * height))
    whole.thumbnail((1000, 10_000), Image.Resampling.LANCZOS)
    _save(whole, path)


def _grid(count: int) -> tuple[Figure, Any]:
    columns = min(count, 3)
    rows = count // columns
    figure = Figure((_WIDTH, 0.6 + 2.2 * rows), layout="constrained")
    return figure, figure.subplots(rows, columns).ravel()


def _legend(figure: Figure, ax: Any) -> None:
    lines, labels = ax.get_legend_handles_labels()
    figure.legend(lines, labels, loc="outside lower center", ncols=len(lines), frameon=False)


def _render(figure: Figure, dots: int = 100) -> Image.Image:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dots)
    return Image.open(buffer).convert("RGB")


def _save(image: Image.Image, path: Path) -> None:
    if world().rank == 0:
        paletted = image.quantize(255, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE)
        paletted.save(path, optimize=True)
