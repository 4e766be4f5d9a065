"""The MPI program behind sizes.py: it times one flow on several grids and rank counts, in turns."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from parmm import Simulation
from parmm.errors import CaseError
from parmm.parallel.collective import sleeping_barrier
from parmm.parallel.launch import world
from tools.benchmark import problems
from tools.benchmark.sizes import Job
from tools.benchmark.turns import Run, Side, in_turns


class Turn(Side):
    """A run on some of the ranks. The others sleep through its turns, and leave it the machine."""

    def __init__(self, run: Run | None) -> None:
        self.run, self._everyone = run, world()

    def take_turn(self, progress: float) -> None:
        if self.run:
            self.run.simulation.comm.Barrier()  # not timed: a sleeper wakes late
            self.run.take_turn(progress)
        sleeping_barrier(self._everyone)


def costs(name: str, coarse_cells: Sequence[int], jobs: Sequence[Job]) -> list[float]:
    """Complete on rank 0, which is in every job."""
    everyone, turns = world(), []
    if everyone.size != max(job.ranks for job in jobs):
        raise CaseError(f"The launcher started {everyone.size} ranks, which is not what was asked.")
    coarse = Simulation(problems.shipped(name, coarse_cells))
    for job in jobs:
        state = problems.halfway_state(coarse, job.cells)
        # A far end time, so that each job takes all of its steps.
        case = problems.shipped(name, job.cells, {"time.max_steps": job.steps, "time.end": 1e3})
        is_member = everyone.rank < job.ranks
        comm: Any = everyone.Split(int(is_member))
        turns.append(Turn(Run(Simulation(case, comm, initial=state)) if is_member else None))
    in_turns(turns, turns=12)
    return [turn.run.cost for turn in turns if turn.run]


if __name__ == "__main__":
    flow, grid, listed = json.loads(sys.argv[1])
    measured = costs(flow, grid, [Job(*job) for job in listed])
    if world().rank == 0:
        Path(sys.argv[2]).write_text(json.dumps(measured))
