"""The stage that says whether each routine job is worth doing, and how often."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ramflow.history.internal import Outages, mean_outage
from ramflow.internal import Array, Caveat, quiet, take_rows
from ramflow.internal.caveats.routine import JOB_CAVEATS
from ramflow.internal.units import DAY
from ramflow.maintenance.internal import (
    FEWEST_JOBS,
    Advice,
    JobAdvice,
    JobSchedule,
    JobVerdict,
    Losses,
    Objective,
    RoutineJob,
)
from schemas.errors import suggest
from schemas.names import name_key
from schemas.problems import KeyPath
from schemas.project import Project
from schemas.tables.routine import RoutineJobs
from tasks.analysis.advice import Maintenance, is_far
from tasks.analysis.notes import Notes
from tasks.analysis.repairs import Pool, Routine
from tasks.intake.records import Records
from tasks.model.histories import Histories
from tasks.stage import Output, stage

_KEYS: dict[Objective, str] = {"cost": "service_cost", "downtime": "service_time"}
_MOST_DAYS = 200 * 365  # dates further ahead are left blank


@dataclass(frozen=True, eq=False)
class RoutineWork:
    """One kind of job, as the components at `rows` get it today.

    Attributes:
        code: Its `job_code`.
        interval: Today's, in the unit of `routine_jobs.service_interval`.
        rate: How many each component gets per unit of time.
        takes: The "cost" and the "downtime" of one; NaN if unknown.
        advised: The factor on the interval that the worklist asks for.
        response: What other intervals lead to; None if the log cannot say.
        share: How much of that response is its own, where several jobs are done on one visit.
    """

    rows: Array
    code: str | None
    interval: float
    rate: Array
    takes: Mapping[str, float]
    advised: float
    response: RoutineJob | None
    share: float


@dataclass(frozen=True, eq=False)
class Services:
    """For each component, the advice on the routine job that saves it most.

    Attributes:
        logged: Whether the log has routine jobs for it.
        advice: The sentence for the worklist, or None.
        objective: What that advice saves, or "".
        saving: How much per unit of time.
        due_at: When the job is next due, or fell due.
        code: Its `job_code`.
        takes: Its "cost" and its "downtime"; NaN if unknown.
        work: Every job that is still done at an interval, advised or not.
    """

    logged: Array
    advice: Array
    objective: Array
    saving: Array
    due_at: Array
    code: Array
    takes: Mapping[str, Array]
    work: list[RoutineWork] = field(default_factory=list)

    @staticmethod
    def none(size: int) -> "Services":
        never = np.full(size, np.datetime64("NaT", "us"))
        return Services(
            np.zeros(size, bool),
            np.full(size, None),
            np.full(size, "", object),
            np.zeros(size),
            never,
            np.full(size, None),
            {objective: np.full(size, np.nan) for objective in _KEYS},
        )

    def outdo(self, other: Advice) -> Array:
        """Where the job is all that is advised, or saves more than the `other` advice."""
        today = np.where(np.isnan(other.current_rate), other.run_to_failure_rate, other.current_rate)
        saves_more = (self.objective == other.objective) & (self.saving > (today - other.actual_rate).clip(0))
        return np.asarray((self.objective != "") & ((other.action != "replace") | saves_more))


def check_job_codes(project: Project, records: Records) -> None:
    """Raise InputError for an amount that is set for a job which the log does not have."""
    if (records.findings["rule"] == "after_as_of").any():  # it may lie in the rows that are left out
        return
    sections: dict[KeyPath, object] = {
        ("components", name): each for name, each in project.components.items()
    }
    for scenario, settings in project.scenarios.items():
        sections |= {
            ("scenarios", scenario, "components", name): each for name, each in settings.components.items()
        }
    for place, section in sections.items():
        for key in (*_KEYS.values(), "service_interval"):
            if isinstance(amounts := getattr(section, key, None), dict):
                known = records.events["job_code"].dropna().unique().tolist()
                if unknown := [each for each in amounts if name_key(each) not in map(name_key, known)]:
                    raise project.error(
                        {(*place, key): f'no job has the code "{unknown[0]}".{suggest(unknown[0], known)}'}
                    )


@stage("Routine jobs", needed=lambda project, history, routine, _: any(each.jobs for each in routine.pools))
def advise_on_jobs(
    project: Project, history: Histories, routine: Routine, advice: Maintenance
) -> Output[Services]:
    services = Services.none(len(history.state))
    jobs = [_Job(history, advice, pool, each) for pool in routine.pools for each in pool.jobs]
    if not jobs:
        return Output(services)
    for each in jobs:
        each.add_to(services)
    notes = Notes(JOB_CAVEATS, (each.caveats() for each in jobs))
    table = RoutineJobs.conform(
        [each.row() | {"note": note} for each, note in zip(jobs, notes.note, strict=True)]
    )
    keys = [each.pool.name for each in jobs], np.array([each.code for each in jobs], object)
    return Output(services, [(RoutineJobs, table), notes.rows(*keys)])


@dataclass(frozen=True, eq=False)
class _Job:
    """One kind of job of one pool, with its prices."""

    history: Histories
    maintenance: Maintenance
    pool: Pool
    judged: JobVerdict

    @property
    def code(self) -> str | None:
        return self.history.with_minor.jobs[self.judged.schedule.code]

    @cached_property
    def _components(self) -> Array:
        assert self.pool.log is not None
        return np.unique(self.pool.log.component[self.judged.schedule.jobs])

    def _stated_and_logged(self, schedule: JobSchedule, objective: Objective) -> tuple[float, float]:
        code, settings = self.history.with_minor.jobs[schedule.code], self.history.settings
        stated = [
            for_job(getattr(settings[row], _KEYS[objective]), code) for row in self._components.tolist()
        ]
        logged = schedule.cost if objective == "cost" else schedule.days * DAY / self.history.history.unit
        return _mean(np.array(stated, float)), logged

    def _takes(self, schedule: JobSchedule, objective: Objective) -> float:
        stated, logged = self._stated_and_logged(schedule, objective)
        return stated if stated > 0 else logged

    def _failure_takes(self, objective: Objective) -> tuple[float, float]:
        """The mean over the failures on record that end a life, and over the minor ones, by the log."""
        past, terms = self.history.with_minor, self.maintenance.terms
        own, minor = np.isin(past.outages.component, self._components), past.log.minor[past.outages.event]
        major = terms.losses(objective).failure[past.outages.component[own & ~minor]]
        return _mean(major) if len(major) else 0.0, _mean_loss(
            take_rows(past.outages, own & minor), objective
        )

    @cached_property
    def _advised(self) -> tuple[Objective, JobAdvice] | None:
        if (policy := self.judged.policy) is None:
            return None
        for objective in _KEYS:
            job = sum(self._takes(each, objective) for each in self.judged.visit)
            major, minor = self._failure_takes(objective)
            if job > 0 and major + minor > 0:
                return objective, policy.advise(
                    Losses(np.array(job), np.array(major), "cost", np.array(minor))
                )
        return None

    @cached_property
    def _interval(self) -> tuple[float, str]:
        """Today's, with its unit."""
        schedule, history = self.judged.visit[0], self.history
        if schedule.by_use and history.life_unit:
            return schedule.use_between, history.life_unit
        return schedule.days_between * DAY / history.history.unit, history.time_unit

    @cached_property
    def _served(self) -> Array:
        """Which of the components that still get the job are in service."""
        return self.history.state.in_service[self.judged.schedule.components]

    def row(self) -> dict[str, Any]:
        judged, (interval, unit) = self.judged, self._interval
        row = {
            "name": self.pool.name,
            "job_code": self.code,
            "components": len(self._components),
            "jobs": len(judged.schedule.jobs),
            "service_interval": interval,
            "interval_unit": unit,
            **dict(zip(("effect", "effect_lower", "effect_upper"), judged.effect, strict=True)),
            "verdict": judged.verdict,
            "failures_found": judged.found,
            **{key: self._takes(judged.schedule, objective) for objective, key in _KEYS.items()},
        }
        if not self._advised:
            return row
        (objective, advice), year = self._advised, self.history.year
        use = np.nansum(self.history.state.use_rate[judged.schedule.components[self._served]])
        return row | {
            "objective": objective,
            "advised_interval": interval * advice.factor,
            "saving_vs_current": advice.saving,
            # The jobs of one visit save it together, so it is counted once.
            "yearly_saving": advice.amount * use * year if judged.schedule is judged.visit[0] else np.nan,
            "probability_pays": advice.probability,
            "failure_ratio": advice.failure_ratio,
        }

    def caveats(self) -> Iterator[Caveat]:
        judged, names = self.judged, self.history.with_minor.jobs
        yield from judged.caveats
        if others := tuple(names[each.code] for each in judged.visit if each is not judged.schedule):
            yield Caveat("together", jobs=others)
        if judged.finds_failures:
            yield Caveat("finds_failures", found=judged.found)
        if self._advised:
            objective, advice = self._advised
            if advice.factor != 1:
                yield Caveat("trial_longer" if advice.factor > 1 else "trial_shorter")
            if objective == "downtime":
                yield Caveat("by_downtime")
            elif not self.maintenance.terms.sets_failure_cost[self._components].any():
                yield Caveat("cost_from_log")
        elif judged.policy:
            yield Caveat("not_priced")
        for objective, key in _KEYS.items():
            stated, logged = self._stated_and_logged(judged.schedule, objective)
            if is_far(stated, logged):
                yield Caveat("far_from_log", key=key, stated=stated, logged=logged)
        if self.code is None and len(judged.schedule.jobs) >= FEWEST_JOBS:
            yield Caveat("no_code")
        if judged.verdict != "not_known" and not self.pool.is_group and len(self._components) > 1:
            yield Caveat("ungrouped")

    @property
    def _task(self) -> tuple[Objective, JobAdvice] | None:
        """A job that is not shown to help becomes a task only if a longer interval would save money."""
        if not self._advised or self.judged.verdict == "helps":
            return self._advised
        return self._advised if self._advised[0] == "cost" and self._advised[1].factor != 1 else None

    def _work(self) -> RoutineWork:
        schedule, (interval, unit) = self.judged.schedule, self._interval
        rows = schedule.components[self._served]
        pace = np.ones(len(rows)) if unit == self.history.time_unit else self.history.state.use_rate[rows]
        return RoutineWork(
            rows,
            self.code,
            interval,
            rate=np.nan_to_num(pace / interval),
            takes={objective: self._takes(schedule, objective) for objective in _KEYS},
            advised=self._task[1].factor if self._task else 1.0,
            response=self.judged.policy,
            share=1 / len(self.judged.visit),
        )

    @quiet
    def add_to(self, services: Services) -> None:
        services.logged[self._components] = True
        if self._interval[0] > 0 and self._served.any():
            services.work.append(self._work())
        if not self._task:
            return
        (objective, advice), (interval, unit), schedule = self._task, self._interval, self.judged.schedule
        rows, due_at = schedule.components[self._served], self._due_at(advice.factor)[self._served]
        saving = np.nan_to_num(advice.amount * self.history.state.use_rate[rows])
        sooner = (saving == services.saving[rows]) & ~(due_at >= services.due_at[rows])
        better = (saving > services.saving[rows]) | sooner
        better = np.where(services.objective[rows] == objective, better, services.objective[rows] != "cost")
        figures = {"advised": interval * advice.factor, "today": interval, "saving": advice.saving}
        rows = rows[better]
        services.advice[rows] = Caveat("service", job=self.code, unit=unit, objective=objective, **figures)
        services.objective[rows] = objective
        services.saving[rows] = saving[better]
        services.due_at[rows] = due_at[better]
        services.code[rows] = self.code
        for each in _KEYS:
            services.takes[each][rows] = self._takes(schedule, each)

    def _due_at(self, factor: float) -> Array:
        """For each component that still gets the job. It is in the past if the job is overdue."""
        log, schedule, past = self.pool.log, self.judged.schedule, self.history.history
        assert log is not None
        left = log.start[schedule.last] + factor * self.judged.visit[0].days_between - past.now / DAY
        if self._interval[1] == self.history.life_unit and schedule.by_use:
            used = log.use_since(schedule.last)[log.unit[schedule.last]]
            overdue = np.full(len(past.names), np.nan)
            overdue[schedule.components] = used - factor * self._interval[0]
            left = (-overdue / past.state.use_rate)[schedule.components] * past.unit / DAY
            since = past.time_before(np.where(overdue > 0, overdue, np.nan))[schedule.components]
            left = np.where(left < 0, (since - np.datetime64(past.now, "us")) / np.timedelta64(1, "D"), left)
        wait = np.where(left < _MOST_DAYS, np.floor(left), np.nan).astype("timedelta64[D]")
        return np.datetime64(past.now, "us") + wait


def for_job(amounts: float | Mapping[str, float] | None, code: str | None) -> float | None:
    if not isinstance(amounts, Mapping):
        return amounts
    return next((each for key, each in amounts.items() if code and name_key(key) == name_key(code)), None)


def _mean_loss(outages: Outages, objective: Objective) -> float:
    """Their mean cost or time down; 0 if there are none, and NaN if the log does not say."""
    if not len(outages.cost):
        return 0.0
    if objective == "cost":
        return _mean(outages.cost)
    return float(mean_outage(np.nansum(outages.length), outages.closed.sum()))


def _mean(values: Array) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else np.nan
