"""The policy of doing a routine job at an interval, which takes part of the virtual age off a unit."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ramflow.internal import Array, quiet
from ramflow.internal.sampling import spread_evenly
from ramflow.life.internal import FIRST_JOB, OVERHAUL
from ramflow.maintenance._ageing_paths import long_run_failures
from ramflow.maintenance._job_evidence import CycleCheck, JobEvidence
from ramflow.maintenance._replacement import Losses

# A log shows only the gaps that were tried, so the advice stays within these factors of today's interval.
_FACTORS = np.r_[np.geomspace(1 / 3, 1, 31), np.geomspace(1, 2, 21)[1:]]
_TODAY, _SIMULATED = 30, [0, 10, 20, 30, 40, 50]
SHORTEST_FACTOR, LONGEST_FACTOR = _FACTORS[[0, -1]]
LIKELY, _LEAST_SAVING = 0.8, 0.02


@dataclass(frozen=True)
class JobAdvice:
    """What comes of multiplying today's interval by `factor`. By default, nothing changes.

    Attributes:
        saving: The share that it saves of what the job and the failures take together.
        probability: The chance that it saves anything; NaN where the advice is to keep the interval.
        amount: What it saves a component per unit of use.
        failure_ratio: The failures under it over those of today.
    """

    factor: float = 1.0
    saving: float = 0.0
    probability: float = np.nan
    amount: float = 0.0
    failure_ratio: float = 1.0


@dataclass(frozen=True, eq=False)
class FailureResponse:
    """How one class of failures follows the interval of a job.

    Attributes:
        rates: The failures per unit of use, as (factor on the interval, draw).
        acts: The chance that the job takes any age off.
    """

    rates: Array
    acts: float = 0.0

    @staticmethod
    def steady(rate: float) -> "FailureResponse":
        return FailureResponse(np.full((len(_FACTORS), 1), rate))

    @staticmethod
    @quiet
    def of(evidence: JobEvidence, job: int, cycle: CycleCheck, interval: float) -> "FailureResponse":
        """The model gives only ratios. They apply to the rate that the log had at its own mean interval."""
        from scipy.interpolate import PchipInterpolator  # late, as it is slow to import

        log, schedule, draws = evidence.log, evidence.schedules[job], evidence.draws
        others = {FIRST_JOB + at: len(each.jobs) for at, each in enumerate(evidence.schedules) if at != job}
        others[OVERHAUL] = int((log.work == OVERHAUL).sum())
        other_rates = {work: count / log.use.sum() for work, count in others.items()}
        intervals = np.r_[interval * _FACTORS[_SIMULATED], schedule.past_use_between]
        *rates, as_logged = long_run_failures(draws, FIRST_JOB + job, intervals, schedule.gaps, other_rates)
        acts = (draws.ageing.shape > 1) & (draws.ageing.effects[FIRST_JOB + job] > 0)
        # Fewer jobs are never credited with fewer failures.
        logs = np.maximum.accumulate(np.where(acts, np.nan_to_num(np.log(rates / as_logged)), 0.0))
        logs = PchipInterpolator(np.log(_FACTORS[_SIMULATED]), logs)(np.log(_FACTORS))
        # The model may be wrong that the job does nothing. So half of such draws take the plain rise.
        plain = cycle.rise + cycle.error * special.ndtri(spread_evenly(len(acts)))
        doubted = ~acts & (np.arange(len(acts)) % 2 == 0)
        logs = logs + np.outer(np.log2(_FACTORS).clip(0), plain.clip(0) * doubted)
        if acts.mean() < 0.5:  # more jobs are credited only with what they more likely do than not
            logs = np.maximum(logs, logs[_TODAY])
        return FailureResponse(np.exp(logs) * draws.rate, acts.mean())

    def ratios(self, factors: Array, found: float) -> Array:
        """The failures at each of these `factors` on today's interval over those of today, as (factor, draw).

        `found` is the rate of those that come at any interval. Beyond the factors that the log speaks for,
        the curve goes on as a power of the interval.
        """
        if not (self.rates + found > 0).all():
            return np.ones((len(factors), self.rates.shape[1]))
        knots, logs = np.log(_FACTORS), np.log((self.rates + found) / (self.rates[_TODAY] + found))
        step = (np.searchsorted(knots, np.log(factors)) - 1).clip(0, len(knots) - 2)
        share = ((np.log(factors) - knots[step]) / np.diff(knots)[step])[:, None]
        return np.exp(logs[step] + share * (logs[step + 1] - logs[step]))

    @property
    def rise_at_twice(self) -> float:
        """The median share by which the failures rise at twice the interval."""
        return float(np.median(self.rates[-1] / self.rates[_TODAY] - 1))


@dataclass(frozen=True, eq=False)
class RoutineJob:
    """A job that is done at this `interval` today.

    Attributes:
        failures: The response of those that end a life, and then of the minor ones.
        found: The rates at which it finds either. They would have come at any interval.
        chance_to_do_less: How likely a longer interval must be to pay, if it is to be advised.
    """

    interval: float
    failures: tuple[FailureResponse, FailureResponse]
    found: tuple[float, float]
    chance_to_do_less: float

    def advise(self, losses: Losses) -> JobAdvice:
        """The least loss on average over the draws, among the changes that are likely to pay.

        The `other` of the `losses` is that of a minor failure.
        """
        major, minor = (each.rates + found for each, found in zip(self.failures, self.found, strict=True))
        frequencies = np.array(
            np.broadcast_arrays(1 / (self.interval * _FACTORS[:, None]), major + minor, minor)
        )
        rates, failures = losses.rate_of(frequencies), frequencies[1].mean(axis=1)
        chance, mean = (rates < rates[_TODAY]).mean(axis=1), rates.mean(axis=1)
        saving = 1 - mean / mean[_TODAY]
        chance_needed = np.where(_FACTORS > 1, self.chance_to_do_less, LIKELY)
        allowed = (chance >= chance_needed) & (saving >= _LEAST_SAVING)
        if not allowed.any():
            return JobAdvice()
        best = np.where(allowed, saving, 0.0).argmax()
        saved, ratio = mean[_TODAY] - mean[best], failures[best] / failures[_TODAY]
        return JobAdvice(_FACTORS[best], saving[best], chance[best], saved, ratio)
