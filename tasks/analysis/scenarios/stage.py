"""The stage: each scenario's figures for the fleet, each group and each system."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ramflow.forecast.internal import CountSpread
from ramflow.history import Condition
from ramflow.internal import Array, Caveat, quiet, tails
from ramflow.internal.caveats.planning import SCENARIO_CAVEATS
from ramflow.systems import NotComputable
from schemas.project import Project
from schemas.settings.scenarios import CURRENT, FOLLOW_WORKLIST, RUN_TO_FAILURE
from schemas.tables.planning import Scenarios
from tasks.analysis.advice import Maintenance, failure_amounts
from tasks.analysis.fits.results import Estimates
from tasks.analysis.forecast.results import Forecasts
from tasks.analysis.notes import Notes
from tasks.analysis.outlook import FailuresToday
from tasks.analysis.performance.mcf import FLEET
from tasks.analysis.routine import Services
from tasks.analysis.scenarios.practice import AMOUNTS, COST, DOWNTIME, Practice, Practices
from tasks.analysis.scenarios.systems import SystemYear, SystemYears
from tasks.analysis.scenarios.totals import Totals
from tasks.analysis.scenarios.year import JOBS, Year, Years
from tasks.analysis.systems.diagrams import Diagrams
from tasks.model.histories import Histories
from tasks.model.standby import dormant_rates, takes_its_turn
from tasks.stage import Output, stage

_ENDS = {"": 0, "_lower": -1, "_upper": 1}


@dataclass(frozen=True, eq=False)
class _Scenario:
    """One scenario, whose `project` holds its own version of the systems.

    Each `added` unit has the row of the component that it is like, and the practice that holds for it.
    """

    name: str
    project: Project
    practice: Practice
    added: dict[str, tuple[int, Practice]] = field(default_factory=dict)


@stage("Scenarios", needed=lambda project, *results: results[-1] or project.scenarios)
def compare_scenarios(
    project: Project,
    history: Histories,
    fits: Estimates,
    forecast: Forecasts,
    advice: Maintenance,
    services: Services,
    today: FailuresToday | None,
) -> Output[None]:
    if today:
        scenarios = list(_scenarios(project, history, Practices(history, fits, advice, services.work)))
        comparison = _Comparison(project, history, fits, forecast, advice, today, scenarios)
        rows = [row for each in scenarios for row in comparison.rows(each)]
    else:
        names = (
            [CURRENT, FOLLOW_WORKLIST, RUN_TO_FAILURE, *project.scenarios]
            if len(history.state) or project.scenarios
            else []
        )
        rows = [({"scenario": name, "level": FLEET, "name": FLEET}, [Caveat("no_outlook")]) for name in names]
    notes = Notes(SCENARIO_CAVEATS, (caveats for _, caveats in rows))
    table = Scenarios.conform([row for row, _ in rows] or None)
    parts = table["scenario"] + "/" + table["level"]
    return Output(
        None,
        [(Scenarios, Scenarios.conform(table.assign(note=notes.note))), notes.rows(table["name"], parts)],
    )


def _scenarios(project: Project, history: Histories, practices: Practices) -> Iterator[_Scenario]:
    today = practices.today()
    yield _Scenario(CURRENT, project, today)
    yield _Scenario(FOLLOW_WORKLIST, project, practices.as_advised(today))
    yield _Scenario(RUN_TO_FAILURE, project, practices.running_to_failure(today))
    for name, settings in project.scenarios.items():
        changes, added = project.changes_in(name, history.state.names.tolist()), {}
        for unit, model in settings.added.items():
            (row,), own = history.state.rows([model]).tolist(), list(changes)
            own[row] = changes[row] | project.changes_in(name, [unit])[0]
            added[unit] = row, practices.changed(today, own)
        yield _Scenario(name, project.with_systems_of(name), practices.changed(today, changes), added)


@dataclass(eq=False)
class _Comparison:
    """Gives the rows of each of the `scenarios`. The first is `current`, and must be asked for first."""

    project: Project
    history: Histories
    fits: Estimates
    forecast: Forecasts
    advice: Maintenance
    today: FailuresToday
    scenarios: list[_Scenario]

    def __post_init__(self) -> None:
        practices = [
            each for one in self.scenarios for each in (one.practice, *(own for _, own in one.added.values()))
        ]
        self._years = Years(self.history, self.forecast, self.advice, self.today, practices)
        self._length, confidence = self.history.year, self.project.analysis.confidence
        self._spread_of = CountSpread.of_each(
            self.forecast.forecast, self.today.major, self._length, confidence
        )
        self._spreads = {(FLEET, FLEET): CountSpread(self.today.together)}
        self._current: dict[tuple[str, str], tuple[Totals, SystemYear | None]] = {}
        self._systems = SystemYears(
            self.project, self.history, self.fits, self.advice, self._year(self.scenarios[0])
        )

    def rows(self, scenario: _Scenario) -> list[tuple[dict[str, Any], list[Caveat]]]:
        year, diagrams, found = self._year(scenario), Diagrams(scenario.project), []
        time = self._length * self.forecast.units_in_service[year.source]
        for level, name, members in self._levels(scenario, year, diagrams):
            if (level, name) not in self._spreads:
                self._spreads[level, name] = self._spread_of(year.source[members])
            totals = Totals(year, members, time[members], self._spreads[level, name], self._amount_errors)
            system = self._system_year(name, diagrams, totals) if level == "system" else None
            if scenario.name == CURRENT:
                self._current[level, name] = totals, system
            row, caveats = self._figures(totals, system, self._current.get((level, name)))
            found.append(({"scenario": scenario.name, "level": level, "name": name} | row, caveats))
        return found

    def _year(self, scenario: _Scenario) -> Year:
        year, state = self._years.under(scenario.practice), self.history.state
        for name, (row, practice) in scenario.added.items():
            year = year.with_unit(name, self._years.under(practice), row)
        if scenario.project.systems == self.project.systems and not scenario.added:
            return year
        is_added = np.arange(len(year.names)) >= len(state)
        able_to_run = (state.idle | (state.condition == Condition.RUNNING))[year.source] | is_added
        in_use = takes_its_turn(self.history.history)[year.source] & ~is_added
        dormant = dormant_rates(scenario.project, year.names, able_to_run, in_use)
        return year.with_idle(state.idle[year.source], dormant * self._length)

    def _levels(
        self, scenario: _Scenario, year: Year, diagrams: Diagrams
    ) -> Iterator[tuple[str, str, Array]]:
        """An added unit is in the groups of the component that it is like."""
        in_service, size = self.history.state.in_service[year.source], len(self.history.state)
        yield FLEET, FLEET, np.flatnonzero(in_service)
        for name, group in self.history.groups.items():
            members = np.append(group.rows, size + np.flatnonzero(np.isin(year.source[size:], group.rows)))
            if in_service[members].any():
                yield "group", name, members[in_service[members]]
        for name in sorted(scenario.project.systems):
            yield "system", name, np.sort(pd.Index(year.names).get_indexer(diagrams.components(name)))

    def _system_year(self, name: str, diagrams: Diagrams, totals: Totals) -> SystemYear:
        try:
            return self._systems.of(name, diagrams.system(name), totals)
        except NotComputable as refusal:
            return SystemYear(caveats=(Caveat("not_computable", cause=str(refusal)),))
        except Exception as error:  # a fault in one system must not cost the others their results
            return SystemYear(caveats=(Caveat("error", cause=f"{type(error).__name__}: {error}"),))

    @cached_property
    def _amount_errors(self) -> Array:
        amounts = failure_amounts(self.history, self.advice.terms)
        logged = [amounts[name][1] for name in AMOUNTS]
        return np.array(
            [
                each.var(ddof=1) / each.mean() ** 2 / len(each) if len(each) > 1 and each.mean() > 0 else 0.0
                for each in logged
            ]
        )

    @quiet
    def _figures(
        self, totals: Totals, system: SystemYear | None, current: tuple[Totals, SystemYear | None] | None
    ) -> tuple[dict[str, Any], list[Caveat]]:
        failures, downtime = totals.failures.value, system.downtime if system else totals.total(DOWNTIME)
        lower, upper = totals.spread.bounds(failures) if failures >= 0 else (np.nan, np.nan)
        row = {
            "expected_failures": failures,
            "expected_failures_lower": lower,
            "expected_failures_upper": upper,
            "planned_jobs": totals.year.counts[JOBS, totals.members].sum(),
            "expected_downtime": downtime.value,
            "planned_downtime": system.planned if system else totals.of_jobs(DOWNTIME),
            "availability": np.clip(
                1 - downtime.value / (self._length if system else totals.time_with_downtime), 0, 1
            ),
            "expected_stops": system.stops if system else np.nan,
            "cost_of_failures": totals.of_failures(COST),
            "cost_of_planned_work": totals.of_jobs(COST),
            "total_cost": totals.total(COST).value,
        }
        caveats = [*totals.caveats(), *(system.caveats if system else ())]
        if not current:
            return row, caveats
        before, system_before = current
        changes = {
            "failures": totals.failures.less(before.failures),
            "downtime": system.downtime_change(system_before)
            if system and system_before
            else downtime.less(before.total(DOWNTIME)),
            "cost": totals.total(COST).less(before.total(COST)),
        }
        if row["total_cost"] >= 0 and not np.isclose(totals.unpriced_jobs, before.unpriced_jobs):
            row["total_cost"], changes["cost"] = np.nan, (np.nan, np.nan)
            caveats.append(Caveat("cost_not_comparable"))
        margin = (
            np.nan
            if totals.rests_on_unknown_wear
            else special.ndtri(tails(self.project.analysis.confidence)[1])
        )
        for name, (change, error) in changes.items():
            row |= {
                f"{name}_change{end}": change + side * margin * error if side else change
                for end, side in _ENDS.items()
            }
        return row, caveats
