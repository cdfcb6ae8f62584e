"""A study's answer in a few sentences, for the terminal and the top of the page."""

import textwrap
from dataclasses import dataclass

import pandas as pd

from gridhorizon.report import wording
from gridhorizon.report.assets import assets
from gridhorizon.report.cautions import cautions
from gridhorizon.report.results import Results
from gridhorizon.store.year_tables import SUMMARY

_PRINTED_ASSETS = 8
_PRINTED_CAUTIONS = 4
_WIDTH = 100


@dataclass(frozen=True)
class Answer:
    results: Results
    assets: pd.DataFrame
    cautions: list[str]

    @classmethod
    def of(cls, results: Results) -> "Answer":
        return cls(results, assets(results), cautions(results))

    @property
    def scheduled(self) -> pd.DataFrame:
        return self.assets[self.assets.year.notna()]

    @property
    def headline(self) -> str:
        results, built = self.results, self.scheduled
        if not results.has_schedule:
            return "No schedule was found."
        # The schedule says nothing of years that it cannot serve.
        last_year = results.plan_costs.year.max()
        if built.empty:
            offered = len(results.case.candidates) or results.case.generators.build_cost.count()
            return (
                f"Build nothing up to {last_year}{'' if offered else ': there are no candidates'}."
            )
        nouns = {"circuit": "circuit", "unit": "generating unit"}
        counts = built.asset.value_counts().sort_index()
        what = " and ".join(wording.count(n, nouns[asset]) for asset, n in counts.items())
        first, last = built.year.min(), built.year.max()
        when = f"by {first}" if first == last else f"between {first} and {last}"
        return f"Build {what} {when}, investing {wording.money(built.cost.sum())}."

    @property
    def proof(self) -> str:
        outcome, summary = self.results.outcome, self.results[SUMMARY]
        solved = (summary.status == "solved").sum()
        years = f"{solved} of {wording.count(len(summary), 'year')} solved"
        if summary.gap.notna().any():
            years += f", worst gap {wording.gap(summary.gap.max())}"
        if not self.results.has_schedule:
            return f"{years}."
        cost = wording.money(outcome.present_cost)
        return f"Present cost {cost}, {wording.proof(outcome.gap)}; {years}."

    @property
    def text(self) -> str:
        lines = [self.proof, *self._what_and_when()]
        lines += [f"Warning: {caution}" for caution in self.cautions[:_PRINTED_CAUTIONS]]
        if (unprinted := len(self.cautions) - _PRINTED_CAUTIONS) > 0:
            lines.append(f"The report has {wording.count(unprinted, 'more warning')}.")
        wrapper = textwrap.TextWrapper(_WIDTH, "  ", "    ", break_on_hyphens=False)
        body = [wrapper.fill(wording.one_line(line)) for line in lines]
        return "\n".join([wording.one_line(f"{self.results.name}: {self.headline}"), *body, ""])

    def _what_and_when(self) -> list[str]:
        dated = [
            f"{row.name} in {row.year} ({'none' if pd.isna(row.first_year) else row.first_year})"
            for row in self.scheduled.itertuples()
        ]
        others = [
            f"{row.name} ({row.first_year})"
            for row in self.assets[self.assets.year.isna()].itertuples()
        ]
        lists = {"Schedule (first year needed)": dated, "Only in yearly plans": others}
        return [
            f"{title}: {wording.listed(items, _PRINTED_ASSETS)}."
            for title, items in lists.items()
            if items
        ]
