"""The text of a `.raw` or `.m` file, in the study's encoding."""

from dataclasses import dataclass
from pathlib import Path

from gridhorizon.config.settings import Import
from gridhorizon.config.text import read_text
from gridhorizon.formats.notes import Notes

_DOS_END_OF_FILE = "\x1a"


@dataclass(frozen=True)
class CaseText:
    content: str
    guessed: bool

    def note(self, notes: Notes) -> None:
        if self.guessed:
            notes.info(
                "The file is not Unicode, and was read as Windows-1252; "
                "if its names look wrong, set `import.encoding`"
            )


def case_text(path: Path, import_: Import) -> CaseText:
    text = read_text(path, import_.encoding)
    return CaseText(text.content.rstrip().rstrip(_DOS_END_OF_FILE), text.guessed)
