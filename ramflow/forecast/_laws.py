"""Forecasts that follow each component's own law, or its own trend."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ramflow.forecast._counts import TotalPaths, averaging_to, poisson_count
from ramflow.forecast._forecast import Forecast
from ramflow.forecast._moments import Moments
from ramflow.forecast._renewals import Uniforms, simulate
from ramflow.forecast._simulated import SimulatedForecast
from ramflow.internal import Array, take_rows
from ramflow.life import Law, PowerLawProcess, exponential, weibull
from ramflow.life.internal import ChosenLaws

_STRATA = 64


@dataclass(frozen=True, eq=False)
class RenewalForecast(SimulatedForecast):
    """Parts of this `age` that gain `use_rate` per unit of time, and are as good as new after a failure.

    `laws` has a row of equally likely laws for each part, or just its estimate. `draws` holds the
    uncertainty of that estimate. With `predictive`, the first failure follows the posterior
    predictive law exactly, and `laws` only say how many more come after it.
    """

    laws: Law
    age: Array
    use_rate: Array
    draws: Law | None = None
    predictive: ChosenLaws | None = None

    @staticmethod
    def of(choice: ChosenLaws, draws: Law, age: Array, use_rate: Array) -> "RenewalForecast":
        if choice.predictive:
            return RenewalForecast(draws, age, use_rate, draws, choice)
        return RenewalForecast(
            choice.law[:, None], age, use_rate, None if choice.posterior is None else draws
        )

    def __len__(self) -> int:
        return len(self.age)

    def take(self, rows: Array) -> "RenewalForecast":
        laws = self.laws[rows]
        return RenewalForecast(
            laws,
            self.age[rows],
            self.use_rate[rows],
            laws if self.draws is self.laws else None if self.draws is None else self.draws[rows],
            None if self.predictive is None else self.predictive.take(rows),
        )

    def with_uncertainty(self) -> "RenewalForecast":
        return self if self.draws is None or self.draws is self.laws else replace(self, laws=self.draws)

    def _log_reliability(self, ahead: Array) -> Array:
        age, ahead = self.age[:, None], ahead * self.use_rate[:, None]
        if self.predictive is not None:
            return np.log1p(-self.predictive.failure_probability(ahead, age))
        if self.laws.batch_shape[1] > 1:
            chances = [self.laws.failure_probability(each[:, None], age).mean(axis=1) for each in ahead.T]
            return np.log1p(-np.reshape(chances, ahead.T.shape).T)
        before = self.laws.log_reliability(age)
        step = np.minimum(self.laws.log_reliability(age + ahead) - before, 0.0)
        return np.where(np.isneginf(before), np.where(ahead > 0, -np.inf, 0.0), step)

    def _probability_quantiles(self, horizon: float, shares: Array) -> Array:
        if self.draws is None:
            return np.full((len(self), len(shares)), np.nan)
        chances = self.draws.failure_probability(horizon * self.use_rate[:, None], self.age[:, None])
        return np.quantile(chances, shares, axis=1).T

    def _poisson_means(self, horizon: float) -> Array | None:
        memoryless = self.laws.distribution == "exponential" and self.predictive is None
        return horizon * self.use_rate[:, None] / self.laws.mean if memoryless else None

    def _futures(self, edges: Array, paths: int, uniform: Uniforms) -> tuple[Array, Array]:
        draws = self.laws.batch_shape[1]
        laws = self.laws[:, np.arange(paths) % draws]
        first, counts = simulate(laws, self.age[:, None], self.use_rate[:, None], edges, uniform)
        if self.predictive is not None or paths % draws:
            first = averaging_to(self.failure_probability(edges[-1]), first)
        return first, counts

    def _count(self, horizon: float, levels: Array, paths: int) -> Array:
        if (means := self._poisson_means(horizon)) is not None:
            return poisson_count(means, levels)
        if paths > (draws := self.laws.batch_shape[1]):
            paths = -(-paths // draws) * draws
        return super()._count(horizon, levels, paths)

    def _moments(self, edges: Array, paths: int, seeds: Array) -> Moments:
        if (rates := self._poisson_means(1.0)) is not None:
            means = rates[..., None] * np.diff(edges, prepend=0.0)
            return Moments.of_poisson(means)
        return super()._moments(edges, paths, seeds)

    def _total_paths(self, horizon: float, paths: int, generator: np.random.Generator) -> TotalPaths:
        if (means := self._poisson_means(horizon)) is not None:
            return TotalPaths(np.resize(means.sum(axis=0), paths))
        total = np.zeros(paths)
        for row in np.arange(len(self))[:, None]:
            first, counts = self.take(row)._futures(
                np.array([horizon]), paths, lambda _, at: generator.random(len(at))
            )
            total += np.where(generator.random(paths) < first[0], counts[0, :, 0], 0.0)
        return TotalPaths(np.zeros(paths), total)


@dataclass(frozen=True, eq=False)
class TrendForecast(Forecast):
    """Units that a repair leaves as bad as old. Both processes have a row for each, as `laws` above."""

    processes: PowerLawProcess
    use_rate: Array
    draws: PowerLawProcess | None = None

    def __len__(self) -> int:
        return len(self.processes.shape)

    def take(self, rows: Array) -> "TrendForecast":
        draws = self.draws and take_rows(self.draws, rows)
        return TrendForecast(take_rows(self.processes, rows), self.use_rate[rows], draws)

    def with_uncertainty(self) -> "TrendForecast":
        return self if self.draws is None else replace(self, processes=self.draws)

    def _means(self, ahead: Array | float) -> Array:
        return self.processes.expected_failures(ahead * self.use_rate[:, None])

    def _log_reliability(self, ahead: Array) -> Array:
        counts = np.array([self._means(each[:, None]) for each in ahead.T])
        return (np.logaddexp.reduce(-counts, axis=2) - np.log(counts.shape[2])).T

    def _probability_quantiles(self, horizon: float, shares: Array) -> Array:
        if self.draws is None:
            return np.full((len(self), len(shares)), np.nan)
        return np.quantile(self.draws.failure_probability(horizon * self.use_rate[:, None]), shares, axis=1).T

    def _count(self, horizon: float, levels: Array, paths: int) -> Array:
        return poisson_count(self._means(horizon), levels)

    def _moments(self, edges: Array, paths: int, seeds: Array) -> Moments:
        means = np.diff(np.dstack([self._means(edge) for edge in edges]), prepend=0.0)
        return Moments.of_poisson(means)

    def _total_paths(self, horizon: float, paths: int, generator: np.random.Generator) -> TotalPaths:
        return TotalPaths(np.resize(self._means(horizon).sum(axis=0), paths))


def from_law(life: Law | PowerLawProcess, age: ArrayLike = 0.0, use_rate: ArrayLike = 1.0) -> Forecast:
    """The forecast of parts whose law is known.

    Args:
        life: One law, or an array of laws whose last axis holds equally likely ones, such as
            `Fit.draws`, and whose other axes hold the parts. A power-law process is taken likewise.
        age: The age of the part, or of each part. A process knows its own.
        use_rate: Where lives are on a meter, the use per unit of time, of all parts or of each. The
            forecast's horizons are then in time.

    Example:
        >>> from ramflow.life import exponential
        >>> from_law(exponential(0.01)).count(horizon=200).limit
        array([5.])
    """
    if not (np.isfinite(age) & (np.asarray(age) >= 0)).all():
        raise ValueError("age must be finite and not negative")
    if not (np.isfinite(use_rate) & (np.asarray(use_rate) >= 0)).all():
        raise ValueError("use_rate must be finite and not negative")
    ages, rates = np.broadcast_arrays(np.asarray(age, dtype=float), np.asarray(use_rate, dtype=float))
    if isinstance(life, PowerLawProcess):
        arrays = np.broadcast_arrays(life.shape, life.scale, life.now, rates[..., None])
        *process, rates = (each.reshape(-1, each.shape[-1]) for each in arrays)
        return TrendForecast(PowerLawProcess(*process), rates[:, 0])
    laws = life[(None,) * (1 + (not life.batch_shape))]
    parts = laws.batch_shape[:-1]
    place, ages, rates = np.broadcast_arrays(np.arange(np.prod(parts)).reshape(parts), ages, rates)
    return RenewalForecast(laws[np.unravel_index(place.ravel(), parts)], ages.ravel(), rates.ravel())


def without_a_fit(failures: Array, exposure: Array, shape: float, rows: Array) -> Law:
    """Equally likely Weibull laws of a known `shape` for the `rows`, however few their failures.

    `exposure` is each component's sum of time^shape. The rate has a gamma prior, worth half a failure,
    around the rate of all components together.
    """
    common = (failures.sum() + 0.5) / exposure.sum()
    counts, place = np.unique(failures[rows], return_inverse=True)
    edges = special.gammaincinv(counts[:, None] + 0.5, np.linspace(0, 1, _STRATA + 1))
    means = np.diff(special.gammainc(counts[:, None] + 1.5, edges)) * (counts[:, None] + 0.5) * _STRATA
    # In this order any first 2, 4, 8... of the strata are spread over the whole distribution.
    order = np.arange(_STRATA).reshape((2,) * int(np.log2(_STRATA))).T.ravel()
    rates = means[place][:, order] / (exposure[rows, None] + 0.5 / common)
    return exponential(rates) if shape == 1 else weibull(shape, rates ** (-1 / shape))
