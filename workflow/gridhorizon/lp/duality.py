"""Bounds that are true whatever a solver's tolerances (Neumaier and Shcherbina, 2004)."""

import numpy as np

from gridhorizon.lp.arrays import Floats

_ROUNDING = 1e-14  # of the terms that are summed


def usable(dual: Floats, lower: Floats, upper: Floats) -> Floats:
    """The duals, with 0 for any whose sign calls for a bound that its row does not have."""
    return np.where(np.isfinite(np.where(dual > 0, lower, upper)), dual, 0.0)


def least_sum(price: Floats, lower: Floats, upper: Floats) -> float:
    """The least that `price` @ x can be between the bounds, less what rounding could have added.

    For any duals at all, this for the rows plus this for the reduced costs is a lower bound.
    """
    terms = price * np.where(price > 0, lower, np.where(price < 0, upper, 0.0))
    return float(terms.sum() - _ROUNDING * abs(terms).sum())
