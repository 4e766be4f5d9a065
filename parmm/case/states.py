"""Evaluating the state of a region or an inflow at points, and refusing an impossible one."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from parmm.case.boundary import Inflow
from parmm.case.grid import AXES, Array
from parmm.case.names import Key
from parmm.case.problem import Problem
from parmm.case.regions import Region
from parmm.case.schema import Schema
from parmm.errors import CaseError
from parmm.formula import Formula

Points = Mapping[str, Array]
"""Coordinates by name, as flat arrays of one length."""

_INFLOW_SAMPLES = 4096


class State(NamedTuple):
    """Each array has one value per point, or a single one for all."""

    density: Array
    pressure: Array
    velocity: Array
    internal_energy: Array  # per volume


def position(points: Points, index: int) -> str:
    return ", ".join(f"{name} = {values[index]:.6g}" for name, values in points.items())


def finite_values(key: Key, formula: Formula, points: Points) -> Array:
    values = formula(**points)
    if not (finite := np.isfinite(values)).all():
        raise Problem(
            key, f"is not finite at {position(points, int(finite.argmin()))}", formula.text
        )
    return values


def state_at(case: Schema, key: Key, given: Region | Inflow, points: Points) -> State:
    """The state that `given` has at `points`. Raises Problem if the material cannot be in it."""
    density = finite_values((*key, "density"), given.density, points)
    pressure = finite_values((*key, "pressure"), given.pressure, points)
    velocity = np.array(
        [finite_values((*key, "velocity", i), u, points) for i, u in enumerate(given.velocity)]
    )

    varies = given.density.variables or given.pressure.variables
    if not varies:  # so one point settles the law's part for all
        density, pressure = density[:1], pressure[:1]

    def refuse(allowed: NDArray[np.bool_], at_fault: Key, words: str = "") -> None:
        if not allowed.all():
            index = int(allowed.argmin())
            place = f" at {position(points, index)}" if varies else ""
            rho, p = (values[index if varies else 0] for values in (density, pressure))
            why = words.format(rho=rho, p=p) or law.complaint(rho, p)
            raise Problem(at_fault, f"is impossible for {given.material}{place}: {why}")

    law, floor = case.materials[given.material], case.physics.min_pressure
    refuse(density > 0, (*key, "density"), "it is {rho:g}, and should be above 0")
    if floor is not None:
        words = f"it is {{p:g}}, below physics.min_pressure = {floor:g}"
        refuse(pressure >= floor, (*key, "pressure"), words)
    with np.errstate(all="ignore"):
        energy, stiffness = law.energy(density, pressure), law.stiffness(density, pressure)
        total = energy + stiffness / density + density * (velocity * velocity).sum(axis=0)
    refuse(stiffness > 0, key)
    refuse(np.isfinite(total), key, "its energy or sound speed is beyond double precision")
    return State(density, pressure, velocity, energy)


def check_inflows(case: Schema, origin: str) -> None:
    """Refuse an inflow whose state at time 0 is impossible."""
    grid = case.grid
    for axis, sides in enumerate(case.boundary.sides):
        for end, side in enumerate(sides):
            if not isinstance(side, Inflow):
                continue
            along = np.zeros(1)
            points = {}
            if grid.dimensions == 2:
                count = grid.cells[1 - axis]
                along = grid.centers(1 - axis, np.arange(0, count, -(-count // _INFLOW_SAMPLES)))
                points[AXES[1 - axis]] = np.clip(along, *side.span) if side.span else along
            points[AXES[axis]] = np.full_like(along, grid.extents[axis][end])
            points["t"] = np.zeros_like(along)
            try:
                state_at(case, ("boundary", str(case.boundary.key(axis, end))), side, points)
            except Problem as problem:
                raise CaseError(f"{origin}: {problem}") from None
