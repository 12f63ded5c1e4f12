import os
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from milacrf import limits
from milacrf.errors import InputError
from milacrf.formats import text
from milacrf.formats.text import read_text

SAMPLE = "name = 'Müller µ'\nvalue = 25\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_with_any_line_end(tmp_path, encoding, mark, end):
    (tmp_path / "a").write_bytes((mark + SAMPLE.replace("\n", end)).encode(encoding))
    assert read_text(str(tmp_path / "a")) == SAMPLE


def test_code_page_line_beside_a_utf8_line_and_a_dos_end(tmp_path):
    (tmp_path / "a").write_bytes(SAMPLE.encode("cp1252") + "5 €\n".encode() + b"\x1a")
    assert read_text(tmp_path / "a") == SAMPLE + "5 €\n"


def test_blocks_never_split_a_character_or_a_line(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "_BLOCK", 10)
    (tmp_path / "a").write_bytes(SAMPLE.replace("\n", "\r\n").encode() * 3)
    assert list(text.text_blocks(tmp_path / "a")) == SAMPLE.splitlines(keepends=True) * 3


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"PK\x03\x04 sheet", "save the sheet as CSV"),
        (b"\x1f\x8b\x08", "gzip"),
        (pickle.dumps([1]), "pickle"),
        (bytes(range(1, 256)), "binary data"),
        (b"1 2\n" * 5000 + bytes(100), "binary data"),
    ],
    ids=["workbook", "gzip", "pickle", "junk", "zero-filled"],
)
def test_other_content_is_named(tmp_path, content, words):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=words):
        read_text(tmp_path / "a")


def test_missing_folder_and_oversized(tmp_path, monkeypatch):
    (tmp_path / "big").write_text("x" * 11)
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    for name, words in {"none": "does not exist", ".": "is a folder", "big": "over the limit of 10"}.items():
        with pytest.raises(InputError, match=words):
            read_text(tmp_path / name)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_pipe_is_refused_and_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="pipe"):
        read_text(tmp_path / "pipe")


@given(st.text(st.characters(categories=["L", "N", "P", "S"]), max_size=40), st.sampled_from(["utf-8", "utf-16"]))
def test_write_then_read(tmp_path, content, encoding):
    (tmp_path / "a").write_text(f"x = {content}\n", encoding)
    assert read_text(tmp_path / "a") == f"x = {content}\n"
