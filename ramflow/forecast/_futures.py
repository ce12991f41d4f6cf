"""The future of components whose failure rate is a known curve times an unknown, gamma-distributed factor.

With k failures seen in an exposure e, the factor's shape has grown by k and its rate by e. So the
exposure until the next failure has a Lomax law, and a path needs no draw of the factor itself.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ramflow.forecast._age_hazard import AgeHazard
from ramflow.forecast._exposure import AFTER_FAILURE, AFTER_RENEWAL
from ramflow.forecast._renewals import Uniforms, count_renewals
from ramflow.internal import Array

SCHEDULES = 32
_MIDPOINTS = (np.arange(SCHEDULES) + 0.5) / SCHEDULES
_SHUFFLED = _MIDPOINTS[np.arange(SCHEDULES) * 13 % SCHEDULES]  # with _MIDPOINTS, a lattice


def _lomax(shape: Array, rate: Array, share: Array) -> Array:
    return rate * np.expm1(np.minimum(-np.log1p(-share) / shape, 500.0))


@dataclass(frozen=True, eq=False)
class Paths(ABC):
    """Simulated units at an `age`. Their factor has a gamma distribution of this `shape` and `rate`."""

    age: Array
    shape: Array
    rate: Array

    @abstractmethod
    def exposure(self, ahead: Array) -> Array:
        """The curve's integral over the time `ahead`, if no failure comes first."""

    @abstractmethod
    def time_to(self, exposure: Array) -> Array:
        """The inverse of `exposure`."""

    @abstractmethod
    def next_life(
        self, rows: Array, after_failure: Array, to_failure: Array, share: Array
    ) -> tuple[Array, Array, Array]:
        """The length of a new life, whether it ends in failure, and its exposure.

        It fails at the exposure `to_failure`, unless a renewal, drawn by the uniform `share`, comes first.
        """

    def log_reliability(self, ahead: Array) -> Array:
        return -self.shape * np.log1p(self.exposure(ahead) / self.rate)

    def simulate(self, use_rate: Array, edges: Array, at: Array, uniform: Uniforms) -> tuple[Array, Array]:
        """The chance of a first failure by the last edge, and given that, the count between edges.

        The edges are in time, of which each unit adds `use_rate` to a path's age.
        """
        end = edges[-1]
        first = -np.expm1(self.log_reliability(end * use_rate))
        spent = _lomax(self.shape, self.rate, uniform(0, at) * first)
        time, shape, rate = np.fmin(self.time_to(spent) / use_rate, end), self.shape + 1, self.rate + spent

        def own_uniform(step: int, rows: Array) -> Array:
            return uniform(step, at[rows])

        def next_life(step: int, rows: Array, _: Array, after_failure: Array) -> tuple[Array, Array]:
            to_failure = _lomax(shape[rows], rate[rows], own_uniform(step, rows))
            life, failed, spent = self.next_life(
                rows, after_failure, to_failure, own_uniform(-2 - step, rows)
            )
            shape[rows] += failed
            rate[rows] += spent
            return life / use_rate[rows], failed

        return first, count_renewals(time, np.ones(len(at), bool), edges, next_life, own_uniform)[1]


@dataclass(frozen=True, eq=False)
class WeibullPaths(Paths):
    """The curve is (age/`scale`)^`power`."""

    power: Array
    scale: Array

    def exposure(self, ahead: Array) -> Array:
        return ((self.age + ahead) / self.scale) ** self.power - (self.age / self.scale) ** self.power

    def time_to(self, exposure: Array) -> Array:
        reached = ((self.age / self.scale) ** self.power + exposure) ** (1 / self.power) * self.scale
        return np.maximum(reached - self.age, 0.0)

    def next_life(
        self, rows: Array, after_failure: Array, to_failure: Array, share: Array
    ) -> tuple[Array, Array, Array]:
        return self.scale[rows] * to_failure ** (1 / self.power[rows]), after_failure, to_failure


