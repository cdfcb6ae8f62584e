"""The yearly limit on investment."""

from dataclasses import dataclass

import numpy as np

from gridhorizon.config.by_year import value_in
from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.choices import Choices
from gridhorizon.solve.bound.relaxation import Side


@dataclass(frozen=True)
class Budget:
    """Plans here are arrays [period, asset] of what is in service."""

    investment: Floats  # [asset]
    allowance: Floats  # [period]; infinite without a budget

    @classmethod
    def of(
        cls,
        path: float | dict[int, float] | None,
        base_year: int,
        years: list[int],
        investment: Floats,
    ) -> "Budget":
        """A year spends the budgets of all since the one before it, or since the base year."""
        if path is None:
            return cls(investment, np.full(len(years), np.inf))
        starts = [min(base_year, years[0]), *(year + 1 for year in years[:-1])]
        spans = [range(start, year + 1) for start, year in zip(starts, years, strict=True)]
        return cls(investment, np.array([sum(value_in(path, y) for y in span) for span in spans]))

    @property
    def binds(self) -> bool:
        return bool(np.isfinite(self.allowance).any())

    def allows(self, plans: Integers) -> bool:
        spent = np.diff(plans @ self.investment, prepend=0)
        return bool((spent <= self.allowance * (1 + 1e-9)).all())

    def afford(self, plans: Integers, most: Integers, choices: Choices) -> Integers:
        """Each circuit as late as there is money before it is wanted; else as soon as there is."""
        if self.allows(plans):
            return plans
        left, afforded = self.allowance.copy(), np.zeros_like(plans)
        for wanted, asset in np.argwhere(np.diff(plans, axis=0, prepend=0)):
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
        touched = slice(window.start, window.stop + 1)
        return Side(np.kron(spending[touched][:, window], self.investment), room[touched])
