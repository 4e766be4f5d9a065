"""Keeps the ranks in step when one of them fails, or takes long."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from parmm.errors import ParmmError

if TYPE_CHECKING:
    from mpi4py import MPI

_SPIN_SECONDS, _NAP_SECONDS = 2e-3, 1e-3


@contextmanager
def together(comm: "MPI.Intracomm") -> Iterator[None]:
    """Raise on every rank the ParmmError that the lowest failing rank raises inside."""
    failure = None
    try:
        yield
    except ParmmError as error:
        failure = error
    sleeping_barrier(comm)
    if comm.allreduce(failure is not None):
        first = next(error for error in comm.allgather(failure) if error is not None)
        raise first from None


def sleeping_barrier(comm: "MPI.Intracomm") -> None:
    """Wait for all ranks. MPI's own barrier spins, and would steal a working rank's core."""
    request, start = comm.Ibarrier(), time.perf_counter()
    while not request.Test():
        if time.perf_counter() - start > _SPIN_SECONDS:
            time.sleep(_NAP_SECONDS)
