"""A loaded network, with what the readers of all its tables share."""

from typing import Any

import numpy as np
import pandas as pd

from gridhorizon.config import limits
from gridhorizon.formats.notes import Notes
from gridhorizon.formats.pypsa.file import Saved
from gridhorizon.formats.pypsa.snapshots import Snapshots

_ELECTRIC = ("ac", "dc", "", "electricity", "low voltage")
_NEVER = 9999


class Source:
    """With `own_curve`, the study shapes the year, and the network is only its peak."""

    def __init__(self, saved: Saved, own_curve: bool, minimum_output: bool) -> None:
        self.saved, self.own_curve, self.notes = saved, own_curve, Notes()
        self.grid: Any = saved.grid
        grid, loads = self.grid, self.grid.loads
        branches = pd.concat([grid.lines, grid.transformers])
        is_wired = grid.buses.index.isin([*branches["bus0"], *branches["bus1"]])
        self.is_electric = grid.buses["carrier"].str.lower().isin(_ELECTRIC) | is_wired
        counts = loads["active"] & loads["bus"].isin(grid.buses.index[self.is_electric])
        load_mw = grid.get_switchable_as_dense("Load", "p_set") * -loads["sign"] * counts
        self.time = Snapshots(grid, load_mw.sum(axis=1), own_curve, self.notes)
        # A fixed output suits the snapshot that it was set for, and may not fit another load.
        self.holds_set_points = self.time.are_followed or minimum_output

    def table(self, name: str) -> pd.DataFrame:
        table = getattr(self.grid, name)
        return table.assign(id=table.index.astype(str))

    def warn(self, name: str, what: str, found: pd.Series) -> None:
        """Of the active rows among those `found`."""
        table = self.table(name)
        self.notes.warn(f"`{name}` {what}", table["id"][found & table["active"]])

    def years(self, name: str) -> pd.DataFrame:
        """`first_year` and `last_year`, and a `status` that is false if it never serves."""
        table = self.table(name)
        built, lifetime = table["build_year"].astype(float), table["lifetime"].fillna(np.inf)
        if not self.time.periods:
            # Here a lifetime with no build year serves only for the annuity.
            is_dated = built >= limits.EARLIEST_YEAR
            use = "are ignored, as" if self.own_curve else "count here, though not"
            self.warn(
                name,
                f"whose `build_year` and `lifetime` {use} in PyPSA without investment periods",
                is_dated,
            )
            built = built.where(is_dated & (not self.own_curve))
        last = np.ceil(built + lifetime) - 1
        is_gone = (last < limits.EARLIEST_YEAR) | (last < built)
        self.warn(name, "whose `lifetime` has ended before any year, left out", is_gone)
        return pd.DataFrame(
            {
                "first_year": built.where(built >= limits.EARLIEST_YEAR).clip(upper=_NEVER),
                "last_year": last.where(~is_gone & (last < _NEVER)),
                "status": table["active"] & ~is_gone,
            }
        )

    def set_points(self, name: str) -> pd.DataFrame:
        """`p_set` by snapshot and asset; empty where PyPSA is free to choose."""
        values = self.time.followed(name, "p_set")
        if not self.saved.is_from("1.0") and self.saved.version != "0":
            # Until then 0 was the default, and meant nothing.
            is_static = ~values.columns.isin(self.time.given(name, "p_set").columns)
            values.loc[:, is_static & (values == 0).all()] = np.nan
        return values
