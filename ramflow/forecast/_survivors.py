"""The failures to come among many units of one law that are still running, each at its own age."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from ramflow.forecast._counts import TotalPaths, least_limit
from ramflow.forecast._forecast import Forecast
from ramflow.forecast._laws import RenewalForecast, from_law
from ramflow.forecast._moments import Moments, batches, count_in_batches, matched_at_most
from ramflow.forecast._replaced_units import replaced_units
from ramflow.internal import Array, Ragged, spread, take_rows
from ramflow.life import Law

_FEWEST_AGES, _MOST_AGES, _AGES_IN_ALL = 6, 48, 1024
_FEWEST_STEPS, _MOST_STEPS, _STEPS_IN_ALL = 2, 8, 128
_FEWEST_DRAWS, _DRAWS_IN_ALL = 64, 2048


@dataclass(frozen=True, eq=False)
class SurvivorForecast(Forecast):
    """Lots with so many `units` at each `age`; both are (lot, age). `laws` is (lot, equally likely law).

    A lot fails when any of its units does. A unit that fails is replaced by a new one of the same law.
    `use_rate` and `draws` are as in `RenewalForecast`. Periods are divided into so many `steps`.
    """

    laws: Law
    age: Array
    units: Array
    use_rate: Array
    steps: int
    draws: Law | None = None

    @staticmethod
    def of(
        single: RenewalForecast, lot: Array, age: Array, units: Array, all_lots: int = 1
    ) -> "SurvivorForecast":
        """From the forecast of a `single` unit of each lot, and records in any order.

        Where a lot has too many ages, neighbours are merged at their mean. The more lots there are in all,
        the fewer ages, laws and steps each one gets.
        """
        lots, order = len(single), np.lexsort([age, lot])
        layout, effort = Ragged.of(lot, lots), 2.0 ** -np.ceil(np.log2(all_lots))
        columns = min(layout.sizes.max(), int(np.clip(_AGES_IN_ALL * effort, _FEWEST_AGES, _MOST_AGES)))
        column = layout.position * columns // layout.spread(np.maximum(layout.sizes, columns))
        at = layout.owner * columns + column
        count, total = (
            np.bincount(at, each[order], lots * columns).reshape(lots, -1) for each in (units, units * age)
        )
        kept = slice(max(int(_DRAWS_IN_ALL * effort), _FEWEST_DRAWS))
        return SurvivorForecast(
            laws=single.laws[:, kept],
            age=total / np.where(count > 0, count, 1),
            units=count,
            use_rate=single.use_rate,
            steps=int(np.clip(_STEPS_IN_ALL * effort, _FEWEST_STEPS, _MOST_STEPS)),
            draws=None if single.draws is None or single.draws is single.laws else single.draws[:, kept],
        )

    def __len__(self) -> int:
        return len(self.age)

    def take(self, rows: Array) -> "SurvivorForecast":
        draws = None if self.draws is None else self.draws[rows]
        return replace(take_rows(self, rows, "laws", "age", "units", "use_rate"), draws=draws)

    def with_uncertainty(self) -> "SurvivorForecast":
        return self if self.draws is None else replace(self, laws=self.draws, draws=None)

    def _by_age(self, ahead: Array | float) -> Iterator[tuple[Array, Array]]:
        """For each age, the column of units, and each law's chance that one of them fails."""
        use = ahead * self.use_rate[:, None]
        for age, units in zip(self.age.T[..., None], self.units.T[..., None], strict=True):
            yield units, np.where(units > 0, self.laws.failure_probability(use, age), 0.0)

    def _chances(self, ahead: Array | float) -> Array:
        return -np.expm1(np.sum([units * np.log1p(-chance) for units, chance in self._by_age(ahead)], axis=0))

    def _log_reliability(self, ahead: Array) -> Array:
        chances = [self._chances(each[:, None]).mean(axis=1) for each in ahead.T]
        return np.log1p(-np.reshape(chances, ahead.T.shape).T)

    def _probability_quantiles(self, horizon: float, shares: Array) -> Array:
        if (uncertain := self.with_uncertainty()).laws.batch_shape[1] == 1:
            return np.full((len(self), len(shares)), np.nan)
        return np.quantile(uncertain._chances(horizon), shares, axis=1).T

    def _count(self, horizon: float, levels: Array, paths: int) -> Array:
        return count_in_batches(
            levels,
            self.laws.batch_shape[1] * 4 * self.steps,
            lambda rows: partial(self.take(rows)._count_batch, horizon, levels[:, rows]),
        )

    def _count_batch(self, horizon: float, levels: Array) -> Array:
        """Under each law the count is taken as binomial or negative binomial, with its mean and variance."""
        means, covariances = self._replaced(horizon, 1, 4 * self.steps)
        mean, variance = means[..., 0], covariances[..., 0, 0]

        def at_most(rows: Array, limit: Array) -> Array:
            return matched_at_most(limit, mean[rows], variance[rows]).mean(axis=1)

        return least_limit(at_most, mean.mean(axis=1), levels)

    def _replaced(self, period: float, periods: int, steps: int) -> tuple[Array, Array]:
        """Under each law, the mean and covariance of each lot's counts."""
        return replaced_units(self.laws, self.age, self.units, self.use_rate * period, periods, steps)

    def _moments(self, edges: Array, paths: int, seeds: Array) -> Moments:
        """The periods must be of one length."""
        lots, periods = replace(self, laws=self.laws[:, : max(paths, _FEWEST_DRAWS)], draws=None), len(edges)
        means, within = np.empty((*lots.laws.batch_shape, periods)), np.zeros((periods, periods))
        steps = 4 * self.steps if periods == 1 else self.steps
        for rows, (mean, covariance) in spread(
            batches(len(lots), lots.laws.batch_shape[1] * periods * steps),
            lambda rows: partial(lots.take(rows)._replaced, edges[0], periods, steps),
        ):
            means[rows], within = mean, within + covariance.mean(axis=1).sum(axis=0)
        return replace(Moments.of_poisson(means), within=within)

    def _total_paths(self, horizon: float, paths: int, generator: np.random.Generator) -> TotalPaths:
        return self._moments(np.array([horizon]), paths, np.arange(len(self))).total_paths(paths, generator)


def from_survivors(life: Law, ages: ArrayLike, counts: ArrayLike = 1, use_rate: float = 1.0) -> Forecast:
    """The forecast of one lot of units that are still running. It has a single row, for the whole lot.

    The first failures to expect are the sum of 1 - R(age + horizon)/R(age) over the units. Failed units
    are replaced by new ones, which may fail in turn. Of more than 48 ages, neighbours are merged.

    Args:
        life: The units' law, or an array of equally likely ones, such as `Fit.draws`.
        ages: The units' ages.
        counts: How many units have each of those ages.
        use_rate: Where lives are on a meter, each unit's use per unit of time.

    Example:
        >>> from ramflow.life import weibull
        >>> from_survivors(weibull(4, 2000), ages=[1400, 300], counts=[800, 50]).count(30).mean.round()
        array([17.])
    """
    age, units = (
        each.ravel() for each in np.broadcast_arrays(np.asarray(ages, float), np.asarray(counts, float))
    )
    if not (len(age) and np.isfinite(age + units).all() and (age >= 0).all() and (units > 0).all()):
        raise ValueError("ages must be finite and not negative, and counts positive")
    if len(life.batch_shape) > 1:
        raise ValueError("life must be one law, or a list of equally likely ones")
    single = cast(RenewalForecast, from_law(life, use_rate=use_rate))
    return SurvivorForecast.of(single, np.zeros(len(age), np.int64), age, units)
