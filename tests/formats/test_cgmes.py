"""CGMES archives, against figures worked by hand and PowSyBl's flows."""

import io
import re
import zipfile

import numpy as np
import pytest

from gridhorizon.config.settings import Import
from gridhorizon.errors import InputError
from gridhorizon.formats.entsoe import cgmes_archive
from gridhorizon.ingest.conversion.read import read_powerflow
from tests.formats.cases import assert_same_case, dc_flows, read_text, warned
from tests.outside import outside_data

pytest.importorskip("pandapower")
pytest.importorskip("lxml")

CIM = "http://iec.ch/TC57/2013/CIM-schema-cim16#"
PROFILES = {"eq": "EquipmentCore/3/1", "ssh": "SteadyStateHypothesis/1/1", "tp": "Topology/4/1"}


class Model:
    """Writes CGMES 2.4.15. An attribute with a capital refers to another object."""

    def __init__(self):
        self.objects = {profile: [] for profile in PROFILES}

    def add(self, profile, kind, id_, **attributes):
        def element(name, value):
            if name in ("limitType", "mode"):
                return f'<cim:{kind}.{name} rdf:resource="{CIM}Kind.{value}"/>'
            if name[0].isupper():
                return f'<cim:{kind}.{name} rdf:resource="#_{value}"/>'
            return f"<cim:{kind}.{name}>{value}</cim:{kind}.{name}>"

        is_first = profile == "eq" or kind == "TopologicalNode"
        key = f'rdf:ID="_{id_}"' if is_first else f'rdf:about="#_{id_}"'
        body = "".join(element(*item) for item in attributes.items())
        self.objects[profile].append(f"<cim:{kind} {key}>{body}</cim:{kind}>")

    def node(self, name, kv):
        self.add("eq", "BaseVoltage", f"{name}kv", nominalVoltage=kv)
        level = {"name": name, "BaseVoltage": f"{name}kv"}
        self.add("eq", "VoltageLevel", f"{name}vl", Substation="site", **level)
        self.add("tp", "TopologicalNode", name, ConnectivityNodeContainer=f"{name}vl", **level)

    def equipment(self, kind, name, nodes, connected="true", state=None, **attributes):
        self.add("eq", kind, name, name=name, **attributes)
        if state:
            self.add("ssh", kind, name, **state)
        for at, node in enumerate(nodes, 1):
            self.add("eq", "Terminal", f"{name}{at}", ConductingEquipment=name, sequenceNumber=at)
            self.add("tp", "Terminal", f"{name}{at}", TopologicalNode=node)
            self.add("ssh", "Terminal", f"{name}{at}", connected=connected)

    def limit(self, terminal, kind, use, value):
        id_ = f"{terminal}{use}"
        self.add("eq", "OperationalLimitSet", f"{id_}set", Terminal=terminal)
        self.add(
            "eq", kind, id_, OperationalLimitSet=f"{id_}set", OperationalLimitType=use, value=value
        )

    def files(self):
        heading = (
            '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" '
            f'xmlns:cim="{CIM}" xmlns:md="http://iec.ch/TC57/61970-552/ModelDescription/1#">'
        )
        return {
            f"{profile}.xml": f'{heading}<md:FullModel rdf:about="urn:uuid:{profile}">'
            f"<md:Model.profile>http://entsoe.eu/CIM/{title}</md:Model.profile></md:FullModel>"
            f"{''.join(self.objects[profile])}</rdf:RDF>"
            for profile, title in PROFILES.items()
        }


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.fixture(scope="module")
def files():
    model = Model()
    model.add("eq", "GeographicalRegion", "land", name="land")
    model.add("eq", "SubGeographicalRegion", "shire", name="shire", Region="land")
    model.add("eq", "Substation", "site", name="site", Region="shire")
    for name, kv in ("A", 400), ("B", 400), ("C", 380), ("D", 200):
        model.node(name, kv)
    model.add("eq", "OperationalLimitType", "always", limitType="patl")
    model.add("eq", "OperationalLimitType", "long", limitType="tatl", acceptableDuration=1200)
    model.add("eq", "OperationalLimitType", "brief", limitType="tatl", acceptableDuration=10)
    model.equipment("ACLineSegment", "line", "AB", r=1.6, x=16, bch=0)
    for end, use, amperes in (1, "always", 2000), (2, "always", 1000), (2, "long", 1200):
        model.limit(f"line{end}", "CurrentLimit", use, amperes)
    model.limit("line2", "CurrentLimit", "brief", 1100)
    model.equipment("ACLineSegment", "capacitor", "AB", r=0, x=-8, bch=0)
    model.equipment("ACLineSegment", "tie", "BC", r=0, x=30.4, bch=0)
    model.limit("tie1", "ApparentPowerLimit", "always", 450)
    model.equipment("ACLineSegment", "open", "AC", connected="false", r=0, x=10, bch=0)
    model.equipment("SeriesCompensator", "reactor", "AB", r=0, x=48, BaseVoltage="Akv")
    model.limit("reactor1", "ActivePowerLimit", "always", 70)
    model.equipment("PowerTransformer", "step", "BD")
    for at, (kv, ohm) in enumerate([(400, 64), (200, 0)], 1):
        winding = {
            "endNumber": at,
            "ratedU": kv,
            "ratedS": 250,
            "x": ohm,
            "phaseAngleClock": at - 1,
        }
        links = {"PowerTransformer": "step", "Terminal": f"step{at}"}
        model.add("eq", "PowerTransformerEnd", f"end{at}", **winding, **links)
    model.add("eq", "HydroGeneratingUnit", "dam", minOperatingP=0, maxOperatingP=600)
    state = {"p": -100, "q": 0, "controlEnabled": "false"}
    model.equipment("SynchronousMachine", "turbine", "A", state=state, GeneratingUnit="dam")
    model.equipment("EnergyConsumer", "town", "D", state={"p": 120, "q": 30})
    model.equipment("PetersenCoil", "coil", "D")
    return model.files()


