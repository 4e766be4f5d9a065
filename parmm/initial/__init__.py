"""The initial state of a case, on any window of its grid."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from parmm.case import Case
from parmm.case.problem import Problem
from parmm.case.states import position, state_at
from parmm.errors import CaseError
from parmm.initial.cells import UNPAINTED, Cells, Contents, Patch, Window, ordered_sum
from parmm.initial.painting import owners

__all__ = ["Patch", "initial_patch"]


def initial_patch(case: Case, window: Window, arrays: Mapping[str, Any] | None = None) -> Patch:
    """The state at time 0 of the cells in `window`. A cell's bits do not depend on the window."""
    cells = Cells(case.grid, window)
    contents = Contents.empty(case, cells.count)
    covered = np.zeros(len(case.regions), bool)
    try:
        if arrays is not None or case.initial.source or case.initial.sampling == "area":
            raise Problem(("initial",), "is not built yet")
        owner = owners(case, cells)
        for index in np.unique(owner).tolist():
            own = np.flatnonzero(owner == index)
            if index == UNPAINTED:
                raise Problem(("regions",), f"do not cover {position(cells.points(own), 0)}")
            region = case.regions[index]
            state = state_at(case, ("regions", index), region, cells.points(own))
            material = list(case.materials).index(region.material)
            contents.fraction[material, own] = 1.0
            contents.partial_density[material, own] = state.density
            contents.momentum[:, own] = state.density * state.velocity
            contents.pressure[own] = state.pressure
            contents.internal_energy[own] = state.internal_energy
            covered[index] = True
    except Problem as problem:
        raise CaseError(f"{case.origin}: {problem}") from None
    kinetic = ordered_sum(contents.momentum**2) / (2 * ordered_sum(contents.partial_density))
    return Patch(
        contents.fraction.reshape(len(case.materials), *cells.shape),
        contents.partial_density.reshape(len(case.materials), *cells.shape),
        contents.momentum.reshape(len(cells.shape), *cells.shape),
        (contents.internal_energy + kinetic).reshape(cells.shape),
        contents.pressure.reshape(cells.shape),
        covered,
    )
