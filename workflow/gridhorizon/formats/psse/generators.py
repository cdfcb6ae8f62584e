"""The generators, whose limits the format fills with ±9999 where none is given."""

from functools import partial

from gridhorizon.config.settings import Import
from gridhorizon.formats.network import PQ
from gridhorizon.formats.psse.buses import Buses, Row, are_live
from gridhorizon.formats.psse.fields import Line
from gridhorizon.formats.psse.remarks import note_lines, note_repeats
from gridhorizon.formats.psse.sections import RawFile

NOT_GIVEN = 9999.0
_RENEWABLE_MODES = ("1", "2", "3")


def read_generators(raw: RawFile, buses: Buses, import_: Import) -> list[Row]:
    lines = raw.lines("generator")
    units = [_generator(line, raw.base_mva, buses) for line in lines]
    keep = import_.out_of_service == "keep"
    live = [
        (line, unit)
        for line, unit in zip(lines, units, strict=True)
        if (unit["status"] or keep) and are_live(buses, unit["bus"])
    ]
    for line, unit in live:
        if unit["pmax"] < (unit["pmin"] if import_.minimum_output else min(unit["pmin"], 0)):
            raise line.error(f"has PB {unit['pmin']:g} above PT {unit['pmax']:g}")
    traits = {
        "no PT, or 9999, which may give 9,999 MW": lambda line, unit: unit["pmax"] == NOT_GIVEN,
        "no PB, or -9999, which consume no more than their PG does": lambda line, unit: (
            line.real("PB", -NOT_GIVEN) <= -NOT_GIVEN
        ),
        "PB above PT, a sign that the fields are not this revision's": lambda line, unit: (
            unit["pmin"] > unit["pmax"]
        ),
        "a bus of type 1, which are taken to run all the same": lambda line, unit: (
            buses[unit["bus"]]["type"] == PQ
        ),
        "a wind machine's WMOD, not renewable unless in `generation.renewable`": lambda line, _: (
            line.written("WMOD") in _RENEWABLE_MODES
        ),
    }
    for trait, has_it in traits.items():
        having = [line for line, unit in live if has_it(line, unit)]
        note_lines(partial(raw.notes.warn, about="generators"), f"Generators with {trait}", having)
    note_repeats(raw.notes, "Generators", [line for line, _ in live])
    return units


def _generator(line: Line, base_mva: float, buses: Buses) -> Row:
    bus, output_mw, most_mw = line.bus("I", buses), line.real("PG", 0), line.real("PT", NOT_GIVEN)
    least_mw = line.real("PB", -NOT_GIVEN)
    return {
        "bus": bus,
        "name": line.text("NAME", f"{bus}_{line.text('ID', '1')}"),
        "machine_id": line.text("ID", "1"),
        "pg": output_mw,
        "qg": line.real("QG", 0),
        "qmax": line.real("QT", NOT_GIVEN),
        "qmin": line.real("QB", -NOT_GIVEN),
        "vg": line.real("VS", 1),
        "mbase": line.real("MBASE", base_mva),
        "status": line.is_on(),
        "pmax": most_mw,
        # Taken at its word, the default would let any plant consume without limit, for free.
        "pmin": least_mw if least_mw > -NOT_GIVEN else min(output_mw, most_mw, 0),
    }
