"""The stage: each system's figures, curve and importance."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pandera.typing import DataFrame

from ramflow.internal import Array, Caveat
from ramflow.systems import NotComputable, System
from ramflow.systems.internal import extrapolates
from schemas.project import Project
from schemas.settings.analysis import AnalysisSettings
from schemas.tables.caveats import Caveats
from schemas.tables.life import Curves
from schemas.tables.systems import Importance, SystemBlocks, Systems
from tasks.presentation.wording.systems import SYSTEM_WORDING
from tasks.records import Estimates, Forecasts, Histories
from tasks.stage import stage, warn
from tasks.systems.diagrams import Diagrams, block_rows, top_level
from tasks.systems.members import Members, members_of

_CURVE_SHARES = (0.005, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97, 0.995)
_EVEN_STEPS = 16


@dataclass(frozen=True)
class SystemResults:
    systems: DataFrame[Systems]
    curves: DataFrame[Curves]
    importance: DataFrame[Importance]
    blocks: DataFrame[SystemBlocks]
    caveats: DataFrame[Caveats]
    weight: Array  # for each component, its greatest outage impact on a top-level system; 1 if it is in none


@dataclass
class _Findings:
    """One system's rows, filled step by step, so that what cannot be computed costs only its own columns."""

    name: str
    row: dict[str, Any] = field(default_factory=dict)
    importance: dict[str, Any] = field(default_factory=dict)
    curve: dict[str, Any] = field(default_factory=dict)
    caveats: list[Caveat] = field(default_factory=list)
    stopped: bool = False


@stage("Systems", needed=lambda project, *_: project.systems)
def analyse_systems(
    project: Project, history: Histories, fits: Estimates, forecast: Forecasts
) -> SystemResults:
    found = list(_analyse_each(project, history, fits, forecast)) if project.systems else []
    weight, outermost = np.full(len(history.state), np.nan), top_level(project)
    for each in found:
        if each.name in outermost and "outage_impact" in each.importance:
            rows = history.state.rows(each.importance["component"])
            weight[rows] = np.fmax(weight[rows], each.importance["outage_impact"])
    return SystemResults(
        Systems.conform([each.row for each in found]),
        Curves.concat(Curves.conform(each.curve) for each in found if each.curve),
        Importance.concat(Importance.conform(each.importance) for each in found),
        SystemBlocks.conform([row for each in found for row in block_rows(project, each.name)]),
        Caveats.conform(
            [row for each in found for row in SYSTEM_WORDING.rows("systems", each.name, each.caveats)]
        ),
        np.nan_to_num(weight, nan=1.0),
    )


def _analyse_each(
    project: Project, history: Histories, fits: Estimates, forecast: Forecasts
) -> Iterator[_Findings]:
    used = {name for block in project.systems.values() for name, _ in block.names()} - set(project.systems)
    fleet = members_of(history.state.rows(sorted(used)), project, history, fits, forecast)
    diagrams = Diagrams(project, {unit.name: unit for unit in fleet.units}.__getitem__)
    for name in sorted(project.systems):
        members = fleet.take(fleet.state.rows(diagrams.components(name)))
        yield _analyse(name, diagrams, members, project.analysis, history.horizon)


def _analyse(
    name: str, diagrams: Diagrams, members: Members, analysis: AnalysisSettings, horizon: float
) -> _Findings:
    state = members.state
    found = _Findings(
        name, {"system": name, "components": len(state)}, {"system": name, "component": state.names}
    )
    found.caveats += _naming(
        members, out_of_service=~state.in_service, no_distribution=state.in_service & ~members.has_law
    )
    steps: list[Callable[[System], None]] = [lambda system: _availability(system, members, found)]
    if members.has_law.all():
        steps += [
            lambda system: _from_now(system, members, horizon, found),
            lambda system: _from_new(system, analysis, found),
            lambda system: _bounds(system, analysis, found),
        ]
    for step in steps:
        try:
            step(diagrams.system(name))
        except NotComputable as refusal:
            found.caveats.append(Caveat("not_computable", cause=str(refusal)))
        except Exception as error:  # a fault in one system must not cost the others their results
            found.caveats.append(Caveat("error", cause=f"{type(error).__name__}: {error}"))
            warn(f"{name}: {SYSTEM_WORDING.sentence(found.caveats[-1])}")
    doubts = list(_doubts(members, found.row.get("mttf")))
    codes = {caveat.code for caveat in found.caveats}
    statuses = {
        "error": "error" in codes,
        "no_fit": not members.has_law.all(),
        "unsupported": "not_computable" in codes,
        "down": found.stopped,
        "caveats": bool(doubts),
        "ok": True,
    }
    found.caveats += doubts
    if members.has_law.all():
        found.caveats += _naming(members, age_unknown=np.isnan(state.age) & ~state.down)
    found.row["status"] = next(status for status, applies in statuses.items() if applies)
    found.row["note"] = SYSTEM_WORDING.note(found.caveats)
    return found


