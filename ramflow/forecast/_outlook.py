"""The failures of a whole fleet, period by period, and what they will take in time and money."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ramflow.forecast._forecast import Forecast, check_horizon
from ramflow.forecast._moments import matched_at_most, matched_quantile
from ramflow.internal import Array, check_chance, quiet, tails


@dataclass(frozen=True, eq=False)
class Totals:
    """A sum over all components, with an entry for each period.

    Attributes:
        expected: What to expect in the period.
        lower: The lower bound on what will come in it.
        upper: The upper bound.
        cumulative: What to expect from now to the end of the period.
        cumulative_lower: The lower bound on that.
        cumulative_upper: The upper bound.
    """

    expected: Array
    lower: Array
    upper: Array
    cumulative: Array
    cumulative_lower: Array
    cumulative_upper: Array


@dataclass(frozen=True, eq=False)
class FailuresAhead:
    """The failures to come. Build one with `outlook`. Components without a forecast are in no total.

    Attributes:
        by_component: The expected failures of each (component, period); NaN without a forecast.
    """

    by_component: Array
    _covariance: Array
    _confidence: float
    _drifted: Array  # the count if the rate goes on changing, over its mean; in rows as from `_moments`

    @quiet
    def changed_to(self, by_component: Array) -> "FailuresAhead":
        """With other expected failures. The covariance is that of keeping each failure by chance."""
        before, after = np.nansum(self.by_component, axis=0), np.nansum(by_component, axis=0)
        ratio = np.where(before > 0, after / before, 1.0)
        luck = np.where(ratio > 1, np.minimum(before, np.diag(self._covariance)), before)
        covariance = self._covariance * np.outer(ratio, ratio) + np.diag(ratio * (1 - ratio) * luck)
        return replace(self, by_component=by_component, _covariance=covariance)

    def _scaled_to(self, total: float) -> "FailuresAhead":
        """`changed_to`, with every expected failure in proportion."""
        before = np.nansum(self.by_component, axis=0, keepdims=True)
        shares = before / before.sum() if before.sum() > 0 else np.full(before.shape, 1 / before.size)
        return replace(self, by_component=before).changed_to(total * shares)

    @quiet
    def plus(self, other: "FailuresAhead") -> "FailuresAhead":
        """With independent failures of the same components."""
        both = np.array([self.by_component, other.by_component])
        totals = [_and_so_far(np.nansum(each, axis=0)) for each in both]
        drifted = (totals[0] * self._drifted + totals[1] * other._drifted) / (totals[0] + totals[1])
        by_component = np.where(np.isnan(both).all(axis=0), np.nan, np.nansum(both, axis=0))
        covariance = self._covariance + other._covariance
        return FailuresAhead(by_component, covariance, self._confidence, np.nan_to_num(drifted, nan=1.0))

    def _moments(self) -> tuple[Array, Array]:
        """The count's mean and variance, as two rows: in each period, and up to its end."""
        so_far = self._covariance.cumsum(axis=0).cumsum(axis=1)
        variance = np.array([np.diag(self._covariance), np.diag(so_far)]).clip(0)
        return _and_so_far(np.nansum(self.by_component, axis=0)), variance

    def _widened(self, lower: Array, upper: Array) -> Array:
        """Bounds that hold whether the fleet's rate stays at today's level, or goes on changing."""
        drifted = self._drifted.reshape(lower.shape)
        return np.array([lower * np.minimum(drifted, 1), upper * np.maximum(drifted, 1)])

    @property
    @quiet
    def failures(self) -> Totals:
        """The count. Its bounds are the whole numbers whose tails come nearest to those asked for."""
        mean, variance = (each.ravel() for each in self._moments())

        def nearest(share: float) -> Array:
            limit = matched_quantile(mean, variance, share)
            above, below = matched_at_most(limit, mean, variance), matched_at_most(limit - 1, mean, variance)
            return limit - (share - below < above - share)

        lower, upper = map(nearest, tails(self._confidence))
        lower, upper = np.rint(self._widened(lower + 1, upper))
        return _totals(mean, np.minimum(lower, np.floor(mean)), np.maximum(upper, np.ceil(mean)))

    @quiet
    def amounts(self, per_failure: ArrayLike, observed: ArrayLike = (), time: Array | None = None) -> Totals:
        """The sum of something that each failure brings, such as its cost or downtime.

        The sum is zero if nothing fails, and otherwise taken as gamma distributed. Its variance is that of
        a compound sum, Var(N) m^2 + E(N) s^2, plus the error in the mean amount m.

        Args:
            per_failure: The mean amount, for all components or for each. NaN counts as nothing.
            observed: The amounts of past failures, which show how much single failures differ.
            time: For downtime, the time that each component has in a period. It cannot fail while it is
                down, so failures that would take x times that time take the share x/(1 + x) of it.
        """
        size = np.nan_to_num(np.broadcast_to(per_failure, len(self.by_component)))
        past = np.asarray(observed, dtype=float)
        if (size < 0).any():
            raise ValueError("per_failure must not be negative")
        (count, count_variance), by_component = self._moments(), np.nan_to_num(self.by_component)
        size, most = size[:, None], np.full(count.shape, np.inf)
        if time is not None:
            size = size / (1 + np.nan_to_num(size * by_component / time[:, None]))
            most = _and_so_far(np.full(count.shape[1], time.sum()))
        mean, squares = (_and_so_far((each * by_component).sum(axis=0)) for each in (size, size**2))
        spread = past.var(ddof=1) / past.mean() ** 2 if len(past) > 1 and past.mean() > 0 else 0.0
        each = mean / count
        size_variance = np.maximum(squares / count - each**2, spread * each**2)
        variance = count_variance * each**2 + count * size_variance + mean**2 * spread / max(len(past), 1)

        some = 1 - matched_at_most(np.zeros(count.shape), count, count_variance)
        given = mean / some
        shape = given**2 / np.maximum((variance + mean**2) / some - given**2, 1e-6 * given**2)
        lower, upper = (
            np.nan_to_num(given / shape * special.gammaincinv(shape, np.maximum(1 - tail / some, 0.0)))
            for tail in tails(self._confidence)[::-1]
        )
        lower, upper = self._widened(lower, upper)
        return _totals(mean, np.minimum(lower, mean), upper.clip(mean, most))


