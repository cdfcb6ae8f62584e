"""Cuts the text into tokens, and takes rows of plain numbers whole, which is far quicker."""

import re
from dataclasses import dataclass

from gridhorizon.formats.matpower.mfile.arrays import MAX_CELLS
from gridhorizon.formats.matpower.mfile.syntax import Refusal, Row

MAX_TOKENS = 2_000_000
COLUMN_NAMES = "%column_names%"

_GAP = re.compile(r"(?:[^\S\n]+|\.\.\.[^\n]*\n?)*+(?P<comment>[%#][^\n]*)?")
_TOKEN = re.compile(
    r"""(?P<number>(?:\d+(?:\.(?!\.\.|[*/^'])\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?+)(?!\w|\.\d)
      | (?P<name>[A-Za-z]\w*)
      | (?P<symbol>(?<=[\w)\]}'])\.?'|\.[*/^]|[=~!<>]=|&&|\|\||[-+*/^<>=~!&|:,;.()\[\]{}\n])
      | (?P<text>'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+")
      | (?P<eof>\Z)""",
    re.VERBOSE | re.ASCII,
)
_PLAIN_ROW = re.compile(
    r"(?P<cells>[-+0-9.eEInfiNa \t,]*+)(?:(?:;[ \t]*+)?(?:%[^\n]*+)?(?P<newline>\n)|;|(?=\]))"
)
_EMPTY_CELL = re.compile(r"(?:^|,)\s*,")
_DECIMAL_COMMAS = re.compile(r"\s*(?:[-+]?\d+(?:,\d+(?:[eE][-+]?\d+)?)?(?:\s+|$)){4,}")
_FUNCTION_NAME = re.compile(r"(?:\.\.\.[^\n]*\n|\([^)\n]*\)|[^\n;,%])*+")
_BLOCK_COMMENT_MARK = re.compile(r"[%#]([{}])[^\S\n]*$", re.MULTILINE)


@dataclass(frozen=True, slots=True)
class Token:
    kind: str
    text: str
    start: int
    line: int
    spaced: bool


class Scanner:
    """The tokeniser. `token` is the next one, not yet taken."""

    def __init__(self, text: str) -> None:
        self._text = _without_block_comments(text)
        self._position = 0
        self._line = 1
        self._tokens = 0
        self._cells = 0
        self._column_names: list[str] = []
        self.token = self._scan()

    def take(self) -> Token:
        taken, self.token = self.token, self._scan()
        return taken

    def accept(self, *texts: str) -> bool:
        if found := self.token.text in texts:
            self.take()
        return found

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.unexpected()

    def unexpected(self) -> Refusal:
        token = self.token
        ends = {"": "end of the file", "\n": "end of the line"}
        return Refusal(f"unexpected {ends.get(token.text, f'`{token.text[:40]}`')}", token.line)

    @property
    def at_sign(self) -> bool:
        """Whether the token is the sign of `[1 -2]`, and not the operator of `[1 - 2]`."""
        follows = self._text[self._position : self._position + 1]
        return self.token.text in ("+", "-") and self.token.spaced and not follows.isspace()

    def skip_function_name(self) -> None:
        """Skips the name, even an invalid one such as `9-bus`: files are renamed freely."""
        name = _FUNCTION_NAME.match(self._text, self._position)
        assert name is not None
        self._position = name.end()
        self._line += name[0].count("\n")
        self.token = self._scan()

    def take_column_names(self) -> list[str]:
        """The names in the last `%column_names%` comment, if they have not been taken."""
        names, self._column_names = self._column_names, []
        return names

    def take_plain_rows(self) -> list[Row]:
        """From the start of a row, all rows up to the first that is not just numbers."""
        rows = []
        position, line = self.token.start, self.token.line
        while (match := _PLAIN_ROW.match(self._text, position)) and match.end() > position:
            try:
                numbers = _numbers(match["cells"], line)
            except ValueError:
                break
            self._cells += len(numbers)
            if self._cells > MAX_CELLS:
                raise Refusal(f"the file holds over {MAX_CELLS:,} values", line)
            if numbers:
                rows.append(Row(line, numbers, []))
            position = match.end()
            line += match["newline"] is not None
        if position > self.token.start:
            self._position, self._line = position, line
            self.token = self._scan()
        return rows

    def _scan(self) -> Token:
        self._tokens += 1
        if self._tokens > MAX_TOKENS:
            raise Refusal(f"over {MAX_TOKENS:,} words outside plain tables", self._line)
        gap = _GAP.match(self._text, self._position)
        assert gap is not None
        self._line += gap[0].count("\n")
        if gap["comment"] and gap["comment"].startswith(COLUMN_NAMES):
            self._column_names = gap["comment"].removeprefix(COLUMN_NAMES).lower().split()
        match = _TOKEN.match(self._text, gap.end())
        if match is None:
            rest = self._text[gap.end() : gap.end() + 20].split("\n")[0]
            raise Refusal(f"cannot read {rest!r}", self._line)
        token = Token(str(match.lastgroup), match[0], gap.end(), self._line, bool(gap[0]))
        self._position = match.end()
        self._line += match[0] == "\n"
        return token


def _numbers(cells: str, line: int) -> list[float]:
    if "," in cells:
        if _EMPTY_CELL.search(cells):
            raise Refusal("a value is missing before a comma", line)
        if _DECIMAL_COMMAS.fullmatch(cells):
            raise Refusal("a comma here parts two values; write decimals with a point", line)
        cells = cells.replace(",", " ")
    return list(map(float, cells.split()))


def _without_block_comments(text: str) -> str:
    """Blanks `%{ ... %}`, which may nest, and keeps the line numbers."""
    kept, depth, position = [], 0, 0
    for mark in _BLOCK_COMMENT_MARK.finditer(text):
        if text[text.rfind("\n", 0, mark.start()) + 1 : mark.start()].strip():
            continue
        if mark[1] == "{":
            if depth == 0:
                kept.append(text[position : mark.start()])
                position = mark.start()
            depth += 1
        elif depth:
            depth -= 1
            if depth == 0:
                kept.append("\n" * text.count("\n", position, mark.end()))
                position = mark.end()
    if depth:
        raise Refusal("this block comment is never closed", text.count("\n", 0, position) + 1)
    return "".join([*kept, text[position:]])
