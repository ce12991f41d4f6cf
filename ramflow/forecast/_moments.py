"""Counts of failures described by their means and covariance, which add up over components."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from ramflow.forecast._counts import TotalPaths, least_limit
from ramflow.internal import Array, spread

_PATHS_AT_ONCE = 2**16
MOST_PATHS = 1024  # a multiple of every number of draws or paths that the pipeline uses


@dataclass(frozen=True, eq=False)
class Moments:
    """The `mean` count of each (component, period), and what makes their total vary.

    `departures` are equally likely deviations of the total from its mean, as (MOST_PATHS, period), and
    `within` is the (period, period) covariance that they leave out. `by_drift` is what each period's total
    gains if the fleet's rate goes on changing as it has. All add up over parts of a fleet, so the way in
    which it is divided changes nothing.
    """

    mean: Array
    within: Array
    departures: Array
    by_drift: Array | float = 0.0

    @property
    def covariance(self) -> Array:
        return self.within + self.departures.T @ self.departures / MOST_PATHS

    @staticmethod
    def of_poisson(means: Array) -> "Moments":
        """From equally likely (component, draw, period) means of counts that are independent in a draw."""
        mean = means.mean(axis=1)
        return Moments(mean, np.diag(mean.sum(axis=0)), _departures(means.sum(axis=0)))

    @staticmethod
    def of_paths(mean: Array, within: Array, totals: Array) -> "Moments":
        """From the `totals` of all components on each (path, period) of a simulation."""
        return Moments(mean, within, _departures(totals))

    def total_paths(self, paths: int, generator: np.random.Generator) -> TotalPaths:
        """Equally likely totals over all components and periods."""
        shares = (generator.permutation(paths) + 0.5) / paths
        mean, variance = np.full(paths, self.mean.sum()), np.full(paths, self.covariance.sum())
        counts = np.arange(np.fmin(mean[0] + 12 * np.sqrt(variance[0]) + 12, paths))
        at_most = matched_at_most(counts, mean[0], variance[0])
        if at_most[-1] >= shares.max():  # a table of few counts is quicker than a search for each path
            return TotalPaths(np.zeros(paths), counts[np.searchsorted(at_most, shares)])
        return TotalPaths(np.zeros(paths), matched_quantile(mean, variance, shares))


def batches(size: int, paths: int) -> list[Array]:
    """The rows of a simulation, in parts that are small enough to stay in the processor's cache."""
    step = max(1, _PATHS_AT_ONCE // paths)
    return [np.arange(first, min(first + step, size)) for first in range(0, size, step)]


def count_in_batches(levels: Array, paths: int, job_of: Callable[[Array], Callable[[], Array]]) -> Array:
    """What `Forecast._count` returns for (level, component) `levels`, from one job for each batch of rows."""
    result = np.empty((3, *levels.shape))
    for rows, found in spread(batches(levels.shape[1], paths), job_of):
        result[..., rows] = found
    return result


def _departures(totals: Array) -> Array:
    centred = (totals - totals.mean(axis=0)) * np.sqrt(len(totals) / max(len(totals) - 1, 1))
    return centred[np.arange(MOST_PATHS) % len(totals)]


def matched_at_most(limit: Array, mean: Array, variance: Array) -> Array:
    """The chance of at most `limit` under the binomial or negative binomial law with these moments."""
    ratio = np.where(mean > 0, variance / mean, 1.0)
    success = np.maximum(np.abs(1 - np.minimum(ratio, 1 / ratio)), 1e-7)
    # Both laws' chances are an incomplete beta function, and differ in its first argument alone.
    first = np.where(ratio > 1, mean * (1 - success) / success, np.maximum(mean / success - limit, 0.0))
    certain = (mean == 0) | (~(ratio > 1) & (mean / success <= limit))
    return np.where(limit < 0, 0.0, np.where(certain, 1.0, special.betainc(first, limit + 1, 1 - success)))


def matched_quantile(mean: Array, variance: Array, share: Array | float) -> Array:
    return least_limit(
        lambda rows, limit: matched_at_most(limit[:, 0], mean[rows], variance[rows]), mean, share
    )[1]
