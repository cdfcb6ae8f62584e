"""Writes synthetic_curve.csv: load, wind and solar for one day in each fortnight of a year.

Nothing here is measured. The shapes are plausible for a northern grid that peaks on winter
evenings, when there is no sun.
"""

from pathlib import Path

import numpy as np
import pandas as pd

SEED = 24
DAYS = 26
DAYS_STOOD_FOR = 14


def synthetic_curve() -> pd.DataFrame:
    rng = np.random.default_rng(SEED)
    day, hour = np.divmod(np.arange(DAYS * 24), 24)
    winter = np.cos(2 * np.pi * day / DAYS)

    def bump(at_hour: float, width_hours: float) -> np.ndarray:
        return np.exp(-(((hour - at_hour) / width_hours) ** 2))

    load = (0.6 + 0.2 * bump(11, 4) + 0.35 * bump(19, 3)) * (1 + 0.12 * winter)
    load *= rng.normal(1, 0.03, DAYS)[day]
    weather = rng.normal(0, 1.2, DAYS)[day] + rng.normal(0, 0.3, len(hour))
    wind = 1 / (1 + np.exp(0.7 - 0.4 * winter - weather))
    solar = bump(12, 3.5 - winter) * (0.75 - 0.2 * winter) * rng.uniform(0.6, 1, DAYS)[day]
    columns = {"hours": DAYS_STOOD_FOR, "load": load / load.max(), "wind": wind, "solar": solar}
    return pd.DataFrame(columns).round(2)


if __name__ == "__main__":
    synthetic_curve().to_csv(Path(__file__).with_suffix(".csv"), index=False, lineterminator="\n")
