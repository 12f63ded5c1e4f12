"""Opening a user's file, and decoding it if it is text."""

import codecs
import io
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from milacrf import limits
from milacrf.errors import InputError

_BLOCK = 2**20
_LONGEST_LINE = 2**27
# The UTF-32 mark begins with the UTF-16 one, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_ZERO_BYTES = {(1, 2, 3): "utf-32-le", (0, 1, 2): "utf-32-be", (1, 3): "utf-16-le", (0, 2): "utf-16-be"}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document; save the sheet as CSV",
    b"\x1f\x8b": "a gzip archive; unpack it first",
    b"\x93NUMPY": "a NumPy array",
    b"MATLAB 5.0 MAT": "a MATLAB file",
    b"MATLAB 7.3 MAT": "a MATLAB file",
    **{bytes([0x80, protocol]): "a Python pickle, which is never opened" for protocol in range(2, 6)},
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_LINE_END = re.compile("[\x85\u2028\u2029]")


@contextmanager
def open_binary(path: str | Path) -> Iterator[BinaryIO]:
    """Open a regular file within the size limit. A failure to open or read it is an `InputError`."""
    try:
        if "\0" in str(path):
            raise FileNotFoundError
        status = Path(path).stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path} is a folder, not a file")
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is a pipe or a device; save its content to a file first")
        if status.st_size > limits.FILE_BYTES:
            raise InputError(f"{path} has {status.st_size:,} bytes, over the limit of {limits.FILE_BYTES:,}")
        with Path(path).open("rb") as handle:
            yield handle
    except FileNotFoundError:
        raise InputError(f"{path} does not exist") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None


@contextmanager
def naming(path: str | Path) -> Iterator[None]:
    """Put the file's name before the errors of code that does not know it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_text(path: str | Path) -> str:
    """The file's text with `\\n` line ends, and without byte-order marks or the DOS end-of-file character.

    UTF-8, UTF-16 and UTF-32 are recognised with or without a mark. Any other line is read as Windows-1252, which
    keeps the numbers and keywords of every code page that extends ASCII.
    """
    return "".join(text_blocks(path))


def text_blocks(path: str | Path) -> Iterator[str]:
    """`read_text` in pieces of whole lines, so that a large file is never in memory at once."""
    with open_binary(path) as handle:
        encoding = _wide_encoding(path, handle.read(4096))
        handle.seek(0)
        with io.TextIOWrapper(handle, encoding or "latin-1", errors="replace") as stream:
            while block := stream.read(_BLOCK):
                rest = stream.readline(_LONGEST_LINE)
                if len(rest) == _LONGEST_LINE:
                    raise InputError(f"{path} has a line of over {_LONGEST_LINE:,} characters")
                block += rest
                if "\0" in block or len(_CONTROL.findall(block, 0, 4096)) > 2 + min(len(block), 4096) // 50:
                    raise InputError(f"{path} is not a text file, or is damaged: it holds binary data")
                if not block.isascii():
                    block = block if encoding else "\n".join(map(_narrow_line, block.split("\n")))
                    block = _LINE_END.sub("\n", block.replace("\ufeff", ""))
                yield block.replace("\x1a", "")


def _wide_encoding(path: str | Path, head: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark or by where the zero bytes of mostly ASCII text fall."""
    for start, kind in _NOT_TEXT.items():
        if head.startswith(start):
            raise InputError(f"{path} is not a text file but {kind}")
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    zeros = tuple(place for place in range(4) if 2 * head[place::4].count(0) > len(head[place::4]))
    return _ZERO_BYTES.get(zeros)


def _narrow_line(line: str) -> str:
    """Decode properly a line that was read byte for byte."""
    raw = line.encode("latin-1")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
