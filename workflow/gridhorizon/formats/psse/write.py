"""Writes a network as a PSS/E case of revision 33."""

import math
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from gridhorizon.formats.bus_numbers import PSSE_MOST, bus_numbers
from gridhorizon.formats.network import PQ, PV, STAR, Network
from gridhorizon.formats.psse.layouts import section_order
from gridhorizon.schema.case import BASE_MVA

_REVISION = 33
_HERTZ = 60  # the format's default. Some readers need one, and no power flow uses it
_NAME_CHARACTERS, _TITLE_CHARACTERS, _MOST_AREAS = 12, 60, 9999
# Stands in for no limit. The format's own 9999 would be one on a large grid.
_AMPLE = 1e6


def raw_text(network: Network, titles: tuple[str, str]) -> str:
    """It must be on 100 MVA, and have each `circuit_id` and `machine_id`."""
    number = bus_numbers(network.buses["id"], PSSE_MOST)
    buses = network.buses.set_index("id", drop=False).assign(number=number)
    for name in "area", "zone", "owner":
        buses[name] = buses[name].where(buses[name].isin(range(1, _MOST_AREAS + 1)), 1)
    ends = {end: network.branches[f"{end}_bus"].map(number) for end in ("from", "to")}
    branches = network.branches.assign(i=ends["from"], j=ends["to"])
    is_leg = branches["to_bus"].isin(stars := _stars(network))
    is_transformer = _is_transformer(branches, buses) | is_leg
    units = network.generators.join(buses[["number", "type"]], on="bus")
    # PSS/E switches off a generator at a load bus, so it is held at its Mvar instead.
    for limit in "qmin", "qmax":
        units[limit] = units[limit].mask(units["type"] == PQ, units["qg"])
    buses.loc[buses["id"].isin(units["bus"]) & (buses["type"] == PQ), "type"] = PV
    plain = buses.drop(stars)
    records = {
        "bus": map(_bus, plain.itertuples()),
        "load": map(_load, plain.query("pd != 0 or qd != 0").itertuples()),
        "fixed shunt": _shunts(plain, branches[is_transformer]),
        "generator": map(_generator, units.itertuples()),
        "branch": map(_line, branches[~is_transformer].itertuples()),
        "transformer": [
            *map(_two_windings, branches[is_transformer & ~is_leg].itertuples()),
            *(
                _three_windings(list(legs.itertuples()), buses.loc[star])
                for star, legs in branches[is_leg].groupby("to_bus", sort=False)
            ),
        ],
    }
    lines = [_record(0, BASE_MVA, _REVISION, 0, 0, _HERTZ)]
    lines += [title[:_TITLE_CHARACTERS] for title in titles]
    for name in section_order(_REVISION):
        lines += [*records.get(name, ()), f"0 / END OF {name.upper()} DATA"]
    return "\n".join([*lines, "Q", ""])


def _stars(network: Network) -> list[str]:
    """The buses at which three windings meet, and nothing else."""
    branches, buses = network.branches, network.buses
    is_bare = (buses[["pd", "qd", "gs", "bs"]] == 0).all(axis=1)
    is_bare &= ~buses["id"].isin([*network.generators["bus"], *branches["from_bus"]])
    stars = buses["id"][buses["id"].str.startswith(STAR) & is_bare]
    return [
        str(star)
        for star, legs in branches[branches["to_bus"].isin(stars)].groupby("to_bus")
        if len(legs) == legs["from_bus"].nunique() == 3
        and ((legs["b"] == 0) & (legs["status"] > 0)).all()
    ]


def _is_transformer(branches: pd.DataFrame, buses: pd.DataFrame) -> pd.Series:
    near_kv, far_kv = (branches[end].map(buses["base_kv"]) for end in ("from_bus", "to_bus"))
    steps = (near_kv != far_kv) & (near_kv * far_kv > 0) & (branches["b"] == 0)
    return (branches["tap"] != 0) | (branches["shift"] != 0) | steps


