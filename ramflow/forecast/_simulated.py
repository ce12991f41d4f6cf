"""Forecasts whose counts of failures are simulated, a batch of components at a time."""

from abc import abstractmethod
from functools import partial
from typing import Self

import numpy as np

from ramflow.forecast._counts import simulated_count
from ramflow.forecast._forecast import Forecast
from ramflow.forecast._moments import Moments, batches, count_in_batches
from ramflow.forecast._renewals import Uniforms, independent_uniforms, stratified
from ramflow.internal import Array, spread


class SimulatedForecast(Forecast):
    @abstractmethod
    def take(self, rows: Array) -> Self: ...

    @abstractmethod
    def _futures(self, edges: Array, paths: int, uniform: Uniforms) -> tuple[Array, Array]:
        """For each component and path, the chance of a first failure and the counts given one."""

    def _count(self, horizon: float, levels: Array, paths: int) -> Array:
        return count_in_batches(
            levels, paths, lambda rows: partial(self.take(rows)._count_batch, horizon, levels[:, rows], paths)
        )

    def _count_batch(self, horizon: float, levels: Array, paths: int) -> Array:
        first, counts = self._futures(np.array([horizon]), paths, stratified(paths))
        return simulated_count(first, counts[..., 0], levels)

    def _moments(self, edges: Array, paths: int, seeds: Array) -> Moments:
        mean, total = np.zeros((len(self), len(edges))), np.zeros((paths, len(edges)))
        within = np.zeros((len(edges), len(edges)))
        for rows, (own_mean, own_total, own_within) in spread(
            batches(len(self), paths * (1 + len(edges) // 4)),  # each period adds to the memory
            lambda rows: partial(self.take(rows)._moments_of_batch, edges, paths, seeds[rows]),
        ):
            mean[rows], total, within = own_mean, total + own_total, within + own_within
        return Moments.of_paths(mean, within / paths, total)

    def _moments_of_batch(self, edges: Array, paths: int, seeds: Array) -> tuple[Array, Array, Array]:
        """Each one's mean, each path's total, and the covariance within the paths, summed over them."""
        first, counts = self._futures(edges, paths, independent_uniforms(seeds, paths))
        expected = first[..., None] * counts
        weighted = ((1 - first[..., None]) * expected).reshape(-1, len(edges))
        within = weighted.T @ counts.reshape(-1, len(edges))
        return expected.mean(axis=1), expected.sum(axis=0), within
