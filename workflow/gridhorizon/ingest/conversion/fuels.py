"""Tells from a fuel's name whether a generator is renewable, and says when it cannot."""

import re

import pandas as pd

from gridhorizon.config.phrases import first_few
from gridhorizon.formats.notes import Notes


def _words(*patterns: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(patterns)})\b")


# The first that matches decides. The short codes are those of MATPOWER, PyPSA and the US EIA.
_STORED = _words(r"pump\w*", r"batter\w+", "phs", "hydrops", "ps", "ess", "bess", "caes")
_RENEWABLE_GAS = _words("(?:bio|landfill|sewage) (?:gas|methane|diesel|oil|waste)")
_RENEWABLE = _words(
    r"(?:on|off)?(?:shore)?wind\w*|wp|wt|wnd",
    r"solar\w*|photovoltai\w+|(?:rt|u|d)?pv|csp|sun",
    r"hydro(?:power|electric\w*)?|run ?(?:of )?(?:the )?river|ror|water|reservoir|wat",
    r"geotherm\w*|geo|tid(?:al|e)|waves?|marine|ocean",
    r"bio(?:mass|gas|fuels?|energy|methane|diesel)?|wood\w*|bagasse|lfg|wds|renewables?",
)
_FOSSIL = _words(
    r"\w*coal|lignite|anthracite|peat|coke|bit|sub|lig",
    r"(?:nat(?:ural)?)?gas|ng|lng|lpg|methane|[co]cgt|ngcc|hydrocarbons?",
    r"(?:fuel)?oil|diesel|petroleum|kerosene|jetfuel|[dhr]fo",
    r"nuclear|nuc|uranium|fossil|conventional",
)
_OTHER = _words(
    "waste(?:heat)?|refuse|msw|hydrogen|h2|fuel cell|chp|thermal|steam|storage",
    r"sync ?(?:gen|cond\w*)|dl|load|shedding|imports?",
)


def is_renewable(units: pd.DataFrame, notes: Notes) -> pd.Series:
    ids, fuels = units["id"], units["fuel"].str.strip()
    verdicts = {fuel: _verdict(fuel) for fuel in fuels.unique()}
    renewable = fuels.isin([fuel for fuel, verdict in verdicts.items() if verdict])
    unknown = [fuel for fuel, verdict in verdicts.items() if fuel and verdict is None]
    notes.info(
        "Generators renewable by their fuel, and available in full unless a series names them",
        ids[renewable & units["profile"].isna()],
        "generators.kind",
    )
    notes.warn(
        f"Generators whose fuel is not recognised ({first_few(map(repr, unknown))}), taken as "
        "not renewable unless `generation.renewable` lists them",
        ids[fuels.isin(unknown)],
        "generators.kind",
    )
    if any(verdicts):
        notes.info(
            "Generators that name no fuel, taken as not renewable",
            ids[fuels == ""],
            "generators.kind",
        )
    return renewable


def _verdict(fuel: str) -> bool | None:
    """Whether a fuel is renewable; None if its name is unknown, or holds both kinds."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z]{2})(?=\d)|[\W_]+", " ", fuel).lower()
    if _STORED.search(spaced) or re.search(r"\bnon ?renewable", spaced):
        return False
    if _RENEWABLE_GAS.search(spaced):
        return True
    renewable, fossil = bool(_RENEWABLE.search(spaced)), bool(_FOSSIL.search(spaced))
    if renewable != fossil:
        return renewable
    return False if not fossil and _OTHER.search(spaced) else None
