"""The state that an inflow side delivers, along the whole side and at any time."""

import numpy as np

from parmm.case import Case, Inflow
from parmm.case.boundary import END_KEYS
from parmm.errors import CaseError, UnphysicalError
from parmm.scheme.transfer import FIRST_FRACTION


class Inlet:
    def __init__(self, case: Case, axis: int, end: int, inflow: Inflow) -> None:
        grid = case.grid
        self._case, self._axis, self._inflow = case, axis, inflow
        self._inward = -1.0 if end else 1.0
        self._key = f"boundary.{END_KEYS[axis][end]}"
        self._shares = _shares(case, 1 - axis, inflow.span)
        self._touched = np.flatnonzero(self._shares)
        self._place = {grid.axis_names[axis]: np.full(len(self._touched), grid.extents[axis][end])}
        if grid.dimensions == 2:
            centers = grid.centers(1 - axis)[self._touched]
            self._place[grid.axis_names[1 - axis]] = np.clip(
                centers, *inflow.span or (-np.inf, np.inf)
            )
        formulas = (inflow.density, inflow.pressure, *inflow.velocity)
        self.is_steady = not any("t" in formula.variables for formula in formulas)

    def at(self, time: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A plain state [quantity, position], where the side is open, and where supersonic."""
        inflow, names = self._inflow, list(self._case.materials)
        law, shares = self._case.materials[inflow.material], self._shares[self._touched]
        density, pressure, *velocity = (
            np.broadcast_to(formula(**self._place, t=np.array(time)), shares.shape)
            for formula in (inflow.density, inflow.pressure, *inflow.velocity)
        )
        with np.errstate(all="ignore"):
            sound_speed = np.sqrt(law.stiffness(density, pressure) / density)
            is_sound = np.isfinite([sound_speed, *velocity]).all(0) & (density * sound_speed > 0)
        if not is_sound.all():
            raise self._complaint(time, density, pressure, int(np.argmin(is_sound)))

        is_supersonic = self._inward * velocity[self._axis] >= sound_speed
        # A face that the inlet covers in part delivers that part of the mass.
        velocity[self._axis] = velocity[self._axis] * np.where(is_supersonic, shares, 1.0)
        state = np.zeros((FIRST_FRACTION + 2 * len(names), len(self._shares)))
        flags = np.zeros((2, len(self._shares)), bool)
        energy = law.energy(density, pressure) + 0.5 * density * sum(u * u for u in velocity)
        fraction_row = FIRST_FRACTION + names.index(inflow.material)
        state[: len(velocity), self._touched] = density * np.array(velocity)
        state[FIRST_FRACTION - 1, self._touched] = energy
        state[fraction_row], state[fraction_row + len(names), self._touched] = 1.0, density
        flags[:, self._touched] = is_supersonic | (shares >= min(0.5, shares.max())), is_supersonic
        return state, flags[0], flags[1]

    def _complaint(
        self, time: float, density: np.ndarray, pressure: np.ndarray, index: int
    ) -> Exception:
        law = self._case.materials[self._inflow.material]
        cause = law.complaint(density[index], pressure[index]) or "its velocity is not finite"
        where = ", ".join(f"{name} = {values[index]:.6g}" for name, values in self._place.items())
        kind = UnphysicalError if time > 0 else CaseError
        return kind(
            f"{self._key}: the inflow of {self._inflow.material} at {where}, t = {time:.6g}"
            f" is not a physical state: {cause}"
        )


def _shares(case: Case, along: int, span: tuple[float, float] | None) -> np.ndarray:
    """How much of each face on a side the inlet covers, by area."""
    grid = case.grid
    if grid.dimensions == 1 or span is None:
        return np.ones(grid.cells[along] if grid.dimensions == 2 else 1)
    edges = np.linspace(*grid.extents[along], grid.cells[along] + 1)
    power = 2 if along == grid.radial_axis else 1
    shares = np.diff(np.clip(edges, *span) ** power) / np.diff(edges**power)
    whole = np.round(shares)
    return np.where(abs(shares - whole) < 1e-9 * shares.max(), whole, shares)
