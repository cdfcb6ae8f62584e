"""Impedance correction tables, which scale a transformer's impedance with its tap or shift."""

import numpy as np

from gridhorizon.formats.psse.fields import Line, is_number, to_number
from gridhorizon.formats.psse.records import Record
from gridhorizon.formats.psse.remarks import note_lines
from gridhorizon.formats.psse.sections import RawFile

# A table that reaches outside these is one of angles.
_RATIOS = (0.5, 1.5)


class Corrections:
    def __init__(self, raw: RawFile) -> None:
        self._notes = raw.notes
        self._tables = {
            record[0].whole("I"): _points(record, is_complex=raw.revision >= 34)
            for record in raw.sections["impedance correction"]
        }
        self._applied: list[Line] = []
        self._missing: list[Line] = []

    def factor(self, winding: Line, ratio: float) -> complex:
        if not (number := winding.whole("TAB", 0)):
            return 1
        if (table := self._tables.get(number)) is None:
            self._missing.append(winding)
            return 1
        self._applied.append(winding)
        steps, factors = table
        by_angle = steps[0] < _RATIOS[0] or steps[-1] > _RATIOS[1]
        return complex(np.interp(winding.real("ANG", 0) if by_angle else ratio, steps, factors))

    def note(self) -> None:
        note_lines(self._notes.info, "Windings scaled by a correction table", self._applied)
        note_lines(
            self._notes.warn,
            "Windings whose correction table is missing or is not a rising list, left unscaled",
            self._missing,
        )


def _points(record: Record, is_complex: bool) -> tuple[np.ndarray, np.ndarray] | None:
    written = [field or "0" for line in record for field in line.fields][1:]
    if wrong := [field for field in written if not is_number(field)]:
        raise record[0].error(f"has {wrong[0][:40]}, which is not a number")
    values = np.array([to_number(field) for field in written])
    for width in (3, 2) if is_complex else (2,):
        points = np.pad(values, (0, -len(values) % width)).reshape(-1, width)
        points = points[np.cumprod(points[:, 1] != 0).astype(bool)]
        factors = points[:, 1] + (1j * points[:, 2] if width == 3 else 0j)
        # Pairs taken for threes would give an imaginary part as large as the real one.
        is_scaling = (np.abs(factors.imag) < factors.real / 2).all()
        if len(points) > 1 and is_scaling and (np.diff(points[:, 0]) > 0).all():
            return points[:, 0], factors
    return None
