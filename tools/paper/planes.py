"""Tests 4 to 7, in two dimensions. Each draws its pictures in a folder and yields its findings."""

from collections.abc import Generator, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from parmm import Snapshot
from tools.paper import measures, pictures, published
from tools.paper.published import FLUXES
from tools.paper.report import Finding, at_most, near, stated

_QUICK_CELLS = {4: [60, 60], 5: [140, 60], 6: [150, 30], 7: [64, 64]}
_Pictures = Mapping[str, tuple[Sequence[float], dict[str, Any]]]  # a field's times and style


def four_material_transport(folder: Path, quick: bool) -> Iterator[Finding]:
    shown: _Pictures = {
        "materials": ([42.5], {}),
        "density": ([42.5], {"limits": (0.01, 10), "log": True, "interfaces": False}),
    }
    runs = yield from _both_fluxes(4, folder, quick, shown)
    for flux, run in runs.items():
        if not quick:
            yield near(f"Steps, {flux}", published.STEPS[flux], run.step, 1)
        pressure, velocity = measures.uniformity_errors(run)
        yield at_most(f"Error in p, {flux}", published.PRESSURE_ERROR[flux], pressure, 1e-12)
        yield at_most(f"Error in speed, {flux}", published.VELOCITY_ERROR[flux], velocity, 1e-12)


def triple_point(folder: Path, quick: bool) -> Iterator[Finding]:
    shown: _Pictures = {
        "materials": ([5.0], {}),
        "density": ([5.0], {"limits": (0.1, 6), "log": True, "interfaces": False}),
        "pressure": ([5.0], {"limits": (0.05, 1), "log": True, "interfaces": False}),
    }
    runs = yield from _both_fluxes(5, folder, quick, shown)
    sharp, smeared = (run["pressure"] for run in runs.values())
    difference = float(abs(sharp - smeared).sum() / sharp.sum())
    yield stated("Difference in p between the fluxes", "not significant", difference)


def shock_bubble(folder: Path, quick: bool) -> Iterator[Finding]:
    shown: _Pictures = {
        "materials": ([0, 120e-6, 300e-6, 510e-6, 780e-6, 1200e-6], {"x": (0.05, 0.35)}),
        "density": (
            [0, 120e-6, 300e-6, 480e-6, 780e-6, 1020e-6],
            {"limits": (0.1, 10), "log": True, "interfaces": False},
        ),
    }
    yield from _both_fluxes(6, folder, quick, shown)


def kelvin_helmholtz(folder: Path, quick: bool) -> Iterator[Finding]:
    yield from _both_fluxes(7, folder, quick, {"materials": ([1.0, 2.0], {})})


def _both_fluxes(
    test: int, folder: Path, quick: bool, shown: _Pictures
) -> Generator[Finding, None, dict[str, Snapshot]]:
    """Runs the test with each flux, and draws a sheet per field with a column per flux."""
    overrides = {"grid.cells": _QUICK_CELLS[test]} if quick else {}
    if quick:
        shown = {field: (times[-2:], style) for field, (times, style) in shown.items()}
    runs = {}
    panels: dict[str, dict[str, list]] = {field: {flux: [] for flux in FLUXES} for field in shown}
    for flux in FLUXES:
        solver = measures.start(measures.paper_case(test, flux, overrides))
        for time in sorted({time for times, _ in shown.values() for time in times}):
            solver.advance(to=time)
            runs[flux] = last = solver.snapshot()
            for field, (times, style) in shown.items():
                if time in times:
                    panels[field][flux].append(pictures.panel(last, field, **style))
        paper = "spread" if flux == "upwind" else "sharp"
        share = f"{measures.blurred_share(last):.2%}"
        yield stated(f"Cells with no Z above 0.99, {flux}", paper, share)
        yield at_most(f"Error in ΣZ = 1, {flux}", "", measures.unit_sum_error(last), 1e-14)
        yield at_most(f"Steps taken again, {flux}", "", sum(solver.recoveries.values()), 0)
    for field, columns in panels.items():
        pictures.sheet(folder / f"test{test}_{field}.png", list(columns.values()))
    return runs
