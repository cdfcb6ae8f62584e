"""How a plan's stores run, and the week in which they are needed most."""

import numpy as np
import pandas as pd

from gridhorizon.lp.arrays import Flags, Floats
from gridhorizon.model.equipment import generators, storage
from gridhorizon.model.plan import assets_by_row, counts
from gridhorizon.opf.operation import Operation
from gridhorizon.schema.blocks import ByBlock
from gridhorizon.schema.case import Case
from gridhorizon.schema.chronology import calendar_rows, has_days, is_ordered, span_numbers
from gridhorizon.schema.generators import in_service
from gridhorizon.schema.year_tables import HARDEST_WEEK, STORAGE_USE

_NOTICEABLE = 1e-6  # of a store's power
_STORES_NAMED = 3


class StoreUse:
    """Of a feasible operation over all blocks. Arrays are [block, store in service].

    A representative day shows the state of charge on its own date.
    """

    def __init__(self, case: Case, operation: Operation) -> None:
        self._case, self._operation, problem = case, operation, operation.problem
        assets = assets_by_row(case, "store")
        units = counts(operation.plan, assets) * in_service(case.storage, problem.year)
        live = (units > 0) & is_ordered(case)
        self._stores = case.storage.assign(units=counts(operation.plan, assets, existing=0))[live]
        idle: Floats = np.zeros((problem.block_count, 0))
        self._mw = dict.fromkeys(storage.FIGURES, idle)
        idle = np.zeros((len(case.chronology), 0))
        self._in_order: dict[str, Floats] = dict.fromkeys(storage.FIGURES, idle)
        if live.any():
            every = storage.running(case, problem.dispatch, operation.dispatch_mw, units)
            self._in_order = {name: values[:, live] for name, values in every.items()}
            rows = calendar_rows(case)
            self._mw = {name: values[rows] for name, values in self._in_order.items()}

    @property
    def _both_ways(self) -> Flags:
        least_mw = _NOTICEABLE * self._stores["max_mw"].to_numpy(float)
        return np.minimum(self._mw["charge_mw"], self._mw["discharge_mw"]) > least_mw

    def by_block(self) -> ByBlock:
        year, blocks = self._operation.problem.year, self._case.load_curve["block"]
        return ByBlock(year, blocks, self._stores[["storage"]], self._mw)

    def by_year(self) -> pd.DataFrame:
        hours = self._operation.hours
        return STORAGE_USE.frame(
            self._stores[["storage", "bus", "units"]].assign(
                year=self._operation.problem.year,
                charged_mwh=hours @ self._mw["charge_mw"],
                discharged_mwh=hours @ self._mw["discharge_mw"],
                spilled_mwh=hours @ self._mw["spill_mw"],
                peak_stored_mwh=self._in_order["stored_mwh"].max(axis=0, initial=0),
                both_ways_hours=hours @ self._both_ways,
            )
        )

    def burning(self) -> list[str]:
        """At a negative price the LP charges and discharges at once, to lose power."""
        both, blocks = self._both_ways, self._case.load_curve["block"]
        guilty = np.flatnonzero(both.any(axis=0))
        sentences = [
            f"Store {self._stores['storage'].iloc[at]} charges and discharges at once in "
            f"{self._operation.hours @ both[:, at]:,.0f} h, first in block "
            f"{blocks.iloc[both[:, at].argmax()]}, to burn a surplus in its losses."
            for at in guilty[:_STORES_NAMED]
        ]
        more = len(guilty) - _STORES_NAMED
        return sentences + [f"So do {more} more."] * (more > 0)

    def hardest_week(self) -> pd.DataFrame:
        """The seven days that shed most or, if none do, that need most fossil and stored energy."""
        case, operation, problem = self._case, self._operation, self._operation.problem
        if has_days(case) or not is_ordered(case):
            return HARDEST_WEEK.frame()
        output_mw = generators.output(case, problem.dispatch, operation.dispatch_mw)
        is_green = (case.generators["kind"] == "renewable").to_numpy(bool)
        step_hours = case.chronology["step_hours"].to_numpy(float)
        rows = case.chronology.assign(
            year=problem.year,
            block=case.load_curve["block"].array,
            demand_mw=problem.load_pu * problem.base_mva,
            fossil_mw=output_mw @ ~is_green,
            renewable_mw=output_mw @ is_green,
            shed_mw=operation.unserved_mw,
            **{name: mw.sum(axis=1) for name, mw in self._in_order.items() if name != "spill_mw"},
        )
        day = span_numbers(step_hours, "day")

        def by_week(power_mw: pd.Series) -> Floats:
            days_mwh = np.bincount(day, power_mw * step_hours)
            return np.convolve(days_mwh, np.ones(min(7, len(days_mwh))), "valid").round(3)

        strain = by_week(rows["fossil_mw"] + rows["discharge_mw"]), by_week(rows["shed_mw"])
        first = np.lexsort(strain)[-1]
        return HARDEST_WEEK.frame(rows[(day >= first) & (day < first + 7)])
