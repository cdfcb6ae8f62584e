"""How large a study is, and so how much memory a job takes, and how long one dispatch.

The constants are fitted to runs of up to 200,000 buses and 10,000 blocks, on one thread.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Self

import pandas as pd
import pyarrow.parquet as pq

from gridhorizon.config.settings import Policy, Security, Solver
from gridhorizon.schema import case as tables
from gridhorizon.schema.case import Case
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.table import Table

_GRID = tables.BUSES, tables.LINES, tables.GENERATORS, tables.STORAGE
_SHARE_OF_YEAR = {"day": 1 / 365, "week": 7 / 365, "month": 1 / 12, "year": 1.0}
_STORES_BUILT = 4  # of the candidates, in a usual plan
_LINES_REACHED = 1200  # by one outage, at most


@dataclass(frozen=True)
class Size:
    elements: int
    """Buses, lines, generators, stores and candidates."""
    blocks: int
    hours: int = 0
    """Of a measured year that was reduced to days or blocks. The schedule is run on them too."""
    lines: int = 0
    choices: int = 0
    """Candidate circuits, generators and stores."""
    stores: int = 0
    """Those that exist, and generators with an energy budget."""
    new_stores: int = 0
    cycle_share: float = 0.0
    """The longest cycle of any of those, as a share of the year."""
    is_ordered: bool = True
    plants: int = 0
    contingencies: int = 0
    """Before `under`, those of the case's table, counted by their elements."""
    may_redispatch: bool = False
    has_target: bool = False

    @classmethod
    def of(cls, case: Case, proposes: bool) -> Self:
        def frame(table: Table) -> pd.DataFrame:
            return getattr(case, table.name)

        return cls._of(lambda table: len(frame(table)), frame, len(case.candidates), proposes)

    @classmethod
    def stored(cls, folder: Folder) -> Self:
        """The large tables are counted from their files' footers."""

        def rows(table: Table) -> int:
            path = table.file(folder.case)
            return _rows(path, path.stat().st_mtime_ns) if path.exists() else 0

        def frame(table: Table) -> pd.DataFrame:
            path = table.file(folder.case)
            return _frame(table, path, path.stat().st_mtime_ns) if rows(table) else table.frame()

        candidates = max(rows(tables.GIVEN_CANDIDATES), rows(tables.CANDIDATES))
        return cls._of(rows, frame, candidates, not tables.CANDIDATES.file(folder.case).exists())

    @classmethod
    def _of(
        cls,
        rows: Callable[[Table], int],
        frame: Callable[[Table], pd.DataFrame],
        candidates: int,
        proposes: bool,
    ) -> Self:
        """If there are no candidates yet and it `proposes` some, about one for each line."""
        candidates = candidates or proposes * rows(tables.LINES)
        plants, order = frame(tables.GENERATORS), frame(tables.CHRONOLOGY)
        budgeted = plants["cycle"][plants["cycle"].notna() & plants["profile"].notna()]
        stores = frame(tables.STORAGE).head(None if len(order) else 0)
        new_stores = int(stores["build_cost"].notna().sum())
        usual_share = 1 / max(order["cycle"].nunique(), 1)
        shares = [_SHARE_OF_YEAR.get(span, usual_share) for span in (*stores["cycle"], *budgeted)]
        return cls(
            elements=sum(map(rows, _GRID)) + candidates,
            blocks=rows(tables.LOAD_CURVE),
            hours=rows(tables.HOURS),
            lines=rows(tables.LINES),
            plants=len(plants),
            contingencies=rows(tables.CONTINGENCIES),
            choices=candidates + int(plants["build_cost"].notna().sum()) + new_stores,
            stores=len(stores) - new_stores + len(budgeted),
            new_stores=new_stores,
            cycle_share=max(shares, default=0.0),
            is_ordered=len(order) == rows(tables.LOAD_CURVE) or bool(order["block"].notna().any()),
        )

    def under(self, security: Security, policy: Policy) -> Self:
        asked = (security.contingencies, self.lines), (security.generators, self.plants)
        count = self.contingencies + sum(
            len(ids) if isinstance(ids, tuple) else every * (ids != "none") for ids, every in asked
        )
        has_target = bool(policy.renewable_share) or policy.co2_cap is not None
        return replace(
            self,
            contingencies=count,
            may_redispatch=bool(count and security.redispatch),
            has_target=has_target,
        )

    @property
    def on_all_hours(self) -> Self:
        return replace(self, blocks=self.hours, hours=0, is_ordered=True) if self.hours else self

    @property
    def cells(self) -> int:
        """About the values that one year works out."""
        return self.elements * self.blocks

    @property
    def dispatch_mb(self) -> float:
        """What a job usually takes to dispatch or search one year, on all its hours."""
        whole = self.on_all_hours
        plain = 300 + self.elements / 160 + whole.cells / 160_000
        for_outages = min(self.contingencies * self.lines / 60_000, plain)
        levels = (self.stores + self.new_stores) * whole.blocks
        # A cycle's hours are solved as one LP.
        return plain + for_outages + levels / 2000 + whole.cells * self.cycle_share / 12_000

    def solving_mb(self, solver: Solver) -> float:
        """The paper's methods hand every block and contingency to the solver at once."""
        whole_cells = (solver.method != "auto") * self.cells * (1 + self.contingencies)
        return self.dispatch_mb + whole_cells / 100

    @property
    def dispatch_seconds(self) -> float:
        """For a first dispatch of one plan, on the blocks that are planned on."""
        seconds = self.cells / 4e6
        if running := self.is_ordered * (self.stores + min(self.new_stores, _STORES_BUILT)):
            weeks = max(52 * self.cycle_share, 1)
            seconds = 4 * seconds * weeks**0.3 + running * self.blocks * self.cycle_share / 15_000
        seconds += self.blocks * self.contingencies * min(self.lines, _LINES_REACHED) / 3e7
        seconds *= 2 if self.may_redispatch else 1
        return 0.05 + (self.elements / 60_000) ** 2 + seconds * (2 if self.has_target else 1)


@cache
def _rows(path: Path, _modified: int) -> int:
    return pq.read_metadata(path).num_rows


@cache
def _frame(table: Table, path: Path, _modified: int) -> pd.DataFrame:
    return table.read(path.parent)
