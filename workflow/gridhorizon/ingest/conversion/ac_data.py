"""What the DC model has no use for, kept so that the export can hand it back."""

from dataclasses import dataclass, fields
from pathlib import Path

import pandas as pd

from gridhorizon.formats.network import BRANCH, BUS, GEN
from gridhorizon.schema.files import write_parquet


@dataclass(frozen=True)
class AcData:
    """The network's rows that are in service, on 100 MVA.

    `branches` holds candidates too, and adds each row's `element` and the `reactance_pu` and
    `shift_deg` that the case gave it.
    """

    buses: pd.DataFrame
    branches: pd.DataFrame
    generators: pd.DataFrame

    @classmethod
    def empty(cls) -> "AcData":
        branches = BRANCH.frame().assign(element="", reactance_pu=0.0, shift_deg=0.0)
        return cls(BUS.frame(), branches.astype({"element": "string"}), GEN.frame())

    def write(self, folder: Path) -> None:
        for table in fields(self):
            write_parquet(getattr(self, table.name), folder / f"ac_{table.name}.parquet")

    @classmethod
    def read(cls, folder: Path) -> "AcData":
        return cls(*(pd.read_parquet(folder / f"ac_{table.name}.parquet") for table in fields(cls)))
