"""PSS/E's lists and MATPOWER's change tables, against events worked by hand and powerio's own."""

from itertools import pairwise

import pytest
from scipy.io import savemat

from gridhorizon.config import limits
from gridhorizon.config.settings import Import
from gridhorizon.errors import InputError
from gridhorizon.formats.matpower.changes import read_changes
from tests.formats.cases import matpower_case
from tests.formats.test_psse_revisions import raw
from tests.ingest.cases import faults, notes, read, write_case

powerio = pytest.importorskip("powerio")


def branch(ends, circuit, status=1):
    return f"{ends},'{circuit}',0,0.1,0,100,100,100,0,0,0,0,{status}"


def machine(bus, label, status=1):
    return f"{bus},'{label}',0,0,9,-9,1,0,100,0,1,0,0,1,{status},100,50,0"


# Lines 1 to 6 are the branches, 7 the transformer from 2 to 4, and 8 to 10 the three windings.
SECTIONS = {
    "bus": [
        *("1,'A',230,3,1,1,1", "2,'B',230,2,1,2,1", "3,'C',230,2,2,2,7"),
        *("4,'D',115,1,1,1,7", "5,'E',115,1,2,3,1", "6,'F',13.8,1,2,3,1"),
    ],
    "generator": [machine(1, "G2"), machine(1, "G1"), machine(2, "1", 0), machine(3, "1")],
    "branch": [
        *(branch("1,2", "B"), branch("2,1", "A"), branch("1,3", "1", 0)),
        *(branch("1,3", "2"), branch("2,3", "1"), branch("4,5", "1")),
    ],
    "transformer": [
        *("2,4,0,'T1',1,1,1,0,0,2,'X',1", "0,0.2,100", "1,0,0", "1,0"),
        *("3,5,6,'1',1,1,1,0,0,2,'Y',1", "0,0.2,100,0,0.3,100,0,0.4,100,1,0", *["1,0,0"] * 3),
    ],
}
# powerio tells the sections by their comments.
RAW = "0,100,33\n\n\n{}Q\n".format(
    "".join(
        "\n".join([*SECTIONS.get(name.lower(), []), f"0 / END OF {name} DATA, BEGIN {then} DATA\n"])
        for name, then in pairwise(
            ("BUS", "LOAD", "FIXED SHUNT", "GENERATOR", "BRANCH", "TRANSFORMER", "AREA")
        )
    )
)
SUB = """COM Two parts of the grid
SUBSYSTEM 'West'
  AREA 1
END
SUBSYSTEM mixed
  JOIN 'high'
    AREAS 1 2
    KVRANGE 200 300
  END
  JOIN
    OWNER 7
    ZONE 1
  END
END
END
"""


@pytest.fixture
def study(tmp_path):
    """The arguments of `read` for these lists, each named by its suffix."""

    def arguments(case=None, skip=False, **lists):
        (tmp_path / "grid.raw").write_text(RAW)
        for suffix, text in lists.items():
            (tmp_path / f"a.{suffix}").write_bytes(text.encode("cp1252"))
        return {
            "case": case or tmp_path / "grid.raw",
            "security": {"events": [tmp_path / f"a.{suffix}" for suffix in lists]},
            "import_": {"unusable_events": "skip" if skip else "refuse"},
        }

    return arguments


def events(case):
    found = {}
    for name, element, id_, circuits, _ in case.contingencies.to_numpy():
        found.setdefault(name, []).extend([f"{element} {id_}"] * circuits)
    return found


def block(name, *actions):
    return "\n".join([f"CONTINGENCY {name}", *actions, "END\n"])


def test_events_are_bound_by_buses_and_ids(study):
    con = "COM Zürich\nBUSNUMBERS\n" + "".join(
        [
            block("'O'Hare / Süd' / why", "trip line from bus 1 to bus 2 ckt 'a ' ! reversed"),
            block(
                "230/115", "OPEN BRANCH FROM BUS 6 TO BUS 3 TO BUS 5", "REMOVE SWSHUNT FROM BUS 3"
            ),
            block("A", "REMOVE UNIT G1 FROM BUS 1", "REMOVE UNIT 1 FROM BUS 2", "OPEN BUS 4"),
            block("A", *["OPEN LINE FROM BUS 4 TO BUS 2 CKT T1"] * 2),
            block("off", "OPEN LINE FROM BUS 1 TO BUS 3"),
        ]
    )
    case = read(**study(CON=con.replace("\n", "\r\n")))
    assert events(case) == {
        "O'Hare / Süd": ["line 2"],
        "230/115": ["line 8", "line 9", "line 10"],
        "A": ["generator 2", "bus 4"],
        "A (2)": ["line 7"],
    }
    for words in (
        "1 line (8) that remove a shunt",
        "(A (2)) renamed",
        "1 event (off) with no other",
    ):
        assert words in notes(case)


