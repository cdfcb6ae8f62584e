"""One grid in every PSS/E revision, and one transformer in every code for its units."""

import itertools
import math

import numpy as np
import pytest

from gridhorizon.config.settings import Import
from gridhorizon.errors import InputError
from gridhorizon.formats.psse import read_raw
from tests.formats.cases import noted, read_text

BUSES = ["1,'A',230,3", "2,'B',115,2", "3,'C',13.8"]
LATE_SECTIONS = "area dc vsc correction grid multi zone transfer owner facts switched gne machine"
EARLY_SECTIONS = {
    30: "bus load gen branch transformer",
    31: "bus load shunt gen branch transformer",
    34: "wide bus load shunt gen branch switch transformer",
    36: "wide bus load shunt droop gen sets branch switch transformer",
}


def raw(revision, order=None, **sections):
    """A file with no comments, so only the order tells its sections apart."""
    early = EARLY_SECTIONS[max(first for first in EARLY_SECTIONS if first <= (order or revision))]
    late = LATE_SECTIONS
    if revision == 30:
        late = "area dc vsc switched correction grid multi zone transfer owner facts"
    late += " types interface elements" * (revision == 36) + " station" * (revision >= 34)
    sections = {"bus": BUSES} | sections
    lines = [line for name in f"{early} {late}".split() for line in [*sections.get(name, []), "0"]]
    return "\n".join([f"0,100,{revision}", "title", "0", *lines, "Q"])


def whole_grid(revision):
    more_rates = ",9" * 9 * (revision >= 34)
    name, node = "'  '," * (revision >= 34), "0," * (revision >= 35)
    table = ["4,0.9,1.0,1.1,2.0"]
    if revision >= 34:
        table = ["4,0.5,1,0,0.6,1,0,0.7,1,0,0.8,1,0,0.9,1,0,1.1,2,0", "0.0,0.0,0.0"]
    shunt = {30: "3,1,1,1,0,100,' ',25", 32: "3,1,0,1,1,1,0,100,' ',25"}
    shunt[35] = "3,'1',1,0,1,1,1,0,0,100,' ',25"
    return {
        "wide": ["GENERAL, THRSHZ=0.0001", 'RATING, 1, "RATE1 ", "RATING SET 1"'],
        "bus": [*BUSES[:2], "3,'C',13.8,1,2.0,0,5" if revision == 30 else "3,'C',13.8,1,5"],
        "load": ["2,'1',1,1,1,80"],
        "shunt": ["3,'1',1,2.0"],
        "droop": ["'D',1,1,0,-10,10"],
        "gen": [f"1,'1',40,0,9,-9,1,0,{node}90,0,1,0,0,1,{on},100,75,-5" for on in (0, 1)],
        "branch": [f"1,2,'{on}',0,0.1,0,{name}60,70,80{more_rates},0,0,0,0,{on}" for on in (0, 1)],
        "transformer": [
            *("2,3,0,'1'", "0,0.2"),
            *(f"1,0,0,30,35,40{more_rates},0,0,{node}1.1,0.9,1.1,0.9,33,4", "1"),
        ],
        "dc": ["1,1,5,100,500", "1,2", "3,2"],
        "correction": table,
        "switched": [shunt[max(first for first in shunt if first <= revision)]],
        "zone": ["1,'Z'"],
    }


@pytest.mark.parametrize("revision", range(30, 37))
def test_every_revision_gives_the_same_grid(tmp_path, revision):
    case = read_text(tmp_path, raw(revision, **whole_grid(revision)), "case.raw")
    assert case.buses.demand_mw.tolist() == [0, 80, 2]
    assert case.buses.zone.tolist() == ["1", "1", "5"]
    units = case.generators[["generator", "min_mw", "max_mw"]]
    assert units.to_numpy().tolist() == [["2", -5, 75]]
    lines = case.lines[["line", "rating_mw", "emergency_rating_mw"]]
    assert lines.to_numpy().tolist() == [["2", 60, 80], ["3", 30, 40]]
    # Halfway between the table's 1.0 at 0.9 and its 2.0 at 1.1.
    assert case.lines.reactance_pu.tolist() == pytest.approx([0.1, 0.2 * 1.5])
    assert case.links.max_mw.tolist() == [100]
    assert read_raw(tmp_path / "case.raw", Import()).buses.bs.tolist() == [0, 0, 25]


