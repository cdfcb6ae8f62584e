"""Local search: add, drop and swap assets, in the order of their marginal values."""

from collections.abc import Iterator

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.plan import Plan
from gridhorizon.opf.evaluator import Evaluator
from gridhorizon.solve import tuning
from gridhorizon.solve.search.ranking import Ranking
from gridhorizon.solve.year_model import YearModel


class LocalSearch:
    """Holds the plan that it has reached, so that running out of time loses nothing."""

    def __init__(self, model: YearModel) -> None:
        self._model, self._ranking = model, Ranking(model.problem)
        self.plan, self._barred = model.problem.nothing_built, list[int]()
        # How each asset stood when that move last failed for it.
        self._value_at_add, self._use_at_drop, self._use_at_swap = np.full(
            (3, len(self.plan)), np.nan
        )

    def descend(self, start: Plan, thorough: bool = True, barred: Integers | None = None) -> Plan:
        """A local optimum under merged blocks. `barred` assets are not added."""
        self.plan = self._model.problem.choices.allowed(start)
        self._barred = [] if barred is None else barred.tolist()
        if barred is None and self._model.is_large:
            while self._add_many():
                pass
        while self._add([], tuning.FEW_MISSES) | self._drop() or (
            thorough and (self._add([], tuning.MANY_MISSES) | self._swap())
        ):
            pass
        return self.plan

    def _move_to(self, plan: Plan) -> bool:
        guide = self._model.guide
        present = guide.score(self.plan)
        if better := guide.beats(plan, present):
            self.plan = plan
        return better

    def _move(self, plan: Plan, asset: int, by: int) -> bool:
        return any(map(self._move_to, self._model.problem.moves(plan, asset, by)))

    def _best_adds(self, plan: Plan, barred: list[int]) -> list[int]:
        ranked = self._ranking.adds(plan, self._model.guide.marginal_values(plan))
        return [
            asset for asset in ranked.tolist() if asset not in barred and asset not in self._barred
        ]

    def _add_many(self) -> bool:
        """Adds an asset for each binding limit at once, on a grid too large to try each."""
        assets = self._ranking.apart(self.plan, self._model.guide.marginal_values(self.plan))
        while len(assets) >= tuning.FEWEST_ADDED_TOGETHER:
            plan = self.plan
            for asset in assets[::-1].tolist():
                plan = self._model.problem.moves(plan, asset, 1)[0]
            if self._move_to(plan):
                return True
            assets = assets[: len(assets) // 3]
        return False

    def _add(self, barred: list[int], misses_allowed: int) -> bool:
        start, misses = self.plan, 0
        while misses < misses_allowed and (assets := self._best_adds(self.plan, barred)):
            asset = assets[0]
            value = self._model.guide.marginal_values(self.plan).likely[asset]
            if not _alike(value, self._value_at_add[asset]):
                if self._move(self.plan, asset, 1):
                    misses = 0
                    continue
                self._value_at_add[asset] = value
            misses += 1
            barred.append(asset)
        return self.plan is not start

    def _built(self, evaluator: Evaluator) -> list[int]:
        """The built assets, those of least marginal value for their cost first."""
        built = np.flatnonzero(self.plan)
        surplus = evaluator.marginal_values(self.plan).likely - evaluator.problem.annual_cost
        return built[np.argsort(surplus[built], kind="stable")].tolist()

    def _worth_trying(self, use_when_tried: Floats) -> Iterator[int]:
        """Built assets, but for those that resisted this move when they were used much as now."""
        guide = self._model.guide
        for asset in self._built(guide):
            use = guide.marginal_values(self.plan).use_mw[asset]
            if self.plan[asset] and not _alike(use, use_when_tried[asset]):
                before = self.plan
                yield asset
                use_when_tried[asset] = use if self.plan is before else np.nan

    def _drop(self) -> bool:
        start = self.plan
        for asset in self._worth_trying(self._use_at_drop):
            while self.plan[asset] and self._move(self.plan, asset, -1):
                pass
        return self.plan is not start

    def _swap(self) -> bool:
        start = self.plan
        for asset in self._worth_trying(self._use_at_swap):
            fewer = self._model.problem.moves(self.plan, asset, -1)[0]
            for other in self._best_adds(fewer, [asset])[: tuning.SWAPS_TRIED]:
                if self._move(fewer, other, 1):
                    break
        return self.plan is not start

    def polish(self, start: Plan) -> Iterator[Plan]:
        """Yields better and better plans, until no drop is free and no well-ranked add pays.

        They are judged over all blocks; or, in a year of hours, over its finer groups.
        """
        self.plan, close_calls_only = start, True
        moves, most = self._model.problem.moves, self._model.problem.most
        while True:
            start = self.plan
            for asset, by in self._single_steps():
                if 0 <= self.plan[asset] + by <= most[asset] and any(
                    self._step(plan, by, close_calls_only) for plan in moves(self.plan, asset, by)
                ):
                    yield self.plan
            if self.plan is start and (self._model.is_hourly or not close_calls_only):
                return
            # Each gain means checking every step again, so the likely gains are taken first.
            close_calls_only = self.plan is not start

    def _single_steps(self) -> Iterator[tuple[int, int]]:
        fine, problem = self._model.fine, self._model.problem
        yield from ((asset, -1) for asset in self._built(fine))
        # LMPs show only part of what a circuit does after an outage.
        least_hope = -1.0 if problem.contingencies.studied else 1.0
        adds = tuning.POLISH_ADDS // (4 if self._model.is_hourly else 1)
        ranked = self._ranking.adds(self.plan, fine.marginal_values(self.plan), least_hope)
        yield from ((asset, 1) for asset in ranked[:adds].tolist())

    def _step(self, plan: Plan, by: int, close_calls_only: bool) -> bool:
        """Takes the step if it pays. Most fail on merged blocks, which never overstate a cost."""
        model = self._model
        if close_calls_only:
            now = model.guide.score(self.plan)
            annual_cost = float(model.problem.annual_cost @ abs(plan - self.plan))
            close = now._replace(charge=now.charge + tuning.CLOSE_CALL * annual_cost)
            if model.guide.score(plan, close) > close:
                return False
        present = model.fine.score(self.plan)
        scores = (level.score(plan, present) for level in (model.merged, model.fine))
        if taken := all(
            score.beats(present) if by > 0 else not present.beats(score) for score in scores
        ):
            self.plan = plan
        return taken


def _alike(now: float, then: float) -> bool:
    return bool(abs(now - then) < tuning.NOTICEABLE * abs(now))
