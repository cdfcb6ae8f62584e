"""Local search by price: add, drop and swap circuits, in the order that their worth suggests."""

import numpy as np

from gridhorizon.model.arrays import Integers, Plan, changed
from gridhorizon.solve.ranking import Ranking
from gridhorizon.solve.year_model import Appraiser, Score, YearModel

_ADDS_TRIED = 6
_SWAPS_TRIED = 2
_POLISH_ADDS_TRIED = 60


class Search:
    """Holds the plan that it has reached, so that running out of time loses nothing."""

    def __init__(self, model: YearModel) -> None:
        self._model, self._ranking = model, Ranking(model.problem)
        self.plan = model.problem.nothing_built

    def descend(self, start: Plan, swaps: bool = True, barred: Integers | None = None) -> Plan:
        """A local optimum under merged blocks. `barred` assets are not added at first."""
        self.plan = start
        if barred is not None:
            self._add(barred)
        while self._add() | self._drop() or (swaps and self._swap()):
            pass
        return self.plan

    def _move_to(self, plan: Plan) -> bool:
        merged = self._model.merged
        present = merged.score(self.plan)
        if better := merged.score(plan).beats(present):
            self.plan = plan
        return better

    def _best_adds(self, plan: Plan, barred: Integers | list[int]) -> list[int]:
        ranked = self._ranking.adds(plan, self._model.merged.appraise(plan))
        return [asset for asset in ranked.tolist() if asset not in barred]

    def _add(self, barred: Integers | None = None) -> bool:
        start, failed = self.plan, [] if barred is None else barred.tolist()
        misses = 0
        while misses < _ADDS_TRIED and (assets := self._best_adds(self.plan, failed)):
            if self._move_to(changed(self.plan, assets[0], 1)):
                misses = 0
            else:
                misses += 1
                failed.append(assets[0])
        return self.plan is not start

    def _built(self, appraiser: Appraiser) -> Integers:
        """The least useful for their cost first."""
        built = np.flatnonzero(self.plan)
        surplus = (appraiser.appraise(self.plan).likely_worth - appraiser.problem.annual_cost)[
            built
        ]
        return built[np.argsort(surplus, kind="stable")]

    def _drop(self) -> bool:
        start = self.plan
        for asset in self._built(self._model.merged):
            while self.plan[asset] and self._move_to(changed(self.plan, asset, -1)):
                pass
        return self.plan is not start

    def _swap(self) -> bool:
        start = self.plan
        for asset in self._built(self._model.merged):
            fewer = changed(self.plan, asset, -1)
            for other in self._best_adds(fewer, [asset])[:_SWAPS_TRIED]:
                if self._move_to(changed(fewer, other, 1)):
                    break
        return self.plan is not start

    def better_neighbour(self, plan: Plan) -> Plan | None:
        """One drop that does not cost more over all blocks, or one add that costs less."""
        model, self.plan = self._model, plan
        appraisal = model.exact.appraise(plan)
        for asset in self._built(model.exact):
            if self._passes(fewer := changed(plan, asset, -1), appraisal.score, or_ties=True):
                return fewer
        # Prices show only part of what a circuit does after an outage.
        least_hope = -1.0 if model.problem.outages.studied.size else 1.0
        for asset in self._ranking.adds(plan, appraisal, least_hope)[:_POLISH_ADDS_TRIED]:
            if self._passes(more := changed(plan, asset, 1), appraisal.score, or_ties=False):
                return more
        return None

    def _passes(self, plan: Plan, score: Score, or_ties: bool) -> bool:
        """Merged blocks never overstate a cost, so most plans fail without the full LP."""
        scores = (level.score(plan) for level in (self._model.merged, self._model.exact))
        return all(not score.beats(own) if or_ties else own.beats(score) for own in scores)
