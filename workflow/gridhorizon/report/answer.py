"""A study's answer in a few sentences, for the terminal and the top of the page."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.report import alternatives, claims, wording
from gridhorizon.report.assets import assets, inventory, together
from gridhorizon.report.cautions import cautions
from gridhorizon.report.decision import (
    Decision,
    against_waiting,
    has_shared_plan,
    security_in_futures,
    shared_claim,
)
from gridhorizon.report.reasons import reasons
from gridhorizon.report.results import Results
from gridhorizon.schema.schedule_tables import BENEFITS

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
    def unscheduled(self) -> pd.DataFrame:
        return self.assets[self.assets.year.isna()]

    @property
    def headline(self) -> str:
        return f"{self._what_to_build} {claims.invented_generation(self.results)}".strip()

    @property
    def opening(self) -> str:
        """The page's headline. Where there is a shared plan, that is the decision."""
        if has_shared_plan(self.results):
            return f"{self.shared[0]} {claims.invented_generation(self.results)}".strip()
        return self._qualified_headline

    @property
    def _qualified_headline(self) -> str:
        is_a_future = bool(self.results.study.futures.common_until)
        return "If this future were certain: " * is_a_future + self.headline

    @property
    def _what_to_build(self) -> str:
        results, built = self.results, self.scheduled
        if not results.has_schedule:
            return "No schedule was found."
        # The schedule says nothing of years that it cannot serve.
        last_year = results.plan_costs.year.max()
        if built.empty:
            case = results.case
            offered = len(case.candidates) + case.generators.build_cost.count()
            offered += case.storage.build_cost.count()
            return (
                f"Build nothing up to {last_year}{'' if offered else ': there are no candidates'}."
            )
        first, last = built.year.min(), built.year.max()
        when = f"by {first}" if first == last else f"between {first} and {last}"
        return f"Build {inventory(built)} {when}, investing {wording.money(built.cost.sum())}."

    @property
    def proof(self) -> str:
        """With the message of a schedule that serves every year. That of any other is a caution."""
        covers = self.results.outcome.message if self.results.serves_every_year else ""
        return f"{claims.proof(self.results)} {covers}".strip()

    @cached_property
    def decision(self) -> Decision:
        return Decision.of(self.results, self.scheduled)

    @property
    def shared(self) -> list[str]:
        """What the shared plan commits to, costs and risks."""
        results = self.results
        commitment = f"Shared plan: {self.decision.commitment}" if has_shared_plan(results) else ""
        waiting = f"{against_waiting(results)} {security_in_futures(results)}".strip()
        return list(filter(None, [commitment, shared_claim(results), waiting]))

    @property
    def alternatives(self) -> list[str]:
        return list(alternatives.sentences(self.results, len(self.scheduled) > 0))

    @property
    def deferrals(self) -> list[str]:
        rows = reasons(self.results, BENEFITS).dropna(subset="defers")
        marks = rows.accuracy.notna().map({True: " (estimated)", False: ""})
        return list(rows.label + " defers " + rows.defers + marks + ".") if len(rows) else []

    @property
    def text(self) -> str:
        lines = [*self._what_and_when(), self.proof, *self.alternatives, *self.shared]
        lines += [f"Warning: {caution}" for caution in self.cautions[:_PRINTED_CAUTIONS]]
        if (unprinted := len(self.cautions) - _PRINTED_CAUTIONS) > 0:
            lines.append(f"The report has {counted(unprinted, 'more warning')}.")
        wrapper = textwrap.TextWrapper(_WIDTH, "  ", "    ", break_on_hyphens=False)
        body = [wrapper.fill(wording.one_line(line)) for line in lines]
        title = wording.one_line(f"{self.results.name}: {self._qualified_headline}")
        return "\n".join([title, *body, ""]).replace(wording.NO_BREAK, " ")

    def _what_and_when(self) -> Iterator[str]:
        dated = [
            f"{row.label} in {row.year} ({'none' if pd.isna(row.needed) else row.needed})"
            for row in together(self.scheduled).itertuples()
        ]
        others = [f"{row.label} ({row.needed})" for row in together(self.unscheduled).itertuples()]
        if dated:
            yield f"Schedule (first year needed): {wording.listed(dated, _PRINTED_ASSETS)}."
        if (self.scheduled.decide_by < self.scheduled.year).any():
            yield f"The first decision is due by {self.scheduled.decide_by.min()}."
        yield from self.deferrals
        if others:
            yield f"Only in yearly plans: {wording.listed(others, _PRINTED_ASSETS // 2)}."
