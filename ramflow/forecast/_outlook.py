"""The failures of a whole fleet, period by period, for a budget."""

from dataclasses import dataclass

import numpy as np

from ramflow.forecast._forecast import Forecast
from ramflow.forecast._moments import matched_at_most, matched_quantile
from ramflow.internal import Array, quiet


@dataclass(frozen=True, eq=False)
class Outlook:
    """The failures to come. Components without a forecast are left out of the totals.

    Attributes:
        by_component: The expected failures of each (component, period); NaN without a forecast.
        expected: The expected failures of all components in each period.
        lower: The lower bound on the number that will come in each period.
        upper: The upper bound.
        cumulative: The expected failures from now to the end of each period.
        cumulative_lower: The lower bound on that number.
        cumulative_upper: The upper bound.
    """

    by_component: Array
    expected: Array
    lower: Array
    upper: Array
    cumulative: Array
    cumulative_lower: Array
    cumulative_upper: Array


@quiet
def outlook(
    forecast: Forecast, horizon: float, periods: int = 12, confidence: float = 0.9, *, first_period: Array | None = None
) -> Outlook:
    """The failures of all components together, in each of the periods ahead and in all up to its end.

    The bounds allow for luck, for what the data leave open and, in a fleet forecast, for drift and for
    bad periods like those in the log. They are the whole numbers whose tails come nearest to `confidence`.

    Args:
        forecast: The components' forecast.
        horizon: The length of a period.
        periods: How many periods to look ahead.
        confidence: The chance with which a number lies within its bounds.
        first_period: Each component's `expected_failures` within the horizon, if they are at hand.
    """
    if periods < 1:
        raise ValueError("periods must be at least 1")
    if not 0 < confidence < 1:
        raise ValueError("confidence must lie between 0 and 1")
    if first_period is None:
        first_period = forecast.expected_failures(horizon)[0]
    edges = horizon * np.arange(1.0, periods + 1)
    moments = forecast._moments(edges, forecast._affordable_paths(edges[-1]))
    means, covariance = moments.mean.copy(), moments.covariance
    means[:, 0] = first_period
    expected = np.nansum(means, axis=0)
    cumulative = np.cumsum(expected)
    variance_so_far = np.diag(covariance.cumsum(axis=0).cumsum(axis=1))
    return Outlook(
        means,
        expected,
        *_bounds(expected, np.diag(covariance), confidence),
        cumulative,
        *_bounds(cumulative, variance_so_far, confidence),
    )


def _bounds(mean: Array, variance: Array, confidence: float) -> tuple[Array, Array]:
    def nearest(share: float) -> Array:
        """The limit whose chance of not being exceeded is nearest to `share`."""
        limit = matched_quantile(mean, variance, share)
        above, below = matched_at_most(limit, mean, variance), matched_at_most(limit - 1, mean, variance)
        return limit - (share - below < above - share)

    lower, upper = nearest((1 - confidence) / 2) + 1, nearest((1 + confidence) / 2)
    return np.minimum(lower, np.floor(mean)), np.maximum(upper, np.ceil(mean))
