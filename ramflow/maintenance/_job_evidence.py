"""What a log shows of its routine jobs. A log is no experiment, so each of its traps has a guard here.

- A failure during a job, or on its day, was found by it. That time and those failures are left out.
- Bad actors get more visits, so each component has a level of its own, which may follow its visits.
- A visit often follows a failure, and so does another failure. The days after one have a rate of their own.
- Season and drift move both visits and failures. They are fitted together with the jobs' effects.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ramflow.internal import Array, Ragged, quiet
from ramflow.life.internal import (
    FIRST_JOB,
    NO_WORK,
    AgeingDraws,
    RateRegression,
    RepairRecord,
    ageing_by_jobs,
)
from ramflow.maintenance._job_schedule import JobSchedule
from ramflow.maintenance._work_log import WorkLog

_YEAR, _FEWEST_PERIODS, _MOST_PERIODS = 365.2425, 8, 72
_AFTER_FAILURE = np.array([1.0, 4.0, 16.0])  # days at which the bands end
_BOOKING_DAYS, _MOST_DAYS_AFTER = 3.0, 14.0
# Standard deviations of the logs of rate ratios.
_PERIOD_SD, _SEASON_SDS, _DRIFT_SDS, _BAND_SD, _LEVEL_SD = 0.12, (0.4, 0.15), (0.4, 0.2, 0.1), 0.7, 3.0
_CLEAR = 2.3  # standard errors


@dataclass(frozen=True, eq=False)
class Visits:
    """The days that some `jobs` of a work log took, each from midnight to midnight."""

    unit: Array
    start: Array
    end: Array

    @staticmethod
    def of(log: WorkLog, jobs: Array) -> "Visits":
        jobs = np.sort(jobs)
        day = np.floor(log.start[jobs])
        return Visits(log.unit[jobs], day, np.maximum(day + 1, log.end[jobs]))

    def since(self, log: WorkLog, date: Array) -> Array:
        """For a date of each entry, the days since its unit's last visit ended; negative during one."""
        end = Ragged.of(self.unit, log.unit[-1] + 1).running_maximum(self.end)
        at = np.searchsorted(log.key(self.start, self.unit), log.key(date), "right") - 1
        return np.where((at >= 0) & (np.r_[self.unit, -1][at] == log.unit), date - np.r_[end, 0][at], np.inf)

    def until(self, log: WorkLog, date: Array) -> Array:
        """Likewise, the days until its next visit begins."""
        at = np.searchsorted(log.key(self.start, self.unit), log.key(date), "right")
        return np.where(np.r_[self.unit, -1][at] == log.unit, np.r_[self.start, 0][at] - date, np.inf)


def failures_found(log: WorkLog, jobs: Array) -> int:
    return int((log.failed & (Visits.of(log, jobs).since(log, log.start) < 0)).sum())


