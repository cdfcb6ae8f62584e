"""Checks that replacements, projects and exclusive options do not contradict each other."""

import re
from unicodedata import normalize

import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.ingest.findings import Rows
from gridhorizon.ingest.validation import label_advice, suggestion

_MOST_SUGGESTIONS = 20


def check_choices(candidates: Rows, lines: Rows) -> None:
    frame, known = candidates.frame, lines.frame.drop_duplicates("line").set_index("line")
    line = known.reindex(frame["replaces"]).set_axis(frame.index)
    _check_replacements(candidates, line, set(known.index))
    _check_projects(candidates, line["circuits"])


def _check_replacements(candidates: Rows, line: pd.DataFrame, ids: set[str]) -> None:
    frame = candidates.frame
    unknown = frame["replaces"].notna() & ~frame["replaces"].isin(ids)
    hints = {name: suggestion(name, ids) for name in frame["replaces"][unknown][:_MOST_SUGGESTIONS]}
    advice = label_advice(candidates, "replaces").format()
    candidates.refuse(
        unknown,
        lambda row: (
            f"replaces the unknown line {row['replaces']!r}"
            + (hints.get(row["replaces"]) or advice)
        ),
    )
    same_ends = (frame["from_bus"] == line["from_bus"]) & (frame["to_bus"] == line["to_bus"])
    same_ends |= (frame["from_bus"] == line["to_bus"]) & (frame["to_bus"] == line["from_bus"])
    doubts = {
        "more max_circuits than the line replaced has circuits, so no more than those are built": (
            frame["max_circuits"] > line["circuits"]
        ),
        "other buses than the line replaced, which is still taken out": ~same_ends,
        "a line to replace that retires; the replacement stays in service": line[
            "last_year"
        ].notna(),
    }
    for doubt, applies in doubts.items():
        if len(ids := frame["candidate"][applies.fillna(False)]):
            candidates.findings.warn(
                f"{candidates.source.name}: {counted(len(ids), 'candidate', ids)} with {doubt}."
            )


def _check_projects(candidates: Rows, circuits: pd.Series) -> None:
    frame = candidates.frame
    # Every part of a project may carry its label, so long as something else carries it too.
    whole = frame["project"].fillna("candidate " + frame["candidate"])
    holders = whole.groupby(frame["exclusive"]).transform("nunique")
    candidates.refuse(
        frame.duplicated(["project", "exclusive"]) & frame["project"].notna() & (holders == 1),
        "project {project!r} excludes itself: only its own parts share exclusive {exclusive!r}",
    )
    if len(alone := frame["exclusive"][holders == 1].unique()):
        candidates.findings.warn(
            f"{candidates.source.name}: {counted(len(alone), 'exclusive label', alone)} that "
            "nothing else shares, so with no effect. Shared labels must be spelt alike."
        )
    _warn_of_namesakes(candidates)
    taken = frame.groupby(["project", "replaces"]).cumcount() + 1
    candidates.refuse(
        (taken > circuits) & (taken > 1),
        "project {project!r} replaces line {replaces!r} more often than it has circuits",
    )
    if len(barred := frame["project"][frame["max_circuits"] == 0].dropna().unique()):
        candidates.findings.warn(
            f"{candidates.source.name}: {counted(len(barred), 'project', barred)} cannot be built, "
            "since a part has a max_circuits of 0."
        )


def _warn_of_namesakes(candidates: Rows) -> None:
    for column in ("project", "exclusive"):
        labels = candidates.frame[column].dropna().drop_duplicates()
        plain = labels.map(lambda label: re.sub(r"[\W_]", "", normalize("NFKC", label).casefold()))
        if len(alike := labels[plain.duplicated(keep=False)]):
            candidates.findings.warn(
                f"{candidates.source.name}: {counted(len(alike), f'{column} label', alike)} differ "
                "only in case or punctuation, and are taken as different."
            )
