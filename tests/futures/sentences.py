"""Checks each sentence on a shared plan against the tables in `futures/`, worked out afresh."""

import math
import re

import numpy as np
import pytest

from gridhorizon.report import gains
from gridhorizon.report.decision import Decision, against_waiting, shared_claim
from gridhorizon.schema.futures_tables import FUTURES_TABLES

_MONEY = r"(-?[\d,]+(?:\.\d+)?(?:\sM)?)"


def amounts(pattern, text):
    """The sums of money that stand where `pattern` has `$`; none if it is not in the text."""
    found = re.search(pattern.replace("$", _MONEY), text)
    words = filter(None, found.groups()) if found else ()
    return [float(re.sub(r"\sM", "e6", word).replace(",", "")) for word in words]


def as_printed(*values):
    return pytest.approx(values, rel=5e-4, abs=5001)


def check_sentences(results):
    summary, planned, regret = map(results.futures, FUTURES_TABLES)
    summary, futures = summary.iloc[0], regret["scenario"].unique()
    claim, waiting = shared_claim(results), against_waiting(results)
    shown = gains.regrets(results).set_index("plan")
    for plan, rows in regret.groupby("plan"):
        fails = np.isinf(rows["present_cost"]).any()
        expected = math.inf if fails else rows["weight"] @ rows["present_cost"]
        assert shown["expected_cost"][plan] == pytest.approx(expected)
        assert math.isinf(shown["worst"][plan]) == fails
    assert (regret["regret_least"] <= regret["regret"]).all()
    assert (regret["regret"] <= regret["regret_most"]).all()
    if np.isinf(shown["expected_cost"]).all():
        assert (claim, waiting) == (f"There is no shared plan. {summary['message']}", "")
        return

    cost = shown["expected_cost"]
    assert claim.startswith(f"Over {len(futures)} futures")
    assert amounts("expected cost is $", claim) == as_printed(cost["shared"])
    assert amounts("regret found is $", claim) == as_printed(shown["worst"]["shared"])
    assert ("proven optimal" in claim) == (
        summary["criterion"] == "expected" and summary["gap"] == 0
    )
    for bound in amounts("can be under $", claim):
        assert [bound] == as_printed(summary["lower_bound"])
    if math.isinf(extra := cost["wait"] - cost["shared"]):
        assert "no plan was found to serve" in waiting
    else:
        more, less = (sum(amounts(f"to cost $ {way}", waiting)) for way in ("more", "less"))
        assert [more - less] == as_printed(extra)
    _check_decision(Decision.of(results, None), planned, futures, summary["common_until"])


def _check_decision(decision, planned, futures, until):
    early, later = planned[planned["year"] <= until], planned[planned["year"] > until]

    def check_investment(rows, pattern, text):
        totals = [rows["cost"][rows["scenario"] == name].sum() for name in futures]
        said = amounts(pattern, text)
        assert [said[0], said[-1]] == as_printed(min(totals), max(totals))

    if early.empty:
        assert decision.commitment == f"Nothing new enters service by {until}, in any future."
    else:
        check_investment(early, "for $(?: to $)?, in service", decision.commitment)
        assert f"first decision is due by {early['decide_by'].min()}." in decision.commitment
        assert ("before the base year" in decision.commitment) == (early["decide_by"].min() < 2024)
        counts = re.findall(r"(\d+) [A-Za-z]", decision.commitment.partition(" for ")[0])
        assert sum(map(int, counts)) == len(decision.now)
        base_cost = early["cost"][early["scenario"] == futures[0]].sum()
        assert decision.largest["cost"].sum() == pytest.approx(base_cost)
    if later.empty:
        assert decision.later == f"No future builds anything after {until}."
    else:
        check_investment(later, "future: $(?: to $)? more", decision.later)
        first = later["decide_by"].min()
        assert (f"must be decided by {first}." in decision.later) == (first <= until)
