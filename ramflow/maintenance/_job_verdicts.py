"""The verdict on each kind of routine job of some like components."""

from dataclasses import dataclass, replace

import numpy as np

from ramflow.internal import Caveat
from ramflow.life.internal import FIRST_JOB
from ramflow.maintenance._job_evidence import JobEvidence, failures_found
from ramflow.maintenance._job_schedule import JobSchedule, done_together, job_schedules
from ramflow.maintenance._repair_effects import FEWEST_FAILURES, Estimate, RepairEffects, median_and_bounds
from ramflow.maintenance._routine_job import LIKELY, FailureResponse, RoutineJob
from ramflow.maintenance._work_log import WorkLog

FEWEST_JOBS, MOST_KINDS = 10, 5
_FEWEST_DAYS_BETWEEN = 3.0
_STRETCHES_PER_ENTRY, _STRETCHES_PER_UNIT = 4, 72
_SURE, _UNLIKELY = 0.93, 0.15  # chances that a job acts
# A job has no effect only if the log rules out this rise from one half of its interval to the other.
_LITTLE_RISE, _STANDARD_ERRORS = 1.5, 1.3
_VERY_LIKELY = 0.95
_FINDINGS = ("harms", "helps", "peak_after", "unclear", "may_help", "no_effect", "few_failures")
_UNKNOWN = (np.nan, np.nan, np.nan)
_MANY_FOUND = 3.0  # standard errors above the failures that would fall on those days by chance


@dataclass(frozen=True, eq=False)
class JobVerdict:
    """One kind of job.

    Attributes:
        visit: This kind and those that are done on the same visits, which are judged as one.
        found: The failures during it, or on its day.
        finds_failures: Whether those are more than chance would give.
        verdict: `helps`, `no_effect`, `harms` or `not_known`.
        effect: The share of the age that it takes off, and its bounds.
        policy: What other intervals would lead to; None if the log cannot say.
    """

    schedule: JobSchedule
    visit: list[JobSchedule]
    found: int
    finds_failures: bool
    verdict: str = "not_known"
    effect: Estimate = _UNKNOWN
    policy: RoutineJob | None = None
    caveats: tuple[Caveat, ...] = ()

    def saying(self, caveat: Caveat) -> "JobVerdict":
        return replace(self, caveats=(*self.caveats, caveat))


def judge_jobs(
    log: WorkLog, confidence: float, most_stretches: int
) -> tuple[list[JobVerdict], RepairEffects | None]:
    """The commonest kind first; and what a repair restores, if a job helps, since that is then told with it.

    Minor failures age apart from the others, so each class has its own fit. A large fleet is sampled.
    """
    verdicts, leaders = count_jobs(log)
    if not leaders:
        return verdicts, None
    served = log.of_components(log.component[np.concatenate([each.jobs for each in leaders])])
    sample = served.sample(
        most_stretches // _STRETCHES_PER_ENTRY, _STRETCHES_PER_UNIT // _STRETCHES_PER_ENTRY
    )
    sampled = {each.code: each for each in job_schedules(sample) if each.days_between > 0}
    leaders = [each for each in leaders if each.code in sampled]
    visits = [
        job for each in sampled.values() if each.days_between >= _FEWEST_DAYS_BETWEEN for job in each.jobs
    ]
    schedules, visited = [sampled[each.code] for each in leaders], np.array(visits, dtype=int)
    classes = [JobEvidence(each, schedules, visited) for each in sample.by_class()]
    findings = {
        leader.code: [_finding(each, number, leader.use_between, confidence) for each in classes]
        for number, leader in enumerate(leaders)
    }
    for at, each in enumerate(verdicts):
        if not each.caveats:
            verdicts[at] = _judged(each, findings.get(each.visit[0].code), log)
            if len(sample.unit) < len(served.unit):
                verdicts[at] = verdicts[at].saying(Caveat("sampled", components=int(sample.unit[-1] + 1)))
    helped = any(major.kind == "helps" for major, _ in findings.values())
    return verdicts, RepairEffects.of(classes[0].log, classes[0].draws) if helped else None