def _bus(bus: Any) -> str:
    is_renumbered = bus.id != str(bus.number)
    name = bus.id if pd.isna(bus.name) else bus.name
    place = bus.base_kv, bus.type, bus.area, bus.zone, bus.owner
    text = _record(bus.number, name, *place, bus.vm, bus.va, *[bus.vmax, bus.vmin] * 2)
    return text + f" / {_plain(bus.id)}" * is_renumbered


def _load(bus: Any) -> str:
    return _record(bus.number, "1", 1, bus.area, bus.zone, bus.pd, bus.qd, 0, 0, 0, 0, bus.owner, 1)


def _shunts(buses: pd.DataFrame, transformers: pd.DataFrame) -> Iterator[str]:
    """A transformer has no charging in this format, so that becomes a shunt at each end."""
    for bus in buses.query("gs != 0 or bs != 0").itertuples():
        yield _record(bus.number, "1", 1, bus.gs, bus.bs)
    rows = transformers.query("b != 0 and status > 0")
    near = (rows["b"] / rows["tap"].replace(0, 1) ** 2).set_axis(rows["i"])
    by_bus = pd.concat([near, rows["b"].set_axis(rows["j"])]).groupby(level=0).sum()
    for number, mvar in (by_bus * BASE_MVA / 2).items():
        yield _record(number, "T", 1, 0, mvar)


def _generator(unit: Any) -> str:
    state = unit.pg, unit.qg, unit.qmax, unit.qmin, unit.vg, 0, unit.mbase or BASE_MVA
    machine = 0, 1, 0, 0, 1, unit.status > 0, 100, unit.pmax, unit.pmin, 1, 1
    return _record(unit.number, unit.machine_id, *state, *machine) + f" / {_plain(unit.id)}"


def _line(row: Any) -> str:
    figures = row.r, row.x, row.b, row.rate_a, row.rate_b, row.rate_c, 0, 0, 0, 0
    text = _record(row.i, row.j, row.circuit_id, *figures, row.status > 0, 1, 0, 1, 1)
    return f"{text} / {_plain(row.id)}"


def _two_windings(row: Any) -> str:
    lines = _heading(row, (row.i, row.j, 0)), _record(row.r, row.x, BASE_MVA), _winding(row)
    return "\n".join([*lines, _record(1, 0)])


def _three_windings(legs: list[Any], star: pd.Series) -> str:
    pairs = [
        figure
        for one, other in zip(legs, [*legs[1:], legs[0]], strict=True)
        for figure in (one.r + other.r, one.x + other.x, BASE_MVA)
    ]
    heading = _heading(legs[0], tuple(leg.i for leg in legs))
    return "\n".join([heading, _record(*pairs, star["vm"], star["va"]), *map(_winding, legs)])


def _heading(row: Any, ends: tuple[int, ...]) -> str:
    text = _record(*ends, row.circuit_id, 1, 1, 1, 0, 0, 2, " ", row.status > 0, 1, 1)
    return f"{text} / {_plain(row.id)}"


def _winding(row: Any) -> str:
    ratings = row.rate_a, row.rate_b, row.rate_c
    return _record(row.tap or 1, 0, row.shift, *ratings, 0, 0, 1.1, 0.9, 1.1, 0.9, 33, 0, 0, 0)


def _record(*fields: object) -> str:
    return ",".join(map(_field, fields))


def _field(value: Any) -> str:
    if isinstance(value, str):
        return f"'{_plain(value)[:_NAME_CHARACTERS]}'"
    # Adding zero turns -0 into 0.
    return f"{(math.copysign(_AMPLE, value) if math.isinf(value) else value) + 0.0:.14g}"


def _plain(text: str) -> str:
    """No reader knows a way to escape a quote or a line's end."""
    return re.sub(r"[\s\x00-\x1f]", " ", re.sub("['\"]", "`", text))
