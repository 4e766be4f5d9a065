"""Whom a run tells of its progress."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from parmm.solver.time_loop import Solver


class Reporter:
    """Hears what happens, on rank 0. This one keeps it to itself."""

    def say(self, text: str) -> None:
        """Something happened that is worth a line."""

    def begin(self, solver: "Solver", folder: Path | None) -> None:
        """The first step is next."""

    def advance(self, solver: "Solver") -> None:
        """Called between steps, about ten times a second at most."""

    def end(self, solver: "Solver", summary: Mapping[str, Any]) -> None:
        """The last step is done, and its files are written."""

    def close(self) -> None:
        """Nothing more will be told."""
