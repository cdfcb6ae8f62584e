"""`gridhorizon check`: validates a study and its inputs, and says what was read and assumed."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.config.settings import Solver, Study
from gridhorizon.config.studies import load_studies
from gridhorizon.demand import diagnosis
from gridhorizon.demand.projection import bus_peaks_mw
from gridhorizon.demand.reserve import generation_scale, invented_mw
from gridhorizon.explain.own_plan import read_own_plan
from gridhorizon.futures.matching import check_matched
from gridhorizon.ingest.findings import Findings
from gridhorizon.ingest.job import read_study
from gridhorizon.ingest.sources import needs_proposals
from gridhorizon.model.security import asked_devices, asked_outages
from gridhorizon.model.security_warnings import security_warnings
from gridhorizon.propose.equipment import read_equipment
from gridhorizon.propose.proposals import proposed_candidates
from gridhorizon.runner.fit import misfits, needs, savings
from gridhorizon.runner.size import Size
from gridhorizon.schema.case import Case
from gridhorizon.schema.chronology import planned_on
from gridhorizon.schema.demand import coincident_mw, finest_curve, total_mw
from gridhorizon.solve.study import StudyYears


def check(study_file: Path) -> None:
    """Print each sound study, then raise the faults of all the others at once."""
    parsed = load_studies(study_file)
    bases = {name: base for base, names in parsed.families.items() for name in names}
    findings = Findings()
    said: dict[str, list[str]] = {}
    cases: dict[str, Case] = {}
    for name, study in parsed.studies.items():
        with findings.collecting():
            cases[name] = _checked_case(study)
            said[name] = list(_description(cases[name], study))
            # A scenario repeats most of its study.
            known = said.get(bases.get(name, ""), [])
            title = f"{name}, where it differs from {bases[name]}" if known else name
            news = [line for line in said[name] if line not in known] or ["In its settings only."]
            print(title, *news, sep="\n  ", end="\n\n")
    findings.raise_faults()
    for family in parsed.shared.values():
        # Proposals are made once for all who ask for them, so they need no matching.
        asking = all(map(needs_proposals, family.values()))
        check_matched(
            {
                name: replace(
                    cases[name], candidates=cases[name].candidates[: 0 if asking else None]
                )
                for name in family
            }
        )
    print(f"{study_file} is valid.")


def _checked_case(study: Study) -> Case:
    findings = Findings()
    with findings.collecting():
        _check_solver(study.solver)
    with findings.collecting():
        read_equipment(study.proposals.equipment, study.import_.encoding)
    with findings.collecting():
        case = read_study(study)
    findings.raise_faults()

    # Proposing takes a while on a large grid, so it is done only to check the ids in a setting.
    lines = set(case.lines["line"])
    listed = study.security.contingencies
    names_candidates = study.schedule.own_plan or (
        isinstance(listed, tuple) and set(listed) - lines
    )
    if names_candidates and needs_proposals(study) and case.candidates.empty:
        case = replace(case, candidates=_proposed(case, study, findings))
    with findings.collecting():
        asked_outages(case, study.security)
    with findings.collecting():
        asked_devices(case, study.security)
    if study.schedule.own_plan:
        with findings.collecting():
            read_own_plan(study.schedule.own_plan, case, study.import_.encoding)
    findings.raise_faults()
    return replace(case, notes=pd.concat([case.notes, findings.notes_frame()], ignore_index=True))


def _proposed(case: Case, study: Study, findings: Findings) -> pd.DataFrame:
    settings = study.horizon, study.proposals, findings, study.import_.encoding
    return proposed_candidates(StudyYears.of(case, study), *settings)


def _check_solver(solver: Solver) -> None:
    if solver.name != Solver().name:
        # Pyomo is slow to import, and HiGHS is always there.
        from gridhorizon.solve.milp.solvers import require_solver

        require_solver(solver.name)


def _description(case: Case, study: Study) -> Iterator[str]:
    size = Size.of(case, needs_proposals(study)).under(study.security, study.policy)
    parts = {
        "Case": study.case.name,
        "Grid": _grid(case),
        "Generation": _generation(case),
        "Storage": _storage(case),
        "Demand": _demand(case, study),
        "Candidates": _candidates(case, study),
        "Horizon": _horizon(study),
        "Economics": _economics(study),
        "Events": _events(case),
        "Rules": _rules(study),
        "Needs": needs(size, study),
    }
    yield from (f"{label:<12}{text}" for label, text in parts.items() if text)
    yield from (f"{'Sooner':<12}{text}" for text in savings(size, study))
    notes = case.notes
    yield from (f"{'Note':<12}{text}" for text in notes["message"][notes["level"] == "info"])
    warnings = [
        *notes["message"][notes["level"] == "warning"],
        *_invented(case, study),
        *security_warnings(case, study.security, needs_proposals(study)),
        *diagnosis.warnings(case, study.horizon, study.demand, study.generation),
        *misfits(size, study.solver),
    ]
    yield from (f"{'Warning':<12}{text}" for text in warnings)


def _invented(case: Case, study: Study) -> Iterator[str]:
    horizon, generation = study.horizon, study.generation
    added_mw = {}
    for year in horizon.calendar_years:
        scale = generation_scale(case, year, horizon.base_year, study.demand, generation)
        if year_mw := invented_mw(case, year, scale, generation):
            added_mw[year] = year_mw
    if added_mw:
        most = max(added_mw, key=added_mw.__getitem__)
        yield (
            f"Generation is invented from {min(added_mw)}, by enlarging the existing plants: "
            f"{_mw(added_mw[most])} in {most}."
        )


def _grid(case: Case) -> str:
    links = f", {counted(len(case.links), 'DC link')}" if len(case.links) else ""
    zones = case.buses["zone"].nunique()
    buses = counted(len(case.buses), "bus") + (f" in {zones:,} zones" if zones > 1 else "")
    return f"{buses}, {counted(len(case.lines), 'line')}{links}"


def _generation(case: Case) -> str:
    offered = case.generators["build_cost"].notna()
    existing = case.generators[~offered]
    renewable_mw = existing["max_mw"][existing["kind"] == "renewable"].sum()
    return (
        f"{counted(len(existing), 'generator')} of {_mw(existing['max_mw'].sum())}, "
        f"{_mw(renewable_mw)} of it renewable"
    ) + (f"; {counted(offered.sum(), 'candidate')}" if offered.any() else "")


def _storage(case: Case) -> str:
    offered = case.storage["build_cost"].notna()
    power_mw, energy_mwh = case.storage.loc[~offered, ["max_mw", "energy_mwh"]].sum()
    existing = f"{counted((~offered).sum(), 'store')} of {_mw(power_mw)} and {_mw(energy_mwh)}h"
    parts = [existing] * int((~offered).any()) + [counted(offered.sum(), "candidate")] * int(
        offered.any()
    )
    return "; ".join(parts)


def _demand(case: Case, study: Study) -> str:
    horizon, curve = study.horizon, finest_curve(case)
    peaks_mw = {
        year: bus_peaks_mw(case, year, horizon.base_year, study.demand)
        for year in (horizon.base_year, horizon.years[-1])
    }
    peaks = (
        f"{_mw(coincident_mw(case, by_bus).max())} in {year}" for year, by_bus in peaks_mw.items()
    )
    shape = curve["load"].to_numpy()
    if case.buses["load_profile"].notna().any():
        system_mw = total_mw(case.buses, curve, peaks_mw[horizon.base_year])
        shape = system_mw / (system_mw.max() or 1)
    blocks = counted(len(curve), "hour" if (curve["hours"] == 1).all() else "block")
    if len(case.hours):
        blocks += f" reduced to {planned_on(case)}"
    load_factor = np.average(shape, weights=curve["hours"])
    return f"{' and '.join(peaks)}, {_growth(case, study)}; {blocks}, load factor {load_factor:.0%}"


def _growth(case: Case, study: Study) -> str:
    """What the loads follow. A bus's forecast overrides the system's, and that any rate."""
    buses, forecast = case.buses, case.forecast["bus"]
    has_forecast = buses["bus"].isin(forecast)
    others = buses[~has_forecast & (buses["demand_mw"] != 0)]
    if forecast.hasnans:
        ways = {"by the system's forecast": len(others)}
    else:
        rated = int(others["growth"].notna().sum())
        ways = {
            f"at {study.demand.growth * 100:g}% a year": len(others) - rated,
            "at a bus's own rate": rated,
        }
    ways["by the forecast"] = int(has_forecast.sum())
    used = {way: count for way, count in ways.items() if count}
    if len(used) < 2:
        return next(iter(used or ways))
    return " and ".join(f"{way} for {counted(count, 'bus')}" for way, count in used.items())


def _candidates(case: Case, study: Study) -> str:
    if not needs_proposals(study) or len(case.candidates):
        circuits = counted(case.candidates["max_circuits"].sum(), "circuit")
        return f"{len(case.candidates):,}, for up to {circuits}" if len(case.candidates) else "none"
    return "none given, so they will be proposed, with assumed costs"


def _horizon(study: Study) -> str:
    years = study.horizon.years
    return f"{years[0]} to {years[-1]}, {counted(len(years), 'year')} solved"


def _economics(study: Study) -> str:
    economics = study.economics
    value = economics.value_of_lost_load
    shedding = "no load may be shed" if value is None else f"lost load at {value:,g} a MWh"
    return f"{economics.discount_rate * 100:g}% over {economics.lifetime:g} years; {shedding}"


def _events(case: Case) -> str:
    counts = {
        "listed event": case.contingencies["contingency"].nunique(),
        "interface": case.interfaces["interface"].nunique(),
        "unmonitored line": int((~case.lines["monitored"]).sum()),
    }
    return ", ".join(counted(count, noun) for noun, count in counts.items() if count)


def _rules(study: Study) -> str:
    settings = {
        "security": study.security,
        "policy": study.policy,
        "schedule": study.schedule,
        "futures": study.futures,
    }
    return "; ".join(
        f"{name}.{key}: {_as_yaml(value)}"
        for name, section in settings.items()
        for key, value in section.model_dump(mode="json", exclude_defaults=True).items()
        if key != "events"
    )


def _as_yaml(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{year}: {amount:g}" for year, amount in value.items()) + "}"
    return str(value)


def _mw(power_mw: float) -> str:
    return f"{power_mw:,.0f} MW" if abs(power_mw) >= 100 else f"{power_mw:.3g} MW"
