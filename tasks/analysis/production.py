"""What each system produces under today's maintenance and under the advice."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ramflow.history.internal import FAILURE, RENEWAL
from ramflow.internal import Array, Caveat
from ramflow.internal.caveats.maintenance import PRODUCTION_CAVEATS
from ramflow.internal.units import SECONDS
from ramflow.maintenance.internal import Advice, Objective, PolicyPricer
from ramflow.systems import NotComputable, System
from ramflow.systems.internal import share_of_time_up
from schemas.errors import InputError
from schemas.project import Project
from schemas.settings.systems import ProductionSettings
from schemas.tables.maintenance import Production
from tasks.analysis.advice import Maintenance
from tasks.analysis.fits.results import Estimates
from tasks.analysis.notes import Notes
from tasks.analysis.systems.diagrams import Diagrams
from tasks.analysis.systems.members import member_availability
from tasks.model.histories import Histories
from tasks.stage import Output, stage

_ADVISED: dict[str, Objective] = {"advised": "downtime", "least_cost": "cost"}
_SHORTEST_YEAR, _LONGEST_YEAR = 52 * SECONDS["weeks"], 53 * SECONDS["weeks"]


@dataclass(frozen=True)
class _Availabilities:
    """Each component's availability. Those that the scenario does not `cover` are maintained as today."""

    name: str
    availability: Array
    covers: Array


def check_scheduled_times(project: Project, time_unit: str) -> None:
    """The unit may follow from the logs, so the project file alone cannot be checked for this."""
    for name, system in project.systems.items():
        if system.production and system.production.scheduled_time * SECONDS[time_unit] > _LONGEST_YEAR:
            raise InputError(
                f'{project.source.name}: systems."{name}".production.scheduled_time: '
                f"{system.production.scheduled_time:g} {time_unit} do not fit in a year."
            )


def _producing(project: Project) -> dict[str, ProductionSettings]:
    return {name: each.production for name, each in sorted(project.systems.items()) if each.production}


@stage("Production", needed=lambda project, *_: _producing(project))
def plan_production(
    project: Project, history: Histories, fits: Estimates, advice: Maintenance
) -> Output[None]:
    producing, diagrams = _producing(project), Diagrams(project)
    scenarios = list(_scenarios(history, fits, advice)) if producing else []
    rows: list[dict[str, Any]] = []
    all_caveats = []
    for system, settings in producing.items():
        members, first = history.state.rows(diagrams.components(system)), len(rows)
        names, planned = history.state.names[members], None
        for scenario in scenarios:
            if not (scenario.covers[members].any() or scenario.name == "advised"):
                continue
            row: dict[str, Any] = {"system": system, "scenario": scenario.name, "availability": np.nan}
            if not (caveats := _missing(scenario, members, history, fits, advice)):
                try:
                    block = diagrams.system(system)
                    planned = planned_share(block, members, history, advice) if planned is None else planned
                    shares = dict(zip(names, scenario.availability[members], strict=True))
                    availability = block.probability(shares) * (1 - np.nan_to_num(planned))
                    row |= {"availability": availability, "planned_share": planned}
                    caveats = _assumptions(scenario, members, names, advice)
                    caveats += _on_planned_work(planned, settings, history.time_unit)
                except NotComputable as refusal:
                    caveats = [Caveat("not_computable", cause=str(refusal))]
            output = row["availability"] * settings.scheduled_time * settings.capacity
            rows.append(row | {"output": output})
            rows[-1]["output_change"] = output - rows[first]["output"]
            all_caveats.append(caveats)
    notes, table = Notes(PRODUCTION_CAVEATS, all_caveats), Production.conform(rows)
    return Output(
        None, [(Production, table.assign(note=notes.note)), notes.rows(table["system"], table["scenario"])]
    )


