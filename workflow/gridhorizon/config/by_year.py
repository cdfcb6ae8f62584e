"""A setting that is one number, or a path by year."""

import numpy as np


def value_in(path: float | dict[int, float], year: int) -> float:
    """A number, or a path by year that is interpolated, and level past its ends."""
    if not isinstance(path, dict):
        return path
    years = sorted(path)
    return float(np.interp(year, years, [path[known] for known in years]))
