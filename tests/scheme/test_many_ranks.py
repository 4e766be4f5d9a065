"""Rank counts beyond the four that `tests/mpi` runs on."""

import pytest

from tests.launching import mpi_python

SCRIPT = """
    import sys
    from tests.mpi.test_same_bits import CASES, assert_as_on_one_rank, first_ranks
    from parmm import Case
    from parmm.parallel.launch import world

    cells, counts, names = (word.split(",") for word in sys.argv[1:])
    for count in map(int, counts):
        comm = first_ranks(count)
        for name in names:
            overrides = {"grid.cells": list(map(int, cells)), "time.max_steps": 45}
            case = Case.load(CASES[name], overrides)
            if assert_as_on_one_rank(case, comm).comm.size == count and comm.rank == 0:
                print(name, count)
"""


def test_same_bits_on_six_and_seven_ranks():
    result = mpi_python(SCRIPT, 7, "31,29", "6,7", "paper,periodic,jet")
    assert result.returncode == 0, result.stderr
    assert len(result.stdout.splitlines()) == 6


@pytest.mark.slow
def test_same_bits_on_sixty_four_ranks():
    result = mpi_python(SCRIPT, 64, "271,263", "64", "paper,jet", timeout=600)
    assert result.returncode == 0, result.stderr
    assert result.stdout.splitlines() == ["paper 64", "jet 64"]
