"""A CSV file with a row per step, which grows as the run goes on."""

import csv
import io
import math
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from parmm.errors import FileError
from parmm.output import atomic


class Table:
    """Numbers are written with all their digits, so they read back to the same bits."""

    def __init__(self, path: Path, columns: Sequence[str], resumed_step: int | None) -> None:
        """Start the file afresh, or keep its rows up to the step that the run resumes from.

        Columns are never dropped: one that was not recorded at some step reads nan there.
        """
        self._path, self._columns = path, list(columns)
        with atomic.drafting(path) as draft, draft.open("w", encoding="utf-8", newline="") as new:
            if resumed_step is not None and path.exists():
                self._copy_rows(new, resumed_step)
            else:
                new.write(_lines([self._columns]))

    def append(self, rows: Iterable[Mapping[str, float]]) -> None:
        text = _lines([row.get(column, math.nan) for column in self._columns] for row in rows)
        with atomic.explained(self._path):
            if not self._path.exists():  # moved away, which is no reason to end the run
                atomic.write_text(self._path, _lines([self._columns]))
            size = self._path.stat().st_size
            try:
                with self._path.open("a", encoding="utf-8", newline="") as file:
                    file.write(text)
            except OSError:
                with suppress(OSError):
                    os.truncate(self._path, size)  # leave no half row
                raise

    def flush(self) -> None:
        """Make sure that the rows are on the disk before a checkpoint counts on them."""
        with atomic.explained(self._path), self._path.open("ab") as file:
            os.fsync(file.fileno())

    def _copy_rows(self, new: TextIO, last_step: int) -> None:
        with self._path.open(encoding="utf-8-sig", errors="replace") as old:
            rows = _whole_rows(old)
            header = next(rows, self._columns)
            if header[:1] != ["step"]:
                raise FileError(
                    f"{self._path} does not start with the header that parmm wrote, so it cannot"
                    " be continued. Move it out of the folder, and resume again."
                )
            added = [column for column in self._columns if column not in header]
            self._columns = header + added
            writer = csv.writer(new, lineterminator="\n")
            writer.writerow(self._columns)
            unreadable = False
            for row in rows:
                if len(row) != len(header) or not row[0].isdecimal():
                    unreadable = True
                    continue
                if int(row[0]) > last_step:
                    break
                if unreadable:  # at the end it is only what a kill left
                    warnings.warn(
                        f"{self._path}: dropped unreadable rows before step {row[0]}.", stacklevel=1
                    )
                    unreadable = False
                writer.writerow(row + ["nan"] * len(added))


def _whole_rows(file: TextIO) -> Iterator[list[str]]:
    """A kill can leave half a line, and a power cut a run of zero bytes."""
    lines = (line.replace("\0", "") for line in file if line.endswith("\n"))
    return filter(None, csv.reader(lines))


def _lines(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