@dataclass(frozen=True, eq=False)
class JobEvidence:
    """For the components of a `log` that get the jobs of `schedules`. Any of `visits` may find a failure."""

    log: WorkLog
    schedules: list[JobSchedule]
    visits: Array

    @cached_property
    def _visits(self) -> list[Visits]:
        return [Visits.of(self.log, each.jobs) for each in self.schedules]

    @cached_property
    def _days_after(self) -> list[tuple[float, float]]:
        """For each job, how long its findings may take to be booked, and how long "just after" lasts."""
        longest = [min(each.days_between / 4, _MOST_DAYS_AFTER) for each in self.schedules]
        return [(min(each / 2, _BOOKING_DAYS), each) for each in longest]

    @cached_property
    def _edges(self) -> Array:
        first, last = self.log.start.min(), self.log.start.max()
        periods = np.clip(round(12 * (last - first) / _YEAR), _FEWEST_PERIODS, _MOST_PERIODS)
        return np.linspace(first, last, periods + 1)

    @cached_property
    def _failures(self) -> Visits:
        log = self.log
        return Visits(log.unit[log.failed], log.start[log.failed], log.end[log.failed])

    @cached_property
    def _stretches(self) -> tuple[WorkLog, RepairRecord]:
        """Cut wherever a guard begins or ends."""
        log, work, found = self.log, self.log.work.copy(), Visits.of(self.log, self.visits)
        for number, each in enumerate(self.schedules, FIRST_JOB):
            work[each.jobs] = number
        units = np.arange(log.unit[-1] + 1)
        cuts = [(units.repeat(len(self._edges)), np.tile(self._edges, len(units)))]
        cuts += [(found.unit, found.start), (found.unit, found.end)]
        cuts += [(self._failures.unit, self._failures.end + days) for days in _AFTER_FAILURE]
        for visits, (booking, after) in zip(self._visits, self._days_after, strict=True):
            cuts += [
                (visits.unit, each)
                for each in (visits.end + booking, visits.end + after, visits.start - after)
            ]
        log = replace(log, work=work).cut_at(*map(np.concatenate, zip(*cuts, strict=True)))
        record = log.record()
        # Until its first work, a component of unknown age may be anywhere in its cycle.
        worked = record.units.running_count(log.work != NO_WORK) > (log.work != NO_WORK)
        watched = record.watched & (worked | (log.entry == 0)) & (found.since(log, _middle(log)) > 0)
        return log, replace(record, watched=watched, failed=record.failed & watched)

    @property
    def failures(self) -> int:
        """Those that count as evidence."""
        return int(self._stretches[1].failed.sum())

    @cached_property
    def _guards(self) -> list[tuple[Array, float]]:
        """The covariates, each with the standard deviation of its prior."""
        log, edges = self._stretches[0], self._edges
        date = _middle(log)
        period, since = np.searchsorted(edges[1:-1], date), self._failures.since(log, date)
        guards = [(period == each, _PERIOD_SD) for each in range(len(edges) - 1)]
        for harmonic, sd in enumerate(_SEASON_SDS, 1):
            guards += [(wave(2 * np.pi * harmonic * date / _YEAR), sd) for wave in (np.sin, np.cos)]
        share = (date - edges[0]) / (edges[-1] - edges[0])
        guards += [(np.cos(np.pi * order * share), sd) for order, sd in enumerate(_DRIFT_SDS, 1)]
        band = np.searchsorted(_AFTER_FAILURE, since)
        guards += [(band == each, _BAND_SD) for each in range(len(_AFTER_FAILURE))]
        units = Ragged(np.bincount(log.unit))
        for visits in self._visits:
            often = np.log(
                (np.bincount(visits.unit, minlength=len(units.sizes)) + 0.5) / units.total(log.use)
            )
            guards.append((np.where(np.isfinite(often), often - np.median(often), 0.0)[log.unit], _LEVEL_SD))
        return [*guards, (np.ones(len(date)), _LEVEL_SD)]

    def _regression(self, more: list[Array]) -> RateRegression:
        columns, sds = zip(*self._guards, *((each, _BAND_SD) for each in more), strict=True)
        return RateRegression.fit(self._stretches[1], np.column_stack(columns).astype(float), np.array(sds))

    def _around(self, job: int) -> list[Array]:
        """Whether each stretch lies in the days for booking, in the rest of those after, or just before."""
        log, visits, (booking, after) = self._stretches[0], self._visits[job], self._days_after[job]
        since, until = visits.since(log, _middle(log)), visits.until(log, _middle(log))
        return [since < booking, (since >= booking) & (since < after), (since >= after) & (until < after)]

    @cached_property
    def draws(self) -> AgeingDraws:
        booking = [self._around(job)[0] for job in range(len(self.schedules))]
        return ageing_by_jobs(self._regression(booking), len(self.schedules))

    @quiet
    def peak_after(self, job: int) -> tuple[bool, bool]:
        """Whether failures come clearly faster just after a job, and whether the job seems to be the cause.

        For that, the peak must outlast the days for booking, and exceed the rate just before a visit.
        """
        score = self._regression(self._around(job)).score
        booked, lasting, over_before = (score(np.array(each)) for each in ((1, 0, 0), (0, 1, 0), (0, 1, -1)))
        return max(booked, lasting) > _CLEAR, min(lasting, over_before) > _CLEAR


def _middle(log: WorkLog) -> Array:
    """Of the stretch before each entry."""
    return log.start - log.running / 2
