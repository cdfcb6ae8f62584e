"""Reads a text file in whichever encoding it was saved."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from gridhorizon.config import limits
from gridhorizon.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}


@dataclass(frozen=True)
class Text:
    content: str
    guessed: bool
    """Some bytes were not UTF-8, and were taken for Windows-1252."""


def read_text(path: Path, encoding: str | None = None) -> Text:
    """The file's text, with `\\n` for every kind of line end.

    `encoding` is the code page to use if the file is not Unicode.
    """
    check_readable(path)
    data = path.read_bytes()
    try:
        marked = data.decode(_encoding(data), "surrogateescape")
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: is cut short or is not text; save it as UTF-8") from error
    content = marked if marked.isascii() else marked.translate(_STRAY_BYTES)
    guessed = content != marked
    if guessed and encoding:
        content, guessed = _decoded(path, data, encoding), False
    return Text(re.sub("\r+\n?", "\n", content), guessed)


def _decoded(path: Path, data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path} line {line}: is not in the encoding {encoding}; correct import.encoding, "
            "or save the file as UTF-8"
        ) from error


def check_readable(path: Path) -> None:
    """Refuse a file that cannot be opened, or is too large, before any of it is read."""
    try:
        with path.open("rb"):
            megabytes = path.stat().st_size / 1e6
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    if megabytes > limits.FILE_MEGABYTES:
        raise InputError(f"{path}: is {megabytes:,.0f} MB; the limit is {limits.FILE_MEGABYTES} MB")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:200]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if start[offset::2].count(0) > len(start) / 3:
            return encoding
    return "utf-8-sig"
