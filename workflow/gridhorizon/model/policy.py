"""Yearly targets, each a limit on a weighted sum of the year's generation."""

from dataclasses import dataclass
from typing import Literal

from gridhorizon.config.by_year import value_in
from gridhorizon.config.settings import Policy
from gridhorizon.model.arrays import Floats, Integers
from gridhorizon.store.case import Case


@dataclass(frozen=True)
class EnergyLimit:
    """Σ hours × Σ offers `per_mwh` × output ≤ `most`."""

    setting: Literal["renewable_share", "co2_cap"]
    per_mwh: Floats
    most: float
    per_setting: float  # what the sum changes by when the setting rises by 1


def energy_limits(
    case: Case, policy: Policy, year: int, offer_generator: Integers, demand_mwh: float
) -> tuple[EnergyLimit, ...]:
    generators = case.generators.iloc[offer_generator]
    limits = []
    if share := value_in(policy.renewable_share, year):
        renewable = (generators["kind"] == "renewable").to_numpy(float)
        limits.append(EnergyLimit("renewable_share", -renewable, -share * demand_mwh, -demand_mwh))
    if policy.co2_cap is not None:
        emitted = generators["co2_t_per_mwh"].to_numpy(float)
        limits.append(EnergyLimit("co2_cap", emitted, value_in(policy.co2_cap, year), 1.0))
    return tuple(limits)