def planned_share(system: System, members: Array, history: Histories, advice: Maintenance) -> float:
    """The share of the time without a failure in which the log's planned work stopped the system.

    Jobs done in one shutdown count once. Renewals at a `current_interval` are left to the scenarios.
    """
    past, timeline = history.history, history.history.timeline
    failure, in_scenario = timeline.kind == FAILURE, (advice.terms.current_interval > 0)[timeline.component]
    planned = ~failure & ~(in_scenario & (timeline.kind == RENEWAL)) & (timeline.end > timeline.start)
    if not (planned & np.isin(timeline.component, members)).any():
        return 0.0
    without, up = (share_of_time_up(system, past, counted) for counted in (failure, failure | planned))
    return min(max(1 - up / without, 0.0), 1.0) if without > 0 else np.nan


def _on_planned_work(share: float, settings: ProductionSettings, time_unit: str) -> list[Caveat]:
    if not share > 0:
        return [Caveat("planned_work_unknown")] if np.isnan(share) else []
    has_days_off = settings.scheduled_time * SECONDS[time_unit] < _SHORTEST_YEAR
    return [
        Caveat("planned_work", share=share),
        *([Caveat("planned_work_scheduled")] if has_days_off else []),
    ]


def _scenarios(history: Histories, fits: Estimates, advice: Maintenance) -> Iterator[_Availabilities]:
    terms, size = advice.terms, len(history.state)
    unplanned = member_availability(terms.failure_time, history, fits)
    unplanned[~history.state.in_service] = np.nan
    plain, by_mode = (
        each.per_time(history.state.use_rate)
        for each in (terms.losses("downtime"), advice.by_mode["downtime"])
    )

    def availability(own: Advice, frequencies: Array) -> Array:
        averaged = own.method == "posterior_average"  # only that tells the modes apart
        return np.where(
            averaged,
            *(PolicyPricer.availability(unplanned, own, frequencies, each) for each in (by_mode, plain)),
        )

    by_time, by_cost = (advice.by_objective[each, "renewal_reward"] for each in _ADVISED.values())
    priced, everyone = by_cost.overruled_by(by_time), np.ones(size, bool)
    current = np.where(terms.current_interval > 0, availability(priced, priced.frequencies_today), unplanned)
    yield _Availabilities("current", current, everyone)
    yield _Availabilities("run_to_failure", unplanned, everyone)
    for name, objective in _ADVISED.items():
        own = advice.by_objective[objective, "renewal_reward"]
        actions = [own.action == "replace", own.action == "run_to_failure"]
        yield _Availabilities(
            name,
            np.select(actions, [availability(own, own.frequencies), unplanned], current),
            own.action != "",
        )
    if claims := advice.by_objective.get(("downtime", "full_mean")):
        rates = {"at_mttf": claims.rate_at_mttf, "claimed": claims.rate, "actual": claims.actual_rate}
        for name, rate in rates.items():
            yield _Availabilities(
                f"full_mean_{name}", np.where(np.isnan(rate), current, 1 - rate), ~np.isnan(rate)
            )


def _missing(
    scenario: _Availabilities, members: Array, history: Histories, fits: Estimates, advice: Maintenance
) -> list[Caveat]:
    """The first thing that keeps a member's availability from being known, if any does."""
    rows = members[np.isnan(scenario.availability[members])]
    lacking = {
        "needs_unit": ~history.state.in_service[rows],
        "needs_distribution": np.isnan(fits.metrics.mttf[rows]),
        "needs_use_rate": np.isnan(history.state.use_rate[rows]),
        "needs_failure_time": np.isnan(advice.terms.failure_time[rows]),
        "needs_preventive_time": np.ones(len(rows), dtype=bool),
    }
    names = history.state.names[rows]
    return [Caveat(code, names=tuple(names[lacks])) for code, lacks in lacking.items() if lacks.any()][:1]


def _assumptions(
    scenario: _Availabilities, members: Array, names: Array, advice: Maintenance
) -> list[Caveat]:
    unplanned = scenario.name == "current" and np.isnan(advice.terms.current_interval[members]).all()
    named = {"kept_as_today": ~scenario.covers[members], "see_caveats": advice.doubts[members] != ""}
    return [
        Caveat("current_unplanned" if unplanned else scenario.name),
        *(Caveat(code, names=tuple(names[which])) for code, which in named.items() if which.any()),
    ]
