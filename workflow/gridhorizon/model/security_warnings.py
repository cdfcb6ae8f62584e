"""Where a study's events and interfaces may not mean what a planner takes them to."""

from collections.abc import Iterator

from gridhorizon.config.phrases import counted
from gridhorizon.config.settings import Security
from gridhorizon.model.interfaces import interfaces
from gridhorizon.schema.case import Case
from gridhorizon.schema.security import has_events


def security_warnings(case: Case, security: Security, proposes: bool = False) -> Iterator[str]:
    """`proposes` if the candidates are yet to be proposed."""
    listed = case.contingencies.groupby("element")["id"].agg(set)
    if security.redispatch and not has_events(case, security):
        yield "security.redispatch has no effect, since the study names no event."
    loses_new = security.contingencies == "lines" or "candidate" in listed or len(case.subsystems)
    is_offered = proposes or case.candidates["replaces"].isna().any()
    if "line" in listed and is_offered and not loses_new:
        yield (
            "The events take out only today's circuits and their upgrades, so the plan is not "
            "secured against losing a new one. To add that, set security.contingencies: lines."
        )
    plants = case.generators[case.generators["max_units"] > 1]
    named = {*listed.get("generator", ()), *security.generators}
    if len(
        ids := plants["generator"][plants["generator"].isin(named) | (security.generators == "all")]
    ):
        yield (
            f"An event takes all the units of a new plant at once, for "
            f"{counted(len(ids), 'plant', ids)}. Units that trip apart need a row each."
        )
    for interface in interfaces(case, 0):
        if len(ids := case.candidates["candidate"].iloc[interface.bypassed_by]):
            yield (
                f"The interface {interface.name} does not count "
                f"{counted(len(ids), 'candidate', ids)} that would cross it. "
                "List each, with a weight of 0 if it is to stay outside."
            )
