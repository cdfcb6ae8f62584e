"""What a case's stores can take in."""

import numpy as np
import pandas as pd


def charge_mw(stores: pd.DataFrame) -> pd.Series:
    return stores["charge_mw"].fillna(stores["max_mw"])


def inflow_mw(stores: pd.DataFrame, load_curve: pd.DataFrame) -> np.ndarray:
    """The inflow of each unit, [block, store]."""
    shares = np.zeros((len(load_curve), len(stores)))
    for at, profile in enumerate(stores["inflow_profile"].fillna("")):
        if profile:
            shares[:, at] = load_curve[profile]
    return shares * stores["max_mw"].to_numpy(float)
