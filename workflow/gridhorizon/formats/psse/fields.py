"""Splits a line into its fields, and gives each as the kind of value that it must be."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from gridhorizon.errors import InputError

_END = r"\s*(?:[,/]|$)"


def _quoted(mark: str) -> str:
    """Matches a quoted name. PSS/E escapes no quote, so one closes only at a field's end."""
    closes_later = rf"[^,/{mark}]*(?:{mark}(?:{_END}|[^{mark}]*$)|[^\s,/{mark}]{mark}\s)"
    return rf"{mark}.*?{mark}(?={_END}|\s(?!{closes_later}))"


_FIELD = re.compile(
    r"\s*(?:/.*|$|("
    + "|".join((_quoted("'"), _quoted('"')))
    + r"""|(?<=,)\s*[^-+.\d\s,/'"](?:[^,/]|/(?=\w))*(?=,)"""  # bare words between commas
    + r"|[^\s,/]+|(?=,))\s*(?:,|(?=\S)|$))"
)
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?", re.IGNORECASE | re.ASCII)
_WHOLE = re.compile(r"[-+]?\d{1,15}", re.ASCII)
_QUOTES = ("'", '"')


class LineError(InputError):
    def __init__(self, number: int, cause: str) -> None:
        super().__init__(f"line {number}: {cause}")
        self.number = number


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def is_whole(text: str) -> bool:
    """Whether it is written without a decimal point, as bus numbers and codes are."""
    return bool(_WHOLE.fullmatch(text))


def is_quoted(text: str) -> bool:
    return text.startswith(_QUOTES)


def to_number(text: str) -> float:
    return float(text.lower().replace("d", "e"))


@dataclass(frozen=True, slots=True)
class Line:
    """One line's fields as written. `places` says which is which, by the format's own names."""

    number: int
    fields: list[str]
    kind: str = "record"
    places: Mapping[str, int] = field(default_factory=dict)

    def laid_out(self, kind: str, places: Mapping[str, int]) -> "Line":
        return replace(self, kind=kind, places=places)

    def at(self, place: int) -> str:
        return self.fields[place] if place < len(self.fields) else ""

    def written(self, name: str) -> str:
        """A field's text; empty if it is blank, omitted, or not in this revision."""
        return self.at(self.places[name]) if name in self.places else ""

    def text(self, name: str, default: str = "") -> str:
        written = self.written(name)
        return (written[1:-1] if is_quoted(written) else written).strip() or default

    def real(self, name: str, default: float | None = None) -> float:
        written = self.written(name)
        if not written:
            if default is None:
                raise self.error(f"has no {name}, for which there is no default")
            return default
        if not is_number(written) or not math.isfinite(value := to_number(written)):
            raise self.error(f"has {name} {written[:40]}, which is not a number")
        return value

    def amount(self, name: str, default: float | None = None) -> float:
        if (value := self.real(name, default)) < 0:
            raise self.error(f"has a negative {name}")
        return value

    def whole(self, name: str, default: int | None = None) -> int:
        if (value := self.real(name, default)) % 1 or abs(value) >= 2**53:
            raise self.error(f"has {name} {self.written(name)[:40]}, which is not a whole number")
        return int(value)

    def code(self, name: str, choices: range, default: int) -> int:
        if (value := self.whole(name, default)) not in choices:
            raise self.error(f"has {name} {value}, which must be {choices[0]} to {choices[-1]}")
        return value

    def is_on(self, name: str = "STAT") -> bool:
        return bool(self.code(name, range(2), 1))

    def bus(self, name: str, known: Collection[str]) -> str:
        # A minus sign marks the metered end.
        if (bus := str(abs(self.whole(name)))) not in known:
            raise self.error(f"is at bus {bus}, which the case does not have")
        return bus

    def error(self, cause: str) -> LineError:
        return LineError(self.number, f"the {self.kind} {cause}")


def split_line(number: int, text: str) -> Line:
    """A line's fields. Commas or blanks part them, `,,` is a blank, and `/` starts a comment."""
    fields, start = [], 0
    while (found := _FIELD.match(text, start)) and found[1] is not None:
        fields.append(found[1].strip())
        start = found.end()
    for written in fields:
        if (written[:1] in _QUOTES or written[-1:] in _QUOTES) and not _is_paired(written):
            raise LineError(number, f"the quotes around {written[:40]} do not pair up")
    return Line(number, fields)


def _is_paired(written: str) -> bool:
    if len(written) < 2 or written[0] != written[-1]:
        return False
    # A quote left open runs on to that of a later field, and would hide those between.
    inside = written[1:-1]
    return written[0] not in inside or (inside.count(",") < 2 and len(inside) <= 40)
