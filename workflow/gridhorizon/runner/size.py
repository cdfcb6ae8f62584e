"""How large a study is, and so how much memory and time its work takes.

The constants are fitted to runs of up to 200,000 buses and 10,000 blocks.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Self

import pyarrow.parquet as pq

from gridhorizon.config.settings import Solver
from gridhorizon.schema import case as tables
from gridhorizon.schema.case import Case
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.table import Table

_GRID = tables.BUSES, tables.LINES, tables.GENERATORS, tables.STORAGE


@dataclass(frozen=True)
class Size:
    elements: int
    """Buses, lines, generators, stores and candidates."""
    blocks: int
    hours: int = 0
    """Of a measured year that was reduced to blocks. The schedule is priced on them too."""

    @classmethod
    def of(cls, case: Case) -> Self:
        elements = sum(len(getattr(case, table.name)) for table in (*_GRID, tables.CANDIDATES))
        return cls(elements, len(case.load_curve), len(case.hours))

    @classmethod
    def stored(cls, folder: Folder) -> Self:
        """From the files' footers alone. Candidates that are yet to be proposed are left out."""

        def rows(table: Table) -> int:
            path = folder.case / f"{table.name}.parquet"
            return _rows(path, path.stat().st_mtime_ns) if path.exists() else 0

        candidates = max(rows(tables.GIVEN_CANDIDATES), rows(tables.CANDIDATES))
        return cls(sum(map(rows, _GRID)) + candidates, rows(tables.LOAD_CURVE), rows(tables.HOURS))

    @property
    def cells(self) -> int:
        """About the values that one year works out."""
        return self.elements * self.blocks

    @property
    def priced_cells(self) -> int:
        return self.elements * max(self.blocks, self.hours)

    @property
    def pricing_mb(self) -> float:
        """What a job usually takes to price or search one year."""
        return 300 + self.elements / 160 + self.priced_cells / 160_000

    def solving_mb(self, solver: Solver) -> float:
        """The paper's methods hand every block to the solver at once."""
        return self.pricing_mb + (solver.method != "auto") * self.cells / 100

    @property
    def first_plan_seconds(self) -> float:
        return (self.elements / 60_000) ** 2 + self.cells / 1e7


@cache
def _rows(path: Path, _modified: int) -> int:
    return pq.read_metadata(path).num_rows
