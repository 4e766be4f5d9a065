"""Run pytest on every MPI rank, with one report, and count a skipped test as a failure.

    mpiexec -n 4 python -m mpi4py -m tools.pytest_on_ranks tests/mpi

`-m mpi4py` ends all ranks when one fails, which would otherwise leave the rest waiting for it.
"""

import io
import sys
from contextlib import redirect_stdout

import pytest

from parmm.parallel.launch import world


class NoSkips:
    """pytest-mpi skips in silence when there are too few ranks."""

    def __init__(self) -> None:
        self.skipped: list[str] = []

    def pytest_runtest_logreport(self, report: pytest.TestReport | pytest.CollectReport) -> None:
        if report.skipped:
            self.skipped.append(report.nodeid)

    pytest_collectreport = pytest_runtest_logreport


def main() -> int:
    rank = world().rank
    plugin = NoSkips()
    held = io.StringIO()
    options = ["--with-mpi", "-x", "-q", "-rfEs", "-p", "no:cacheprovider", *sys.argv[1:]]
    with redirect_stdout(held if rank else sys.stdout):
        status = int(pytest.main(options, plugins=[plugin]))
    if status and rank:
        print(f"\nOn rank {rank}:\n{held.getvalue()}", flush=True)
    if plugin.skipped:
        print(f"Skipped on rank {rank}, which is a failure:", *plugin.skipped, flush=True)
        return 1
    return status


if __name__ == "__main__":
    sys.exit(main())