@dataclass(frozen=True, eq=False)
class FleetPaths(Paths):
    """The curve is the fleet's `hazard`, for lives of this `origin`."""

    origin: Array
    hazard: AgeHazard

    def exposure(self, ahead: Array) -> Array:
        return self.hazard.between(self.age, self.age + ahead, self.origin)

    def time_to(self, exposure: Array) -> Array:
        return self.hazard.time_to(exposure, self.age, self.origin)

    def next_life(
        self, rows: Array, after_failure: Array, to_failure: Array, share: Array
    ) -> tuple[Array, Array, Array]:
        return self.hazard.age_at(to_failure, AFTER_FAILURE), after_failure, to_failure


@dataclass(frozen=True, eq=False)
class RenewedPaths(FleetPaths):
    """Planned renewals come at `renewal_multiplier` times the hazard `renewals`, and each starts a new life.

    Until the first failure a path has a fixed plan: a renewal after the time `due`, another an `interval`
    later, and from then on the `long_run` exposure per unit of time.
    """

    renewals: AgeHazard
    renewal_multiplier: Array
    due: Array
    interval: Array
    long_run: Array

    @staticmethod
    def of(paths: FleetPaths, renewals: AgeHazard, renewal_multiplier: Array) -> "RenewedPaths":
        """From a column of units, a row of equally likely plans for each."""
        due = renewals.time_to(-np.log(_MIDPOINTS) / renewal_multiplier, paths.age, paths.origin)
        interval = renewals.age_at(-np.log(_SHUFFLED) / renewal_multiplier, AFTER_RENEWAL)
        exposure = paths.hazard.cumulative(interval, AFTER_RENEWAL)
        long_run = exposure.sum(axis=1, keepdims=True) / interval.sum(axis=1, keepdims=True)
        return RenewedPaths(
            **vars(paths),
            renewals=renewals,
            renewal_multiplier=renewal_multiplier,
            due=due,
            interval=interval,
            long_run=long_run,
        )

    @property
    def waits(self) -> Array:
        """Equally likely waits for a planned renewal: from now, from a failure, and from a renewal."""
        after_failure = self.renewals.age_at(-np.log(_MIDPOINTS) / self.renewal_multiplier, AFTER_FAILURE)
        return np.array([self.due, after_failure, self.interval])

    def pick(self, rows: Array, share: Array) -> "RenewedPaths":
        """One plan for each of the units at `rows`, chosen by a uniform `share`."""
        plan = rows * SCHEDULES + (share * SCHEDULES).astype(np.int64)
        arrays = {name: each for name, each in vars(self).items() if isinstance(each, np.ndarray)}
        picked: dict[str, Any] = {
            name: each.take(plan if each.shape == self.due.shape else rows) for name, each in arrays.items()
        }
        return replace(self, **picked)

    def exposure(self, ahead: Array) -> Array:
        later = np.maximum(ahead - self.due, 0.0)
        second = self.hazard.cumulative(np.minimum(later, self.interval), AFTER_RENEWAL)
        return (
            super().exposure(np.minimum(ahead, self.due))
            + second
            + self.long_run * np.maximum(later - self.interval, 0.0)
        )

    def time_to(self, exposure: Array) -> Array:
        first, second = super().exposure(self.due), self.hazard.cumulative(self.interval, AFTER_RENEWAL)
        later = np.maximum(exposure - first, 0.0)
        time = super().time_to(np.minimum(exposure, first))
        time = time + self.hazard.age_at(np.minimum(later, second), AFTER_RENEWAL)
        return time + np.maximum(later - second, 0.0) / self.long_run

    def next_life(
        self, rows: Array, after_failure: Array, to_failure: Array, share: Array
    ) -> tuple[Array, Array, Array]:
        origin = np.where(after_failure, AFTER_FAILURE, AFTER_RENEWAL)
        life = self.hazard.age_at(to_failure, origin)
        due = self.renewals.age_at(-np.log1p(-share) / self.renewal_multiplier[rows], origin)
        failed = life <= due
        return (
            np.minimum(life, due),
            failed,
            np.where(failed, to_failure, self.hazard.cumulative(due, origin)),
        )
