"""The pictures of the validation page."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from parmm.analysis.snapshot import Snapshot
from tools.validation import blasts, helium, waves
from tools.validation.shapes import Lap


def save(figure: Figure, path: Path) -> None:
    """As a palette PNG, which is a third of the size."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=100)
    image = Image.open(buffer).convert("RGB").quantize(96, dither=Image.Dither.NONE)
    image.save(path, optimize=True)


def _figure(width: float = 9.0) -> Figure:
    return Figure(figsize=(width, 3.4), layout="constrained")


def tubes(runs: Mapping[str, Sequence[Snapshot]]) -> Figure:
    figure = _figure()
    for axes, (name, states) in zip(figure.subplots(1, 2), runs.items(), strict=True):
        x, exact = states[0].case.grid.centers(0), waves.exact_field(states[0], "pressure")
        for order, state in enumerate(states, 1):
            error = (state["pressure"] - exact) / exact.max()
            axes.plot(x, error, linewidth=1, label=f"order {order}")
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
