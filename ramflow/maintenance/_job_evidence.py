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
from ramflow.internal.units import DAYS_IN_CALENDAR_YEAR
from ramflow.life.internal import (
    FIRST_JOB,
    AgeingDraws,
    RateRegression,
    RepairRecord,
    ageing_by_jobs,
)
from ramflow.maintenance._job_schedule import JobSchedule
from ramflow.maintenance._work_log import WorkLog

_FEWEST_PERIODS, _MOST_PERIODS = 8, 72
_AFTER_FAILURE = np.array([1.0, 4.0, 16.0, 64.0])  # days at which the bands end
_BOOKING_DAYS, _MOST_DAYS_AFTER = 3.0, 14.0
# Standard deviations of the logs of rate ratios.
_PERIOD_SD, _SEASON_SDS, _DRIFT_SDS, _BAND_SD, _LEVEL_SD = 0.12, (0.4, 0.15), (0.4, 0.2, 0.1), 0.7, 3.0
_AFTER_FAILURE_SDS = (1.0, 1.0, 0.7, 0.3)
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


@dataclass(frozen=True)
class CycleCheck:
    """What the rate does between two jobs, without any model of ageing.

    Attributes:
        peaks: Whether failures come clearly faster just after a job.
        harms: Whether that peak outlasts the days for booking, and exceeds the rate just before a visit.
        rise: The log of the rate in the second half of the interval over that in the first.
        error: Its standard error.
    """

    peaks: bool
    harms: bool
    rise: float
    error: float


@dataclass(frozen=True, eq=False)
class JobEvidence:
    """For the components of a `log` that get the jobs of `schedules`. Any of `visits` may find a failure."""

    log: WorkLog
    schedules: list[JobSchedule]
    visits: Array

    @cached_property
    def failures(self) -> int:
        """Those that count as evidence."""
        return int(self._record(self._marked).failed.sum()) if self.log.failed.any() else 0

    @cached_property
    def draws(self) -> AgeingDraws:
        booking = [self._days_after(job)[0] for job in range(len(self.schedules))]
        log = self._cut(
            [(each.unit, each.end + days) for each, days in zip(self._visits, booking, strict=True)]
        )
        booked = [
            each.since(log, _middle(log)) < days for each, days in zip(self._visits, booking, strict=True)
        ]
        return ageing_by_jobs(self._regression(log, booked), len(self.schedules))

    def cycle(self, job: int) -> CycleCheck:
        visits = self._visits[job]
        booking, after = self._days_after(job)
        half = self.schedules[job].days_between / 2
        dates = visits.end + booking, visits.end + after, visits.end + half, visits.start - after
        log = self._cut([(visits.unit, each) for each in dates])
        since, until = visits.since(log, _middle(log)), visits.until(log, _middle(log))
        booked = since < booking
        lasting = (since >= booking) & (since < after)
        before = (since >= after) & (until < after)
        around = self._regression(log, [booked, lasting, before])
        in_booking, lasts, over_before = (
            np.divide(*around.contrast(np.array(each))) > _CLEAR
            for each in ((1, 0, 0), (0, 1, 0), (0, 1, -1))
        )
        halves = self._regression(log, [booked, np.isinf(since), since >= half])
        return CycleCheck(
            bool(in_booking or lasts), bool(lasts and over_before), *halves.contrast(np.ones(1))
        )

    def _days_after(self, job: int) -> tuple[float, float]:
        """How long a job's findings may take to be booked, and how long "just after" lasts."""
        longest = min(self.schedules[job].days_between / 4, _MOST_DAYS_AFTER)
        return min(longest / 2, _BOOKING_DAYS), longest

    @cached_property
    def _visits(self) -> list[Visits]:
        return [Visits.of(self.log, each.jobs) for each in self.schedules]

    @cached_property
    def _failures(self) -> Visits:
        log = self.log
        return Visits(log.unit[log.failed], log.start[log.failed], log.end[log.failed])

    @cached_property
    def _edges(self) -> Array:
        first, last = self.log.start.min(), self.log.start.max()
        periods = np.clip(round(12 * (last - first) / DAYS_IN_CALENDAR_YEAR), _FEWEST_PERIODS, _MOST_PERIODS)
        return np.linspace(first, last, periods + 1)

    @cached_property
    def _marked(self) -> WorkLog:
        """With each job as a kind of work, and cut where the days of a visit begin and end."""
        work, found = self.log.work.copy(), Visits.of(self.log, self.visits)
        for number, each in enumerate(self.schedules, FIRST_JOB):
            work[each.jobs] = number
        return replace(self.log, work=work).cut_at(np.tile(found.unit, 2), np.r_[found.start, found.end])

    def _cut(self, cuts: list[tuple[Array, Array]]) -> WorkLog:
        """At these units and dates, and wherever a guard changes."""
        units = np.arange(self.log.unit[-1] + 1)
        cuts = [*cuts, (units.repeat(len(self._edges)), np.tile(self._edges, len(units)))]
        cuts += [(self._failures.unit, self._failures.end + days) for days in _AFTER_FAILURE]
        return self._marked.cut_at(*map(np.concatenate, zip(*cuts, strict=True)))

    def _record(self, log: WorkLog) -> RepairRecord:
        record, on_a_visit = log.record(), Visits.of(self.log, self.visits).since(log, _middle(log)) <= 0
        watched = record.watched & ~on_a_visit
        return replace(record, watched=watched, failed=record.failed & watched)

    @quiet
    def _regression(self, log: WorkLog, last: list[Array]) -> RateRegression:
        """On the guards, and then on the `last` covariates."""
        date, edges, units = _middle(log), self._edges, Ragged(np.bincount(log.unit))
        period = np.searchsorted(edges[1:-1], date)
        guards = [(np.ones(len(date)), _LEVEL_SD)]
        guards += [(period == each, _PERIOD_SD) for each in range(len(edges) - 1)]
        for harmonic, sd in enumerate(_SEASON_SDS, 1):
            guards += [
                (wave(2 * np.pi * harmonic * date / DAYS_IN_CALENDAR_YEAR), sd) for wave in (np.sin, np.cos)
            ]
        share = (date - edges[0]) / (edges[-1] - edges[0])
        guards += [(np.cos(np.pi * order * share), sd) for order, sd in enumerate(_DRIFT_SDS, 1)]
        band = np.searchsorted(_AFTER_FAILURE, self._failures.since(log, date))
        guards += [(band == each, sd) for each, sd in enumerate(_AFTER_FAILURE_SDS)]
        for visits in self._visits:
            often = np.log(
                (np.bincount(visits.unit, minlength=len(units.sizes)) + 0.5) / units.total(log.use)
            )
            guards.append((np.where(np.isfinite(often), often - np.median(often), 0.0)[log.unit], _LEVEL_SD))
        columns, sds = zip(*guards, *((each, _BAND_SD) for each in last), strict=True)
        return RateRegression.fit(self._record(log), np.column_stack(columns), np.array(sds))


def _middle(log: WorkLog) -> Array:
    """The date in the middle of the stretch of running before each entry."""
    return log.start - log.running / 2
