import pytest

from parmm.errors import FileError
from parmm.output.table import Table


@pytest.fixture
def path(tmp_path):
    table = Table(tmp_path / "history.csv", ["step", "time"], None)
    table.append({"step": step, "time": step / 3} for step in range(3))
    return tmp_path / "history.csv"


KEPT = "step,time\n0,0.0\n1,0.3333333333333333\n"


@pytest.mark.parametrize("debris", [b"", b"3,1.", b"1", b"\0" * 5000, b"\0\0\n\xff\n"])
def test_rows_after_the_checkpoint_go_whatever_a_kill_left(path, debris):
    path.write_bytes(path.read_bytes() + debris)
    Table(path, ["step", "time"], 1).append([{"step": 2, "time": 7.0}])
    assert path.read_text() == KEPT + "2,7.0\n"


def test_half_a_row_is_not_taken_for_an_early_step(path):
    path.write_text(KEPT + "1,0.5")
    Table(path, ["step", "time"], 1)
    assert path.read_text() == KEPT


def test_a_file_saved_again_on_windows_goes_on(path):
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n") + b"\r\n")
    Table(path, ["step", "time"], 1)
    assert path.read_bytes() == KEPT.encode()


def test_a_file_that_is_moved_away_in_mid_run_starts_again(path):
    table = Table(path, ["step", "time"], 2)
    path.unlink()
    table.append([{"step": 3, "time": 1.0}])
    assert path.read_text() == "step,time\n3,1.0\n"


def test_columns_may_come_and_go(path):
    Table(path, ["step", "gauge"], 0).append([{"step": 1, "gauge": 2.5}])
    assert path.read_text() == "step,time,gauge\n0,0.0,nan\n1,nan,2.5\n"


def test_a_file_that_cannot_be_continued_is_left_alone(path):
    path.write_text("step;time\n0;0,0\n")
    with pytest.raises(FileError, match="header"):
        Table(path, ["step", "time"], 1)
    assert [file.read_text() for file in path.parent.iterdir()] == ["step;time\n0;0,0\n"]