def _naming(members: Members, **codes: Array) -> list[Caveat]:
    """A caveat for each code that applies to some members, which it names."""
    return [Caveat(code, names=members.named(which)) for code, which in codes.items() if which.any()]


def _doubts(members: Members, mttf: float | None) -> Iterator[Caveat]:
    if mttf and extrapolates([unit.law for unit in members.units], members.law_failures, mttf):
        yield Caveat("extrapolated")
    yield from _naming(members, members_down=members.state.down, rate_assumed=members.rate_assumed)
    for cause in dict.fromkeys(members.doubts[members.has_law].tolist()):
        if cause:
            names = members.named(members.has_law & (members.doubts == cause))
            yield Caveat("doubtful_fit", names=names, cause=cause)


def _availability(system: System, members: Members, found: _Findings) -> None:
    state, unknown = members.state, np.isnan(members.availability)
    usual = members.by_name(
        np.where(unknown, 1 - np.nan_to_num(members.failure_probability), members.availability)
    )
    impact = system.outage_impact(usual, stopped=members.named(state.down | ~state.in_service))
    found.importance["outage_impact"] = [impact[name] for name in state.names]
    found.stopped = system.probability(members.by_name(1.0 - state.down)) == 0
    if not state.in_service.all():
        return
    found.caveats += _naming(members, no_repair_time=unknown & members.has_law)
    if not unknown.any():
        found.row["availability"] = system.probability(usual)
        shares = system.downtime_shares(usual)
        found.importance["downtime_share"] = [shares[name] for name in state.names]


def _from_now(system: System, members: Members, horizon: float, found: _Findings) -> None:
    found.row["reliability_now"] = system.probability(members.by_name(members.reliability_now))
    found.row["failure_probability"] = system.failure_probability(horizon)
    importance = system.importance(horizon)
    found.importance["birnbaum"] = [importance[name].birnbaum for name in members.state.names]
    found.importance["criticality"] = [importance[name].criticality for name in members.state.names]
    found.row["mean_residual_life"] = system.remaining_life


def _from_new(system: System, analysis: AnalysisSettings, found: _Findings) -> None:
    found.row["mttf"] = system.mean
    if np.isinf(system.mean):
        found.caveats.append(Caveat("infinite_mean"))
    marks = system.quantile(_CURVE_SHARES)
    grid = [
        float(f"{time:.4g}") for time in (*marks, *np.linspace(0, marks[-2], _EVEN_STEPS, endpoint=False))
    ]
    time = np.unique([*grid, *analysis.evaluate_at])
    found.curve = {"name": found.name, "time": time, "reliability": system.reliability(time)}
    found.curve |= {"hazard": system.hazard(time), "mean_residual_life": system.mean_residual_life(time)}


def _bounds(system: System, analysis: AnalysisSettings, found: _Findings) -> None:
    if found.curve and any(unit.draws is not None for unit in system.units):
        bounds = system.bounds(found.curve["time"], analysis.confidence)
        found.row |= {"mttf_lower": bounds.mean_lower, "mttf_upper": bounds.mean_upper}
        found.curve |= {
            "reliability_lower": bounds.reliability_lower,
            "reliability_upper": bounds.reliability_upper,
        }
