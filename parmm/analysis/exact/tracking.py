"""Several Riemann problems side by side, followed for as long as they stay exact.

When shocks and contacts meet, they start a new Riemann problem. When a fan meets anything, no
closed solution is left.
"""

import math
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from parmm.analysis.exact.riemann import Riemann
from parmm.analysis.exact.state import NoSolution, Profile, State, Wave
from parmm.eos.law import Array

_MAX_PROBLEMS = 500
_WEAK = 1e-11  # a smaller relative jump is round-off


class Zone(NamedTuple):
    """A uniform stretch, of the material with this index."""

    state: State
    material: int


class Front(NamedTuple):
    """One wave of a Riemann problem that began at (x, t), and the zone on its right."""

    wave: Wave
    problem: Riemann
    materials: tuple[int, int]
    x: float
    t: float
    right: Zone

    def edge(self, end: int, time: float) -> float:
        return self.x + self.wave.speeds[end] * (time - self.t)


class Tracker:
    """The flow on an endless line at `time`, from `zones` that meet at `joints` at time 0."""

    def __init__(self, zones: Sequence[Zone], joints: Sequence[float], time: float) -> None:
        self._first, self._time = zones[0], time
        self._solve = cache(Riemann)
        self.problems: list[Riemann] = []
        self.fronts: list[Front] = []
        self.extent = math.inf, -math.inf  # of everything that any wave has passed over
        for (left, right), x in zip(pairwise(zones), joints, strict=True):
            self.fronts += self._fronts(left, right, x, 0.0)
        while self._collide():
            pass
        self._note(self.fronts, time)

    @property
    def breaks(self) -> list[float]:
        return [front.edge(end, self._time) for front in self.fronts for end in (0, 1)]

    def __call__(self, x: Array) -> Profile:
        zones = [self._first, *(front.right for front in self.fronts)]
        table = [(z.state.density, z.state.velocity, z.state.pressure, z.material) for z in zones]
        place = np.searchsorted(np.maximum.accumulate(self.breaks), x, side="right")
        values = np.array(table).T[:, place // 2]
        for index in np.unique(place[place % 2 == 1]):
            front, inside = self.fronts[index // 2], place == index
            *within, side = front.problem.sample((x[inside] - front.x) / (self._time - front.t))
            values[:, inside] = *within, np.array([*front.materials, -1])[side]
        return Profile(values[0], values[1], values[2], values[3].astype(int))

    def _fronts(self, left: Zone, right: Zone, x: float, t: float) -> list[Front]:
        if len(self.problems) == _MAX_PROBLEMS:
            raise NoSolution(f"The waves meet more than {_MAX_PROBLEMS} times.")
        problem = self._solve(left.state, right.state)
        self.problems.append(problem)
        materials = left.material, right.material
        stars = map(Zone, (problem.left_star, problem.right_star), materials)
        fronts = [
            Front(wave, problem, materials, x, t, after)
            for wave, (before, after) in zip(
                problem.waves, pairwise([left, *stars, right]), strict=True
            )
            if _differ(before, after)
        ]
        self._note(fronts, t)
        return [*fronts[:-1], fronts[-1]._replace(right=right)] if fronts else []

    def _collide(self) -> bool:
        """Resolve the next meeting of fronts, if there is one before the time."""
        meetings = [(_meeting(*pair), index) for index, pair in enumerate(pairwise(self.fronts))]
        t, first = min(meetings, default=(math.inf, 0))
        if t >= self._time:
            return False
        last = first + 1
        while first > 0 and math.isclose(meetings[first - 1][0], t, rel_tol=_WEAK):
            first -= 1
        while last < len(meetings) and math.isclose(meetings[last][0], t, rel_tol=_WEAK):
            last += 1
        met = self.fronts[first : last + 1]
        if any(front.wave.speeds[0] != front.wave.speeds[1] for front in met):
            raise NoSolution(f"A rarefaction meets another wave at t = {t:g}.")
        self._note(met, t)
        left = self.fronts[first - 1].right if first else self._first
        x = 0.5 * (met[0].edge(0, t) + met[-1].edge(0, t))
        self.fronts[first : last + 1] = self._fronts(left, met[-1].right, x, t)
        return True

    def _note(self, fronts: Sequence[Front], t: float) -> None:
        for front in fronts:
            self.extent = (
                min(self.extent[0], front.edge(0, t)),
                max(self.extent[1], front.edge(1, t)),
            )


def _meeting(left: Front, right: Front) -> float:
    closing = left.wave.speeds[1] - right.wave.speeds[0]
    since = max(left.t, right.t)
    if closing <= 0:
        return math.inf
    return since + (right.edge(0, since) - left.edge(1, since)) / closing


def _differ(left: Zone, right: Zone) -> bool:
    a, b = left.state, right.state
    if left.material != right.material or not math.isclose(a.density, b.density, rel_tol=_WEAK):
        return True
    return a.density == 0 and a.velocity != b.velocity  # the two edges of a vacuum
