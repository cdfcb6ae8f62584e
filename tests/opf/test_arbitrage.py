"""What a store earns at given prices, against a plain LP."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from gridhorizon.lp.effort import Effort
from gridhorizon.model.chronology import chronology_of
from gridhorizon.model.stores import Stores
from gridhorizon.opf import arbitrage
from gridhorizon.opf.arbitrage import Arbitrage
from tests.grids import random_case, with_calendar, with_cycles, with_storage
from tests.oracle import Lp, add_store, given
from tests.stages import sweep


def earned_by_lp(case, store, price):
    lp, supplies = Lp(), [{store.bus: []} for _ in price]
    add_store(lp, case, store, 1, supplies, [])
    for supply, per_mwh, hours in zip(supplies, price, case.load_curve["hours"], strict=True):
        for variable, sign in supply[store.bus]:
            lp.costs[variable] -= sign * per_mwh * hours / 8760
    return -8760 * lp.minimum()


def arbitrage_of(case, store, price):
    gain = csr_array([[store.charge_efficiency, -1 / store.discharge_efficiency, 1]])
    chronology = chronology_of(case, given(store.cycle, ""), store.standing_loss)
    one = Stores(
        gain, np.array([store.energy_mwh]), np.zeros(1, int), np.zeros(1, int), (chronology,)
    )
    inflow = case.load_curve.get(given(store.inflow_profile, ""), 0 * price) * store.max_mw
    most = np.broadcast_arrays(given(store.charge_mw, store.max_mw), store.max_mw, inflow)
    earning = np.array([-price, price - store.cost_per_mwh, 0 * price])
    earning *= case.load_curve["hours"].to_numpy()
    return Arbitrage(one, earning.T, 0 * earning.T, np.transpose(most))


@pytest.mark.parametrize("order", ["cycles", "calendar", "days"])
@pytest.mark.parametrize("seed", sweep(range(60), 10))
def test_both_methods_find_what_an_lp_does_and_any_water_values_bound_it(seed, order, monkeypatch):
    rng = np.random.default_rng(seed)
    case = random_case(seed, profiles=True, blocks=int(rng.choice([2, 3, 16, 33, 64])))
    case = with_cycles(with_storage(case, seed), seed)
    case = case if order == "cycles" else with_calendar(case, seed, days=order == "days")
    # Real prices have ties, spikes and spells below zero.
    price = rng.choice([-20, 0, 0, 30, 30, 1e4, *rng.uniform(0, 90, 9)], len(case.load_curve))
    for store in case.storage.itertuples():
        truth, found = earned_by_lp(case, store, price), arbitrage_of(case, store, price)
        for blocks_for_an_lp in (0, 1000):
            monkeypatch.setattr(arbitrage, "_BLOCKS_FOR_AN_LP", blocks_for_an_lp)
            assert found.best(Effort()) == pytest.approx(truth, rel=1e-7, abs=5)
        rows = found.store.chronology(0).matrix.shape[0]
        assert found.at(rng.normal(0, 3e4, rows)) >= truth - 1e-2
