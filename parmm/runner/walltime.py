"""Finds the moment by which a run must have stopped."""

import math
import os
import re
import subprocess
import time
import warnings

from parmm.errors import CaseError

_CLOCK = re.compile(r"(?:([0-9]{1,5})-)?([0-9]{1,7}):([0-5]?[0-9]):([0-5]?[0-9](?:\.[0-9]+)?)")


def seconds_in(wall_time: str | float) -> float:
    """The seconds in H:MM:SS or D-H:MM:SS. Text such as 10:00 is refused: it reads two ways."""
    seconds = _read_clock(wall_time) if isinstance(wall_time, str) else float(wall_time)
    if not 0 < seconds < math.inf:
        raise CaseError(
            f"The wall time {wall_time!r} should be H:MM:SS or D-H:MM:SS, and more than zero."
            " Half an hour is 0:30:00."
        )
    return seconds


def deadline(wall_time: float | None, started: float) -> float:
    """On the monotonic clock: the earlier of the user's limit and the SLURM job's end.

    Each is brought forward a little, for MPI to shut down and the job script to act.
    """
    moments = [math.inf]
    if wall_time is not None:
        moments.append(started + wall_time - min(0.75 + 0.02 * wall_time, 30.0))
    if (left := _slurm_seconds_left()) is not None:
        moments.append(time.monotonic() + left - min(5.0 + 0.02 * left, 60.0))
    return min(moments)


def _slurm_seconds_left() -> float | None:
    job = os.environ.get("SLURM_JOB_ID", "")
    if not job.isdecimal():
        return None
    if (end := os.environ.get("SLURM_JOB_END_TIME", "")).isdecimal():  # SLURM 23.02 and later
        return int(end) - time.time()
    try:
        # In an array, the last task's job number also names all the others.
        array, task = (os.environ.get(f"SLURM_ARRAY_{part}_ID") for part in ("JOB", "TASK"))
        answer = subprocess.run(
            ["squeue", "-h", "-j", f"{array}_{task}" if array and task else job, "-o", "%L"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=15,
            check=True,
            start_new_session=True,  # out of reach of a signal that is meant for the run
        ).stdout.split()[0]
    except (OSError, subprocess.SubprocessError, IndexError):
        answer = ""
    if answer in ("UNLIMITED", "NOT_SET"):
        return None
    left = _read_clock(f"0:{answer}" if answer.count(":") == 1 else answer)
    if math.isnan(left):
        warnings.warn(
            f"squeue did not tell when SLURM job {job} ends. Only --wall-time or a signal can"
            " stop the run before that.",
            stacklevel=1,
        )
        return None
    return left


def _read_clock(text: str) -> float:
    if not (match := _CLOCK.fullmatch(text.strip())):
        return math.nan
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups())
    return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
