"""Numbers the buses for the formats that have no text ids."""

import numpy as np
import pandas as pd

# MATPOWER makes an array as long as the greatest bus number.
MATPOWER_MOST, PSSE_MOST = 9_999_999, 999_997


def bus_numbers(ids: pd.Series, most: int) -> pd.Series:
    """By id. One that is a number up to `most` is kept; the others follow it, or else fill gaps."""
    numbers = ids.where(ids.str.fullmatch("[1-9][0-9]{0,8}").astype(bool), "0").astype(int)
    is_other = ~numbers.between(1, most)
    kept, count = numbers[~is_other].to_numpy(), int(is_other.sum())
    first = kept.max(initial=0) + 1
    free = np.arange(first, first + count)
    if first + count > most + 1:
        free = np.setdiff1d(np.arange(1, len(ids) + 1), kept)[:count]
    numbers[is_other] = free
    return numbers.set_axis(ids)
