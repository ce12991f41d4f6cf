"""What a scenario does to each component, and what each failure and job then takes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ramflow.internal import Array, quiet
from ramflow.maintenance.internal import POLICY_KINDS, Policy, ProofTest
from schemas.settings.scenarios import RUN_TO_FAILURE, Factor
from tasks.analysis.advice import Maintenance, MaintenanceTerms, failure_amounts
from tasks.analysis.fits.results import Estimates
from tasks.analysis.routine import RoutineWork, for_job
from tasks.model.histories import Histories

AMOUNTS = ("downtime", "cost")
DOWNTIME, COST = range(len(AMOUNTS))
# The keys that say what a failure, a planned replacement and a routine job take, for each of the `AMOUNTS`.
_FAILURE_KEYS, _REPLACEMENT_KEYS = ("failure_time", "failure_cost"), ("preventive_time", "preventive_cost")
_JOB_KEYS = ("service_time", "service_cost")

Changes = Mapping[str, Any]  # as from `Project.changes_in`


@dataclass(frozen=True, eq=False)
class JobPlan:
    """A kind of routine `work` under a scenario.

    For each of the work's rows, `factor` scales the interval and `takes` has the `AMOUNTS` of one job.
    """

    work: RoutineWork
    factor: Array
    takes: Array


@dataclass(frozen=True, eq=False)
class Practice:
    """Arrays follow `state.names`. What is taken has a row for each of the `AMOUNTS`, and NaN is unknown.

    `without_effect` has, by key, the components for which a scenario scales something that they do not have.
    """

    policy: Policy
    failure_takes: Array
    replacement_takes: Array
    jobs: list[JobPlan]
    without_effect: Mapping[str, Array] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Practices:
    """Makes the practice of each scenario."""

    history: Histories
    fits: Estimates
    advice: Maintenance
    work: Sequence[RoutineWork]

    def today(self) -> Practice:
        jobs = [
            JobPlan(
                each,
                np.ones(len(each.rows)),
                np.outer([each.takes[name] for name in AMOUNTS], np.ones(len(each.rows))),
            )
            for each in self.work
        ]
        return Practice(self.advice.today, *self._takes(self.advice.terms), jobs)

    def as_advised(self, today: Practice) -> Practice:
        jobs = [replace(each, factor=each.factor * each.work.advised) for each in today.jobs]
        return replace(today, policy=self.advice.as_advised, jobs=jobs)

    def running_to_failure(self, today: Practice) -> Practice:
        """Without replacements and overhauls. Routine jobs and tests go on."""
        return replace(
            today, policy=self._policy(_ByKey([{"policy": RUN_TO_FAILURE}] * len(self.history.state)))
        )

    def changed(self, today: Practice, changes: Sequence[Changes]) -> Practice:
        """`changes` has an entry for each component."""
        by_key, settings = _ByKey(changes), list(self.history.settings)
        # A cost in parts follows the time that the job takes, so a factor on a time is made an amount first.
        times = {
            "failure_time": today.failure_takes[DOWNTIME],
            "preventive_time": today.replacement_takes[DOWNTIME],
        }
        updates: dict[int, dict[str, Any]] = defaultdict(dict)
        for key in (*_FAILURE_KEYS, *_REPLACEMENT_KEYS):
            for rows, value in by_key.values(key):
                for row in rows.tolist():
                    if not isinstance(value, Factor):
                        updates[row][key] = value
                    elif key in times and times[key][row] > 0:
                        updates[row][key] = value.times * times[key][row]
        for row, update in updates.items():
            settings[row] = settings[row].model_copy(update=update)
        logged = self.advice.terms
        failure, replacement = self._takes(
            MaintenanceTerms.of(settings, self.fits, logged.logged_cost, logged.renewals)
        )
        failure[COST] *= np.nan_to_num(by_key.factors("failure_cost"), nan=1.0)
        replacement[COST] *= np.nan_to_num(by_key.factors("preventive_cost"), nan=1.0)

        policy, serviced = self._policy(by_key), np.zeros(len(changes), bool)
        for each in self.work:
            serviced[each.rows] = True
        without_effect = {
            "current_interval": (by_key.factors("current_interval") > 0) & np.isinf(policy.interval),
            "service_interval": by_key.sets("service_interval") & ~serviced,
        }
        return Practice(
            policy, failure, replacement, [_changed_job(each, by_key) for each in today.jobs], without_effect
        )

    def _takes(self, terms: MaintenanceTerms) -> tuple[Array, Array]:
        of_a_failure = failure_amounts(self.history, terms)
        failure = np.array([of_a_failure[name][0] for name in AMOUNTS]).clip(0)  # credits can outweigh costs
        stated = [terms.preventive_time, terms.preventive_cost]
        logged = [terms.renewals.time, terms.renewals.cost]
        return failure, np.where(np.isnan(stated), logged, stated)

    @quiet
    def _policy(self, by_key: "_ByKey") -> Policy:
        practice, laws = self.advice.practice, self.advice.parts.laws
        kind, usual = practice.policy.copy(), practice.current_interval
        interval = by_key.factors("current_interval") * np.where(
            np.isnan(usual), self.advice.terms.renewals.age, usual
        )
        for rows, value in by_key.values("current_interval"):
            if not isinstance(value, Factor):
                interval[rows] = value
        for rows, least in by_key.values("min_reliability"):
            limits = [
                fitted.law.quantile(1 - least) if (fitted := laws[row]) else np.nan for row in rows.tolist()
            ]
            kind[rows], interval[rows] = POLICY_KINDS[0].name, np.fmin(interval[rows], limits)
        for rows, name in by_key.values("policy"):
            if name == RUN_TO_FAILURE:
                interval[rows[kind[rows] != ProofTest.name]] = np.inf
            else:
                kind[rows] = name
        # An idle spare does not age, so only its tests are done.
        interval[self.history.state.idle & (kind != ProofTest.name)] = np.nan
        return Policy.current(
            replace(practice, policy=kind, current_interval=np.where(interval > 0, interval, usual))
        )


class _ByKey:
    """The changes of all components. Those to which the same sections apply share one entry."""

    def __init__(self, changes: Sequence[Changes]) -> None:
        places = defaultdict(list)
        for row, each in enumerate(changes):
            places[id(each)].append(row)
        self._size = len(changes)
        self._entries = [(np.array(rows), changes[rows[0]]) for rows in places.values()]

    def values(self, key: str) -> Iterator[tuple[Array, Any]]:
        return ((rows, each[key]) for rows, each in self._entries if each.get(key) is not None)

    def sets(self, key: str) -> Array:
        found = np.zeros(self._size, bool)
        for rows, _ in self.values(key):
            found[rows] = True
        return found

    def factors(self, key: str) -> Array:
        """NaN for a component that has none."""
        found = np.full(self._size, np.nan)
        for rows, value in self.values(key):
            found[rows] = value.times if isinstance(value, Factor) else np.nan
        return found


def _changed_job(today: JobPlan, by_key: _ByKey) -> JobPlan:
    work = today.work
    values = np.vstack([today.factor * work.interval, today.takes])
    for own, key in zip(values, ("service_interval", *_JOB_KEYS), strict=True):
        for rows, value in by_key.values(key):
            at = np.isin(work.rows, rows)
            own[at] = (
                own[at] * value.times if isinstance(value, Factor) else for_job(value, work.code) or own[at]
            )
    return JobPlan(work, values[0] / work.interval, values[1:])
