"""The policy of doing a routine job at an interval, which takes part of the virtual age off a unit."""

from dataclasses import dataclass, replace

import numpy as np

from ramflow.internal import Array, quiet
from ramflow.life.internal import FIRST_JOB, OVERHAUL, REPAIR
from ramflow.maintenance._ageing_paths import long_run_failures
from ramflow.maintenance._job_evidence import JobEvidence
from ramflow.maintenance._replacement import Losses

# A log shows only the gaps that were tried, so the advice stays within these factors of today's interval.
SHORTEST, LONGEST = 1 / 3, 2.0
_FACTORS = np.r_[np.geomspace(SHORTEST, 1, 31), np.geomspace(1, LONGEST, 21)[1:]]
_TODAY, _SIMULATED = 30, [0, 10, 20, 30, 40, 50]
# Most of a job's effect may lie beyond the gaps that were tried, so doing less of one that acts takes more.
_LIKELY, _LIKELY_ENOUGH_TO_DO_LESS, _LEAST_SAVING = 0.8, 0.95, 0.02


@dataclass(frozen=True)
class JobAdvice:
    """What comes of multiplying today's interval by `factor`.

    Attributes:
        saving: The share that it saves of what the job and the failures take together.
        probability: The chance that it saves anything; NaN where the advice is to keep the interval.
        amount: What it saves a component per unit of use.
        failure_ratio: The failures under it over those of today.
    """

    factor: float
    saving: float
    probability: float
    amount: float
    failure_ratio: float


@dataclass(frozen=True, eq=False)
class RoutineJob:
    """`failures` come per unit of use, as (factor on the `interval`, draw). So do those that are `found`."""

    interval: float
    failures: Array
    found: float

    @staticmethod
    @quiet
    def of(evidence: JobEvidence, job: int, interval: float, found: float) -> "RoutineJob":
        """The model gives only ratios. They apply to the rate that the log had at its own mean interval."""
        from scipy.interpolate import PchipInterpolator  # late, as it is slow to import

        log, schedule, draws = evidence.log, evidence.schedules[job], evidence.draws
        use, effects = log.use.sum(), draws.ageing.effects.copy()
        others = {
            FIRST_JOB + at: len(each.jobs) / use for at, each in enumerate(evidence.schedules) if at != job
        }
        others[OVERHAUL] = (log.work == OVERHAUL).sum() / use
        effects[REPAIR] *= (log.work == REPAIR).sum() / log.failed.sum()  # a minor repair restores nothing
        draws = replace(draws, ageing=replace(draws.ageing, effects=effects))
        intervals = np.r_[interval * _FACTORS[_SIMULATED], schedule.past_use_between]
        *rates, as_logged = long_run_failures(draws, FIRST_JOB + job, intervals, schedule.gaps, others)
        # Fewer jobs are never credited with fewer failures.
        acts = (draws.ageing.shape > 1) & (effects[FIRST_JOB + job] > 0)
        ratios = np.maximum.accumulate(np.where(acts, np.nan_to_num(np.log(rates / as_logged)), 0.0))
        smooth = PchipInterpolator(np.log(_FACTORS[_SIMULATED]), ratios)(np.log(_FACTORS))
        return RoutineJob(interval, np.exp(smooth) * draws.rate, found)

    @property
    def rise_if_halved(self) -> Array:
        """For each draw, the share by which failures rise if the job is done half as often."""
        return self.failures[-1] / self.failures[_TODAY] - 1

    def advise(self, losses: Losses, helps: bool, may_lengthen: bool) -> JobAdvice:
        """The least loss on average over the draws, among the changes that are likely to pay."""
        planned = np.broadcast_to(1 / (self.interval * _FACTORS[:, None]), self.failures.shape)
        rates = losses.rate_of(np.array([planned, self.failures + self.found, 0 * planned]))
        chance, mean = (rates < rates[_TODAY]).mean(axis=1), rates.mean(axis=1)
        saving = 1 - mean / mean[_TODAY]
        needed = np.where(helps & (_FACTORS > 1), _LIKELY_ENOUGH_TO_DO_LESS, _LIKELY)
        allowed = (chance >= needed) & (saving >= _LEAST_SAVING) & (may_lengthen | (_FACTORS < 1))
        if not allowed.any():
            return JobAdvice(1.0, 0.0, np.nan, 0.0, 1.0)
        best, failures = np.where(allowed, saving, 0.0).argmax(), self.failures.mean(axis=1) + self.found
        return JobAdvice(
            _FACTORS[best],
            saving[best],
            chance[best],
            mean[_TODAY] - mean[best],
            failures[best] / failures[_TODAY],
        )
