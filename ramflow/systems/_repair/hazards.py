"""Cumulative hazards as tables, so that units of any family or forecast are simulated in one array."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ramflow.internal import Array
from ramflow.internal.roots import crossings

_KNOTS = 1024
_LEAST, _MOST = 1e-9, 36.0  # the cumulative hazards that a table spans
_LOG_RANGE = 99.0
_WIDEST = 200.0


@dataclass(frozen=True, eq=False)
class Hazard:
    """ln H(t) at evenly spaced values of ln t, the first being `start`. Beyond them, H is a power of t."""

    start: float
    step: float
    values: Array

    @staticmethod
    def of(cumulative: Callable[[Array], Array]) -> "Hazard":
        """From H(t). Where some units never fail it levels off, and the table ends flat."""
        limit = float(cumulative(np.exp([_WIDEST]))[0])
        if limit <= _LEAST:
            return NEVER
        levels = np.array([_LEAST, min(_MOST, limit * (1 - 1e-6))])
        low, high = crossings(cumulative, levels, ways=64, width=1e-4)[0].clip(-_WIDEST, _WIDEST)
        log_times, step = np.linspace(low, max(high, low + 1e-3), _KNOTS, retstep=True)
        values = np.log(cumulative(np.exp(log_times)).clip(_LEAST**2, 2 * _MOST))
        if limit < _MOST:
            values[-1] = values[-2]
        return Hazard(low, float(step), np.maximum.accumulate(values) + 1e-10 * np.arange(_KNOTS))

    @staticmethod
    def constant(mean: float) -> "Hazard":
        """That of the exponential distribution."""
        values, step = np.linspace(np.log(_LEAST), np.log(_MOST), _KNOTS, retstep=True)
        return Hazard(values[0] + np.log(mean), float(step), values)

    def stretched(self, factor: float) -> "Hazard":
        """With every time multiplied by `factor`."""
        return replace(self, start=self.start + np.log(factor))

    @cached_property
    def times(self) -> Array:
        return np.exp(self.start + self.step * np.arange(_KNOTS))

    @cached_property
    def _areas(self) -> Array:
        """The integral of R up to each of `times`."""
        heights = self.times * np.exp(-np.exp(self.values))
        return np.cumsum(np.append(heights[0], (heights[1:] + heights[:-1]) / 2 * self.step))

    @property
    def can_fail(self) -> bool:
        return bool(self.values[-1] > NEVER.values[-1] + 1)

    @property
    def always_fails(self) -> bool:
        return bool(self.values[-1] > np.log(_MOST / 2))

    @property
    def mean(self) -> float:
        return float(self._areas[-1]) if self.always_fails else np.inf

    @property
    def typical(self) -> float:
        """The mean of times cut off at their 99th percentile or at the table's end, so always finite."""
        return float(np.interp(np.log(np.log(100)), self.values, self._areas))

    def covering(self, share: float) -> float:
        """The time by which this share of the mean has passed, which a heavy tail makes long."""
        return float(np.interp(share * self._areas[-1], self._areas, self.times))

    def share_above(self, rate: float) -> float:
        """The share of failures that come while the hazard is above `rate`."""
        hazard = np.exp(self.values)
        return float(-np.diff(np.exp(-hazard))[np.diff(hazard) > rate * np.diff(self.times)].sum())

    @property
    def is_constant(self) -> bool:
        return bool(np.ptp(self.values - np.log(self.times)) < 1e-3)

    def at(self, t: Array) -> Array:
        return Hazards([self]).at(np.zeros((), np.int64), t)

    def time_to(self, hazard: Array) -> Array:
        return Hazards([self]).time_to(np.zeros(np.shape(hazard), np.int64), hazard)


NEVER = Hazard(0.0, 1.0, 1e-10 * np.arange(_KNOTS) - 90.0)


class Hazards:
    """Many tables, which lookups choose by number. `at` and `time_to` are exact inverses."""

    def __init__(self, tables: Sequence[Hazard]) -> None:
        self._start, self._step = np.array([(each.start, each.step) for each in tables]).T
        self._values = np.concatenate([each.values for each in tables])
        self._rise = np.diff(self._values, append=0.0)
        # Shifted apart, the tables form one sorted array, which a single search serves.
        self._sorted = self._values + np.repeat(2 * _LOG_RANGE * np.arange(len(tables)), _KNOTS)

    def at(self, table: Array, t: Array) -> Array:
        """H(t)."""
        place = (np.log(np.maximum(t, 1e-300)) - self._start[table]) / self._step[table]
        knot = place.clip(0, _KNOTS - 2).astype(np.int64)
        at = knot + _KNOTS * table
        return np.exp(np.minimum(self._values[at] + (place - knot) * self._rise[at], _LOG_RANGE))

    def time_to(self, table: Array, hazard: Array) -> Array:
        """The t at which H(t) reaches `hazard`."""
        value, first = np.log(hazard).clip(-_LOG_RANGE, _LOG_RANGE), _KNOTS * table
        at = (self._sorted.searchsorted(value + 2 * _LOG_RANGE * table) - 1).clip(first, first + _KNOTS - 2)
        place = at - first + (value - self._values[at]) / self._rise[at]
        return np.exp(self._start[table] + place * self._step[table])
