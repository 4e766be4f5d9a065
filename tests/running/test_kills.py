"""No kill costs more than one checkpoint interval, or a single bit."""

import random
import time

import pytest

from tests.launching import finish, kill, parmm_command, start_parmm
from tests.running.runs import CASE, assert_same_results, checkpoints, run_here, wait_for

KILLS = 50
SETTINGS = ("--set=time.end=12", "--set=output.every=0.06", "--quiet")


@pytest.mark.slow
def test_fifty_kills_each_resumed_on_another_rank_count(tmp_path, folder):
    assert run_here(tmp_path / "unbroken", *SETTINGS) == 0
    chance, ranks, in_mid_write = random.Random(4), 1, 0
    args = (CASE, "--output", folder, "--resume", *SETTINGS, "--set=checkpoint.every_steps=4")

    def drafts():
        return set(folder.glob(".*.h5.*.tmp"))

    for attempt in range(KILLS):
        ranks = chance.choice([count for count in (1, 2, 3, 4) if count != ranks])
        old_checkpoints, old_drafts = set(checkpoints(folder)), drafts()
        process = start_parmm(*args, ranks=ranks)
        if attempt % 10 == 0:  # anywhere in the start-up
            time.sleep(chance.uniform(0, 0.8))
        elif attempt % 10 < 3:  # while it cuts the old files back
            wait_for(lambda: set(folder.glob(".*.tmp")) - old_drafts, process)  # noqa: B023
        else:
            wait_for(lambda: set(checkpoints(folder)) - old_checkpoints, process)  # noqa: B023
            time.sleep(chance.uniform(0, 0.06))
        assert process.poll() is None, "the case is too short for this many kills"
        kill(process)
        assert "parmm:" not in finish(process).stderr  # such as a damaged checkpoint
        in_mid_write += bool(drafts() - old_drafts)
    assert in_mid_write >= 10
    result = parmm_command(*args, "--set=checkpoint.every_steps=1000", ranks=2 + (ranks == 2))
    assert (result.returncode, result.stderr) == (0, "")
    assert_same_results(folder, tmp_path / "unbroken")
