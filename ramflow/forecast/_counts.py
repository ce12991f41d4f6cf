"""The number of failures within a horizon: its mean, and the limit that it stays within."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ramflow.internal import Array, quiet

PATHS = 8192
_LARGEST_COUNT = 2.0**50


@dataclass(frozen=True, eq=False)
class FailureCount:
    """The failures to come. All three are NaN where there is no forecast, or too many to count.

    Attributes:
        mean: The expected number.
        limit: The least number that is not exceeded, with the chance asked for.
        coverage: The real chance that `limit` is not exceeded.
    """

    mean: Array
    limit: Array
    coverage: Array


@dataclass(frozen=True, eq=False)
class TotalPaths:
    """Equally likely futures of a total: on each path, a `simulated` count plus a Poisson one."""

    poisson_mean: Array
    simulated: Array | None = None

    def __add__(self, other: "TotalPaths") -> "TotalPaths":
        counts = [each.simulated for each in (self, other) if each.simulated is not None]
        return TotalPaths(self.poisson_mean + other.poisson_mean, np.sum(counts, axis=0) if counts else None)

    def draws(self, generator: np.random.Generator) -> Array:
        means = self.poisson_mean
        drawn = np.where(
            means < _LARGEST_COUNT, generator.poisson(np.fmin(means, _LARGEST_COUNT)), means * np.inf
        )
        return drawn if self.simulated is None else drawn + self.simulated

    def count(self, level: float, generator: np.random.Generator) -> FailureCount:
        if self.simulated is None:
            found = poisson_count(self.poisson_mean[None], level)
        else:
            counts = self.draws(generator)[None]
            found = simulated_count(np.ones(counts.shape), counts, level)
        return FailureCount(*found[:, 0])


def averaging_to(probability: Array, first: Array) -> Array:
    """Each row of the paths' chances of a `first` failure, scaled to average to its exact `probability`."""
    mean = first.mean(axis=1, keepdims=True)
    return np.where(mean > 0, first / mean, 1.0) * probability[:, None]


def simulated_count(first: Array, counts: Array, level: ArrayLike) -> Array:
    """From rows of paths, each with the chance of a `first` failure and the `counts` given that one."""

    def at_most(rows: Array, limit: Array) -> Array:
        return 1 - (first[rows] * (counts[rows] > limit)).mean(axis=1)

    return least_limit(at_most, (first * counts).mean(axis=1), level)


def poisson_count(means: Array, level: ArrayLike) -> Array:
    """From rows of equally likely Poisson means. This is exact."""

    def at_most(rows: Array, limit: Array) -> Array:
        chances, some = np.exp(-means[rows]), limit[:, 0] > 0
        chances[some] = special.pdtr(limit[some], means[rows[some]])
        return chances.mean(axis=1)

    return least_limit(at_most, means.mean(axis=1), level)


@quiet
def least_limit(at_most: Callable[[Array, Array], Array], mean: Array, level: ArrayLike) -> Array:
    """The three rows of a `FailureCount`, by doubling the limit and then halving the gap.

    With a row of levels for each of several limits, the result is (3, limit, component).
    """
    if np.ndim(level) == 2:
        return np.stack([least_limit(at_most, mean, each) for each in np.asarray(level)], axis=1)
    short, enough = np.full(len(mean), -1.0), np.full(len(mean), np.inf)
    coverage = np.full(len(mean), np.nan)
    while len(rows := np.flatnonzero((enough - short > 1) & (short < _LARGEST_COUNT))):
        doubled = np.where(short < 0, np.floor(np.fmin(mean, _LARGEST_COUNT)), short + 1 + short // 2)
        trial = np.where(np.isinf(enough), doubled, (short + enough) // 2)[rows]
        chance = at_most(rows, trial[:, None])
        met = chance >= np.broadcast_to(level, len(mean))[rows]
        short[rows[~met]], enough[rows[met]], coverage[rows[met]] = trial[~met], trial[met], chance[met]
    return np.where(np.isfinite(enough) & (mean < _LARGEST_COUNT), [mean, enough, coverage], np.nan)