@pytest.mark.parametrize(("revision", "order"), [(34, 33), (35, 33), (36, 35)])
def test_sections_that_a_revision_added_may_be_absent(tmp_path, revision, order):
    case = read_text(tmp_path, raw(revision, order, **whole_grid(revision)), "case.raw")
    assert case.lines.rating_mw.tolist() == [60, 30]


@pytest.mark.parametrize("revision", [30, 33])
def test_the_records_show_a_revision_that_is_not_stated(tmp_path, revision):
    text = raw(revision, **whole_grid(revision)).replace(f"100,{revision}", "100", 1)
    case = read_text(tmp_path, text, "case.raw")
    assert case.buses.demand_mw.tolist() == [0, 80, 2]
    assert noted(case, f"records of revision {revision}")


@pytest.mark.parametrize("name", ["'    ',", "'N',", "N,", ",", ""])
def test_a_short_branch_keeps_its_ratings_in_place(tmp_path, name):
    lines = read_text(tmp_path, raw(34, branch=[f"1,2,'1',0,0.1,0,{name}60,70,80"]), "a.raw").lines
    assert lines[["rating_mw", "emergency_rating_mw"]].iloc[0].tolist() == [60, 80]


@pytest.mark.parametrize("revision", [34, 35, 36])
def test_switching_devices(tmp_path, revision):
    rates = "'SET '" if revision == 36 else "100,120,150" + ",0" * 9
    switches = [f"1,2,'{at}',{x},{rates},{at}" for at, x in enumerate((1e-4, 1e-4, 0.02))]
    text = raw(revision, switch=switches, sets=["'SET','Breakers',100,120,150"])
    lines = read_text(tmp_path, text, "case.raw").lines
    columns = ["line", "reactance_pu", "rating_mw", "emergency_rating_mw"]
    assert lines[columns].to_numpy().tolist() == [["2", 0, 100, 150], ["3", 0.02, 100, 150]]


def test_an_unknown_rating_set_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 15: .* rating set OIL"):
        read_text(tmp_path, raw(36, switch=["1,2,'1',0.0001,'OIL'"]), "case.raw")


@pytest.mark.parametrize("revision", [34, 36])
def test_distributed_generation_and_induction_machines_change_demand(tmp_path, revision):
    loads = [f"{bus},'1',1,1,1,50,0,0,0,0,0,1,1,0,20,0,{bus - 1}" for bus in (1, 2)]
    machine = "3,'1',1,1,2,1,1,1," + "'M'," * (revision == 36) + "1,1,10,13.8,2,7.5"
    text = raw(revision, load=loads, machine=[machine, "0.01,0.1,2.5"])
    assert read_text(tmp_path, text, "case.raw").buses.demand_mw.tolist() == [50, 30, 7.5]


def test_what_is_not_modelled_is_named_and_shifts_no_section(tmp_path):
    text = raw(
        36,
        branch=["1,2,'1',0,0.1,0,''" + ",0" * 16 + ",1,1,2,10.0"],
        grid=["'GRID',2,2,1,1", "1,4", "2,4", "1,1", "2,2", "1,2,'1',1,29.0"],
        facts=["'UPFC',1,2,1,350", "'STATCOM',1,0,1", "'IDLE',1,2,0"],
        gne=["'OFF','M',1,2,1,1,0", "0,1,1", "0.0", "0", "'ON','M',2,1,2,0,0,0", "1,1,1"],
        machine=["3,'1',1,1,2,1,1,1,'M',1,1,10,13.8,2,7.5"],
        interface=["'NORTH',1,1,500"],
        elements=["'NORTH','B',1,2,0,'1'"],
        station=["1,'S',0,0", "1,'N',1,1", "2,'M',1,1", "0", "1,2,'1','TIE',2,0", "0", "0"],
    )
    case = read_text(tmp_path, text, "case.raw")
    warnings = " ".join(case.notes.message[case.notes.level == "warning"])
    for named in ("GRID", "UPFC", "'ON'", "NORTH", "TIE", "bypassed"):
        assert named in warnings
    for unnamed in ("STATCOM", "IDLE", "OFF"):
        assert unnamed not in warnings
    assert case.buses.demand_mw[2] == 7.5


