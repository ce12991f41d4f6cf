"""Replacement rates by the Kaplan-Meier curves of many records at once, with no family assumed."""

from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from ramflow.internal import Array, quiet
from ramflow.internal.kaplan_meier import RiskTable
from ramflow.maintenance._replacement import Losses, Replacement
from ramflow.maintenance._search import LEAST_SAVING, NEARLY_BEST

_JUST_BEFORE = 0.998
_CONFIDENCE = 0.995  # at each age, which gives about 95% over all ages together


class SurvivalCurves(RiskTable):
    """The Kaplan-Meier curve of each record, and what it says of replacement at an age."""

    @classmethod
    def of(cls, record: Array, size: int, time: Array, failed: Array, count: Array, entry: Array) -> Self:
        """Each curve begins with a step at age zero, even that of an empty record."""
        columns = (np.append(np.zeros(size), each) for each in (time, failed, count, entry))
        return super().of(np.append(np.arange(size), record), size, *columns)

    @cached_property
    def uptime(self) -> Array:
        """The integral of R up to each time."""
        areas = np.diff(self.time, prepend=0) * np.roll(self.survival, 1)
        return self.layout.running_total(np.where(self.layout.position > 0, areas, 0.0))

    @cached_property
    def _keys(self) -> Array:
        """Complex numbers sort by their real part first."""
        return self.layout.owner + 1j * self.time

    def _step(self, record: Array, age: Array) -> Array:
        """The last step before each age."""
        found = np.searchsorted(self._keys, record + 1j * np.nan_to_num(age)) - 1
        return np.maximum(found, self.layout.starts[record])

    def _last(self, record: Array) -> Array:
        return self.layout.starts[record] + self.layout.sizes[record] - 1

    def longest(self, record: Array) -> Array:
        return self.time[self._last(record)]

    def failure_count(self, record: Array) -> Array:
        return self.layout.total(self.failures)[record]

    def next_failures(self, record: Array, age: Array) -> Array:
        """The failures at the first time on record from `age` on."""
        return self.failures[np.minimum(self._step(record, age) + 1, self._last(record))]

    def reliability(self, record: Array, age: Array) -> Array:
        return np.where(np.isnan(age), np.nan, self.survival[self._step(record, age)])

    @quiet
    def frequencies(self, record: Array, age: Array) -> Array:
        """As `Losses.rate_of` takes them, with all failures alike. NaN beyond the longest life."""
        step = self._step(record, age)
        known = (age <= self.longest(record)) | (self.survival[step] == 0)
        survival = np.where(known, self.survival[step], np.nan)
        cycle = self.uptime[step] + survival * (age - self.time[step])
        return np.array([survival, 1 - survival, 0 * survival]) / cycle

    @quiet
    def mean(self, record: Array, remaining: Array) -> Array:
        """The mean life. `remaining` has a row of equally likely further lives of those that outlive it."""
        last = self._last(record)[:, None]
        means = self.uptime[last] + np.where(self.survival[last] > 0, self.survival[last] * remaining, 0.0)
        return 1 / (1 / means).mean(axis=1)

    @quiet
    def best_age(self, record: int, losses: Losses, mean: Array) -> Replacement:
        """The age that one record alone shows to pay, if any. The best lie just before a failure.

        The best of many ages looks better than it is. So each is judged as if the failures that follow it
        had come just before, and at an upper bound on its chance of failing.
        """
        start = self.layout.starts[record]
        after = np.arange(start + 1, start + self.layout.sizes[record])
        before, ages = after - 1, np.maximum(_JUST_BEFORE * self.time[after], self.time[after - 1])
        survival = self.survival[before]
        uptime = self.uptime[before] + survival * (ages - self.time[before])
        # Equal times are rounded ones. Only a stretch without failures shows that none came earlier.
        resolution = (self.time[after] - self.time[before]).min()
        failure_free = (survival == 1) & (self.time[after] > 1.5 * resolution)
        moved = np.where(failure_free, 1, np.maximum(self.failures[after], 1))
        hazard = moved / self.at_risk[after] - np.log(survival)
        error = np.sqrt(self.variance[before] + moved / self.at_risk[after] ** 2)
        at_worst = losses.cycle_rate(-np.expm1(-hazard - special.ndtri(_CONFIDENCE) * error), uptime)
        best, run_to_failure = np.nan_to_num(at_worst, nan=np.inf).argmin(), losses.cycle_rate(1.0, mean)
        if not (at_worst[best] < (1 - LEAST_SAVING) * run_to_failure and losses.preventive < losses.failure):
            return Replacement(*np.array([np.inf, *[run_to_failure] * 3, 0, *[np.nan] * 3]))
        # The share failed at which the age would only break even.
        margin = losses.failure * uptime[best] / mean - losses.preventive
        even = margin / (losses.failure - losses.preventive)
        better = special.ndtr((-np.log1p(-min(even, 1.0)) - hazard[best]) / error[best])
        age, rate = ages[best], losses.cycle_rate(1 - survival[best], uptime[best])
        return Replacement(*np.array([age, rate, rate, run_to_failure, 0, age / NEARLY_BEST, age, better]))
