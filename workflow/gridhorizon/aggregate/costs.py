"""Each year's cost, split into its parts and discounted."""

import pandas as pd

from gridhorizon.aggregate.tables import YEARLY_COSTS
from gridhorizon.config.settings import Economics, Horizon


def yearly_costs(costs: pd.DataFrame, horizon: Horizon, economics: Economics) -> pd.DataFrame:
    weight = costs.year.map(horizon.weights(economics.discount_rate))
    return YEARLY_COSTS.frame(
        costs[["year", "operating_cost", "upkeep_cost", "total_cost"]].assign(
            annual_investment_cost=costs.total_cost - costs.operating_cost - costs.upkeep_cost,
            weight=weight,
            discounted_cost=weight * costs.total_cost,
        )
    )
