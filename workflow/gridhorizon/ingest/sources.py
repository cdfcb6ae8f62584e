"""Which files a study reads. The Snakefile asks, so nothing heavy is imported here."""

import html
import re
import unicodedata
import zipfile
from functools import lru_cache
from pathlib import Path

from gridhorizon.config.settings import Study
from gridhorizon.config.text import read_text
from gridhorizon.config.values import listed
from gridhorizon.formats.suffixes import is_powerflow

CASE_TABLES = (
    *("buses", "lines", "generators", "candidates", "links", "storage"),
    *("cost_segments", "load_curve", "contingencies", "interfaces"),
)
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", *WORKBOOK_SUFFIXES)


@lru_cache(maxsize=100_000)
def spelling(name: str) -> str:
    """What is left of a name without its case, spacing and punctuation."""
    folded = unicodedata.normalize("NFKC", name).casefold().replace("/", "per")
    return re.sub(r"[^\w%]|_", "", folded)


def parts_of(case: Path) -> list[tuple[str, Path]]:
    """The name and file of everything in a folder or workbook that could be a table."""
    if case.is_dir():
        files = (path for path in sorted(case.glob("*")) if path.suffix.lower() in _TABLE_SUFFIXES)
        # Office and macOS leave lock and attribute files beside the real ones.
        return [(path.stem, path) for path in files if not path.name.startswith((".", "~"))]
    try:
        with zipfile.ZipFile(case) as archive, archive.open("xl/workbook.xml") as part:
            listing = part.read(10_000_000).decode(errors="replace")
    except (OSError, KeyError, zipfile.BadZipFile):
        return []
    titles = re.findall(r'<(?:\w+:)?sheet\s[^>]*?\bname="([^"]*)"', listing)
    return [(html.unescape(title), case) for title in titles]


def own_files(case: Path, table: str) -> list[Path]:
    """The files of a folder or workbook that hold this table: one, if all is well."""
    return [path for name, path in parts_of(case) if spelling(name) == spelling(table)]


def input_files(study: Study) -> list[Path]:
    """Every file that ingest reads."""
    named = {
        "candidates": study.candidates,
        "load_curve": study.demand.load_curve,
        "forecast": study.demand.forecast,
        **dict(study.tables),
    }
    if not study.case.is_dir():
        case_files = [study.case]
    elif is_powerflow(study.case):
        case_files = sorted(
            path for path in study.case.iterdir() if path.suffix in (".csv", ".json")
        )
    else:
        kept = [table for table in CASE_TABLES if named.get(table) is None]
        case_files = [path for table in kept for path in own_files(study.case, table)]
    settings = [*named.values(), *dict(study.amend).values(), study.security.events]
    files = (path for files in settings if not isinstance(files, str) for path in listed(files))
    return list(dict.fromkeys([*case_files, *files]))


def needs_proposals(study: Study) -> bool:
    """Whether candidates are proposed. It is true of any .mat file, whose own are kept even so."""
    if study.candidates is not None:
        return study.candidates == "auto"
    if not is_powerflow(study.case):
        return not own_files(study.case, "candidates")
    if study.case.suffix.lower() != ".m":
        return True
    code = re.sub(r"(?ms)^ *[%#]\{\s*$.*?^ *[%#]\}|[%#][^\n]*", "", read_text(study.case).content)
    return not re.search(r"\.ne_branch\s*=\s*\[\s*\d", code)
