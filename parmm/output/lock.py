"""Keeps two live runs out of one folder, without letting a dead one block it.

The kernel drops an flock when its holder dies. Some cluster file systems have no locks, or keep
them to one node, so the holder also rewrites the lock file every second. A file left by another
node, or where there are no locks, is watched for a while: if it changes, its run is alive.
"""

import errno
import fcntl
import os
import socket
import threading
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

from parmm.errors import CaseError

NAME = ".parmm.lock"

BEAT_SECONDS = 1.0
WATCH_SECONDS = 8.0
GRACE_SECONDS = 2.0  # the ranks of a killed run may take a moment to die
_RECORD_BYTES = 320


class FolderLock:
    def __init__(self, folder: Path) -> None:
        """Take the lock, or raise a CaseError that names the run that has it."""
        self._path = folder / NAME
        self._host = socket.gethostname()
        locked = self._open()
        host = self._holder()[0]
        if host and not (locked and host == self._host) and self._is_beating():
            os.close(self._descriptor)
            raise self._refusal()
        self._released = threading.Event()
        self._beat(0)
        self._heart = threading.Thread(target=self._keep_beating, daemon=True)
        self._heart.start()

    def release(self) -> None:
        self._released.set()
        self._heart.join()
        with suppress(OSError):
            self._path.unlink()
        with suppress(OSError):
            os.close(self._descriptor)

    def _open(self) -> bool:
        """Open and lock the file. Returns False where the file system has no locks."""
        give_up = time.monotonic() + GRACE_SECONDS
        while True:
            self._descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
            try:
                fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                # The last holder may have deleted the file between our opening and locking it.
                if os.path.samestat(os.fstat(self._descriptor), self._path.stat()):
                    return True
            except OSError as error:
                if error.errno not in (errno.EAGAIN, errno.EACCES, errno.ENOENT):
                    return False
            os.close(self._descriptor)
            if time.monotonic() > give_up:
                raise self._refusal()
            time.sleep(0.05)

    def _holder(self) -> list[str]:
        """The host, process and beat in the file. It is opened anew to get past NFS's cache."""
        with suppress(FileNotFoundError):
            words = self._path.read_text(errors="replace").split()
            if len(words) == 3:
                return words
        return ["", "", ""]

    def _is_beating(self) -> bool:
        first, give_up = self._holder(), time.monotonic() + WATCH_SECONDS
        while time.monotonic() < give_up:
            time.sleep(BEAT_SECONDS / 4)
            if self._holder() != first:
                return True
        return False

    def _keep_beating(self) -> None:
        for beat in count(1):
            if self._released.wait(BEAT_SECONDS):
                return
            self._beat(beat)

    def _beat(self, beat: int) -> None:
        record = f"{self._host} {os.getpid()} {beat}".encode().ljust(_RECORD_BYTES)
        with suppress(OSError):  # a full disk is reported by the files that matter
            os.pwrite(self._descriptor, record, 0)
            if beat:
                os.fsync(self._descriptor)

    def _refusal(self) -> CaseError:
        host, process, _ = self._holder()
        who = f" (process {process} on {host})" if host else ""
        return CaseError(
            f"{self._path.parent} is in use by another run{who}. Wait for it, stop it by"
            " creating a file named STOP there, or choose another --output."
        )
