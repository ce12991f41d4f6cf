"""Simulated fleets with a routine job, whose truth is known. Times are in days."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ramflow.internal import Array

START, DAYS, UNITS, FAILURE_COST = np.datetime64("2020-01-01"), 1826, 30, 1000.0
FACTORS = np.geomspace(1 / 3, 2, 25)
_BEFORE, _STEP = 730, 0.5  # the days that units have run when the log begins, and the simulation's step


@dataclass(frozen=True)
class Fleet:
    """Units fail at a Weibull hazard of their virtual age.

    Attributes:
        interval: Between jobs, on average. Each gap departs from it by up to the share `jitter`.
        job_cost: That of a failure is 1,000.
        effect: The share of the age that a job takes off. Likewise `repair_effect`.
        random_rate: Failures a day that come whatever the age.
        finds: The chance that a job finds a failure, which is booked `booked_after` so many days at most.
        spread: The standard deviation of the log of the units' own rates.
        attention: A unit's interval is divided by its own rate to this power.
        season: The amplitude of the log of the rate. With `seasonal_jobs`, visits crowd into the bad season.
        spells: The standard deviation of the log of the whole fleet's rate, by month.
        follow_up: The chance that a failure brings the next job forward to within a week.
        repeats: The chance that a failure is followed by another within days.
        harm: The chance that a job causes a failure in the next two weeks.
        together: Whether all units get the job on the same days.
    """

    interval: float = 90
    job_cost: float = 200
    shape: float = 2.5
    scale: float = 200
    effect: float = 0.7
    repair_effect: float = 0.0
    jitter: float = 0.2
    random_rate: float = 0.0
    finds: float = 0.0
    booked_after: float = 0.0
    spread: float = 0.0
    attention: float = 0.0
    season: float = 0.0
    seasonal_jobs: bool = False
    spells: float = 0.0
    follow_up: float = 0.0
    repeats: float = 0.0
    harm: float = 0.0
    together: bool = False

    def events(self, seed: int, units: int = UNITS, factor: float = 1.0) -> tuple[Array, Array, Array]:
        """The unit, the day and whether it is a failure, for each event. `factor` stretches the interval."""
        random = np.random.default_rng(seed)
        level = np.exp(self.spread * random.standard_normal(units))
        interval = factor * self.interval / level**self.attention
        monthly = np.exp(self.spells * random.standard_normal((DAYS + _BEFORE) // 30 + 1))
        age, found = np.zeros(units), []
        due = interval * random.random(1 if self.together else units) - _BEFORE
        for day in np.arange(-_BEFORE, DAYS, _STEP):
            season = np.exp(self.season * np.cos(2 * np.pi * day / 365.25))
            hazard = ((age + _STEP) ** self.shape - age**self.shape) / self.scale**self.shape
            hazard = (hazard + self.random_rate * _STEP) * level * season * monthly[int(day + _BEFORE) // 30]
            failed, age = np.flatnonzero(random.random(units) < hazard), age + _STEP
            if len(failed):
                age[failed] *= 1 - self.repair_effect
                found.append((failed, day + _STEP * random.random(len(failed)), True))
                again = failed[random.random(len(failed)) < self.repeats]
                found.append((again, day + 1 + random.exponential(4, len(again)), True))
                soon = failed[random.random(len(failed)) < self.follow_up]
                due[soon] = np.minimum(due[soon], day + random.uniform(1, 7, len(soon)))
            if len(served := np.flatnonzero(due <= day + _STEP)):
                age[served] *= 1 - self.effect
                gap = 1 + self.jitter * random.uniform(-1, 1, 1 if self.together else len(served))
                due[served] += interval[served] * gap / (season if self.seasonal_jobs else 1.0)
                found.append((served, np.full(len(served), day + _STEP + 0.01), False))
                for chance, delay in ((self.finds, self.booked_after + 0.1), (self.harm, 14.0)):
                    hit = served[random.random(len(served)) < chance]
                    found.append((hit, day + _STEP + 0.02 + delay * random.random(len(hit)), True))
        unit, when = (np.concatenate([each[at] for each in found]) for at in (0, 1))
        failure = np.concatenate([np.full(len(each[0]), each[2]) for each in found])
        logged = (when >= 0) & (when < DAYS)
        return unit[logged], when[logged], failure[logged]

    def saving(self, factor: float | Array) -> Array:
        """The true share of the cost that a `factor` on the interval saves."""
        failures, jobs = _true_rates(replace(self, job_cost=0))
        cost = FAILURE_COST * failures + self.job_cost * jobs
        at_factor, today = (np.interp(np.log(each), np.log(FACTORS), cost) for each in (factor, 1.0))
        return np.asarray(1 - at_factor / today)

    def priced_for(self, factor: float) -> "Fleet":
        """With the job's cost at which this `factor` on the interval is best."""
        failures, jobs = _true_rates(replace(self, job_cost=0))
        cost = np.interp(np.log(factor), np.log(FACTORS), -np.gradient(failures) / np.gradient(jobs))
        return replace(self, job_cost=FAILURE_COST * cost)


@cache
def _true_rates(fleet: Fleet) -> tuple[Array, Array]:
    """The failures and jobs of a large fleet at each of FACTORS. What a job finds would have come anyway."""
    tried, hidden = FACTORS[::6], replace(fleet, finds=0.0, spells=0.0, together=False)
    failures = [hidden.events(0, 3000, each)[2] for each in tried]
    counts = np.log([[each.sum(), (~each).sum()] for each in failures])
    failed, jobs = (
        np.exp(np.polyval(np.polyfit(np.log(tried), each, 2), np.log(FACTORS))) for each in counts.T
    )
    return failed + fleet.finds * np.interp(0, np.log(FACTORS), jobs), jobs
