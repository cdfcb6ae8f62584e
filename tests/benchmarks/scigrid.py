"""One hour of PyPSA's scigrid-de, with no storage, under every outage that leaves it whole."""

import os
import time
from pathlib import Path

import yaml

HOUR, VOLL = 12, 10_000


def network_file():
    return Path(os.environ.get("GRIDHORIZON_TEST_DATA", "."), "systems/pypsa/scigrid-de.nc")


def one_hour():
    import pypsa

    network = pypsa.Network(network_file())
    network.remove("StorageUnit", network.storage_units.index)
    network.set_snapshots(network.snapshots[[HOUR]])
    # PyPSA's outage takes a whole line, and ours one circuit.
    network.calculate_dependent_values()
    network.lines["num_parallel"], network.lines["type"] = 1.0, ""
    return network


def write_study(folder):
    if network_file().exists():
        one_hour().export_to_netcdf(folder / "scigrid.nc")
        study = {
            "case": "scigrid.nc",
            "candidates": "none",
            "horizon": {"last_year": 2024},
            "security": {"contingencies": "lines"},
        }
        (folder / "scigrid.yaml").write_text(yaml.safe_dump({"studies": {"scigrid": study}}))
    return folder / "scigrid.yaml"


def pypsa_secure(network):
    """The hour's cost by `optimize_security_constrained`, and the seconds that it takes."""
    import networkx

    graph = network.graph()
    bridges = {frozenset(ends) for ends in networkx.bridges(graph)}
    branches = network.passive_branches()
    outages = branches.index[
        [{*ends} not in bridges for ends in zip(branches.bus0, branches.bus1, strict=True)]
    ]
    loads = network.loads_t.p_set.iloc[0].groupby(network.loads.bus).sum()
    network.add(
        "Generator",
        "shed " + loads.index,
        bus=loads.index,
        p_nom=loads.to_numpy(),
        marginal_cost=VOLL,
    )
    start_s = time.monotonic()
    options = {"threads": 1, "output_flag": False}
    network.optimize.optimize_security_constrained(branch_outages=outages, solver_options=options)
    return network.objective, time.monotonic() - start_s
