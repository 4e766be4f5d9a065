"""The stages of a step on one block: which state each one reads, and which it writes."""

from math import inf

import numpy as np

from parmm.case import Case
from parmm.parallel.layout import sweep_reach
from parmm.scheme.lines import geometry
from parmm.scheme.lines.geometry import Spans
from parmm.scheme.lines.marks import near_cells
from parmm.scheme.lines.metric import Space
from parmm.scheme.lines.scratch import CROWDED, FIRST_ORDER, UPWIND_COLORS, Scheme
from parmm.scheme.obstacles.bodies import Bodies
from parmm.scheme.obstacles.grip import NO_GRIPS
from parmm.scheme.obstacles.passages import NO_WALLS
from parmm.scheme.storage.axes import Triple, as_triple
from parmm.scheme.storage.cells import with_room
from parmm.scheme.storage.states import FINISH, MIDDLE, START, States
from parmm.scheme.sweep.cavitation import OtherSweeps
from parmm.scheme.sweep.coverage import Coverage
from parmm.scheme.sweep.stages import DONE, Job, sweep
from parmm.scheme.transport.forces import Forces

_NO_MATTER = OtherSweeps(False, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0))


class Turns:
    """`axes` is always the order of the step's sweeps. The last of them writes FINISH."""

    def __init__(
        self,
        case: Case,
        spans: Spans,
        states: States,
        scheme: Scheme,
        space: Space,
        bodies: Bodies | None,
    ) -> None:
        self._case, self._spans, self._states = case, spans, states
        self._scheme, self._space, self._bodies = scheme, space, bodies
        self._forces = Forces(case, spans, space, scheme, bodies.grips if bodies else NO_GRIPS)
        self.diffuses = case.is_viscous or case.conducts
        axes, self._has_marks = range(len(spans)), False
        self._is_general = [scheme.low_mach or not geometry.is_flat(case, axis) for axis in axes]
        self.coverage = Coverage(case, spans, states[START], space.marks)
        self._walls = bodies.walls if bodies else [NO_WALLS] * len(spans)
        self._has_friction = [geometry.has_friction(case, axis) for axis in axes]
        self._rubs_rings = geometry.rubs_rings(case)

    def layers_for(self, axis: int) -> Triple[int]:
        """The layers of ghosts on each axis that a sweep along this one reads from its source."""
        layers = [int(geometry.looks_across(self._case))] * len(self._spans)
        layers[axis] = sweep_reach(self._case)
        return as_triple(layers, 0)

    def prepare(self, axes: tuple[int, ...], dt: float) -> None:
        """Find what holds for all of a step's sweeps: what is still, the pulls, how walls slide."""
        self.coverage.update(self._states[START])
        if self.coverage.may_be_still and self._states.swaps < 2:  # once for each memory
            self._states.copy_start(self._rubs_rings)
        self._forces.find_pulls(self._states[START])
        if self._bodies:
            self._bodies.prepare(self._states[START], axes, dt)

    def diffuse(self, axes: tuple[int, ...], read: int, dt: float, is_last: bool) -> int:
        """Add dt × one state's viscous and thermal rates to START. Returns the state written."""
        states, target = self._states, _target(len(axes) + (not is_last))
        states.empty(target, 0 in axes, self._rubs_rings and axes[0] == 1)
        states.copy_parts(target)
        self._forces.diffuse(states[START], states[read], states[target], self.coverage.hull(), dt)
        states.seal(target)
        return target

    def sweep(self, axes: tuple[int, ...], turn: int, source: int, dt: float) -> int:
        """Returns the state that it wrote."""
        states, scheme, axis, later = self._states, self._scheme, axes[turn], axes[turn + 1 :]
        target = _target(len(later))
        # Between rings, friction reads the columns that a sweep in place would have written.
        states.empty(target, 0 in later, self._rubs_rings and later == (1,))
        # START's ghosts are all fresh, so friction needs no message of its own.
        probed = states[source if scheme.is_papers else START]
        setting = scheme, self._space, axis, self._has_friction[axis], self._others(axes, turn, dt)
        ratio, reached = dt / self._space.spacing[axis], (0, 0)
        is_3d, is_general = len(self._spans) == 3, self._has_marks or self._is_general[axis]
        while reached[1] != DONE:
            job = Job(
                states[source],
                states[target],
                probed,
                *setting,
                self._walls[axis],
                self.coverage.boxes[axis],
            )
            reached = sweep(is_3d, job, ratio, is_general, reached)
            if reached[1] != DONE:
                states[target] = with_room(states[target], len(states[target].parts))
        if self._bodies and not later:
            states[target] = self._bodies.with_skin(states[START], states[target])
        states.seal(target)
        return target

    def rates(self, state: int) -> list[float]:
        """1 over the longest stable steps of viscosity, conduction and tension."""
        return self._forces.rates(self._states[state])

    def mark(self, cells: np.ndarray | None, mark: int) -> None:
        """For a remedy: those within reach of these flat indices in the grid, or else all."""
        marks, self._has_marks = self._space.marks, True
        if cells is None:
            marks |= mark
        else:
            marks[near_cells(self._case, self._spans, cells).reshape(marks.shape)] |= mark

    def clear_marks(self) -> None:
        marks, self._has_marks = self._space.marks, False
        marks &= ~np.uint8(FIRST_ORDER | CROWDED | UPWIND_COLORS)

    def _others(self, axes: tuple[int, ...], turn: int, dt: float) -> OtherSweeps:
        if not turn or self._scheme.is_papers or self._scheme.cutoff == -inf:
            return _NO_MATTER
        ratios = list(enumerate(dt / spacing for spacing in self._space.spacing))
        earlier, later = (
            as_triple((ratio * (axis in some) for axis, ratio in ratios), 0.0)
            for some in (axes[:turn], axes[turn + 1 :])
        )
        return OtherSweeps(True, earlier, later)


def _target(stages_left: int) -> int:
    return MIDDLE if stages_left % 2 else FINISH
