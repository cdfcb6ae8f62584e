"""Where each part of a study's results lives."""

from dataclasses import dataclass
from pathlib import Path

# Beside the studies' folders.
INDEX = "index.html"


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

    def between(self, year: int | str) -> Path:
        """The folder of a year that `horizon.step` skips."""
        return self.schedule / "between" / str(year)

    def part(self, year: int | str) -> Path:
        """The folder of a year's rows of the schedule's tables, until they are joined."""
        return self.schedule / "parts" / str(year)

    @property
    def futures(self) -> Path:
        return self.root / "futures"

    def trial(self, early: int | str, future: int | str) -> Path:
        """The folder of one first-stage plan tried in one future, which goes by its number."""
        return self.futures / "parts" / f"{early}-in-{future}"

    @property
    def joint_search(self) -> Path:
        return self.futures / "parts" / "joint"

    def sibling(self, name: str) -> "Folder":
        return Folder(self.root.with_name(name))

    @property
    def years(self) -> Path:
        return self.root / "years"

    def year(self, year: int | str) -> Path:
        return self.years / str(year)

    @property
    def expanded(self) -> Path:
        return self.root / "expanded"

    @property
    def figures(self) -> Path:
        return self.root / "figures"

    def figure(self, name: str) -> Path:
        return self.figures / f"{name}.png"

    def csv(self, name: str) -> Path:
        return self.root / "tables" / f"{name}.csv"

    @property
    def page(self) -> Path:
        return self.root / "report.html"

    @property
    def workbook(self) -> Path:
        return self.root / "tables.xlsx"

    @property
    def answer(self) -> Path:
        return self.root / "answer.txt"

    @property
    def fit(self) -> Path:
        return self.root / "logs" / "fit.txt"

    @property
    def manifest(self) -> Path:
        return self.root / "manifest.json"