def transformer(random, windings, cw, cz, cm):
    """Its record, from figures in physical terms; and those figures on the system's base."""
    base_kv = np.array([230, 115, 13.8])[:windings]
    nominal_kv = base_kv * random.uniform(0.95, 1.05, windings)
    ratios, own_mva = random.uniform(0.9, 1.1, windings), random.uniform(20, 900, 3)
    pairs = random.uniform(0.001, 0.01, 3) + 1j * random.uniform(0.1, 0.15, 3)
    core_mva = complex(random.uniform(0.1, 0.5), -random.uniform(0.5, 1))
    impedances = []
    for pair, mva in zip(pairs, own_mva, strict=True):
        own = pair * mva / 100
        given = [(pair.real, pair.imag), (own.real, own.imag), (own.real * mva * 1e6, abs(own))]
        impedances += [*given[cz - 1], mva]
    at_nominal = core_mva * (nominal_kv[0] / base_kv[0]) ** 2
    magnetising = [
        (core_mva.real / 100, core_mva.imag / 100),
        (at_nominal.real * 1e6, abs(at_nominal) / own_mva[0]),
    ][cm - 1]
    voltages = [ratios, ratios * base_kv, ratios * base_kv / nominal_kv][cw - 1]
    record = [
        [1, 2, 3 * (windings == 3), "'1'", cw, cz, cm, *magnetising],
        impedances[: 3 if windings == 2 else 9],
        *zip(voltages, nominal_kv, strict=True),
    ]
    return [",".join(map(str, line)) for line in record], pairs.imag, ratios, core_mva


CODES = list(itertools.product((2, 3), (1, 2, 3), (1, 2, 3), (1, 2)))


@pytest.mark.parametrize(("windings", "cw", "cz", "cm"), CODES)
def test_every_code_gives_the_same_transformer(tmp_path, windings, cw, cz, cm):
    random = np.random.default_rng([windings, cw, cz, cm])
    record, x, ratios, core_mva = transformer(random, windings, cw, cz, cm)
    case = read_text(tmp_path, raw(33, transformer=record), "case.raw")
    reactance = case.lines.reactance_pu.to_numpy()
    if windings == 2:
        assert reactance == pytest.approx([x[0] * math.prod(ratios)])
    else:
        legs = reactance / ratios
        assert legs + np.roll(legs, -1) == pytest.approx(x)
    first = read_raw(tmp_path / "case.raw", Import()).buses.iloc[0]
    assert complex(first.gs, first.bs) == pytest.approx(core_mva)


@pytest.mark.parametrize(("cw", "cz"), list(itertools.product((1, 2, 3), repeat=2)))
def test_transformers_equal_powerios(tmp_path, cw, cz):
    powerio = pytest.importorskip("powerio")
    record, *_ = transformer(np.random.default_rng([cw, cz]), 2, cw, cz, 1)
    text = "\n".join(["0,100,33", "", "", *BUSES, "0 / BEGIN TRANSFORMER DATA", *record, "0", "Q"])
    (theirs,) = powerio.parse(text.encode(), format="psse", name="a.raw").value.branches
    read_text(tmp_path, raw(33, transformer=record), "case.raw")
    ours = read_raw(tmp_path / "case.raw", Import()).branches.iloc[0]
    assert [ours.r, ours.x, ours.tap] == pytest.approx([theirs[name] for name in ("r", "x", "tap")])


@pytest.mark.parametrize(
    ("zcod", "legs"), [(0, [0.05 * 1.5, 0.15, 0.25]), (1, [0.1, 0.2, 0.2])], ids=["leg", "pair"]
)
def test_a_table_of_angles_scales_a_leg_or_a_pair(tmp_path, zcod, legs):
    record = ["1,2,3,'1'" + "," * 18 + str(zcod), "0,0.2,100,0,0.4,100,0,0.3"]
    record += ["1,0,15,0,0,0,3,0,30,-30,0,0,33,1", "1", "1"]
    text = raw(33, transformer=record, correction=["1,-30,2,0,1,30,2"])
    assert read_text(tmp_path, text, "a.raw").lines.reactance_pu.tolist() == pytest.approx(legs)


@pytest.mark.parametrize(
    ("ratings", "emergency_mw", "words"),
    [
        ("100,130,0", 130, "RATE_B is taken"),
        ("100,130,150", 150, "RATE_B that is not used"),
        ("100,90,0", 0, None),
        ("0,130,0", 0, None),
    ],
)
def test_the_second_rating_stands_in_for_a_missing_third(tmp_path, ratings, emergency_mw, words):
    case = read_text(tmp_path, raw(33, branch=[f"1,2,'1',0,0.1,0,{ratings}"]), "a.raw")
    assert case.lines.emergency_rating_mw.fillna(0).tolist() == [emergency_mw]
    told = [message for message in case.notes.message if "RATE_B" in message]
    assert [words in message for message in told] == [True] * bool(words)
