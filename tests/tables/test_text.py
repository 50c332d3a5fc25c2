import gzip
import os

import pytest

from kermack.errors import InputError
from kermack.tables import decode, read_table, text


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_usual_encodings_and_line_ends_give_the_same_text(encoding, newline):
    written = "région,cas\nLiège,3\n"
    assert decode(written.replace("\n", newline).encode(encoding), "f") == written


def test_binary_data_is_refused():
    with pytest.raises(InputError, match="binary"):
        decode(bytes(range(256)), "f")


def test_gzip_is_recognised_by_its_content(write):
    assert read_table(write(gzip.compress(b"t,I\n0,1\n1,4\n"))).numbers("I").tolist() == [1, 4]


def test_a_truncated_gzip_file_is_refused(write):
    with pytest.raises(InputError, match="damaged"):
        read_table(write(gzip.compress(b"t,I\n0,1\n1,4\n")[:-9]))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_size_limit_applies_once_unpacked(write, monkeypatch, pack):
    monkeypatch.setattr(text, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="limit"):
        read_table(write(pack(b"1,2\n" * 300)))


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="a folder"):
        read_table(tmp_path)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_pipe_is_refused_without_waiting_for_it(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="pipe"):
        read_table(tmp_path / "pipe")


def test_a_misspelt_file_name_gets_its_neighbour_as_a_hint(write):
    with pytest.raises(InputError, match=r"Did you mean 'table0\.csv'"):
        read_table(write("1").with_name("tabel0.csv"))


def test_a_stray_byte_leaves_the_other_accents_of_a_utf_8_file():
    assert decode("Liège, Évry, ".encode() + "Nîmes".encode("cp1252"), "f") == "Liège, Évry, Nîmes"
