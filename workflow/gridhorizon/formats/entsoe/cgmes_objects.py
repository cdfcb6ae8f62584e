"""Looks up the objects of a CGMES model, and what is said of them in any of its profiles."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from gridhorizon.formats.notes import Notes

_LIMITS = {"CurrentLimit": np.sqrt(3) / 1000, "ApparentPowerLimit": 1, "ActivePowerLimit": 1}
# A shorter rating leaves no time to act, and is no rating to plan for.
_LEAST_EMERGENCY_S = 600


@dataclass(frozen=True)
class Objects:
    tables: dict[tuple[str, str], pd.DataFrame]
    """By profile and class, as parsed."""

    def of(self, kind: str, *attributes: str) -> pd.DataFrame:
        """By id. The steady-state hypothesis has the last word."""
        parts = sorted(self.tables.items(), key=lambda item: item[0][0] == "ssh")
        columns = ["rdfId", *attributes]
        rows = [table.reindex(columns=columns) for (_, of), table in parts if kind in (of, "")]
        return pd.concat([pd.DataFrame(columns=columns), *rows]).groupby("rdfId").last()

    @cached_property
    def kinds(self) -> pd.Series:
        """Each piece of equipment's class, by id."""
        return pd.concat(
            pd.Series(kind, table["rdfId"])
            for (profile, kind), table in self.tables.items()
            if profile.startswith("eq")
        )

    @cached_property
    def labels(self) -> pd.Series:
        """Each object's name, followed by its id where its class has that name twice."""
        names = self.of("", "name")["name"]
        kinds = self.kinds.groupby(level=0).first().reindex(names.index)
        is_shared = pd.concat([names, kinds], axis=1).duplicated(keep=False)
        ids = names.index.to_series().str.lstrip("_")
        return names.mask(is_shared, names + " " + ids).fillna(ids)

    @cached_property
    def terminals(self) -> pd.DataFrame:
        rows = self.of("Terminal", "ConductingEquipment", "connected")
        return rows.assign(connected=~_is_false(rows["connected"]))

    @cached_property
    def switched_off(self) -> pd.Index:
        said = self.of("", "inService")["inService"]
        return said.index[_is_false(said)]

    def ratings(self, kv: pd.Series, notes: Notes) -> pd.DataFrame:
        """`rate_a` and `rate_c` in MVA, by terminal, of those whose voltage is in `kv`."""
        sets = self.of("OperationalLimitSet", "Terminal", "Equipment")
        types = self.of("OperationalLimitType", "limitType", "kind", "acceptableDuration")
        types["kind"] = types["kind"].fillna(types["limitType"]).astype(str).str.lower()
        # A set on a piece of equipment holds at each of its terminals.
        ends = self.terminals["ConductingEquipment"].rename("Equipment").reset_index()
        whole = sets[sets["Terminal"].isna()].reset_index(names="set").merge(ends, on="Equipment")
        terminal = pd.concat([sets["Terminal"].dropna(), whole.set_index("set")["rdfId"]])
        parts = []
        for kind, factor in _LIMITS.items():
            rows = self.of(
                kind, "OperationalLimitSet", "OperationalLimitType", "value", "normalValue"
            )
            rows = rows.join(terminal.rename("terminal"), on="OperationalLimitSet")
            mva = rows["value"].fillna(rows["normalValue"]).astype(float) * factor
            mva *= rows["terminal"].map(kv) if kind == "CurrentLimit" else 1
            parts.append(rows.assign(mva=mva).join(types, on="OperationalLimitType"))
        rows = pd.concat(parts)
        rows = rows[rows["terminal"].isin(kv.index) & (rows["mva"] > 0)]
        seconds = rows["acceptableDuration"].astype(float)
        is_normal = (rows["kind"] == "patl") | (rows["kind"].isin(["nan", "none"]) & seconds.isna())
        is_emergency = (rows["kind"] == "tatl") & (seconds >= _LEAST_EMERGENCY_S)
        notes.info(
            f"Limits that are neither permanent (PATL) nor for {_LEAST_EMERGENCY_S // 60} minutes "
            "or more (TATL), left out",
            int((~is_normal & ~is_emergency).sum()),
        )
        by_use = {"rate_a": rows[is_normal], "rate_c": rows[is_emergency]}
        least = {name: some.groupby("terminal")["mva"].min() for name, some in by_use.items()}
        return pd.DataFrame(least, dtype=float).reindex(kv.index)


def _is_false(flags: pd.Series) -> pd.Series:
    return flags.astype(str).str.strip().str.lower().isin(["false", "0"])
