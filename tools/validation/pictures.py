"""The pictures of the validation page."""

import io
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from parmm.analysis.snapshot import Snapshot
from tools.validation import blasts, boundary_layer, helium, waves
from tools.validation.shapes import Lap


def save(figure: Figure, path: Path) -> None:
    """As a palette PNG, which is a third of the size."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=100)
    image = Image.open(buffer).convert("RGB").quantize(96, dither=Image.Dither.NONE)
    image.save(path, optimize=True)


def _figure(width: float = 9.0) -> Figure:
    return Figure(figsize=(width, 3.4), layout="constrained")


def tubes(runs: Mapping[str, Mapping[str, Snapshot]]) -> Figure:
    figure = _figure()
    for axes, (name, states) in zip(figure.subplots(1, 2), runs.items(), strict=True):
        for label, state in states.items():
            exact = waves.exact_field(state, "pressure")
            error = (state["pressure"] - exact) / exact.max()
            axes.plot(state.x, error, linewidth=1, label=label)
        axes.set(title=name, xlabel="x", ylabel="pressure error / highest pressure")
        axes.legend()
    return figure


def shapes(paper: Lap, geometric: Lap) -> Figure:
    figure = _figure()
    states = {"Start": paper.first, "Paper's flux": paper.last, "Geometric flux": geometric.last}
    for axes, (title, state) in zip(figure.subplots(1, 3), states.items(), strict=True):
        shade = sum(k * state[f"fraction_{name}"] for k, name in enumerate(state.case.materials))
        axes.imshow(shade, origin="lower", extent=(0, 60, 0, 60), cmap="Blues")
        axes.set(title=title, xlim=(12, 48), ylim=(12, 48), xlabel="x", ylabel="y")
    return figure


def sedov(blast: Snapshot) -> Figure:
    figure = _figure()
    field, profiles = figure.subplots(1, 2, width_ratios=(1, 1.2))
    image = field.imshow(blast["density"], origin="lower", extent=(0, 1.2, 0, 1.2))
    figure.colorbar(image, label="density")
    field.set(xlabel="x (axis)", ylabel="y (radius)")
    for name, ray in blasts.rays(blast).items():
        profiles.plot(*ray, linewidth=1, label=f"along the {name}")
    profiles.axvline(1, color="black", linestyle=":", label="exact shock")
    profiles.set(xlim=(0.4, 1.2), xlabel="distance from the center", ylabel="density")
    profiles.legend()
    return figure


def growth(runs: Mapping[int, tuple[np.ndarray, np.ndarray]]) -> Figure:
    figure = _figure(5)
    axes = figure.subplots()
    for cells, (times, amplitudes) in runs.items():
        axes.semilogy(times, amplitudes, ".", label=f"{cells} cells a wavelength")
    axes.semilogy(times, np.cosh(times), "k", linewidth=1, label="linear theory")
    axes.set(xlabel="time × theory's growth rate", ylabel="amplitude / first amplitude")
    axes.legend()
    return figure


def fronts(tracks: Mapping[str, np.ndarray]) -> Figure:
    figure = _figure(6)
    axes = figure.subplots()
    for name, positions in tracks.items():
        axes.plot(1e3 * positions, helium.TIMES, label=name)
    axes.set(xlabel="x (mm)", ylabel="time after the shock arrives (µs)")
    axes.legend()
    return figure


def four_shocks(runs: Mapping[str, Snapshot]) -> Figure:
    figure = _figure(8)
    for axes, (title, state) in zip(figure.subplots(1, 2), runs.items(), strict=True):
        image = axes.imshow(state["density"], origin="lower", extent=(0, 1, 0, 1), vmax=1.8, vmin=0)
        axes.set(title=title, xlabel="x", ylabel="y")
    figure.colorbar(image, label="density")
    return figure


def radii(panels: Mapping[str, Mapping[str, tuple[np.ndarray, np.ndarray]]], unit: str) -> Figure:
    """Each panel's last curve is its reference."""
    figure = _figure(3 + 3 * len(panels))
    row = figure.subplots(1, len(panels), squeeze=False)[0]
    for axes, (title, curves) in zip(row, panels.items(), strict=True):
        for (label, (times, radius)), style in zip(curves.items(), ("-", "-", "k:"), strict=True):
            axes.plot(1e3 * times, radius, style, linewidth=1.2, label=label)
        axes.set(title=title, xlabel="time (ms)", ylabel=f"radius ({unit})")
        axes.locator_params(axis="x", nbins=4)
    row[0].legend()
    return figure


def curves(
    lines: Mapping[str, tuple[np.ndarray, np.ndarray]],
    labels: tuple[str, str],
    peak: tuple[float, float] | None = None,
) -> Figure:
    figure = _figure(6)
    axes = figure.subplots()
    for label, line in lines.items():
        axes.plot(*line, linewidth=1.2, label=label)
    if peak:
        axes.plot(*peak, "k+", markersize=10, label="the reference's peak")
    axes.set(xlabel=labels[0], ylabel=labels[1])
    axes.legend()
    return figure


def side_by_side(states: Mapping[str, Snapshot], field: str, width: float) -> Figure:
    figure = _figure(width)
    for axes, (title, state) in zip(figure.subplots(1, len(states)), states.items(), strict=True):
        state.plot(field, ax=axes, title=title)
    return figure


def viscous_tube(state: Snapshot) -> Figure:
    figure = _figure(7)
    axes = figure.subplots()
    centers = map(state.case.grid.centers, (0, 1))
    axes.contour(*centers, state["density"], np.linspace(22, 121, 30), colors="k", linewidths=0.5)
    axes.plot([0.75, 0.87], [boundary_layer.HEIGHT] * 2, "r", linewidth=1, label="published height")
    axes.plot(*boundary_layer.TRIPLE_POINT, "r+", markersize=12, label="published triple point")
    axes.set(xlim=(0.4, 1), ylim=(0, 0.25), aspect=1, xlabel="x", ylabel="y")
    axes.legend(loc="upper left", fontsize="small")
    return figure
