"""pandapower's Newton-Raphson power flow, set up once for a network and run for many injections."""

from typing import Any

import numpy as np

from gridhorizon.ac.branches import Branches
from gridhorizon.formats.extras import quiet
from gridhorizon.formats.network import Network

# All is per unit, so every bus can have the same voltage, and the source need give none.
_NOMINAL_KV = 100.0
_OPTIONS = {"max_iteration": 20, "tolerance_mva": 1e-8, "numba": False}


class Newton:
    """Arrays are by bus. A bus holds its `set_point_pu`, unless that is NaN, at any Mvar.

    An island with no slack bus is not solved: its voltages are NaN.
    """

    def __init__(self, network: Network, set_point_pu: np.ndarray, is_slack: np.ndarray) -> None:
        buses, places = network.buses, np.arange(len(network.buses))
        self._held = places[~np.isnan(set_point_pu)]
        with quiet("pandapower"):
            import pandapower

            self._net = net = pandapower.create_empty_network(sn_mva=network.base_mva)
            pandapower.create_buses(net, len(buses), _NOMINAL_KV)
            _add_branches(net, Branches.of(network))
            pandapower.create_loads(net, places, 0.0)
            pandapower.create_shunts(net, places, -buses["bs"], buses["gs"], vn_kv=_NOMINAL_KV)
            pandapower.create_gens(
                net, self._held, 0.0, set_point_pu[self._held], slack=is_slack[self._held]
            )

    def run(
        self, injected_mva: np.ndarray, start: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """The complex voltages, and the MVA that slack and held buses add; None if it diverges.

        With no voltages to `start` from, it goes on from the last run, which must have converged.
        """
        import pandapower

        net = self._net
        net.load["p_mw"], net.load["q_mvar"] = -injected_mva.real, -injected_mva.imag
        options: dict[str, Any] = {"recycle": {"bus_pq": True, "trafo": False, "gen": False}}
        if start is not None:
            start = np.where(np.isnan(start), 1, start)
            options = {"init_vm_pu": abs(start), "init_va_degree": np.angle(start, deg=True)}
        try:
            with quiet("pandapower"):
                pandapower.runpp(net, **_OPTIONS, **options)
        except (pandapower.LoadflowNotConverged, ArithmeticError):
            return None
        voltage = net.res_bus["vm_pu"] * np.exp(1j * np.radians(net.res_bus["va_degree"]))
        added_mva = np.zeros(len(voltage), complex)
        added_mva[self._held] = (net.res_gen["p_mw"] + 1j * net.res_gen["q_mvar"]).fillna(0)
        return voltage.to_numpy(), added_mva


def _add_branches(net: Any, branches: Branches) -> None:
    """Each is a transformer and two shunts, which is exactly MATPOWER's branch.

    pandapower's own converter sorts branches by nominal voltage, and changes some on the way.
    """
    import pandapower

    impedance, tap = branches.impedance, abs(branches.ratio)
    pandapower.create_transformers_from_parameters(
        net,
        branches.start,
        branches.end,
        sn_mva=net.sn_mva,
        vn_hv_kv=_NOMINAL_KV * tap,
        vn_lv_kv=_NOMINAL_KV,
        vkr_percent=100 * impedance.real,
        vk_percent=100 * np.copysign(abs(impedance), impedance.imag),
        pfe_kw=0,
        i0_percent=0,
        shift_degree=np.angle(branches.ratio, deg=True),
        in_service=branches.is_on,
    )
    end_mva = net.sn_mva * np.conj(branches.shunt) / 2
    for buses, mva in ((branches.start, end_mva / tap**2), (branches.end, end_mva)):
        pandapower.create_shunts(net, buses, mva.imag, mva.real, vn_kv=_NOMINAL_KV)
