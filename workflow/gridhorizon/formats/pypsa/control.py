"""Which of a PyPSA network's generators hold their bus's voltage."""

import pandas as pd

from gridhorizon.formats.pypsa.source import Source


def voltage_control(source: Source) -> pd.Series:
    """Each generator's `control`: `PQ`, `PV` or `Slack`.

    `PQ` is only PyPSA's default, which a network made for optimisation never changes. So where
    none is `PV`, each generator without a set point becomes so, as in PyPSA's own examples.
    """
    table = source.table("generators")
    control = table["control"]
    if (control[table["active"]] == "PV").any():
        return control
    has_mw = source.set_points("generators").notna().any()
    has_mvar = source.time.at_peak("generators", "q_set").fillna(0) != 0
    return control.mask((control == "PQ") & ~has_mw & ~has_mvar, "PV")
