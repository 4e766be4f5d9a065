"""Starts MPI, and refuses a launch that would only look like a parallel run."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

from parmm.errors import CaseError

if TYPE_CHECKING:
    from mpi4py import MPI

# An mpiexec inside a SLURM job inherits SLURM's variables too, so its own come first.
_LAUNCHERS = (
    ("Open MPI's launcher", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("A PMI launcher (MPICH's, Intel MPI's or srun)", "PMI_SIZE", "PMI_RANK"),
    ("srun", "SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)


class Launcher(NamedTuple):
    name: str
    size: int
    rank: int


def launcher() -> Launcher | None:
    """What started this process, as its environment tells. This needs no MPI."""
    for name, size, rank in _LAUNCHERS:
        if _count(size):
            return Launcher(name, _count(size), _count(rank))
    return None


def world() -> "MPI.Intracomm":
    """COMM_WORLD, once it is known to hold all the processes that were started."""
    try:
        with _yielding_if_oversubscribed():
            from mpi4py import MPI
    except (ImportError, RuntimeError, OSError) as error:
        cause = str(error).partition("\n")[0]
        raise CaseError(
            f"No MPI library could be loaded ({cause}). On a laptop, run: pip install mpich."
            " On a cluster, load the site's MPI module first."
        ) from None
    started = launcher()
    if started and started.size > 1 and MPI.COMM_WORLD.size == 1:
        raise CaseError(
            f"{started.name} started {started.size} processes, but each is alone in its own"
            f" MPI job: parmm has loaded {MPI.get_vendor()[0]}. Use that MPI's own mpiexec,"
            " or srun with --mpi=pmi2 for MPICH and --mpi=pmix for Open MPI."
        )
    return MPI.COMM_WORLD


@contextmanager
def _yielding_if_oversubscribed() -> Iterator[None]:
    """MPICH spins while it waits, which starves the other ranks on the same core."""
    setting = "MPIR_CVAR_ENABLE_HEAVY_YIELD"
    wanted = setting not in os.environ and _count("MPI_LOCALNRANKS") > _cores()
    if wanted:
        os.environ[setting] = "1"
    try:
        yield
    finally:
        if wanted:
            del os.environ[setting]


def _cores() -> int:
    """The cores that this node's ranks share. A pinned rank sees one; its launcher sees all."""
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0) | os.sched_getaffinity(os.getppid()))
    return os.cpu_count() or 1


def _count(variable: str) -> int:
    text = os.environ.get(variable, "")
    return int(text) if text.isdecimal() else 0
