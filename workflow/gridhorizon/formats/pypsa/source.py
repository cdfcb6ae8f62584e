"""A loaded network, with what the readers of all its tables share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from gridhorizon.config import limits
from gridhorizon.formats.notes import Notes
from gridhorizon.formats.pypsa.file import Saved
from gridhorizon.formats.pypsa.snapshots import Snapshots

_ELECTRIC = ("ac", "dc", "", "electricity", "low voltage")
_NEVER = 9999
# The case's table that each of PyPSA's becomes, so that a note goes if the study replaces it.
_BECOMES = {"generators": "generators", "storage_units": "storage", "stores": "storage"}
_ROUNDING_PU = 1e-6


class Source:
    """The network being read. If the study has a load curve, only the peak is read."""

    def __init__(self, saved: Saved, has_study_curve: bool, minimum_output: bool) -> None:
        self.saved, self.has_study_curve, self.notes = saved, has_study_curve, Notes()
        self.grid: Any = saved.grid
        grid, loads = self.grid, self.grid.loads
        branches = pd.concat([grid.lines, grid.transformers])
        is_wired = grid.buses.index.isin([*branches["bus0"], *branches["bus1"]])
        self.is_electric = grid.buses["carrier"].str.lower().isin(_ELECTRIC) | is_wired
        counts = loads["active"] & loads["bus"].isin(grid.buses.index[self.is_electric])
        load_mw = grid.get_switchable_as_dense("Load", "p_set") * -loads["sign"] * counts
        self.time = Snapshots(grid, load_mw.sum(axis=1), has_study_curve, self.notes)
        # A fixed output suits the snapshot that it was set for, and may not fit another load.
        self.holds_set_points = self.time.are_followed or minimum_output
        self.fuel_co2: dict[str, float] = {}
        """Tonnes for each MWh of fuel, of the generators that were links."""

    def table(self, name: str) -> pd.DataFrame:
        table = getattr(self.grid, name)
        return table.assign(id=table.index.astype(str))

    def warn(self, name: str, what: str, found: pd.Series, about: str = "") -> None:
        """Warns of the active rows among those `found`."""
        table = self.table(name)
        ids = table["id"][found.reindex(table.index, fill_value=False) & table["active"]]
        self.notes.warn(f"`{name}` {what}", ids, about or _BECOMES.get(name, ""))

    @contextmanager
    def only(self, name: str, ids: pd.Index) -> Iterator[None]:
        """Keeps the warnings on a table to these of its rows."""
        table = getattr(self.grid, name)
        active = table["active"].copy()
        table["active"] = active & table.index.isin(ids)
        try:
            yield
        finally:
            table["active"] = active

    def ports(self) -> pd.DataFrame:
        """`table`, `id`, `port`, `bus` and `active`: a row for each connection to a bus."""
        parts = [
            part.static[[port, "active"]]
            .set_axis(["bus", "active"], axis=1)
            .assign(table=part.list_name, id=part.static.index, port=port)
            for part in self.grid.components
            if "active" in part.static and len(part.static)
            for port in part.static.filter(regex=r"^bus\d*$")
        ]
        columns = ["table", "id", "port", "bus", "active"]
        ports = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=columns)
        return ports[ports["bus"].isin(self.grid.buses.index)].astype({"active": bool})

    def remove_buses(self, buses: pd.Index) -> None:
        """Removes these buses, with all that stands at them or leads from or to them."""
        ports = self.ports()
        gone = ports[ports["bus"].isin(buses) & ports["port"].isin(["bus", "bus0", "bus1"])]
        for name, ids in gone.groupby("table")["id"]:
            self.grid.remove(name, ids.unique())
        self.grid.remove("buses", buses)
        self.is_electric = self.is_electric.drop(buses)

    def per_unit_limits(self, name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        """`p_min_pu` and `p_max_pu` by snapshot and asset, cut so that they never cross."""
        least, most = (self.time.followed(name, f"p_{end}_pu") for end in ("min", "max"))
        least, most = (pu.mask((pu < 0) & (pu > -_ROUNDING_PU), 0) for pu in (least, most))
        lowest = least.clip(upper=0)
        self.warn(name, "whose negative `p_max_pu` is raised", (most < lowest).any())
        most = most.where(~(most < lowest), lowest)
        self.warn(name, "whose `p_min_pu` is cut to their `p_max_pu`", (least > most).any())
        return least.mask(least > most, most), most

    def years(self, name: str) -> pd.DataFrame:
        """`first_year` and `last_year`, and a `status` that is false if it never serves."""
        table = self.table(name)
        built, lifetime = table["build_year"].astype(float), table["lifetime"].fillna(np.inf)
        if not self.time.periods:
            # Here a lifetime with no build year serves only for the annuity.
            is_dated = built >= limits.EARLIEST_YEAR
            use = "are ignored, as" if self.has_study_curve else "count here, though not"
            self.warn(
                name,
                f"whose `build_year` and `lifetime` {use} in PyPSA without investment periods",
                is_dated,
            )
            built = built.where(is_dated & (not self.has_study_curve))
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
