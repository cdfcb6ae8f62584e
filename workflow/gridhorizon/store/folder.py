"""Where each part of a study's results lives."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Folder:
    """`<results>/<study>/`."""

    root: Path

    @property
    def case(self) -> Path:
        return self.root / "case"

    @property
    def schedule(self) -> Path:
        return self.root / "schedule"

    def year(self, year: int | str) -> Path:
        return self.root / "years" / str(year)
