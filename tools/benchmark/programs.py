"""Starts other programs: parmm itself, MPI jobs and the user's reference."""

import math
import os
import shlex
import subprocess
import sys
from collections.abc import Sequence

from parmm.errors import CaseError, FileError
from tools.start import CHECKOUT


def output_of(command: Sequence[str], **variables: str) -> str:
    try:
        done = subprocess.run(
            command,
            # os.environ lacks what MPI added in this process, which would mislead a new MPI job.
            env={**os.environ, **variables},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )
    except OSError as error:
        raise CaseError(f"Could not start {command[0]}: {error.strerror}.") from None
    if done.returncode:
        told = f"{shlex.join(command)} ended with status {done.returncode}.\n{done.stderr}"
        raise FileError(told.strip())
    return done.stdout


def python(*arguments: str, launch: Sequence[str] = (), **variables: str) -> str:
    """Run this Python on this checkout, and return what it printed."""
    path = os.pathsep.join(filter(None, [str(CHECKOUT), os.environ.get("PYTHONPATH")]))
    return output_of([*launch, sys.executable, *arguments], PYTHONPATH=path, **variables)


def reference_cost(command: Sequence[str]) -> float:
    """The nanoseconds per cell per step that a program prints, alone on its last line."""
    printed = output_of(command).strip().rpartition("\n")[2]
    try:
        cost = float(printed)
    except ValueError:
        cost = math.nan
    if not 0 < cost < math.inf:
        raise CaseError(
            f"--reference printed {printed[:80]!r}. Its last line should be one number above 0:"
            " its nanoseconds per cell per step."
        )
    return cost
