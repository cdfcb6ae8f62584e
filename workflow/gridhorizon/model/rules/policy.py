"""A price on CO2, and yearly targets for CO2 and renewable energy."""

from gridhorizon.config.by_year import value_in
from gridhorizon.model.dispatch import YearlyLimit
from gridhorizon.model.statement import Given, Statement


def state(statement: Statement, given: Given) -> None:
    generators, policy, limits = given.case.generators, given.policy, given.case.limits
    emitted = statement.weights("generators", generators["co2_t_per_mwh"])
    statement.charge(value_in(policy.co2_price, given.year) * emitted)

    if share := value_in(policy.renewable_share, given.year):
        # Losses count against it, or the target could be met by burning energy.
        green = (
            statement.weights("generators", generators["kind"] == "renewable") - statement.losses
        )
        demand_mwh = given.demand_mwh
        statement.limit_year(
            YearlyLimit("renewable_share", -green, -share * demand_mwh, -demand_mwh, "{:.2%}")
        )

    of_the_case = dict(zip(limits["setting"], limits["value"], strict=True))
    cap = of_the_case.get("co2_cap") if policy.co2_cap is None else policy.co2_cap
    if cap is not None:
        statement.limit_year(
            YearlyLimit("co2_cap", emitted, value_in(cap, given.year), form="{:,.0f} t")
        )
