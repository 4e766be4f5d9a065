"""Makes a file appear whole or not at all, even if the power fails."""

import errno
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from parmm.errors import FileError, ParmmError

DRAFT_PATTERN = re.compile(r"\..+\.parmm-[0-9a-f]{8}\.tmp")


def draft_of(path: Path) -> Path:
    """A temporary name that no straggler from a killed run can still be writing to."""
    return path.with_name(f".{path.name}.parmm-{os.urandom(4).hex()}.tmp")


def publish(draft: Path, path: Path) -> None:
    """Flush a finished draft to disk and give it its real name."""
    _flush(draft)
    draft.replace(path)
    try:
        _flush(path.parent)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # not all folders can be flushed
            raise


def discard(draft: Path) -> None:
    with suppress(OSError):
        draft.unlink()


@contextmanager
def drafting(path: Path) -> Iterator[Path]:
    """A temporary path to write, which replaces `path` if the block succeeds."""
    draft = draft_of(path)
    try:
        with explained(path):
            yield draft
            publish(draft, path)
    except BaseException:
        discard(draft)
        raise


def write_text(path: Path, text: str) -> None:
    with drafting(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace")


@contextmanager
def explained(path: Path, action: str = "written") -> Iterator[None]:
    """Turn the system's error into one that names the user's file."""
    try:
        yield
    except ParmmError:
        raise
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise FileError(f"{path} could not be {action}: {cause}.") from error


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
