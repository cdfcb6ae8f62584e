"""DC lines between two converters, as links."""

from gridhorizon.formats.psse.buses import Buses, Row
from gridhorizon.formats.psse.fields import Line
from gridhorizon.formats.psse.remarks import note_lines
from gridhorizon.formats.psse.sections import RawFile

_BY_CURRENT = 2
_SETS_POWER = 2


def read_dc_lines(raw: RawFile, buses: Buses) -> list[Row]:
    rows, scheduled = [], []
    for line, rectifier, inverter in raw.sections["two-terminal DC line"]:
        is_on = line.code("MDC", range(3), 0) > 0
        most_mw = _sent_mw(line) if is_on else 0.0
        loss_mw = line.amount("RDC", 0) * _current_ka(line) ** 2 if is_on else 0.0
        rows.append(_link(rectifier, inverter, buses, is_on, (0.0, most_mw), loss_mw))
        scheduled += [line] if is_on else []
    note_lines(
        raw.notes.warn,
        "Two-terminal DC lines, limited to their scheduled power and direction",
        scheduled,
    )
    rated: list[Line] = []
    scheduled = []
    for line, *ends in raw.sections["VSC DC line"]:
        kinds = [end.code("TYPE", range(3), 1) for end in ends]
        is_on = line.is_on("MDC") and all(kinds)
        if rating_mw := min(filter(None, (end.amount("SMAX", 0) for end in ends)), default=0):
            limits = (-rating_mw, rating_mw)
        else:
            # DCSET is what a converter feeds into its own bus.
            setting = kinds.index(_SETS_POWER) if _SETS_POWER in kinds else None
            flow_mw = 0 if setting is None else ends[setting].real("DCSET") * (2 * setting - 1)
            limits = (min(flow_mw, 0), max(flow_mw, 0))
        rows.append(_link(ends[0], ends[1], buses, is_on, limits, _vsc_loss_mw(line, ends, limits)))
        (rated if rating_mw else scheduled).extend([line] if is_on else [])
    note_lines(raw.notes.warn, "VSC DC lines, free to carry their SMAX either way", rated)
    note_lines(
        raw.notes.warn, "VSC DC lines with no SMAX, limited to their scheduled power", scheduled
    )
    return rows


def _current_ka(line: Line) -> float:
    setting, kv = abs(line.real("SETVL")), line.amount("VSCHD", 0)
    return setting / 1000 if line.whole("MDC") == _BY_CURRENT else setting / kv if kv else 0.0


def _sent_mw(line: Line) -> float:
    setting = line.real("SETVL")
    if line.whole("MDC") == _BY_CURRENT:
        return _current_ka(line) * line.amount("VSCHD")
    # A negative setting is the power that arrives.
    return abs(setting) + line.amount("RDC", 0) * _current_ka(line) ** 2 * (setting < 0)


def _vsc_loss_mw(line: Line, ends: list[Line], limits: tuple[float, float]) -> float:
    """A VSC line's loss at full power. A converter loses ALOSS kW, and BLOSS kW an ampere."""
    kv = max((end.real("DCSET", 0) for end in ends if end.whole("TYPE", 1) == 1), default=0)
    current_ka = max(map(abs, limits)) / kv if kv > 0 else 0
    converters_kw = sum(
        max(end.real("ALOSS", 0) + end.real("BLOSS", 0) * 1000 * current_ka, end.real("MINLOSS", 0))
        for end in ends
    )
    return converters_kw / 1000 + line.amount("RDC", 0) * current_ka**2


def _link(
    start: Line, end: Line, buses: Buses, is_on: bool, limits: tuple[float, float], loss_mw: float
) -> Row:
    """A link, whose efficiency at any power is that at its greatest."""
    ends = {"from_bus": start.bus("IBUS", buses), "to_bus": end.bus("IBUS", buses)}
    size_mw = max(map(abs, limits))
    efficiency = 1 - loss_mw / size_mw if 0 < loss_mw < size_mw else 1.0
    return ends | {"status": is_on, "pmin": limits[0], "pmax": limits[1], "efficiency": efficiency}
