"""Parses the XML files of a CGMES archive, which may each be zipped again."""

import io
import zipfile
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from gridhorizon.config import limits
from gridhorizon.errors import InputError
from gridhorizon.formats.notes import Notes

_MOST_BYTES = 4 * limits.FILE_MEGABYTES * 10**6
_NAMESPACES = {b"/TC57/CIM100#": "3.0", b"/TC57/2013/CIM-schema-cim16#": "2.4.15"}
_NEEDED = {"eq": "equipment (EQ)", "ssh": "steady-state hypothesis (SSH)"}


def parse_archive(path: Path, notes: Notes) -> Any:
    """A `CimParser` that still holds every class and attribute, as text."""
    from pandapower.converter.cim.cim_classes import CimParser

    if not zipfile.is_zipfile(path):
        raise InputError("is not a whole zip archive")
    files = dict(_unzipped(path.read_bytes(), _MOST_BYTES, depth=2))
    models = {name: xml for name, xml in files.items() if name.lower().endswith((".xml", ".rdf"))}
    versions = {
        version
        for xml in models.values()
        for namespace, version in _NAMESPACES.items()
        if namespace in xml[:10_000]
    }
    if not versions:
        raise InputError("holds no XML file of CGMES 2.4.15 or 3.0; unzip any other kind of case")
    notes.info("Files that are not XML, left out", pd.Series(sorted(files.keys() - models.keys())))
    # A model of 3.0 may come with the boundary of 2.4.15.
    parser = CimParser(cgmes_version=max(versions))
    with TemporaryDirectory() as folder:
        for name, xml in models.items():
            (copy := Path(folder, "model.xml")).write_bytes(xml)
            try:
                parser.parse_files(str(copy))
            except Exception as error:  # it raises errors of every kind
                cause = str(error).split(" (model.xml")[0][:200]
                raise InputError(f"{name}: {cause}") from None
    for profile, title in _NEEDED.items():
        if profile not in parser.file_names:
            raise InputError(f"has no {title} profile")
    return parser


def _unzipped(data: bytes, most_bytes: int, depth: int) -> Iterator[tuple[str, bytes]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for member in archive.infolist():
            name = member.filename
            if member.is_dir() or Path(name).name.startswith("."):
                continue
            if member.file_size > most_bytes:
                raise InputError(f"unzips to more than {_MOST_BYTES // 10**6:,} MB")
            inner = [(name, archive.read(member))]
            if depth and name.lower().endswith(".zip"):
                nested = _unzipped(inner[0][1], most_bytes, depth - 1)
                inner = [(f"{name}/{own}", content) for own, content in nested]
            most_bytes -= sum(len(content) for _, content in inner)
            yield from inner