def count_jobs(log: WorkLog) -> tuple[list[JobVerdict], list[JobSchedule]]:
    """Each kind, with a caveat if it cannot be judged; and the commonest kind of each visit that can."""
    visits: list[list[JobSchedule]] = []
    verdicts = []
    for each in job_schedules(log):
        found, own = failures_found(log, each.jobs), np.isin(log.component, log.component[each.jobs])
        by_chance = len(each.jobs) * log.failed[own].sum() / max(log.running[own].sum(), 1.0)
        verdict = JobVerdict(
            each, [each], found, bool(found - by_chance > _MANY_FOUND * np.sqrt(by_chance + 1))
        )
        if len(each.jobs) < FEWEST_JOBS:
            verdict = verdict.saying(Caveat("few_jobs", needed=FEWEST_JOBS))
        elif not each.use_between > 0:
            verdict = verdict.saying(Caveat("no_interval"))
        elif each.days_between < _FEWEST_DAYS_BETWEEN:
            verdict = verdict.saying(Caveat("nearly_daily"))
        elif visit := next((visit for visit in visits if done_together(log, visit[0], each)), None):
            visit.append(each)
            verdict = replace(verdict, visit=visit)
        elif len(visits) < MOST_KINDS:
            visits.append(verdict.visit)
        else:
            verdict = verdict.saying(Caveat("many_kinds", most=MOST_KINDS))
        verdicts.append(verdict)
    return verdicts, [each[0] for each in visits]


@dataclass(frozen=True, eq=False)
class _Finding:
    """What a job does to one class of failures, of which so many are evidence. `kind` is one of _FINDINGS."""

    kind: str
    failures: int
    response: FailureResponse
    effect: Estimate = _UNKNOWN


def _finding(evidence: JobEvidence, job: int, interval: float, confidence: float) -> _Finding:
    failures = evidence.failures
    steady = FailureResponse.steady(failures / evidence.log.use.sum())
    if failures < FEWEST_FAILURES:
        return _Finding("few_failures", failures, steady)
    cycle, ageing = evidence.cycle(job), evidence.draws.ageing
    response = FailureResponse.of(evidence, job, cycle, interval)
    # Where failures do not come faster with age, there is none to take off.
    effect = median_and_bounds(ageing.effects[FIRST_JOB + job] * (ageing.shape > 1), confidence)
    if cycle.harms:
        return _Finding("harms", failures, steady, effect)
    if response.acts >= _SURE:
        return _Finding("helps", failures, response, effect)
    if cycle.peaks:
        return _Finding("peak_after", failures, steady)
    if response.acts > _UNLIKELY:
        return _Finding("may_help", failures, response, effect)
    if cycle.rise + _STANDARD_ERRORS * cycle.error < np.log(_LITTLE_RISE):
        return _Finding("no_effect", failures, response, effect)
    return _Finding("unclear", failures, steady)  # only the model says so, and all the jobs share its shape


def _judged(job: JobVerdict, findings: list[_Finding] | None, log: WorkLog) -> JobVerdict:
    """By the finding that comes first, of those on the failures that end a life and on the minor ones."""
    major, minor = findings or 2 * [_Finding("few_failures", 0, FailureResponse.steady(0.0))]
    first, schedule = min(major, minor, key=lambda each: _FINDINGS.index(each.kind)), job.visit[0]
    caveat = Caveat(first.kind)
    if first.kind == "helps":
        caveat = Caveat("helps", rise=first.response.rise_at_twice, minor=first is minor)
    elif first.kind == "few_failures":
        caveat = Caveat("few_failures", failures=major.failures, needed=FEWEST_FAILURES)
    elif first.kind in ("unclear", "may_help"):
        caveat = Caveat("unclear", failures=first.failures)
    verdict = first.kind if first.kind in ("helps", "harms", "no_effect") else "not_known"
    job = replace(job, verdict=verdict, effect=first.effect).saying(caveat)
    if first.kind not in ("helps", "may_help", "no_effect"):
        return job
    if not len(schedule.components) or schedule.on_demand:
        return job.saying(Caveat("on_demand" if len(schedule.components) else "lapsed"))

    # Most of a job's effect may lie beyond the gaps that were tried, so doing less of it takes more.
    needed = LIKELY if verdict == "no_effect" else _VERY_LIKELY
    if job.finds_failures and verdict != "helps":  # a use that the failure rate cannot price
        job, needed = job.saying(Caveat("not_lengthened")), np.inf
    use = log.use[np.isin(log.component, log.component[schedule.jobs])].sum()
    found, found_minor = (failures_found(each, schedule.jobs) / use for each in log.by_class())
    return replace(
        job,
        policy=RoutineJob(
            schedule.use_between, (major.response, minor.response), (found, found_minor), needed
        ),
    )
