"""The stage: each system's figures, curve and importance."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pandera.typing import DataFrame

from ramflow.internal import Array
from ramflow.systems import NotComputable, System, Unit
from schemas.project import Project
from schemas.settings.analysis import AnalysisSettings
from schemas.tables.life import Curves
from schemas.tables.systems import Importance, SystemBlocks, Systems
from tasks.intervals.parts import Part, optional, parts_of
from tasks.presentation.formatting import listed
from tasks.records import Estimates
from tasks.stage import progress, stage
from tasks.systems.diagrams import Diagrams, block_rows, top_level

_CURVE_SHARES = (0.005, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97, 0.995)
_EVEN_STEPS = 16
_FEWEST_EARLY_FAILURES = 0.5


@dataclass(frozen=True)
class SystemResults:
    systems: DataFrame[Systems]
    curves: DataFrame[Curves]
    importance: DataFrame[Importance]
    blocks: DataFrame[SystemBlocks]
    weight: Array  # for each component, its greatest outage impact on a top-level system; 1 if it is in none


@dataclass(frozen=True)
class _Member:
    """A component, with the figures from its own row."""

    part: Part
    availability: float | None
    reliability_now: float | None
    failure_probability: float | None

    def unit(self) -> Unit:
        part, fitted = self.part, self.part.fitted
        if fitted is None:
            return Unit(part.name)
        uncertain = any(np.ptp(values) > 0 for values in fitted.draws.parameters.values())
        draws = fitted.draws if uncertain else None
        return Unit(part.name, fitted.law, age=part.age, down=part.down, draws=draws, process=fitted.process)


@dataclass
class _Findings:
    """Filled step by step, so that what cannot be computed costs only its own columns."""

    row: dict[str, Any]
    importance: dict[str, Any]
    curve: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


@stage("Systems")
def analyse_systems(project: Project, estimates: Estimates) -> SystemResults:
    members = _members(project, estimates) if project.systems else {}
    diagrams = Diagrams(project, lambda name: members[name].unit())
    found = [
        _analyse(name, diagrams, members, project.analysis, estimates.horizon)
        for name in sorted(project.systems)
    ]
    importance = Importance.concat(Importance.conform(each.importance) for each in found)
    impacts = importance[importance["system"].isin(list(top_level(project)))].groupby("component")
    weight = impacts["outage_impact"].max().reindex(estimates.components["component"]).fillna(1.0)
    return SystemResults(
        Systems.conform([each.row for each in found]),
        Curves.concat(Curves.conform(each.curve) for each in found if each.curve),
        importance,
        SystemBlocks.conform([row for name in sorted(project.systems) for row in block_rows(project, name)]),
        weight.to_numpy(float),
    )


def _members(project: Project, estimates: Estimates) -> dict[str, _Member]:
    table, parts = estimates.components, parts_of(project, estimates)
    failure_time = np.array([part.settings.failure_time for part in parts], dtype=float)
    availability = table["availability"].fillna(1 / (1 + failure_time / table["mttf"]))
    columns = map(optional, (availability, table["reliability_now"], table["failure_probability"]))
    return {member.part.name: member for member in map(_Member, parts, *columns)}


def _analyse(
    name: str, diagrams: Diagrams, fleet: dict[str, _Member], analysis: AnalysisSettings, horizon: float
) -> _Findings:
    members = {each: fleet[each] for each in diagrams.components(name)}
    found = _Findings(
        {"system": name, "components": len(members)}, {"system": name, "component": list(members)}
    )
    steps: list[Callable[[System], None]] = [lambda system: _availability(system, members, found)]
    if lawless := [each for each, member in members.items() if member.part.fitted is None]:
        found.row["status"] = "no_fit"
        if out_of_service := [each for each in lawless if members[each].part.out_of_service]:
            found.notes.append(f"Not in service: {listed(out_of_service)}.")
        if unknown := [each for each in lawless if each not in out_of_service]:
            found.notes.append(f"There is no life law for {listed(unknown)}.")
    else:
        steps += [
            lambda system: _from_now(system, members, horizon, found),
            lambda system: _from_new(system, analysis, found),
            lambda system: _bounds(system, analysis, found),
        ]
    for step in steps:
        try:
            step(diagrams.system(name))
        except NotComputable as refusal:
            found.row.setdefault("status", "unsupported")
            found.notes.append(str(refusal))
        except Exception as error:  # a fault in one system must not cost the others their results
            found.row["status"] = "error"
            found.notes.append(f"The analysis failed: {type(error).__name__}: {error}")
    if found.row.get("status") == "error":
        progress(f"{name}: {' '.join(dict.fromkeys(found.notes))}")
    doubts = list(_doubts(members, found.row.get("mttf")))
    if found.row.pop("down", False):
        found.row.setdefault("status", "down")
    found.row.setdefault("status", "caveats" if doubts else "ok")
    ageless = [each for each, member in members.items() if member.part.age is None and not member.part.down]
    if ageless and not lawless:
        doubts.append(f"Of unknown age, and so taken as new: {listed(ageless)}.")
    found.row["note"] = " ".join(dict.fromkeys(found.notes + doubts)) or None
    return found


def _extrapolates(parts: list[Part], mttf: float) -> bool:
    """Whether most failures by that age are of components whose records hold none so early."""
    failed = np.array([part.fitted.law.failure_probability(mttf) if part.fitted else 0.0 for part in parts])
    unseen = failed * np.array([part.sample for part in parts], dtype=float) < _FEWEST_EARLY_FAILURES
    return bool(failed[unseen].sum() > failed.sum() / 2)


def _doubts(members: dict[str, _Member], mttf: float | None) -> Iterator[str]:
    if mttf and _extrapolates([member.part for member in members.values()], mttf):
        yield (
            "It fails younger than its weakest components ever have, so its figures from new are an "
            "extrapolation, and even their bounds may miss. Pooling like units in a group helps."
        )
    if down := [name for name, member in members.items() if member.part.down]:
        yield f"Down now: {listed(down)}."
    if unseen := [name for name, each in members.items() if each.part.wear_unseen and each.part.rate_assumed]:
        yield f"The bounds take the rate of {listed(unseen)} as constant, which so few failures cannot show."
    doubted = defaultdict(list)
    for name, member in members.items():
        if member.part.doubt and member.part.fitted is not None:
            doubted[member.part.doubt].append(name)
    for doubt, names in list(doubted.items())[:8]:
        yield f"For {listed(names)}, {doubt}."


def _availability(system: System, members: dict[str, _Member], found: _Findings) -> None:
    usual = {
        name: 1 - (member.failure_probability or 0.0) if member.availability is None else member.availability
        for name, member in members.items()
    }
    slopes = system.birnbaum(usual)
    impact = birnbaum = np.array([slopes[name] for name in members])
    down = {name: 0.0 for name, member in members.items() if member.part.down}
    out_of_service = {name: 0.0 for name, member in members.items() if member.part.out_of_service}
    if down or out_of_service:
        today = system.birnbaum(usual | down | out_of_service)
        impact = np.maximum(impact, [today[name] for name in members])
    if down:
        found.row["down"] = system.probability(dict.fromkeys(members, 1.0) | down) == 0
    found.importance["outage_impact"] = impact
    if out_of_service:
        return
    if unknown := [name for name, member in members.items() if member.availability is None]:
        if timeless := [name for name in unknown if members[name].part.fitted is not None]:
            found.notes.append(f"Availability needs a repair time for {listed(timeless)}.")
        return
    found.row["availability"] = system.probability(usual)
    downtime = birnbaum * (1 - np.array(list(usual.values())))
    if downtime.any():
        found.importance["downtime_share"] = downtime / downtime.sum()


def _from_now(system: System, members: dict[str, _Member], horizon: float, found: _Findings) -> None:
    def own(figure: str) -> dict[str, float]:
        return {name: value for name, each in members.items() if (value := getattr(each, figure)) is not None}

    found.row["reliability_now"] = system.probability(own("reliability_now"))
    found.row["failure_probability"] = system.failure_probability(horizon, own("failure_probability"))
    importance = system.importance(horizon, own("failure_probability"))
    for measure in ("birnbaum", "criticality"):
        found.importance[measure] = [getattr(importance[name], measure) for name in members]
    found.row["mean_residual_life"] = system.remaining_life


def _from_new(system: System, analysis: AnalysisSettings, found: _Findings) -> None:
    found.row["mttf"] = system.mean
    if np.isinf(system.mean):
        found.notes.append("Its life has so heavy a tail that the mean is infinite, or beyond reckoning.")
    marks = system.quantile(_CURVE_SHARES)
    grid = [
        float(f"{time:.4g}") for time in (*marks, *np.linspace(0, marks[-2], _EVEN_STEPS, endpoint=False))
    ]
    time = np.unique([*grid, *analysis.evaluate_at])
    found.curve = {"name": found.row["system"], "time": time, "reliability": system.reliability(time)}
    found.curve |= {"hazard": system.hazard(time), "mean_residual_life": system.mean_residual_life(time)}


def _bounds(system: System, analysis: AnalysisSettings, found: _Findings) -> None:
    if found.curve and any(unit.draws is not None for unit in system.units):
        bounds = system.bounds(found.curve["time"], analysis.confidence)
        found.row |= {"mttf_lower": bounds.mean_lower, "mttf_upper": bounds.mean_upper}
        found.curve |= {
            "reliability_lower": bounds.reliability_lower,
            "reliability_upper": bounds.reliability_upper,
        }