def test_a_switching_device_is_a_branch(study, tmp_path):
    (tmp_path / "new.raw").write_text(raw(34, switch=["1,2,'@1',0.0001"]))
    con = block("breaker", "OPEN BRANCH FROM BUS 2 TO BUS 1 CKT '@1'")
    assert events(read(**study(tmp_path / "new.raw", con=con))) == {"breaker": ["line 1"]}


def test_expansion_and_binding_agree_with_powerio(study):
    con = (
        "SINGLE BRANCH IN SUBSYSTEM mixed\nDOUBLE BRANCH IN SUBSYSTEM 'mixed'\n"
        "SINGLE TIE FROM SUBSYSTEM West\nSINGLE UNIT IN SUBSYSTEM West\n"
        "DOUBLE MACHINE IN SUBSYSTEM mixed\nSKIP\n1 TO 2 CKT A\nEND\nEND\n"
    )
    arguments = study(con=con, sub=SUB)
    network = powerio.parse(arguments["case"]).value
    expanded, _ = network.expand_contingencies(con, SUB)
    kinds = {"branch": "line", "generator": "generator"}
    theirs = {
        frozenset(f"{kinds[part['type']]} {part['row'] + 1}" for part in event["components"])
        for event in network.resolve_contingencies(expanded)["case_results"]
    }
    case = read(**arguments)
    assert len(events(case)) == len(theirs) == 4 + 6 + 1 + 2 + 3
    assert set(map(frozenset, events(case).values())) == theirs
    assert case.subsystems.groupby(["subsystem", "ends"]).bus.agg(list).to_dict() == {
        (name, ends): list(map(str, network.select_subsystem_buses(SUB, name)))
        for name, ends in (("mixed", 2), ("West", 1))
    }
    assert events(case)["unit G2 at 1 + unit 1 at 3"] == ["generator 1", "generator 4"]
    assert set(map(frozenset, events(read(**study(con=expanded))).values())) == theirs


def test_further_spellings_and_three_windings(study):
    con = "SINGLE BRANCH IN AREA 2\nSINGLE BUS IN SUBSYSTEM LOW\n"
    case = read(**study(con=con, sub="SYSTEM low\nKV 115\nSKIP BUS 4\nEND"))
    assert events(case) == {
        "branch 3-5-6 ckt 1": ["line 8", "line 9", "line 10"],
        "bus 5": ["bus 5"],
    }
    assert case.subsystems.bus.tolist() == ["3", "5", "6", "star 1"]


def test_circuits_and_machines_of_tables_go_by_their_order(study, tmp_path):
    folder = write_case(
        tmp_path / "case",
        buses="bus,demand_mw,zone\n1,0,4\n2,9,4\n",
        lines="line,from_bus,to_bus,reactance_pu,rating_mw,circuits\na,1,2,1,,2\nb,2,1,1,,1\n",
        generators="generator,bus,max_mw,cost_per_mwh\ng,1,9,1\nh,1,9,1\n",
        candidates=None,
    )
    con = block("x", "OPEN LINE FROM BUS 1 TO BUS 2 CKT 3", "REMOVE UNIT 2 FROM BUS 1")
    mon = "MONITOR INTERFACE i RATING 5\n1 2 1\n1 2 3\nEND\n"
    case = read(**study(folder, con=con + "DOUBLE LINE IN ZONE 4", mon=mon))
    assert list(events(case).values()) == [
        ["line b", "generator h"],
        ["line a", "line a"],
        ["line a", "line b"],
    ]
    assert case.interfaces.weight.tolist() == [0.5, -1]


def test_monitored_lines_and_interfaces(study, tmp_path):
    mon = (
        "MONITOR VOLTAGE RANGE ALL BUSES 0.9 1.1\nMONITOR BRANCHES IN SUBSYSTEM West\n"
        "MONITOR BRANCHES\n5, 4, 1\nEND\n"
        "MONITOR INTERFACE 'to B' RATING 150 170 MW\n1 2 A\nBRANCH FROM BUS 1 TO BUS 2 CKT B\nEND\n"
        "MONITOR INTERFACE out\nMONITOR TIES FROM ZONE 3\nEND\nEND\n"
    )
    (tmp_path / "kept.csv").write_text("line,monitored\n5,yes\n")
    case = read(**study(mon=mon, sub=SUB), amend={"lines": tmp_path / "kept.csv"})
    assert case.lines.line[~case.lines.monitored].tolist() == ["4", "8", "9", "10"]
    assert case.interfaces.fillna(0).to_numpy().tolist() == [
        ["to B", "line", "2", -1, -150, 150, 0],
        ["to B", "line", "1", 1, -150, 150, 0],
        ["out", "line", "6", -1, 0, 0, 0],
        ["out", "line", "9", 1, 0, 0, 0],
        ["out", "line", "10", 1, 0, 0, 0],
    ]
    assert "1 line (1) on voltages" in notes(case) and "monitors 4 lines" in notes(case)
    assert "1 interface (out) with no rating" in notes(case, "warning")


