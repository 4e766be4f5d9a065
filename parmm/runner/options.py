"""What a run is told beyond its case, and whom it tells of its progress."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from parmm.errors import CaseError

if TYPE_CHECKING:
    from parmm.simulation import Simulation


@dataclass(frozen=True)
class Options:
    folder: Path | None = None
    parent: Path | None = None  # without a folder, use one in here that is named after the case
    overwrite: bool = False
    resume: bool = False
    summary_only: bool = False
    wall_time: float | None = None
    initial: Mapping[str, Any] | None = None
    started: float = field(default_factory=time.monotonic)

    def check(self) -> None:
        if self.overwrite and self.resume:
            raise CaseError("--overwrite and --resume contradict each other. Give one of them.")
        if not (self.folder or self.parent) and (self.overwrite or self.resume or self.wall_time):
            raise CaseError("overwrite, resume and wall_time need a folder: give output= too.")


class Reporter:
    """Hears what happens, on rank 0. This one keeps it to itself."""

    def say(self, text: str) -> None:
        """Something happened that is worth a line."""

    def begin(self, simulation: "Simulation", folder: Path | None) -> None:
        """The first step is next."""

    def advance(self, simulation: "Simulation") -> None:
        """Called between steps, about ten times a second at most."""

    def end(self, simulation: "Simulation", summary: Mapping[str, Any]) -> None:
        """The last step is done, and its files are written."""

    def close(self) -> None:
        """Nothing more will be told."""
