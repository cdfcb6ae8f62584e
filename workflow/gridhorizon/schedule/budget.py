"""The yearly limit on investment."""

from dataclasses import dataclass

import numpy as np

from gridhorizon.config.by_year import value_in
from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.choices import Choices
from gridhorizon.solve.bound.relaxation import Side


@dataclass(frozen=True)
class Budget:
    """The capex allowed in each period. Plans are arrays [period, asset] of what is in service."""

    investment: Floats  # [asset]
    allowance: Floats  # [period]; infinite without a budget
    built: Integers  # [asset]: what is in service before the first period

    @classmethod
    def of(
        cls,
        path: float | dict[int, float] | None,
        base_year: int,
        years: list[int],
        investment: Floats,
    ) -> "Budget":
        """The budget for `years`. Each also gets the budgets of the years skipped before it."""
        nothing = np.zeros(len(investment), dtype=int)
        if path is None:
            return cls(investment, np.full(len(years), np.inf), nothing)
        starts = [min(base_year, years[0]), *(year + 1 for year in years[:-1])]
        spans = [range(start, year + 1) for start, year in zip(starts, years, strict=True)]
        allowance = np.array([sum(value_in(path, year) for year in span) for span in spans])
        return cls(investment, allowance, nothing)

    def after(self, early: Integers) -> "Budget":
        return Budget(self.investment, self.allowance[len(early) :], early[-1])

    @property
    def binds(self) -> bool:
        return bool(np.isfinite(self.allowance).any())

    def allows(self, plans: Integers) -> bool:
        """Whether the plans keep to the budget. They may stop short of the last period."""
        spent = np.diff(plans, axis=0, prepend=[self.built]) @ self.investment
        return bool((spent <= self.allowance[: len(plans)] * (1 + 1e-9)).all())

    def afford(self, plans: Integers, most: Integers, choices: Choices) -> Integers:
        """The plans, moved to fit the budget.

        Each asset goes in the last period with money up to the one that wants it, or else in the
        first with money after that.
        """
        if self.allows(plans):
            return plans
        left, afforded = self.allowance.copy(), np.tile(self.built, (len(plans), 1))
        for wanted, asset in np.argwhere(np.diff(plans, axis=0, prepend=[self.built])):
            for _ in range(plans[wanted, asset] - afforded[-1, asset]):
                bought, is_open = choices.parts(asset), most[:, asset] > 0
                if len(bought) > 1 and afforded[-1, asset]:  # a further circuit follows its project
                    bought, is_open = np.array([asset]), afforded[:, asset] > 0
                price = self.investment[bought].sum()
                if (fits := np.flatnonzero((left >= price) & is_open)).size:
                    period = fits[fits <= wanted].max(initial=fits[0])
                    left[period] -= price
                    afforded[period:, bought] += 1
        return afforded

    def side_rows(self, plans: Integers, window: range) -> Side | None:
        """The limit as rows on the window's plans, with the other periods as they are."""
        if not self.binds:
            return None
        spending = np.eye(len(plans)) - np.eye(len(plans), k=-1)
        outside = plans @ self.investment
        outside[window] = 0
        room = self.allowance - spending @ outside
        room[0] += self.built @ self.investment
        touched = slice(window.start, window.stop + 1)
        return Side(np.kron(spending[touched][:, window], self.investment), room[touched])