def _and_so_far(by_period: Array) -> Array:
    return np.array([by_period, by_period.cumsum()])


def _totals(*figures: Array) -> Totals:
    """From the mean and its bounds, each for the periods and then for the times up to their ends."""
    in_period, so_far = np.reshape(figures, (3, 2, -1)).swapaxes(0, 1)
    # A total cannot fall, though the distribution that is matched to a very wide spread may say so.
    return Totals(*in_period, *np.maximum.accumulate(so_far, axis=1))


@quiet
def outlook(
    forecast: Forecast,
    horizon: float,
    periods: int = 12,
    confidence: float = 0.9,
    *,
    first_period: Array | None = None,
) -> FailuresAhead:
    """The failures of all components together, in each of the periods ahead and in all up to its end.

    The bounds allow for luck and for what the data leave open. In a fleet forecast they also allow for
    drift, for a trend that goes on, and for bad periods like those in the log.

    Args:
        forecast: The components' forecast.
        horizon: The length of a period.
        periods: How many periods to look ahead.
        confidence: The chance with which a number lies within its bounds.
        first_period: Each component's `expected_failures` within the horizon, if they are at hand.

    Example:
        >>> from ramflow.forecast import from_law
        >>> from ramflow.life import exponential
        >>> outlook(from_law(exponential(0.1), age=[0, 0]), horizon=30).failures.cumulative[:3].round()
        array([ 6., 12., 18.])
    """
    check_horizon(horizon)
    if periods < 1:
        raise ValueError("periods must be at least 1")
    check_chance("confidence", confidence)
    if first_period is None:
        first_period = forecast.expected_failures(horizon)[0]
    counted, edges = np.flatnonzero(~np.isnan(first_period)), horizon * np.arange(1.0, periods + 1)
    return _ahead(
        forecast, first_period, edges, confidence, forecast.take(counted)._affordable_paths(edges[-1])
    )


@quiet
def _ahead(
    forecast: Forecast, first_period: Array, edges: Array, confidence: float, paths: int
) -> FailuresAhead:
    counted = np.flatnonzero(~np.isnan(first_period))
    forecast, periods = forecast.take(counted), len(edges)
    moments = forecast._moments(edges, paths, counted)
    uncertain = forecast.with_uncertainty()
    covariance = (moments if uncertain is forecast else uncertain._moments(edges, paths, counted)).covariance
    means = np.full((len(first_period), periods), np.nan)
    means[counted], means[:, 0] = moments.mean, first_period
    total = np.nansum(moments.mean, axis=0)
    drifted = np.nan_to_num(_and_so_far(total + moments.by_drift) / _and_so_far(total), nan=1.0)
    return FailuresAhead(means, covariance, confidence, drifted)


@dataclass(frozen=True, eq=False)
class CountSpread:
    """How far the failures of some components in all may lie from what is expected of them."""

    ahead: FailuresAhead

    @staticmethod
    def of_each(
        forecast: Forecast, expected: Array, horizon: float, confidence: float
    ) -> Callable[[Array], "CountSpread"]:
        """A function from rows to their spread. All the rows together cost about one `outlook`."""
        paths = cache(lambda: forecast.take(np.flatnonzero(~np.isnan(expected)))._affordable_paths(horizon))
        edges = np.array([horizon])
        return lambda rows: CountSpread(
            _ahead(forecast.take(rows), expected[rows], edges, confidence, paths())
        )

    def bounds(self, expected: float) -> tuple[float, float]:
        """The bounds on the number of failures by the end, if so many are `expected`."""
        totals = self.ahead._scaled_to(expected).failures
        return totals.cumulative_lower[-1], totals.cumulative_upper[-1]

    @cached_property
    def relative_variance(self) -> float:
        """The count's variance beyond that of a Poisson count, over the square of its mean."""
        mean, variance = (each[1, -1] for each in self.ahead._moments())
        return float(max(variance - mean, 0.0) / mean**2) if mean > 0 else 0.0
