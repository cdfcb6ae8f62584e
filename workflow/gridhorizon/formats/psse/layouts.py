"""The order of each revision's sections, and the places of the fields that are read."""

from functools import cache

REVISIONS = range(30, 37)

# Each section, with the first and last revisions that have it in that place.
_SECTIONS = (
    ("system-wide", 34, 36),
    ("bus", 30, 36),
    ("load", 30, 36),
    ("fixed shunt", 31, 36),
    ("voltage droop", 36, 36),
    ("generator", 30, 36),
    ("rating set", 36, 36),
    ("branch", 30, 36),
    ("switching device", 34, 36),
    ("transformer", 30, 36),
    ("area", 30, 36),
    ("two-terminal DC line", 30, 36),
    ("VSC DC line", 30, 36),
    ("switched shunt", 30, 30),
    ("impedance correction", 30, 36),
    ("multi-terminal DC line", 30, 36),
    ("multi-section line", 30, 36),
    ("zone", 30, 36),
    ("inter-area transfer", 30, 36),
    ("owner", 30, 36),
    ("FACTS device", 30, 36),
    ("switched shunt", 31, 36),
    ("GNE device", 31, 36),
    ("induction machine", 31, 36),
    ("load type", 36, 36),
    ("interface", 36, 36),
    ("interface element", 36, 36),
    ("substation", 34, 36),
)

_RATES = "RATE1 RATE2 RATE3"
_TWELVE_RATES = _RATES + " -" * 9
_MACHINE = "ZR ZX RT XT GTAP STAT RMPCT PT PB"
_OWNERS = " -" * 8
_LIMITS = "RMA RMI VMA VMI NTP TAB"

# Each kind of line's fields, from the revision that brought them. A dash is one that is not read.
_FIELDS = {
    "heading": {30: "IC SBASE REV"},
    "bus": {
        30: "I NAME BASKV IDE GL BL AREA ZONE VM VA OWNER",
        31: "I NAME BASKV IDE AREA ZONE OWNER VM VA NVHI NVLO",
    },
    "load": {
        30: "I ID STAT AREA ZONE PL QL IP IQ YP YQ",
        34: "I ID STAT AREA ZONE PL QL IP IQ YP YQ OWNER SCALE INTRPT DGENP DGENQ DGENF",
    },
    "fixed shunt": {31: "I ID STAT GL BL"},
    "generator": {
        30: f"I ID PG QG QT QB VS IREG MBASE {_MACHINE} {_OWNERS} WMOD",
        35: f"I ID PG QG QT QB VS IREG NREG MBASE {_MACHINE} BASLOD {_OWNERS} WMOD",
        36: f"I ID PG QG QT QB VS IREG NREG MBASE {_MACHINE} BASLOD {_OWNERS} WMOD WPF - NAME",
    },
    "rating set": {36: f"NAME DESCRIPTION {_RATES}"},
    "branch": {
        30: f"I J CKT R X B {_RATES} GI BI GJ BJ STAT",
        34: f"I J CKT R X B NAME {_TWELVE_RATES} GI BI GJ BJ STAT",
        36: f"I J CKT R X B NAME {_TWELVE_RATES} GI BI GJ BJ STAT BP MET",
    },
    "switching device": {34: f"I J CKT X {_TWELVE_RATES} STAT", 36: "I J CKT X RSETNAM STAT"},
    "transformer": {30: f"I J K CKT CW CZ CM MAG1 MAG2 NMETR NAME STAT {_OWNERS} VECGRP ZCOD"},
    "transformer's impedance": {
        30: "R1-2 X1-2 SBASE1-2 R2-3 X2-3 SBASE2-3 R3-1 X3-1 SBASE3-1 VMSTAR ANSTAR"
    },
    "winding": {
        30: f"WINDV NOMV ANG {_RATES} COD CONT {_LIMITS}",
        34: f"WINDV NOMV ANG {_TWELVE_RATES} COD CONT {_LIMITS}",
        35: f"WINDV NOMV ANG {_TWELVE_RATES} COD CONT NOD {_LIMITS}",
    },
    "area": {30: "I ISW PDES PTOL NAME"},
    "two-terminal DC line": {30: "NAME MDC RDC SETVL VSCHD"},
    "converter": {30: "IBUS"},
    "VSC DC line": {30: "NAME MDC RDC"},
    "VSC converter": {30: "IBUS TYPE MODE DCSET ACSET ALOSS BLOSS MINLOSS SMAX"},
    "impedance correction": {30: "I"},
    "multi-terminal DC line": {30: "NAME NCONV NDCBS NDCLN MDC"},
    "multi-section line": {30: "I J"},
    "zone": {30: "I NAME"},
    "inter-area transfer": {30: "ARFROM ARTO TRID PTRAN"},
    "owner": {30: "I NAME"},
    "FACTS device": {30: "NAME I J MODE"},
    "switched shunt": {
        30: "I MODSW VSWHI VSWLO SWREM RMPCT RMIDNT BINIT",
        32: "I MODSW ADJM STAT VSWHI VSWLO SWREM RMPCT RMIDNT BINIT",
        35: "I ID MODSW ADJM STAT VSWHI VSWLO SWREG NREG RMPCT RMIDNT BINIT",
    },
    "GNE device": {30: "NAME MODEL NTERM"},
    "induction machine": {
        30: "I ID STAT SCODE DCODE AREA ZONE OWNER TCODE BCODE MBASE RATEKV PCODE PSET",
        36: "I ID STAT SCODE DCODE AREA ZONE OWNER NAME TCODE BCODE MBASE RATEKV PCODE PSET",
    },
    "interface": {36: "NAME"},
    "substation": {34: "I NAME"},
    "substation switch": {34: "NI NJ CKT NAME TYPE STAT"},
}


def section_order(revision: int) -> list[str]:
    return [name for name, first, last in _SECTIONS if first <= revision <= last]


@cache
def places(kind: str, revision: int) -> dict[str, int]:
    layouts = _FIELDS.get(kind, {})
    names = layouts.get(max((first for first in layouts if first <= revision), default=0), "")
    return {name: place for place, name in enumerate(names.split())}
