import errno
import os

import pytest

from kermack.errors import ComputationError, InputError
from kermack.files import check_destination, replacing


def write_then_fail(path, fault):
    with replacing(path) as draft:
        draft.write_text("half")
        raise fault


def test_a_file_appears_only_once_it_is_whole(tmp_path):
    path = tmp_path / "out.csv"
    with replacing(path) as draft:
        draft.write_text("new")
        assert not path.exists()
    assert path.read_text() == "new"
    assert os.listdir(tmp_path) == ["out.csv"]


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "full"), ComputationError)],
)
def test_a_failed_write_leaves_the_earlier_file_and_nothing_else(tmp_path, fault, raised):
    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(raised):
        write_then_fail(path, fault)
    assert path.read_text() == "old"
    assert os.listdir(tmp_path) == ["out.csv"]


@pytest.mark.skipif(os.name == "nt", reason="needs links and POSIX modes")
def test_a_replaced_file_keeps_its_mode_and_the_link_to_it(tmp_path):
    path, link = tmp_path / "out.csv", tmp_path / "link.csv"
    path.write_text("old")
    path.chmod(0o600)
    link.symlink_to(path)
    with replacing(link) as draft:
        draft.write_text("new")
    assert link.is_symlink()
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o600)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("out.txt", "End its name with: .csv"),
        ("absent/out.csv", "no folder"),
        ("folder.csv", "not a file"),
        ("x" * 300 + ".csv", "cannot write"),
    ],
    ids=["suffix", "no folder", "a folder", "long name"],
)
def test_a_path_that_cannot_be_written_is_refused(tmp_path, name, message):
    (tmp_path / "folder.csv").mkdir()
    with pytest.raises(InputError, match=message):
        check_destination(tmp_path / name, [".csv"])
