"""The time loop."""

from collections.abc import Callable, Mapping
from math import ceil, inf
from typing import TYPE_CHECKING, Any

from parmm.case import Case
from parmm.errors import CaseError, UnphysicalError
from parmm.parallel.launch import world
from parmm.parallel.layout import MOST_GROWTH, choose_layout
from parmm.scheme.block import FINISH, START, Block
from parmm.solver import balance, diagnosis, forces, recovery, start
from parmm.solver.domain import Domain
from parmm.solver.kernels import load_kernels
from parmm.solver.records import Records

if TYPE_CHECKING:
    import numpy as np
    from mpi4py import MPI

    from parmm.analysis.snapshot import Snapshot

_SLIVER = 1e-9  # a step is stretched by this much, rather than leave a sliver after it
_EVEN_STEPS = 64  # to an output time; from further off, the cut would be too small to matter
_COLLAPSE = 1e-7  # of the run's mean time step
_MOST_STEPS = 1e8


class Solver:
    """A case in progress. With several ranks, all of them call each method together."""

    most_growth = MOST_GROWTH  # a run lowers it where memory is short

    def __init__(
        self,
        case: Case,
        comm: "MPI.Intracomm | None" = None,
        *,
        initial: Mapping[str, Any] | None = None,
        restart: start.Restart | None = None,
        record: bool = False,
        announce: Callable[[str], None] | None = None,
    ) -> None:
        self.case, self.comm = case, world() if comm is None else comm
        self.layout = choose_layout(case, self.comm.size)
        load_kernels(case, self.comm, announce)
        self._domain = domain = Domain(case, self.comm, self.layout)
        self.records, self.seconds = Records(domain, record), domain.stopwatch.seconds
        self._balancer = balance.Balancer(domain)
        self.time, self.step, self.dt = 0.0, 0, 0.0
        self.recoveries = dict.fromkeys(recovery.KINDS, 0)

        if restart:
            self.time, self.step, self.dt = float(restart.time), int(restart.step), restart.dt
            self.recoveries.update(restart.recoveries)
            start.restore(domain, restart)
        else:
            start.paint(domain, initial, _run_alone)

        domain.set_time(self.time)
        domain.stopwatch.start()
        is_recorded = record and not restart
        self.next_dt, _ = domain.survey(START, is_recorded)
        if not self.next_dt:
            cause = diagnosis.explain_state(domain, START) or "a side has no real sound speed."
            raise CaseError(f"The first state is not physical: {cause}")
        saved = restart.extras.get(forces.NAME) if restart else None
        self._forces = forces.ObstacleForces(domain, saved)
        if is_recorded:
            self._note()

    @property
    def block(self) -> Block:
        return self._domain.block

    @property
    def step_limits(self) -> dict[str, float]:
        """The next time step that sound allows, and any viscosity, conduction and tension."""
        return self._domain.step_limits

    @property
    def extras(self) -> dict[str, "np.ndarray"]:
        """What a checkpoint needs besides the cells."""
        return self._domain.gather_far_fields() | self._forces.saved()

    @property
    def finished(self) -> bool:
        end, most_steps = self.case.time.end, self.case.time.max_steps
        return self.time >= end or (most_steps is not None and self.step >= most_steps)

    def advance(self, to: float | None = None, steps: int | None = None) -> None:
        """Go on to a time, or by a number of steps, whichever comes first, or else to the end."""
        until, last_step = inf if to is None else to, inf if steps is None else self.step + steps
        while not self.finished and self.time < until and self.step < last_step:
            self.take_step(until=until)

    def snapshot(self) -> "Snapshot":
        from parmm.analysis.snapshot import Snapshot

        fields = {name: self._domain.gather(name) for name in self.case.field_names}
        return Snapshot.from_arrays(self.case, self.time, self.step, fields)

    def take_step(self, stop: int = 0, until: float = inf) -> int:
        """One step. Returns the largest `stop` of any rank, which rides on the step's reduction."""
        domain = self._domain
        domain.stopwatch.start()
        self._refuse_collapse()
        self._balancer.before_step(self.time, self.most_growth)
        axes = domain.axes[::-1] if self.case.scheme.alternates and self.step % 2 else domain.axes
        target = min(self.case.next_output_time(self.time), until)
        remaining = target - self.time
        dt = self._step_towards(remaining)

        remedies = None
        while True:
            time = target if dt == remaining else self.time + dt
            is_recorded = self.records.is_due(self.step + 1, is_output=time == target)
            self._sweep(axes, dt, time)
            next_dt, stop = domain.survey(FINISH, is_recorded, stop)
            if next_dt:
                break
            remedies = remedies or recovery.Recovery(domain)
            dt = self._prepare_retry(remedies, axes, dt)

        domain.block.accept_step()
        self.time, self.step, self.dt, self.next_dt = time, self.step + 1, dt, next_dt
        if remedies:
            domain.block.turns.clear_marks()
            for kind in remedies.used:
                self.recoveries[kind] += 1
        if self.case.obstacles:
            self._forces.follow_step()
        if is_recorded:
            self._note()
        return stop

    def _note(self) -> None:
        self.records.note(self.step, self.time, self.dt, self._forces.mean())

    def _step_towards(self, remaining: float) -> float:
        """A step's error in splitting cancels that of the step before only if they are as long.

        So the steps before an output time are all cut alike, and no short one stirs a liquid.
        """
        if remaining <= self.next_dt * (1 + _SLIVER):
            return remaining
        steps = remaining / (self.next_dt * (1 + _SLIVER))
        is_even = steps < _EVEN_STEPS and not self.case.scheme.is_papers
        return remaining / ceil(steps) if is_even else self.next_dt

    def _sweep(self, axes: tuple[int, ...], dt: float, time: float) -> None:
        domain = self._domain
        if domain.has_steady_sides:
            domain.sweep(axes, dt)
            return
        domain.set_time_in_step(self.time + dt / 2)
        domain.fill_ghosts(START)
        domain.sweep(axes, dt)
        domain.set_time_in_step(time)

    def _prepare_retry(
        self, remedies: recovery.Recovery, axes: tuple[int, ...], dt: float
    ) -> float:
        self.block.take_totals()  # those of the failed try
        if shorter := remedies.next_try(dt):
            return shorter
        cause = diagnosis.explain_failed_step(self._domain, axes, dt)
        self.block.turns.clear_marks()
        raise UnphysicalError(f"The solution became unphysical {self._moment()}: {cause}")

    def _refuse_collapse(self) -> None:
        """Stop a run whose step has fallen so far below its mean that the end is out of reach."""
        limits, dt = self.case.time, self.next_dt
        is_endless = limits.max_steps is None and limits.end - self.time > _MOST_STEPS * dt
        if dt * self.step < (0.01 if is_endless else _COLLAPSE) * self.time:
            raise UnphysicalError(
                f"The time step collapsed to {self.next_dt:.3g} {self._moment()}:"
                f" {diagnosis.explain_short_step(self._domain)}"
            )

    def _moment(self) -> str:
        return f"in step {self.step + 1}, at t = {self.time:.6g}"


def _run_alone(case: Case) -> "Snapshot":
    from mpi4py import MPI

    solver = Solver(case, MPI.COMM_SELF)
    solver.advance()
    return solver.snapshot()
