"""Transformers of two and three windings, from whichever units their codes name."""

import math
from dataclasses import dataclass, field

from gridhorizon.formats.network import ISOLATED, PQ, STAR, shifting
from gridhorizon.formats.psse.branches import circuit_id, ratings
from gridhorizon.formats.psse.buses import Buses, Row, add_shunt, are_live
from gridhorizon.formats.psse.corrections import Corrections
from gridhorizon.formats.psse.fields import Line
from gridhorizon.formats.psse.records import Record
from gridhorizon.formats.psse.remarks import note_repeats
from gridhorizon.formats.psse.sections import RawFile

_PAIRS = ("1-2", "2-3", "3-1")
# The STAT that takes only the first, second or third winding out of service.
_ONLY_OUT = (4, 2, 3)
_WATTS_PER_MW = 1e6
_SHIFTS_PHASE = 3, 5


@dataclass
class Transformers:
    two_winding: list[Row] = field(default_factory=list)
    windings: list[Row] = field(default_factory=list)
    stars: list[Row] = field(default_factory=list)


def read_transformers(raw: RawFile, buses: Buses) -> Transformers:
    found, corrections = Transformers(), Corrections(raw)
    for record in raw.sections["transformer"]:
        unit = _Transformer(record, buses, raw.base_mva, corrections)
        if len(unit.ends) == 2:
            found.two_winding.append(unit.branch())
            is_energised = record[0].is_on() and are_live(buses, *unit.ends)
        else:
            found.stars.append(unit.star(f"{STAR}{len(found.stars) + 1}"))
            found.windings += unit.legs(found.stars[-1]["id"])
            is_energised = found.windings[-3]["status"] and are_live(buses, unit.ends[0])
        if is_energised:
            add_shunt(buses[unit.ends[0]], unit.magnetising_mva())
    raw.notes.info(
        "Three-winding transformers, each a star bus and three branches", len(found.stars)
    )
    corrections.note()
    live = [line for line in raw.lines("transformer") if line.whole("STAT", 1)]
    note_repeats(raw.notes, "Transformers", live)
    return found


class _Transformer:
    def __init__(
        self, record: Record, buses: Buses, base_mva: float, corrections: Corrections
    ) -> None:
        self.first, self.impedances, *self.windings = record
        self.ends = [self.first.bus(end, buses) for end in "IJK"[: len(self.windings)]]
        self.buses = [buses[bus] for bus in self.ends]
        self.base_mva = base_mva
        self.corrections = corrections
        self.ratios = [self._ratio(*pair) for pair in zip(self.windings, self.buses, strict=True)]

    def branch(self) -> Row:
        """A MATPOWER branch, with one ratio, for an impedance between PSS/E's two."""
        near, far = self.ratios
        impedance = self._impedance("1-2") * self.corrections.factor(self.windings[0], near)
        row = _branch(self.windings[0], impedance * far**2, near / far)
        return row | {
            "from_bus": self.ends[0],
            "to_bus": self.ends[1],
            "status": self.first.is_on(),
            **circuit_id(self.first),
        }

    def star(self, name: str) -> Row:
        return {
            "id": name,
            "type": PQ if self._status() else ISOLATED,
            "area": self.buses[0]["area"],
            "zone": self.buses[0]["zone"],
            "vm": self.impedances.real("VMSTAR", 1),
            "va": self.impedances.real("ANSTAR", 0),
            "vmin": 0.0,
            "vmax": 2.0,
        }

    def legs(self, star: str) -> list[Row]:
        pairs = [self._impedance(pair) for pair in _PAIRS]
        factors = list(map(self.corrections.factor, self.windings, self.ratios))
        if self.first.code("ZCOD", range(2), 0):
            pairs = [pair * factor for pair, factor in zip(pairs, factors, strict=True)]
            factors = [1, 1, 1]
        rows = []
        for at, winding in enumerate(self.windings):
            impedance = (pairs[at] + pairs[at - 1] - pairs[at - 2]) / 2 * factors[at]
            # Pairs that cancel leave a rounding error, which no solver could invert.
            if abs(impedance.imag) < 1e-12 * abs(pairs[at].imag):
                impedance = complex(impedance.real, 0)
            is_on = self._status() not in (0, _ONLY_OUT[at])
            ends = {"from_bus": self.ends[at], "to_bus": star, "status": is_on}
            rows.append(
                _branch(winding, impedance, self.ratios[at]) | ends | circuit_id(self.first)
            )
        return rows

    def magnetising_mva(self) -> complex:
        """What its core takes at 1 pu, as a shunt at the first winding's bus."""
        first, second = self.first.real("MAG1", 0), self.first.real("MAG2", 0)
        if self.first.code("CM", range(1, 3), 1) == 1:
            return complex(first, second) * self.base_mva
        loss_mw, exciting_mva = first / _WATTS_PER_MW, second * self._winding_mva("1-2")
        nominal_kv, base_kv = self.windings[0].amount("NOMV", 0), self.buses[0]["base_kv"]
        scale = (base_kv / nominal_kv) ** 2 if nominal_kv and base_kv else 1
        return complex(loss_mw, -math.sqrt(max(exciting_mva**2 - loss_mw**2, 0))) * scale

    def _status(self) -> int:
        return self.first.code("STAT", range(5), 1)

    def _winding_mva(self, pair: str) -> float:
        return self.impedances.amount(f"SBASE{pair}", 0) or self.base_mva

    def _ratio(self, winding: Line, bus: Row) -> float:
        """A winding's ratio, in per unit of its bus's base voltage."""
        code, given = self.first.code("CW", range(1, 4), 1), winding.amount("WINDV", 0)
        if code == 2:
            kv = given
        elif code == 3 and (nominal_kv := winding.amount("NOMV", 0)):
            kv = (given or 1) * nominal_kv
        else:
            return given or 1.0
        if kv and bus["base_kv"] <= 0:
            raise winding.error(f"is given in kV, but bus {bus['id']} has no BASKV")
        return kv / bus["base_kv"] if kv else 1.0

    def _impedance(self, pair: str) -> complex:
        """The impedance between two windings, in per unit of the system's base."""
        code, winding_mva = self.first.code("CZ", range(1, 4), 1), self._winding_mva(pair)
        r, x = self.impedances.real(f"R{pair}", 0), self.impedances.real(f"X{pair}")
        if code == 1:
            return complex(r, x)
        if code == 3:
            r /= _WATTS_PER_MW * winding_mva
            if abs(r) > abs(x):
                raise self.impedances.error(f"has a load loss R{pair} too great for its X{pair}")
            x = math.copysign(math.sqrt(x * x - r * r), x)
        return complex(r, x) * self.base_mva / winding_mva


def _branch(winding: Line, impedance: complex, tap: float) -> Row:
    figures = {
        "r": impedance.real,
        "x": impedance.imag,
        "tap": tap,
        "shift": winding.real("ANG", 0),
    }
    # The limits of a winding that controls active power are angles, whether or not it is locked.
    if abs(winding.whole("COD", 0)) in _SHIFTS_PHASE and winding.written("RMA"):
        figures |= shifting(winding.real("RMI", 0), winding.real("RMA"))
    return figures | ratings(winding)
