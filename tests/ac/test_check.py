"""ac_check.parquet, against PYPOWER's AC power flow on the exported file."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from tests.export.scheduled import exported, pypower_flow
from tests.formats.cases import TRIANGLE, pglib_case

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")

ONE_YEAR = {"last_year": 2024}


def checked(root, case, **settings):
    if isinstance(case, str):
        (root / "case.m").write_text(case)
        case = root / "case.m"
    folder = exported(root, case, horizon=ONE_YEAR, **settings)
    return folder, pd.read_parquet(folder.root / "ac_check.parquet").iloc[0]


@pytest.mark.parametrize(
    "case",
    [
        lambda: pglib_case("case118_ieee"),
        lambda: pglib_case("case89_pegase"),
        lambda: TRIANGLE + "mpc.branch(2, [4 9 10]) = [-0.05 0.95 2]; mpc.bus(3, 5:6) = [4 -60];",
    ],
    ids=["taps", "phase shifters", "negative reactance"],
)
def test_it_equals_pypowers_ac_power_flow(tmp_path, case):
    pytest.importorskip("pandapower")
    folder, ours = checked(tmp_path, case())
    solved = pypower_flow(folder, 2024, "runpf")
    voltage, most, least = solved["bus"][:, [7, 11, 12]].T
    rating, sent_mw, sent_mvar, back_mw, back_mvar = solved["branch"][:, [5, 13, 14, 15, 16]].T
    loading = np.maximum(np.hypot(sent_mw, sent_mvar), np.hypot(back_mw, back_mvar)) / rating
    assert ours.status == "converged"
    assert [
        ours.min_voltage_pu,
        ours.max_voltage_pu,
        ours.worst_loading,
        ours.losses_mw,
    ] == pytest.approx(
        [voltage.min(), voltage.max(), loading.max(), (sent_mw + back_mw).sum()], rel=1e-5
    )
    assert ours.overloads == (loading > 1.0001).sum()
    assert ours.voltage_violations == ((voltage < least) | (voltage > most)).sum()


def test_a_voltage_that_sags_is_named(tmp_path):
    pytest.importorskip("pandapower")
    _, ours = checked(tmp_path, TRIANGLE + "mpc.bus(3, 4) = 90;")
    assert ours.voltage_violations == 1
    assert "at bus 3" in ours.message


def test_islands_are_solved_each_on_its_own(tmp_path):
    pytest.importorskip("pandapower")
    _, ours = checked(
        tmp_path, TRIANGLE + "mpc.branch(:, 11) = [0; 1; 0]; mpc.bus(3, 3:4) = [9 3];"
    )
    assert (ours.status, ours.max_voltage_pu) == ("converged", pytest.approx(1.02))


def test_a_grid_that_holds_only_in_dc_diverges(tmp_path):
    pytest.importorskip("pandapower")
    assert checked(tmp_path, TRIANGLE + "mpc.bus(3, 4) = 900;")[1].status == "diverged"


def test_a_missing_extra_names_the_command_that_installs_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandapower", None)
    _, ours = checked(tmp_path, TRIANGLE)
    assert ours.status == "skipped"
    assert 'pip install ".[pandapower]"' in ours.message


def test_iron_losses_count_as_in_pandapower(tmp_path):
    pandapower = pytest.importorskip("pandapower")
    net = pandapower.create_empty_network()
    high, low = (pandapower.create_bus(net, kv) for kv in (110, 20))
    pandapower.create_ext_grid(net, high)
    pandapower.create_load(net, low, 10, 2)
    pandapower.create_transformer(net, high, low, "25 MVA 110/20 kV", parallel=2)
    pandapower.to_json(net, str(tmp_path / "net.json"))
    pandapower.runpp(net, numba=False)
    _, ours = checked(tmp_path, tmp_path / "net.json")
    assert ours.losses_mw == pytest.approx(net.res_trafo.pl_mw.sum(), rel=1e-5)


def test_each_island_has_its_own_reference(tmp_path):
    pytest.importorskip("pandapower")
    apart = """mpc.bus = [mpc.bus; mpc.bus]; mpc.bus(4:6, 1) = [4; 5; 6];
    mpc.gen = [mpc.gen; mpc.gen]; mpc.gen(3:4, 1) = [4; 5];
    mpc.gencost = [mpc.gencost; mpc.gencost];
    mpc.branch = [mpc.branch; mpc.branch]; mpc.branch(4:6, 1:2) = mpc.branch(4:6, 1:2) + 3;"""
    losses_mw = [checked(tmp_path, TRIANGLE + more)[1].losses_mw for more in ("", apart)]
    assert losses_mw[1] == pytest.approx(2 * losses_mw[0])


def test_a_case_without_ac_data_says_so_and_imports_nothing_heavy(tmp_path):
    folder, ours = checked(tmp_path, TRIANGLE + "mpc.bus(:, 4) = 0; mpc.branch(:, [3 5]) = 0;")
    assert ours.status == "skipped"
    assert "lacks AC data" in ours.message
    again = (
        "import sys, pathlib; from gridhorizon.export import job;"
        "folder = job.Folder(pathlib.Path(sys.argv[1]));"
        "job.export(folder, job.Horizon(last_year=2024), job.Demand(), job.Generation());"
        "assert not {'pandapower', 'pyomo', 'highspy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", again, folder.root], check=True)
