"""Each component's failures and jobs next year under a practice, and their totals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ramflow.internal import Array, Caveat, quiet
from ramflow.maintenance.internal import (
    AS_LOGGED,
    LONGEST_FACTOR,
    SHORTEST_FACTOR,
    PolicyComparison,
    PolicyCounts,
)
from tasks.analysis.advice import Maintenance
from tasks.analysis.forecast.results import Forecasts
from tasks.analysis.outlook import FailuresToday
from tasks.analysis.scenarios.practice import AMOUNTS, JobPlan, Practice
from tasks.model.histories import Histories

# The kinds of event. Renewals that the log carries on are apart from those that a policy sets.
MAJOR, MINOR, PLANNED, LOGGED, ROUTINE = EVENTS = range(5)
FAILURES, JOBS = slice(MAJOR, PLANNED), slice(PLANNED, None)


@dataclass(frozen=True, eq=False)
class JobEffect:
    """What another interval of a routine job does to the components at `rows`.

    `ratios` are on their failures, as (major or minor, row, draw); NaN if the log cannot say.
    """

    rows: Array
    ratios: Array
    caveat: Caveat | None


@dataclass(frozen=True, eq=False)
class Year:
    """The last axis of each array follows `names`: the project's components, and then any that are added.

    Attributes:
        source: The component whose forecast each has.
        counts: The expected number of each of the `EVENTS`; 0 for a unit without a forecast.
        takes: What one takes, as (amount, event, unit); NaN if unknown.
        unpriced: The planned jobs of which that is unknown, as (amount, unit).
        running: The major failures of each unit if it ran all year; NaN without a forecast.
        wear_not_known: Whose replacement changes, although nothing shows whether it wears.
    """

    names: Array
    source: Array
    counts: Array
    takes: Array
    unpriced: Array
    running: Array
    wear_not_known: Array
    practice: Practice
    by_policy: PolicyCounts
    effects: list[JobEffect]

    def with_unit(self, name: str, other: "Year", row: int) -> "Year":
        """With a unit added that fares as the component at `row` does in the `other` year."""
        fields = ("source", "counts", "takes", "unpriced", "running", "wear_not_known")
        longer: dict[str, Any] = {
            each: np.concatenate([getattr(self, each), getattr(other, each)[..., [row]]], -1)
            for each in fields
        }
        return replace(self, names=np.append(self.names, name), **longer)

    def with_idle(self, was_idle: Array, dormant_failures: Array) -> "Year":
        """With the units idle that have `dormant_failures`, and those running that have NaN."""
        counts, idle = self.counts.copy(), ~np.isnan(dormant_failures)
        counts[:, idle & ~was_idle] = 0.0
        counts[MAJOR] = np.select(
            [idle, was_idle], [dormant_failures, np.nan_to_num(self.running)], counts[MAJOR]
        )
        return replace(self, counts=counts, unpriced=self.unpriced * ~(idle & ~was_idle))

    def totals(self, members: Array) -> Array:
        """What the events of the `members` take, as (amount, event, member).

        What is unknown counts for nothing.
        """
        return np.asarray(np.nan_to_num(self.takes[..., members]) * self.counts[:, members])

    def variance(self, members: Array, weights: Array) -> float:
        """The variance of the change that the policies and intervals make to the `members`' total.

        `weights` say what each event counts for, as (event, member).
        """
        weights = np.nan_to_num(weights)
        total = self.by_policy.variance(members, weights[PLANNED], weights[MAJOR])
        for effect in self.effects:
            rows, at, own = np.intersect1d(effect.rows, members, return_indices=True)
            relative = effect.ratios[:, at] / effect.ratios[:, at].mean(axis=2, keepdims=True)
            total += np.tensordot(weights[FAILURES, own] * self.counts[FAILURES, rows], relative, 2).var()
        return float(total)


class Years:
    """Prices any of the `practices` on the same random numbers. Today's gives the failures of the outlook."""

    def __init__(
        self,
        history: Histories,
        forecast: Forecasts,
        advice: Maintenance,
        today: FailuresToday,
        practices: Sequence[Practice],
    ) -> None:
        self._history, self._advice, self._today, self._length = history, advice, today, history.year
        # The outlook allows for stated intervals already, and a comparison starts from the forecast without.
        stated, idle = np.flatnonzero(advice.today.kind != AS_LOGGED), np.flatnonzero(history.state.idle)
        expected, self._if_running = today.major.copy(), np.full(len(today.major), np.nan)
        for found, rows, each in (
            (expected, stated, forecast.forecast),
            (self._if_running, idle, forecast.when_running),
        ):
            if len(rows):
                found[rows] = each.take(rows).expected_failures(self._length)[0]
        pricer = replace(advice.pricing, horizon=self._length, expected=expected)
        self._comparison = PolicyComparison(
            pricer, advice.today, today.major, [each.policy for each in practices]
        )
        self._planned_today = self._comparison.counts(advice.today).planned

    @quiet
    def under(self, practice: Practice) -> Year:
        state, parts, minor = self._history.state, self._advice.parts, self._today.minor_failures
        by_policy = self._comparison.counts(practice.policy)
        counts, takes = np.zeros((len(EVENTS), len(state))), np.zeros((len(AMOUNTS), len(EVENTS), len(state)))
        counts[MAJOR], counts[MINOR] = np.nan_to_num(by_policy.failures), self._today.minor
        counts[np.where(practice.policy.kind == AS_LOGGED, LOGGED, PLANNED), np.arange(len(state))] = (
            np.nan_to_num(by_policy.planned)
        )
        takes[:, MAJOR] = practice.failure_takes
        takes[:, PLANNED] = takes[:, LOGGED] = practice.replacement_takes
        takes[:, MINOR] = [minor.mean(name) for name in AMOUNTS] if minor else 0.0

        unpriced = np.zeros((len(AMOUNTS), len(state)))
        for job in practice.jobs:
            done = job.work.rate * self._length / job.factor
            counts[ROUTINE, job.work.rows] += done
            takes[:, ROUTINE, job.work.rows] += done * np.nan_to_num(job.takes)
            unpriced[:, job.work.rows] += done * np.isnan(job.takes)
        takes[:, ROUTINE] = np.nan_to_num(takes[:, ROUTINE] / counts[ROUTINE])
        effects = list(_effects(practice.jobs))
        for effect in effects:
            counts[FAILURES, effect.rows] *= effect.ratios.mean(axis=2)

        running = np.where(np.isnan(by_policy.failures), np.nan, counts[MAJOR])
        replaced_otherwise = by_policy.planned != self._planned_today
        replaced_otherwise &= practice.policy.replacements().kind == practice.policy.kind
        wear_not_known = replaced_otherwise & (running > 0) & (parts.wear == "not_known") & ~parts.has_shape
        return Year(
            names=state.names,
            source=np.arange(len(state)),
            counts=counts,
            takes=takes,
            unpriced=unpriced + (np.isnan(takes[:, JOBS]) * counts[JOBS]).sum(axis=1),
            running=np.where(state.idle, self._if_running, running),
            wear_not_known=wear_not_known,
            practice=practice,
            by_policy=by_policy,
            effects=effects,
        )


def _effects(jobs: Sequence[JobPlan]) -> Iterator[JobEffect]:
    for job in jobs:
        if not (changed := job.factor != 1).any():
            continue
        work, factor = job.work, job.factor[changed]
        if work.response is None:
            yield JobEffect(
                work.rows[changed],
                np.full((2, len(factor), 1), np.nan),
                Caveat("job_not_known", job=work.code),
            )
            continue
        classes = zip(work.response.failures, work.response.found, strict=True)
        ratios = np.array(np.broadcast_arrays(*(each.ratios(factor, found) for each, found in classes)))
        beyond = ((factor < 0.99 * SHORTEST_FACTOR) | (factor > 1.01 * LONGEST_FACTOR)).any()
        yield JobEffect(
            work.rows[changed],
            ratios**work.share,
            Caveat("job_extrapolated", job=work.code) if beyond else None,
        )
