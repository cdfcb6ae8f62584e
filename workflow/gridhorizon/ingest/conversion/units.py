"""Turns a network's generators and DC lines into the case's."""

import numpy as np
import pandas as pd

from gridhorizon.config.settings import Import
from gridhorizon.errors import InputError
from gridhorizon.formats.faults import crossed_limits
from gridhorizon.formats.network import Network, names
from gridhorizon.formats.notes import Notes
from gridhorizon.ingest.conversion.fuels import is_renewable
from gridhorizon.schema.case import LINKS

_AS_GIVEN = [
    "bus",
    "co2_t_per_mwh",
    "profile",
    "cycle",
    "first_year",
    "last_year",
    "build_cost",
    "max_units",
]


def case_generators(network: Network, import_: Import, ample_mw: float) -> pd.DataFrame:
    """The case's generators, without their costs."""
    units, notes = network.generators, network.notes
    ids, least = units["id"], units["pmin"]
    is_held = units["must_run"] | import_.minimum_output
    minimum = "generators.min_mw"
    notes.info(
        "Generators held at or above their minimum output", ids[is_held & (least > 0)], minimum
    )
    (notes.warn if network.warns_of_minimum else notes.info)(
        "Generators whose minimum output is ignored (see `import.minimum_output`)",
        ids[~is_held & (least > 0)],
        minimum,
    )
    least = least.where(is_held, least.clip(upper=0))
    if found := crossed_limits("generator", units.assign(pmin=least)):
        raise InputError(*found)
    notes.info("Generators with a negative minimum, which may consume", ids[least < 0], minimum)
    notes.info(
        "Generators with an infinite maximum", ids[np.isinf(units["pmax"])], "generators.max_mw"
    )
    notes.warn(
        f"Generators with an infinite minimum, taken as -{ample_mw:,.0f} MW",
        ids[np.isinf(least)],
        minimum,
    )
    return units[_AS_GIVEN].assign(
        generator=ids,
        kind=np.where(is_renewable(units, notes), "renewable", "fossil"),
        min_mw=least.replace(-np.inf, -ample_mw).clip(upper=units["pmax"]),
        max_mw=units["pmax"],
        name=names(units),
    )


def case_links(dc_lines: pd.DataFrame, ample_mw: float, notes: Notes) -> pd.DataFrame:
    if found := crossed_limits("DC line", dc_lines):
        raise InputError(*found)
    ids, least, most = dc_lines["id"], dc_lines["pmin"], dc_lines["pmax"]
    is_lossless = dc_lines["efficiency"] == 1
    notes.warn(
        "DC lines, modelled as controllable links with no losses and no cost",
        ids[is_lossless],
        "links.efficiency",
    )
    notes.info("DC lines, modelled as controllable links with an efficiency", ids[~is_lossless])
    notes.warn(
        f"DC lines with an infinite limit, taken as {ample_mw:,.0f} MW",
        ids[np.isinf(least) | np.isinf(most)],
        "links.max_mw",
    )
    return LINKS.frame(
        dc_lines[["from_bus", "to_bus", "efficiency", "min_profile", "max_profile"]].assign(
            link=ids,
            min_mw=least.replace(-np.inf, -ample_mw).clip(upper=most),
            max_mw=most.replace(np.inf, ample_mw).clip(lower=least),
        )
    )
