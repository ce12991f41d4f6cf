"""The verdict on each kind of routine job of some like components."""

from dataclasses import dataclass, replace

import numpy as np

from ramflow.internal import Caveat
from ramflow.life.internal import FIRST_JOB, AgeingDraws
from ramflow.maintenance._job_evidence import JobEvidence, failures_found
from ramflow.maintenance._job_schedule import JobSchedule, done_together, job_schedules
from ramflow.maintenance._repair_effects import FEWEST_FAILURES, Estimate, median_and_bounds
from ramflow.maintenance._replacement import Losses
from ramflow.maintenance._routine_job import JobAdvice, RoutineJob
from ramflow.maintenance._work_log import WorkLog

FEWEST_JOBS, MOST_KINDS = 10, 5
_FEWEST_DAYS_BETWEEN = 3.0
_STRETCHES_PER_ENTRY, _STRETCHES_PER_UNIT = 5, 70
# On the rise in failures if a job were done half as often: the least that is help, and the most that is none.
_SOME_RISE, _LITTLE_RISE, _SURE = 0.02, 0.1, 0.9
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
    effect: Estimate = (np.nan, np.nan, np.nan)
    policy: RoutineJob | None = None
    caveats: tuple[Caveat, ...] = ()

    @property
    def may_lengthen(self) -> bool:
        """A job that only finds failures has a use that the failure rate cannot price."""
        return self.verdict == "helps" or not self.finds_failures

    def advise(self, losses: Losses) -> JobAdvice | None:
        return self.policy.advise(losses, self.verdict == "helps", self.may_lengthen) if self.policy else None

    def saying(self, caveat: Caveat) -> "JobVerdict":
        return replace(self, caveats=(*self.caveats, caveat))


def judge_jobs(
    log: WorkLog, confidence: float, most_stretches: int
) -> tuple[list[JobVerdict], JobEvidence | None]:
    """The commonest kind first, and the evidence if there was enough to fit. A large fleet is sampled."""
    verdicts, leaders = count_jobs(log)
    if not leaders:
        return verdicts, None
    served = log.of_components(log.component[np.concatenate([each.jobs for each in leaders])])
    sample = served.sample(
        most_stretches // _STRETCHES_PER_ENTRY, _STRETCHES_PER_UNIT // _STRETCHES_PER_ENTRY
    )
    sampled = {each.code: each for each in job_schedules(sample) if each.days_between > 0}
    codes = [each.code for each in leaders if each.code in sampled]
    visits = [each.jobs for each in sampled.values() if each.days_between >= _FEWEST_DAYS_BETWEEN]
    evidence = (
        JobEvidence(sample, [sampled[code] for code in codes], np.concatenate(visits)) if visits else None
    )
    failures = evidence.failures if evidence else 0
    for at, each in enumerate(verdicts):
        if each.caveats:
            continue
        if not evidence or failures < FEWEST_FAILURES or each.visit[0].code not in codes:
            verdicts[at] = each.saying(Caveat("few_failures", failures=failures, needed=FEWEST_FAILURES))
            continue
        verdicts[at] = _judged(each, evidence, codes.index(each.visit[0].code), served, confidence)
        if len(sample.unit) < len(served.unit):
            verdicts[at] = verdicts[at].saying(Caveat("sampled", components=int(sample.unit[-1] + 1)))
    return verdicts, evidence if failures >= FEWEST_FAILURES else None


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
        if len(each.jobs) < FEWEST_JOBS or not each.use_between > 0:
            verdict = verdict.saying(Caveat("few_jobs", needed=FEWEST_JOBS))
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


def _judged(
    job: JobVerdict, evidence: JobEvidence, number: int, log: WorkLog, confidence: float
) -> JobVerdict:
    schedule = job.visit[0]
    policy = RoutineJob.of(evidence, number, schedule.use_between, job.found / log.use.sum())
    (peaks, harms), rise = evidence.peak_after(number), policy.rise_if_halved
    job = replace(job, effect=effect_of(evidence.draws, FIRST_JOB + number, confidence), policy=policy)
    if (rise > _SOME_RISE).mean() >= _SURE and not harms:
        job = replace(job, verdict="helps").saying(Caveat("helps", rise=float(np.median(rise))))
    elif harms:
        job = replace(job, verdict="harms", policy=None).saying(Caveat("harms"))
    elif peaks:
        return replace(job, policy=None).saying(Caveat("peak_after"))
    elif (rise < _LITTLE_RISE).mean() >= _SURE:
        job = replace(job, verdict="no_effect").saying(Caveat("no_effect"))
    else:
        job = job.saying(Caveat("unclear", failures=evidence.failures))
    if not len(schedule.components):
        return replace(job, policy=None).saying(Caveat("lapsed"))
    return replace(job, policy=None).saying(Caveat("on_demand")) if schedule.on_demand else job


def effect_of(draws: AgeingDraws, work: int, confidence: float) -> Estimate:
    """The median and bounds. Where failures do not come faster with age, there is none to take off."""
    return median_and_bounds(draws.ageing.effects[work] * (draws.ageing.shape > 1), confidence)
