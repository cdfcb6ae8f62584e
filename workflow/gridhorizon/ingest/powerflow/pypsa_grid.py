"""Reads a PyPSA network as it stands in its snapshot of greatest load."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridhorizon.errors import InputError
from gridhorizon.ingest.powerflow.extras import reading_with
from gridhorizon.ingest.powerflow.network import (
    BRANCH,
    BUS,
    DCLINE,
    GEN,
    ISOLATED,
    PQ,
    PV,
    REFERENCE,
    Cost,
    Network,
    Polynomial,
    per_circuit,
)
from gridhorizon.ingest.powerflow.notes import Notes

_ELECTRIC = ("ac", "dc", "", "electricity", "low voltage")
_UNMODELLED = ("storage_units", "stores", "processes", "global_constraints")
_BUS_TYPES = {"PQ": PQ, "PV": PV, "Slack": REFERENCE}


def read_pypsa(path: Path) -> Network:
    with reading_with("pypsa"):
        if path.suffix.lower() == ".h5" and not find_spec("tables"):
            raise InputError("an .h5 file needs PyTables: run `pip install tables`, or save as .nc")
        import pypsa

        # On loading an older file, PyPSA would otherwise ask GitHub for its latest version.
        with pypsa.option_context("general.allow_network_requests", False):
            grid = pypsa.Network(path)
        if grid.has_scenarios:
            raise InputError("the network has scenarios; save one, from `get_scenario`")
        grid.calculate_dependent_values()
        return _Peak(grid).network()


class _Peak:
    def __init__(self, grid: Any) -> None:
        self.grid = grid
        self.notes = Notes()
        branches = pd.concat([grid.lines, grid.transformers])
        is_wired = grid.buses.index.isin([*branches["bus0"], *branches["bus1"]])
        self.is_electric = grid.buses["carrier"].str.lower().isin(_ELECTRIC) | is_wired
        loads = grid.loads
        counts = loads["active"] & loads["bus"].isin(grid.buses.index[self.is_electric])
        load_mw = grid.get_switchable_as_dense("Load", "p_set") * -loads["sign"] * counts
        self.snapshot = int(np.argmax(load_mw.sum(axis=1)))

    def network(self) -> Network:
        generators = self.table("generators", "p_max_pu", "p_min_pu", "marginal_cost")
        self.note_left_out()
        return Network(
            base_mva=1.0,
            buses=self.buses(generators),
            branches=self.branches(),
            generators=self.generators(generators),
            costs=_costs(generators),
            dc_lines=self.links(),
            notes=self.notes,
        )

    def table(self, name: str, *noted: str) -> pd.DataFrame:
        """A component's table at the peak, noting the rows whose `noted` attributes vary."""
        table = getattr(self.grid, name).copy()
        for attribute, series in getattr(self.grid, f"{name}_t").items():
            if attribute in table and not series.empty:
                table.loc[series.columns, attribute] = series.iloc[self.snapshot]
            if attribute in noted:
                varying = series.columns[series.nunique() > 1].to_series()
                self.notes.warn(f"`{name}` whose `{attribute}` varies, taken at the peak", varying)
        return table

    def note_left_out(self) -> None:
        grid, notes = self.grid, self.notes
        if len(grid.snapshots) > 1:
            notes.warn(
                f"Of {len(grid.snapshots):,} snapshots only the peak, number {self.snapshot + 1}, "
                "is read; `demand.load_curve` shapes the year"
            )
        notes.warn("Investment periods, which are ignored", len(grid.investment_periods))
        others = grid.buses.index[~self.is_electric].to_series()
        notes.warn("Buses of other carriers than electricity, taken as isolated", others)
        for name in _UNMODELLED:
            notes.warn(f"Rows of `{name}`, which is not modelled", len(getattr(grid, name, ())))
        for name in ("generators", "links", "lines", "transformers"):
            table = getattr(grid, name)
            extendable = table.filter(regex="_nom_extendable$").any(axis=1)
            notes.warn(
                f"Extendable `{name}`, kept at today's size", table.index[extendable].to_series()
            )
        units = grid.generators
        is_bound = (
            units["committable"]
            | units.filter(regex="^ramp_limit_(up|down)$").notna().any(axis=1)
            | np.isfinite(units.filter(like="e_sum_")).any(axis=1)
        )
        notes.warn(
            "Generators whose commitment, ramp or energy limits are ignored",
            units.index[is_bound].to_series(),
        )

    def buses(self, generators: pd.DataFrame) -> pd.DataFrame:
        buses = self.table("buses")
        loads, shunts = self.table("loads"), self.table("shunt_impedances")
        self.notes.info("Loads out of service, left out", loads.index[~loads["active"]].to_series())
        if unknown := sorted({*loads["bus"], *shunts["bus"]} - set(buses.index)):
            raise InputError(
                f"a load or shunt is at bus {unknown[0]}, which the case does not have"
            )

        def total(table: pd.DataFrame, attribute: str) -> pd.Series:
            return (table[attribute] * -table["sign"] * table["active"]).groupby(table["bus"]).sum()

        running = generators[generators["active"]]
        types = running["control"].map(_BUS_TYPES).groupby(running["bus"]).max()
        is_placed = (buses["x"] != 0) | (buses["y"] != 0)
        columns = {
            "id": buses.index.to_series(),
            "type": types.reindex(buses.index).where(self.is_electric, ISOLATED),
            "pd": total(loads, "p_set"),
            "qd": total(loads, "q_set"),
            "gs": total(shunts, "g_pu"),
            "bs": total(shunts, "b_pu"),
            "base_kv": buses["v_nom"],
            "vmax": buses["v_mag_pu_max"].replace(np.inf, np.nan),
            "vmin": buses["v_mag_pu_min"].replace(0, np.nan),
            "latitude": buses["y"].where(is_placed),
            "longitude": buses["x"].where(is_placed),
        }
        return BUS.frame(pd.DataFrame(columns, index=buses.index))

    def branches(self) -> pd.DataFrame:
        lines, transformers = (
            self.table("lines", "s_max_pu"),
            self.table("transformers", "s_max_pu"),
        )
        # In a DC grid, resistance shares out the flow.
        is_dc = lines["bus0"].map(self.grid.buses["carrier"]) == "DC"
        # Only for a standard type does PyPSA count the circuits.
        parallel = lines["num_parallel"]
        is_counted = (lines["type"] != "") & (parallel >= 1) & (parallel % 1 == 0)
        own = self.circuits("lines", lines).assign(
            x=lines["x_pu"].mask(is_dc, lines["r_pu"]), circuits=parallel.where(is_counted, 1)
        )
        # A tap on the far side is its inverse on the near side, with the impedance moved across.
        tap, is_far = transformers["tap_ratio"], transformers["tap_side"] == 1
        moved = (tap**2).where(is_far, 1)
        wound = self.circuits("transformers", transformers).assign(
            r=transformers["r_pu"] * moved,
            x=transformers["x_pu_eff"] / tap * moved,
            b=transformers["b_pu"] / moved,
            tap=tap / moved,
            shift=transformers["phase_shift"],
        )
        wound["id"] = wound["id"].mask(wound["id"].isin(own["id"]), "transformer " + wound["id"])
        return pd.concat([BRANCH.frame(per_circuit(own)), BRANCH.frame(wound)], ignore_index=True)

    def circuits(self, name: str, table: pd.DataFrame) -> pd.DataFrame:
        rating = table["s_nom"] * table["s_max_pu"]
        # An `s_nom` of 0 is PyPSA's default, and usual in a network made only for power flow.
        is_unbuilt = (rating == 0) & (table["s_nom_extendable"] | (table["s_nom"] > 0))
        ends = _ends(table)
        self.notes.warn(f"`{name}` that have no capacity yet, left out", ends["id"][is_unbuilt])
        return ends.assign(
            r=table["r_pu"], b=table["b_pu"], rate_a=rating, status=table["active"] & ~is_unbuilt
        )

    def generators(self, units: pd.DataFrame) -> pd.DataFrame:
        # A network made only for power flow gives outputs, and leaves `p_nom` at 0.
        is_slack = (units["control"] == "Slack") & (units["p_nom"] == 0).all()
        is_unsized = (units["p_nom"] == 0) & ~units["p_nom_extendable"]
        is_unsized &= (units["p_set"].fillna(0) != 0) | is_slack
        self.notes.warn(
            "Generators with no `p_nom`, limited to their `p_set` (a slack is unlimited)",
            units.index[is_unsized].to_series(),
        )
        size = units["p_nom"].mask(is_unsized, units["p_set"].mask(is_slack, np.inf))
        limits = units[["p_min_pu", "p_max_pu"]].mul(size * units["sign"], axis=0).fillna(0)
        emissions = units["carrier"].map(self.grid.carriers["co2_emissions"]).astype(float)
        set_mvar = (units["q_set"] * units["sign"]).where(units["control"] == "PQ")
        return GEN.frame(
            {
                "id": units.index.to_series(),
                "bus": units["bus"],
                "status": units["active"],
                "pmin": limits.min(axis=1),
                "pmax": limits.max(axis=1),
                **dict.fromkeys(("qg", "qmin", "qmax"), set_mvar),
                "vg": units["bus"].map(self.grid.buses["v_mag_pu_set"]),
                "fuel": units["carrier"],
                "co2_t_per_mwh": emissions / units["efficiency"],
            }
        )

    def links(self) -> pd.DataFrame:
        links = self.table("links", "p_max_pu", "p_min_pu")
        further_ends = links.filter(regex=r"^bus([2-9]|\d\d)$").fillna("") != ""
        self.notes.warn(
            "Links whose further outputs are left out", int(further_ends.any(axis=1).sum())
        )
        return DCLINE.frame(
            _ends(links).assign(
                status=links["active"],
                pmin=(links["p_nom"] * links["p_min_pu"]).fillna(0),
                pmax=(links["p_nom"] * links["p_max_pu"]).fillna(0),
            )
        )


def _ends(table: pd.DataFrame) -> pd.DataFrame:
    ids = table.index.to_series().astype(str)
    return pd.DataFrame({"id": ids, "from_bus": table["bus0"], "to_bus": table["bus1"]})


def _costs(units: pd.DataFrame) -> dict[str, Cost]:
    """`sign` turns a generator's own units into MW, and may turn it into a consumer."""
    return {
        str(unit.Index): Polynomial(
            np.array(
                [unit.marginal_cost_quadratic / unit.sign**2, unit.marginal_cost / unit.sign, 0]
            )
        )
        for unit in units.itertuples()
    }
