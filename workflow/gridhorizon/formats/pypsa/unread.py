"""Walks every table, column and series of a PyPSA network, and warns of what is not read.

Only what is listed here goes unmentioned, so whatever a later PyPSA adds is reported.
"""

from typing import Any

import pandas as pd

from gridhorizon.formats.notes import Notes
from gridhorizon.formats.pypsa.buses import NAME_COLUMNS, ZONE_COLUMNS
from gridhorizon.formats.pypsa.source import Source
from gridhorizon.formats.unread import holding, note_unknown

_LIFE = "active build_year lifetime capital_cost overnight_cost discount_rate fom_cost"
_SIZE = "{0} {0}_mod {0}_extendable {0}_min {0}_max {0}_set"
_BRANCH = (
    f"bus0 bus1 type x r g b s_max_pu~ num_parallel v_ang_min v_ang_max {_SIZE.format('s_nom')} "
    f"{_LIFE}"
)
_DISPATCH = f"p_min_pu~ p_max_pu~ p_set~ efficiency~ carrier type {_SIZE.format('p_nom')} {_LIFE}"
_STORE = f"bus carrier type p_set~ q_set~ standing_loss~ {_LIFE}"
# What each table's reader honours or warns of, and what has no bearing on PyPSA's answer.
# With a `~`, so is a series of it.
_READ = {
    "buses": "v_nom type x y carrier unit location v_mag_pu_set~ v_mag_pu_min v_mag_pu_max "
    + " ".join((*ZONE_COLUMNS, *NAME_COLUMNS)),
    "carriers": "co2_emissions color nice_name",
    "loads": "bus carrier type p_set~ q_set~ sign active",
    "shunt_impedances": "bus g b sign active v_nom",
    "generators": f"{_DISPATCH} bus control q_set~ sign marginal_cost~ marginal_cost_quadratic~ "
    "weight e_sum_max",
    "links": f"{_DISPATCH} bus0 bus1 length terrain_factor",
    "storage_units": f"{_STORE} {_SIZE.format('p_nom')} control p_min_pu~ p_max_pu~ max_hours "
    "efficiency_store~ efficiency_dispatch~ inflow~ marginal_cost~ state_of_charge_initial "
    "state_of_charge_initial_per_period cyclic_state_of_charge cyclic_state_of_charge_per_period",
    "stores": f"{_STORE} {_SIZE.format('e_nom')} e_min_pu~ e_max_pu~ e_initial "
    "e_initial_per_period e_cyclic e_cyclic_per_period",
    "lines": f"{_BRANCH} length carrier terrain_factor v_nom",
    "transformers": f"{_BRANCH} model tap_ratio tap_side tap_position phase_shift~ "
    "phase_shift_min phase_shift_max",
    "global_constraints": "type investment_period bus carrier_attribute sense constant",
}
_NO_BEARING = ("line_types", "transformer_types", "shapes", "sub_networks")
# Results, which a newer PyPSA may have stored under names that the installed one lacks.
_RESULTS = r"mu_.*|.*_opt"


def note_unread(source: Source, on_columns: Notes) -> None:
    """Warns of all that is not read. Unknown columns, mostly labels, go to `on_columns`."""
    notes = source.notes
    for component in source.grid.components:
        name, table = component.list_name, component.static
        if "active" in table:
            table = table[table["active"]]
        if name in _READ:
            _note_attributes(source, component, table, on_columns)
        elif name not in _NO_BEARING:
            notes.warn(f"Rows of `{name}`, which is not modelled", table.index.to_series())
    for name, assets in source.saved.unknown.items():
        notes.warn(f"Rows of `{name}`, an unknown table that is ignored", assets.to_series())
    for (name, attribute), curves in source.saved.curves.items():
        if (name, attribute) != ("generators", "marginal_cost") and not curves.empty:
            assets = curves.columns.get_level_values(0).unique().to_series()
            notes.warn(f"`{name}` whose piecewise `{attribute}` is ignored", assets)


def _note_attributes(
    source: Source, component: Any, table: pd.DataFrame, on_columns: Notes
) -> None:
    name, known = component.list_name, component.defaults
    read = _READ[name].split()
    series = {
        attribute: values.loc[:, values.columns.isin(table.index)]
        for attribute, values in component.dynamic.items()
        if not values.empty and f"{attribute}~" not in read
    }
    static = [title for title in table if title not in read and f"{title}~" not in read]
    attributes = pd.Index([*static, *series], dtype=str).unique()
    is_result = attributes.isin(known.index[known["status"] == "Output"])
    unknown = {}
    for attribute in attributes[~is_result & ~attributes.str.fullmatch(_RESULTS)]:
        values = table[attribute] if attribute in static else pd.Series(dtype=object)
        by_time = series.get(attribute, pd.DataFrame())
        if attribute in known.index:
            default = known["default"][attribute]
            assets = [
                *values.index[_differs(values, default)],
                *by_time.columns[_differs(by_time, default).any()],
            ]
            source.notes.warn(
                f"`{name}` whose `{attribute}` is ignored", pd.Series(assets).drop_duplicates()
            )
        else:
            unknown[attribute] = pd.Series([*by_time.dropna(axis=1, how="all"), *holding(values)])
    note_unknown(name, unknown, on_columns)


def _differs(values: Any, default: object) -> Any:
    return values.notna() & (values != default)
