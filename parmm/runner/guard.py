"""Sees to it that when one rank fails, no other is left waiting for it."""

import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NoReturn

from parmm.errors import ParmmError

if TYPE_CHECKING:
    from mpi4py import MPI

_MEETING_SECONDS = 30.0


@contextmanager
def ending_all_ranks(comm: "MPI.Intracomm") -> Iterator[None]:
    """Let a ParmmError through if all ranks raise it. Any other exception aborts them all."""
    if comm.size == 1:
        yield
        return
    # A communicator of its own, since ranks that have not failed may be inside any collective.
    meeting = comm.Dup()
    try:
        yield
    except ParmmError as error:
        if not _all_arrive(meeting):
            _abort(comm, f"parmm: error on rank {comm.rank}: {error}\n", error.status)
        meeting.Free()
        raise
    except BaseException:
        # If the same fault struck every rank, let the first one alone tell of it.
        if comm.rank > 0:
            time.sleep(0.5 + comm.rank / comm.size)
        _abort(comm, f"parmm: rank {comm.rank} failed.\n{traceback.format_exc()}", 1)
    meeting.Free()


def _all_arrive(meeting: "MPI.Intracomm") -> bool:
    barrier, give_up = meeting.Ibarrier(), time.monotonic() + _MEETING_SECONDS
    while not barrier.Test():
        if time.monotonic() > give_up:
            return False
        time.sleep(0.002)
    return True


def _abort(comm: "MPI.Intracomm", message: str, status: int) -> NoReturn:
    sys.stderr.write(message)
    sys.stderr.flush()
    time.sleep(0.1)  # a launcher drops the output that it has not yet passed on
    comm.Abort(status)