def test_a_grid_worked_by_hand(tmp_path, files):
    case = read_text(tmp_path, zipped(files), "grid.zip")
    assert case.buses.set_index("bus").demand_mw.to_dict() == {"A": 0, "B": 0, "C": 0, "D": 120}
    plants = case.generators[["generator", "max_mw", "kind"]].to_numpy().tolist()
    assert plants == [["turbine", 600, "renewable"]]

    # At 400 kV, 1 pu is 1,600 ohms, and 1 kA is 692.82 MVA. From 400 to 380 kV it is 1,520 ohms.
    expected = {
        "line": (0.01, 692.82, 831.38),
        "capacitor": (-0.005, np.nan, np.nan),
        "tie": (0.02, 450, np.nan),
        "reactor": (0.03, 70, np.nan),
        "step": (0.04, 250, np.nan),
    }
    lines = case.lines.set_index("line")
    assert set(lines.index) == set(expected)
    figures = lines.loc[list(expected), ["reactance_pu", "rating_mw", "emergency_rating_mw"]]
    np.testing.assert_allclose(figures, [*expected.values()], rtol=1e-5)
    assert not lines.shift_deg.any()
    assert warned(case, "PetersenCoil", "coil")


def test_each_file_may_be_zipped_again(tmp_path, files):
    nested = {f"model/{name}.zip": zipped({name: xml}) for name, xml in files.items()}
    plain = read_text(tmp_path, zipped(files), "plain.zip")
    assert_same_case(read_text(tmp_path, zipped(nested | {"read me.txt": ""}), "all.zip"), plain)


def test_what_is_not_a_whole_model_is_refused(tmp_path, files, monkeypatch):
    def refused(data, message):
        with pytest.raises(InputError, match=f"grid.zip: {message}"):
            read_text(tmp_path, data, "grid.zip")

    refused(zipped(files)[:-30], "is not a whole zip archive")
    refused(zipped({"case.m": "mpc"}), "holds no XML file of CGMES")
    refused(zipped({"eq.xml": files["eq.xml"]}), "has no steady-state hypothesis")
    refused(zipped(files | {"tp.xml": files["tp.xml"][:-5]}), "tp.xml: .*line 1")
    unknown = files["eq.xml"].replace('ID="_Dkv"', 'ID="_other"')
    refused(zipped(files | {"eq.xml": unknown}), "has no base voltage for 1 node .*boundary")
    refused(zipped(files | {"again.xml": files["eq.xml"]}), "has more than one copy of")
    refused(zipped({name: files[name] for name in ("eq.xml", "ssh.xml")}), "places no terminal")
    idle = files["ssh.xml"].replace('about="#_town"', 'about="#_other"')
    refused(zipped(files | {"ssh.xml": idle}), "has no power in its SSH for 1 load .town")
    adrift = files["eq.xml"].replace('resource="#_town"', 'resource="#_other"')
    refused(zipped(files | {"eq.xml": adrift}), "has no node for 1 object .town")
    monkeypatch.setattr(cgmes_archive, "_MOST_BYTES", 9000)
    refused(zipped(files), "unzips to more than")


def test_the_public_archive_gives_powsybls_flows():
    read = read_powerflow(outside_data("cases/powsybl/CGMES_Full.zip"), Import())
    assert read.ac.buses.pd.sum() == 987
    # Its curve allows ±300 Mvar when idle, and ±200 at either end.
    assert read.ac.generators.set_index("id").qmax["BE-G1"] == 200
    output_mw = read.ac.generators.set_index("bus").pg
    output_mw["380.0_0"] = read.case.buses.demand_mw.sum() - output_mw.sum()
    # By pypowsybl 1.17's `run_dc`, which puts the ratios of three windings elsewhere.
    theirs = {"SER-RLC-1230822986": -105.141, "NL-TR2_1": -215.617, "BE-TR2_1": 104.499}
    flows = dc_flows(read.case, output_mw)
    assert flows[list(theirs)].to_dict() == pytest.approx(theirs, abs=1)
    rating_mw = read.case.lines.set_index("line").rating_mw["NL-TR2_1"]
    assert rating_mw == pytest.approx(np.sqrt(3) * 400 * 0.4618804)


def test_a_transformer_of_three_windings_serves_with_two(tmp_path):
    with zipfile.ZipFile(outside_data("cases/powsybl/CGMES_Full.zip")) as archive:
        files = {name: archive.read(name).decode() for name in archive.namelist()}
    third = r'(?s)endNumber>3<.*?TransformerEnd.Terminal rdf:resource="(#[^"]+)"'
    terminal = re.search(third, files["cgmes_EQ.xml"])[1]
    connected = rf'(about="{re.escape(terminal)}">\s*<cim:ACDCTerminal.connected>)true'
    files["cgmes_SSH.xml"] = re.sub(connected, r"\1false", files["cgmes_SSH.xml"])
    lines = read_text(tmp_path, zipped(files), "open.zip").lines.line
    assert list(lines[lines.str.startswith("BE-TR3_1")]) == ["BE-TR3_1 hv", "BE-TR3_1 mv"]
