"""Hands out a file's lines one at a time, without those that hold only a comment."""

import re
from collections.abc import Iterator

from gridhorizon.formats.psse.fields import (
    Line,
    LineError,
    is_number,
    split_line,
    to_number,
)

_ZERO = re.compile(r"\s*0+(?:\.0*\s*(?:/|$)|\s*(?:[,/]|$)|\s)")
_QUIT = re.compile(r"\s*q\s*,*\s*(?:/|$)", re.IGNORECASE)
_TITLE_LINES = 2


class Source:
    def __init__(self, text: str) -> None:
        self._lines = [
            (number, line)
            for number, line in enumerate(text.rstrip().split("\n"), 1)
            if not line.lstrip().startswith("@!")
        ]
        self._place = 0
        self.last_number = self._lines[-1][0] if self._lines else 1

    def heading(self) -> Line:
        """The first line. The two titles after it are free text, and are passed over."""
        self._place = 0
        heading = self.take() if self.peek() is not None else Line(1, [])
        self._place += _TITLE_LINES
        return heading

    def peek(self) -> str | None:
        """The text of the next line that has any field; None at the end of the file."""
        while self._place < len(self._lines) and is_blank(self._lines[self._place][1]):
            self._place += 1
        return self._lines[self._place][1] if self._place < len(self._lines) else None

    @property
    def number(self) -> int:
        """The number of the next line."""
        return self._lines[self._place][0] if self._place < len(self._lines) else self.last_number

    def ahead(self) -> Iterator[tuple[int, str]]:
        return (self._lines[place] for place in range(self._place, len(self._lines)))

    def look(self) -> Line:
        if (text := self.peek()) is None:
            raise LineError(self.last_number, "the file is cut short, within a record")
        return split_line(self.number, text)

    def take(self) -> Line:
        line = self.look()
        self._place += 1
        return line

    def skip(self, lines: int = 1) -> None:
        self._place += lines

    def at_section_end(self) -> bool:
        return (text := self.peek()) is not None and ends_section(text)

    def at_data_end(self) -> bool:
        return (text := self.peek()) is None or ends_data(text)


def is_blank(text: str) -> bool:
    return text.lstrip()[:1] in ("", "/")


def ends_data(text: str) -> bool:
    return bool(_QUIT.match(text))


def ends_section(text: str) -> bool:
    """Whether the line ends a section: it starts with 0, and is not a faulty record."""
    if not _ZERO.match(text):
        return False
    rest = text.split("/")[0].replace(",", " ").split()
    return not any(is_number(word) and to_number(word) for word in rest)
