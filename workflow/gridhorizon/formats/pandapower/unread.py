"""Walks every table and column of a pandapower network, and warns of what is not read.

Only what is listed here goes unmentioned, so whatever a later pandapower adds is reported.
"""

import re
from typing import Any

import pandas as pd

from gridhorizon.formats.notes import Notes
from gridhorizon.formats.pandapower.units import column, flag, ids_of
from gridhorizon.formats.unread import holding, note_unknown

# These are taken out before pandapower builds its per-unit model.
UNMODELLED = (
    *("svc", "ssc", "tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc"),
    *("bus_dc", "line_dc", "load_dc", "source_dc", "asymmetric_sgen"),
)

_LOADING = "max_loading_percent(_nminus1)?"
_UNIT = "bus|p_mw|q_mvar|vm_pu|scaling|controllable|(min|max)_p_mw"
_TAPS = "tap2?_(side|neutral|min|max|step_percent|step_degree|pos|changer_type|phase_shifter)"
_WINDINGS = (
    f"[hml]v_bus|(sn|vn|vkr?|shift)(_[hml]v)?_(mva|kv|percent|degree)|pfe_kw|i0_percent|{_TAPS}|"
    f"tap_at_star_point|tap_dependency_table|id_characteristic_table|{_LOADING}"
)
_WARD = "bus|[pq][sz]_(mw|mvar)"
# The columns that are read, here or by pandapower's per-unit model.
_READ = {
    "bus": "vn_kv|zone",
    "load": "bus|p_mw|q_mvar|scaling|(min|max)_p_mw",
    "asymmetric_load": "bus|[pq]_[abc]_(mw|mvar)|scaling",
    "motor": "bus|pn_mech_mw|loading_percent|cos_phi|efficiency_percent|scaling",
    "shunt": "bus|p_mw|q_mvar|vn_kv|(max_)?step|step_dependency_table|id_characteristic_table",
    "ward": _WARD,
    "xward": f"{_WARD}|[rx]_ohm|vm_pu",
    "ext_grid": f"{_UNIT}|va_degree",
    "gen": f"{_UNIT}|slack",
    "sgen": _UNIT,
    "storage": f"{_UNIT}|(min|max)_e_mwh|soc_percent",
    "line": f"(from|to)_bus|length_km|[rxcg]_(ohm|nf|us)_per_km|max_i_ka|df|parallel|{_LOADING}",
    "trafo": f"{_WINDINGS}|df|parallel|leakage_(resistance|reactance)_ratio_hv",
    "trafo3w": _WINDINGS,
    "impedance": "(from|to)_bus|[rx](ft|tf)_pu|[gb][ft]_pu",
    "switch": "bus|element|et|closed|z_ohm",
    "dcline": "(from|to)_bus|p_mw|max_p_mw|loss_percent",
    "poly_cost": "element|et|c[pq][012]_eur.*",
    "pwl_cost": "power_type|element|et|points",
}
# Labels, and data for short circuits, unbalanced flow, voltage control and the options below.
_NO_BEARING = (
    "name|type|std_type|geo|in_service|description|uuid|origin_id|origin_class|sn(_[abc])?_mva|"
    r"[rxcg]0_\w+_per_km|(vkr?|mag)0\w*|si0_hv_partial|[rxgb](ft|tf|f|t)0_pu|[rx]n_ohm|"
    "vector_group|(s_sc|rx|x0x|r0x0)_(min|max)(_mva)?|k|rx|kappa|lrc_pu|max_ik_ka|current_source|"
    "generator_type|xdss_pu|rdss_ohm|cos_phi(_n)?|efficiency_n_percent|vn_kv|pg_percent|"
    r"power_station_(trafo|unit)|oltc|pt_percent|endtemp_degree|(min|max)_q_\w*mvar|"
    "(min|max)_vm_pu|vm_(from|to)_pu|id_q_capability_characteristic|reactive_capability_curve|"
    "curve_style|slack_weight|alpha|temperature_degree_celsius"
)
# Columns that are known, and bear on pandapower's answer wherever they are not 0.
_IGNORED = r"controllable|loss_mw|in_ka|const_[zi](_[pq])?_percent|redispatch_\w+|tdpf"
_OTHER_ENTRIES = (
    r"(res)?_.*|\w+_geodata|(trafo|shunt)_characteristic_table|q_capability_\w+|measurement|group|"
    "std_types|user_pf_options"
)
# Options of `user_pf_options` that change only how an answer is reached.
_SOLVER_OPTIONS = r"algorithm|init\w*|max_iteration|tolerance_mva|numba|lightsim2grid|recycle"


def note_unread(net: Any, notes: Notes) -> None:
    for name, entry in net.items():
        if name in _READ:
            _note_columns(name, _in_service(entry), notes)
        elif re.fullmatch(_OTHER_ENTRIES, name):
            continue
        elif isinstance(entry, pd.DataFrame):
            rows = _in_service(entry)
            notes.warn(f"Rows of `{name}`, which is not modelled", ids_of(name, rows))
        elif isinstance(entry, dict):
            notes.warn(f"Entries of `{name}`, which is not read", pd.Series(list(entry)))
    options = [key for key in net.user_pf_options if not re.fullmatch(_SOLVER_OPTIONS, key)]
    notes.warn("Options in `user_pf_options`, which are ignored", pd.Series(options))
    xwards, impedances = _in_service(net.xward), _in_service(net.impedance)
    notes.info("Extended wards, taken as a load and a shunt", ids_of("xward", xwards))
    forth, back = (impedances[[f"r{way}_pu", f"x{way}_pu"]].to_numpy() for way in ("ft", "tf"))
    notes.warn(
        "Rows of `impedance` whose `rtf_pu` or `xtf_pu` differs, and is ignored",
        ids_of("impedance", impedances)[(forth != back).any(axis=1)],
    )
    for name in ("line", "trafo", "trafo3w"):
        rows = _in_service(net[name])
        notes.info(
            f"Rows of `{name}` with no `max_loading_percent`, limited to 100%",
            ids_of(name, rows)[column(rows, "max_loading_percent").isna()],
        )


def _in_service(table: pd.DataFrame) -> pd.DataFrame:
    return table[flag(table, "in_service", default=True)]


def _note_columns(name: str, table: pd.DataFrame, notes: Notes) -> None:
    ids, unknown = ids_of(name, table), {}
    for title, values in table.items():
        if re.fullmatch(f"{_READ[name]}|{_NO_BEARING}", str(title)):
            continue
        if re.fullmatch(_IGNORED, str(title)):
            is_set = column(table, title).fillna(0) != 0
            notes.warn(f"Rows of `{name}` whose `{title}` is ignored", ids[is_set])
        else:
            unknown[str(title)] = ids[holding(values)]
    note_unknown(name, unknown, notes)
