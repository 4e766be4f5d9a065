"""Refuses a grid that would not fit in memory, before any of it is allocated."""

import resource
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import psutil

from parmm.case import Case
from parmm.errors import CaseError
from parmm.parallel.layout import bytes_per_rank
from parmm.wording import by_axis, in_bytes

if TYPE_CHECKING:
    from mpi4py import MPI

_SHARED_BYTES = 150_000_000  # the libraries, which a node holds once for all its ranks


def check_memory(case: Case, layout: tuple[int, ...], comm: "MPI.Intracomm") -> None:
    """Collective, but raises only on the ranks whose node is too small."""
    from mpi4py import MPI

    node = comm.Split_type(MPI.COMM_TYPE_SHARED)
    neighbors = node.size
    node.Free()
    each = bytes_per_rank(case, layout)
    process_limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    grid = f"grid.cells: {by_axis(case.grid.cells)} cells need"
    address_space = psutil.Process().memory_info().vms + each - _SHARED_BYTES
    if process_limit != resource.RLIM_INFINITY and address_space > process_limit:
        raise CaseError(
            f"{grid} {in_bytes(address_space)} of memory on each rank, but a process may have"
            f" {in_bytes(process_limit)} (ulimit -v). Use more ranks or fewer cells."
        )
    needed = each + (neighbors - 1) * max(each - _SHARED_BYTES, 0)
    if needed > (memory := node_memory()):
        raise CaseError(
            f"{grid} {in_bytes(needed)} of memory on this machine, which has"
            f" {in_bytes(memory)} for the run. Use more nodes or fewer cells."
        )


def node_memory() -> int:
    """The machine's memory, or the part of it that a job or a container is confined to."""
    return min([psutil.virtual_memory().total, *_control_group_limits()])


def _control_group_limits(
    membership: Path = Path("/proc/self/cgroup"), root: Path = Path("/sys/fs/cgroup")
) -> Iterator[int]:
    lines: list[str] = []
    with suppress(OSError):
        lines = membership.read_text().splitlines()
    for line in lines:
        _, controllers, group = line.split(":", 2)
        if controllers not in ("", "memory"):
            continue
        name = "memory.limit_in_bytes" if controllers else "memory.max"  # versions 1 and 2
        own = Path(group.lstrip("/"))
        for level in (own, *own.parents):
            with suppress(OSError, ValueError):  # no limit reads "max"
                yield int((root / controllers / level / name).read_text())
