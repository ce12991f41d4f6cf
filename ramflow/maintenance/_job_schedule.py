"""How often a kind of routine job is done, by the log."""

from dataclasses import dataclass

import numpy as np

from ramflow.internal import Array, Ragged, quiet
from ramflow.internal.arrays import first_of_each
from ramflow.maintenance._work_log import NO_JOB, WorkLog

_RECENT_GAPS = 4  # of each component, which give today's interval
_LAPSED = 3.0  # intervals without a job
_ON_DEMAND = 0.9  # the gaps' coefficient of variation, which is 1 for jobs at random times
_TOGETHER = 0.8  # of the jobs of both kinds
_QUANTILES = (np.arange(32) + 0.5) / 32


@dataclass(frozen=True, eq=False)
class JobSchedule:
    """The jobs of one code. Those of one component and day are one job.

    Attributes:
        code: Its position among the history's `jobs`.
        jobs: The position of each job in the work log.
        cost: The mean cost of one, or NaN.
        days: The mean length of one, or NaN.
        components: Those that still get it.
        last: The position in the work log of each one's last job.
        days_between: Today's interval by the calendar; NaN if few components have had it twice.
        use_between: The same in running time or use.
        past_use_between: The same over the whole log.
        gaps: Equally likely gaps between two jobs, over their component's mean.
        by_use: Whether it keeps to an amount of use more closely than to the calendar.
    """

    code: int
    jobs: Array
    cost: float
    days: float
    components: Array
    last: Array
    days_between: float
    use_between: float
    past_use_between: float
    gaps: Array
    by_use: bool

    @property
    def on_demand(self) -> bool:
        return bool(self.gaps.std() > _ON_DEMAND)


def job_schedules(log: WorkLog) -> list[JobSchedule]:
    """The commonest first."""
    stops = np.flatnonzero(log.job != NO_JOB)
    order = stops[np.argsort(log.job[stops], kind="stable")]
    by_code = np.split(order, np.flatnonzero(first_of_each(log.job[order]))[1:]) if len(order) else []
    clock, last = np.cumsum(log.use), np.flatnonzero(np.roll(first_of_each(log.unit), -1))
    return sorted(
        (_schedule(log, rows, clock, log.start[last]) for rows in by_code), key=lambda each: -len(each.jobs)
    )


def done_together(log: WorkLog, one: JobSchedule, other: JobSchedule) -> bool:
    """Whether nearly all the jobs of two codes are on the same visits."""
    shared = np.intersect1d(_visits(log, one.jobs), _visits(log, other.jobs))
    return len(shared) >= _TOGETHER * max(len(one.jobs), len(other.jobs))


def _visits(log: WorkLog, rows: Array) -> Array:
    return log.unit[rows] * 2**20 + np.floor(log.start[rows]).astype(np.int64)


@quiet
def _schedule(log: WorkLog, rows: Array, clock: Array, watched_until: Array) -> JobSchedule:
    new_visit = first_of_each(_visits(log, rows))
    jobs, visit = rows[new_visit], np.cumsum(new_visit) - 1
    cost, days = (_mean_total(visit, each) for each in (log.cost[rows], (log.end - log.start)[rows]))

    first = first_of_each(log.unit[jobs])
    last, later = jobs[np.roll(first, -1)], np.flatnonzero(~first)
    of_unit = Ragged.of((np.cumsum(first) - 1)[later], len(last))
    recent = of_unit.spread(of_unit.sizes) - of_unit.position <= _RECENT_GAPS
    by_date, by_use = (each[jobs[later]] - each[jobs[later - 1]] for each in (log.start, clock))

    def means(gaps: Array, among: Array) -> Array:
        return of_unit.total(gaps * among) / of_unit.total(among)

    usual = _harmonic_mean(means(by_date, recent))
    since_last = watched_until[log.unit[last]] - log.start[last]
    going = since_last <= _LAPSED * np.fmax(means(by_date, recent), usual)
    # The mean of a few gaps follows them, which hides part of their spread.
    own = of_unit.spread(of_unit.sizes)
    dates, uses = (
        np.nan_to_num(each / of_unit.spread(means(each, own > 0)), nan=1.0)[own > 1]
        for each in (by_date, by_use)
    )
    # If most components have had it only once, the few gaps are those that came early.
    current = (going if going.any() else ~going) & (2 * len(later) >= len(last))
    return JobSchedule(
        code=int(log.job[rows[0]]),
        jobs=jobs,
        cost=cost,
        days=days,
        components=log.component[last[going]],
        last=last[going],
        days_between=_harmonic_mean(means(by_date, recent)[current]),
        use_between=_harmonic_mean(means(by_use, recent)[current]),
        past_use_between=_harmonic_mean(means(by_use, own > 0)),
        gaps=np.quantile(uses, _QUANTILES) if len(uses) else np.ones(1),
        by_use=bool(len(uses) and uses.std() < 0.9 * dates.std()),
    )


def _harmonic_mean(intervals: Array) -> float:
    """The one interval that would give as many jobs."""
    known = intervals[intervals > 0]
    return float(len(known) / (1 / known).sum()) if len(known) else np.nan


def _mean_total(visit: Array, amounts: Array) -> float:
    totals = np.bincount(visit, np.nan_to_num(amounts))
    return float(totals[totals > 0].mean()) if (totals > 0).any() else np.nan