def test_what_cannot_be_used_is_refused_or_left_out_whole(study):
    lists = {
        "con": block("good", "DISCONNECT BUS 4")
        + block("load", "DISCONNECT BUS 5", "REMOVE LOAD 1 FROM BUS 3")
        + block("absent", "OPEN LINE FROM BUS 1 TO BUS 2", "REMOVE UNIT 1 FROM BUS 9")
        + block("moved", "REMOVE UNIT 1 FROM BUS 3 DISPATCH", "BUS 1 100", "END")
        + "SINGLE UNIT IN SUBSYSTEM Wes\nSINGLE UNIT IN SUBSYSTEM odd\n"
        + "CONTINGENCY open\nDISCONNECT BUS 5\n"
        + block("last", "DISCONNECT BUS 6")
        + "END\nCONTINGENCY late\nEND\n",
        "sub": "SUBSYSTEM West AREA 1 END\nSUBSYSTEM odd\nAREA 1\nEXCEPT BUS 2\nEND\n",
        "mon": "MONITOR BRANCHES IN SUBSYSTEM West\nMONITOR FLOWGATE 1\n",
    }
    assert faults(**study(**lists))[:-1] == [
        "a.sub line 4: 'EXCEPT BUS 2' is not understood",
        "a.con line 6: 'REMOVE LOAD 1 FROM BUS 3' cannot be modelled; an event here takes out "
        "branches, machines and buses",
        "a.con line 9: branch 1-2 ckt 1 is not in the case; it has only 'B', 'A' there",
        "a.con line 10: bus 9 is not in the case",
        "a.con line 13: 'REMOVE UNIT 1 FROM BUS 3 DISPATCH' cannot be modelled; an event here "
        "takes out branches, machines and buses",
        "a.con line 19: 'CONTINGENCY open' has no END",
        "a.con line 17: subsystem 'Wes' is in no .sub file of security.events; "
        "did you mean 'West'?",
        "a.con line 18: subsystem 'odd' has lines that cannot be used; it is in a.sub line 2",
        "a.con line 25: this and all below it follow the END in line 24, which ends the file",
        "a.mon line 2: 'MONITOR FLOWGATE 1' is not understood",
    ]
    case = read(**study(skip=True, **lists))
    assert list(events(case)) == ["good", "last"] and case.lines.monitored.all()
    assert "(load, absent, moved, open) left out whole, because of lines 6, 9, 10, 13, 19" in notes(
        case, "warning"
    )


def test_an_empty_list_is_refused(study):
    assert faults(**study(con="COM nothing was exported\n")) == ["a.con: is empty"]


def test_too_many_double_events_are_refused(study, monkeypatch):
    monkeypatch.setattr(limits, "DOUBLE_EVENTS", 5)
    (fault,) = faults(**study(con="DOUBLE BRANCH IN KV 230"))
    assert fault.startswith("a.con line 1: brings the double events to 6, and the limit is 5")


def test_a_change_table(study, tmp_path):
    table = """function chgtab = changes
define_constants;
chgtab = [
  7 0 CT_TBRCH 2 BR_STATUS CT_REP 0;
  8 0 CT_TBUS 5 BUS_TYPE CT_REP NONE;
  % a comment
  7 0 CT_TGEN 3 GEN_STATUS CT_REP 0;
  9 0 CT_TBRCH 1 BR_STATUS CT_REP 1;
  10 0 CT_TGEN 4 GEN_STATUS CT_REP 0;
];"""
    nine = matpower_case("case9")
    assert [fault.rpartition("/")[2][:40] for fault in faults(**study(nine, m=table))[:-1]] == [
        "a.m line 8: this change cannot be modell",
        "a.m line 9: `gen` has no row 4; the case",
    ]
    case = read(**study(nine, skip=True, m=table))
    assert events(case) == {"7": ["line 2", "generator 3"], "8": ["bus 5"]}
    savemat(tmp_path / "a.mat", {"outages": [[1, 0, 3, 4, 11, 1, 0]]})
    assert read_changes(tmp_path / "a.mat", Import()) == ([("1", 1, "branch", 4)], "row")
    with pytest.raises(InputError, match="not a MATPOWER change table"):
        read_changes(nine, Import())


def test_the_published_table_of_activsg2000():
    lists = {"events": matpower_case("contab_ACTIVSg2000")}
    case = read(matpower_case("case_ACTIVSg2000"), security=lists)
    # It names each of the 544 plants, of which the case has 432 switched on.
    assert case.contingencies.element.value_counts().to_dict() == {"line": 3190, "generator": 432}
    assert "lists 3,734 events" in notes(case)
