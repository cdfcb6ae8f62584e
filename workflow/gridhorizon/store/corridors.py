"""Tells a further circuit on a used route from one that opens a new route."""

import pandas as pd

from gridhorizon.store.case import Case


def corridor_kinds(case: Case) -> pd.Series:
    """For each candidate: `new line` beside an existing one, else `new corridor`."""
    lines = case.lines[case.lines["circuits"] > 0]
    used = set(map(frozenset, zip(lines["from_bus"], lines["to_bus"], strict=True)))
    routes = zip(case.candidates["from_bus"], case.candidates["to_bus"], strict=True)
    kinds = ["new line" if frozenset(route) in used else "new corridor" for route in routes]
    return pd.Series(kinds, index=case.candidates.index, dtype="string")
