"""Writes synthetic_curve.csv: load, wind and solar for three typical days, in steps of six hours.

Nothing here is measured. The shapes are plausible for a northern grid that peaks on calm winter
evenings, when there is no sun.
"""

from pathlib import Path

import numpy as np
import pandas as pd

STEP_HOURS = 6
LOAD, SUN = np.array([0.6, 0.8, 0.8, 1]), np.array([0, 0.7, 1, 0])
# How many days each stands for, its peak load, its wind, and its sun at noon.
DAYS = {
    "calm winter": (20, 1, 0.08, 0.2),
    "windy winter": (150, 0.9, 0.55, 0.25),
    "summer": (195, 0.8, 0.25, 0.7),
}


def synthetic_curve() -> pd.DataFrame:
    days = [
        pd.DataFrame(
            {"cycle": name, "step_hours": STEP_HOURS, "hours": count * STEP_HOURS}
            | {"load": peak * LOAD, "wind": wind, "solar": noon * SUN}
        )
        for name, (count, peak, wind, noon) in DAYS.items()
    ]
    return pd.concat(days, ignore_index=True).round(3)


if __name__ == "__main__":
    synthetic_curve().to_csv(Path(__file__).with_suffix(".csv"), index=False, lineterminator="\n")
