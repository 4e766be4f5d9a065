"""The time that each order takes to reach a set error, which is what users pay for."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from parmm import Case, exact
from parmm.errors import UnphysicalError
from parmm.initial import initial_patch
from parmm.solver.time_loop import Solver
from tools.benchmark import problems
from tools.benchmark.report import Options, Row, figure
from tools.benchmark.turns import Run
from tools.scaling.study import by

_COARSEST, _MOST_CELL_STEPS, _REPEATS = 16, 1e9, 3


class Problem(NamedTuple):
    case: Callable[[int], Case]  # with this many cells along an axis
    error: Callable[[Solver], float]


def _tube_error(solver: Solver) -> float:
    """Σ|p − exact| / Σ|exact|, as in the paper."""
    solution = exact.solution(solver.case, solver.time)
    assert solution is not None
    truth = solution["pressure"]
    return float(np.abs(solver.snapshot()["pressure"] - truth).sum() / np.abs(truth).sum())


def _vortex_error(solver: Solver) -> float:
    """Σ|ρ − exact| / Σ|1 − exact|: a vortex that has vanished has an error of 1."""
    moved = problems.vortex(solver.case.grid.cells, solver.time)
    whole = tuple(slice(0, count) for count in moved.grid.shape)
    truth = initial_patch(moved, whole).partial_density[0]
    return float(np.abs(solver.snapshot()["density"] - truth).sum() / np.abs(1 - truth).sum())


TUBE = Problem(lambda cells: problems.shipped("three_gas_shock_tube", [cells]), _tube_error)
VORTEX = Problem(lambda cells: problems.vortex([cells, cells]), _vortex_error)


def tube_error(options: Options) -> Iterator[Row]:
    """the time to a set error on the paper's Test 2, at each order"""
    yield from _time_to_error("Test 2, pressure", TUBE, 2e-2 if options.quick else 1e-3)


def vortex_error(options: Options) -> Iterator[Row]:
    """the same on an isentropic vortex"""
    yield from _time_to_error("Vortex, density", VORTEX, 0.3 if options.quick else 0.05)


def grid_for(problem: Problem, order: int, target: float) -> tuple[Case, float]:
    """Refine until the error is just within the target. Returns that case, and its error."""
    cells, coarser = _COARSEST, None
    while True:
        solver = Solver(Case.load(problem.case(cells), {"scheme.order": order}))
        solver.advance()
        error = problem.error(solver)
        if error <= target:
            return solver.case, error
        if solver.step * math.prod(solver.case.grid.cells) > _MOST_CELL_STEPS:
            raise UnphysicalError(f"The error is still {error:.3g} on {cells} cells.")
        rate = math.log(coarser[1] / error, cells / coarser[0]) if coarser else order
        # The rate is noisy, and too low a guess would overshoot the grid.
        growth = (error / target) ** (1 / min(max(rate, 0.8 * order), order + 1))
        coarser, cells = (cells, error), math.ceil(cells * min(max(growth, 1.03), 2))


def _time_to_error(name: str, problem: Problem, target: float) -> Iterator[Row]:
    found = {order: grid_for(problem, order, target) for order in (1, 2)}
    seconds = dict.fromkeys(found, 0.0)
    for _ in range(_REPEATS):
        for order, (case, _error) in found.items():
            run = Run(Solver(case))
            run.take_turn(1.0)
            seconds[order] += run.seconds / _REPEATS
    for order, (case, error) in found.items():
        what = f"{name} error of {100 * target:g}%, order {order}: seconds"
        yield Row(what, seconds[order], f"{figure(100 * error)}% on {by(case.grid.cells)} cells")
    yield Row("… second order against first", seconds[2] / seconds[1], "the time loop alone")
