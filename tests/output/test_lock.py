import errno

import pytest

from parmm.errors import CaseError
from parmm.output import lock


@pytest.fixture(autouse=True)
def _haste(monkeypatch):
    monkeypatch.setattr(lock, "BEAT_SECONDS", 0.02)
    monkeypatch.setattr(lock, "GRACE_SECONDS", 0.05)


def no_locks(*_):
    raise OSError(errno.ENOSYS, "this file system has no locks")


@pytest.mark.parametrize("file_system", ["ordinary", "without locks", "with locks for each node"])
def test_a_live_run_keeps_a_second_out(tmp_path, monkeypatch, file_system):
    if file_system != "ordinary":
        stand_in = no_locks if file_system == "without locks" else lambda *_: None
        monkeypatch.setattr(lock.fcntl, "flock", stand_in)
    monkeypatch.setattr(lock.socket, "gethostname", lambda: "node1")
    first = lock.FolderLock(tmp_path)
    monkeypatch.setattr(lock.socket, "gethostname", lambda: "node2")
    with pytest.raises(CaseError, match=r"in use by another run \(process \d+ on node1\)"):
        lock.FolderLock(tmp_path)
    first.release()
    lock.FolderLock(tmp_path).release()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("left_behind", ["another-node 123 45", "", "\0\0\0"])
def test_a_dead_run_does_not_block(tmp_path, monkeypatch, left_behind):
    monkeypatch.setattr(lock, "WATCH_SECONDS", 0.1)
    (tmp_path / lock.NAME).write_text(left_behind)
    lock.FolderLock(tmp_path).release()
    assert not list(tmp_path.iterdir())
