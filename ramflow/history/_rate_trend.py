"""Whether a failure rate rises or falls over the calendar, from counts by period."""

import numpy as np
from scipy import special

from ramflow.internal import Array, quiet

_FEWEST_FAILURES = 5
# Neighbouring months share their luck and their season, so they are tested in longer spans.
_MOST_SPANS = 8


@quiet
def rate_trends(failures: Array, exposure: Array, alpha: float) -> Array:
    """A verdict for each row of counts and operating times, whose columns are consecutive periods.

    This is the score test for a log-linear trend in a Poisson rate (Armitage, Biometrics 11, 1955). Its
    variance grows by the scatter about the trend, so that bursts and bad years are not taken for one.
    A large change that is far from log-linear would count as scatter, so a steady order of the spans'
    rates serves as well.
    """
    periods = failures.shape[1]
    edges = np.unique(np.arange(_MOST_SPANS) * periods // _MOST_SPANS)
    counts, time, moment = (
        np.add.reduceat(each, edges, axis=1) for each in (failures, exposure, exposure * np.arange(periods))
    )
    used, total = time > 0, counts.sum(axis=1, keepdims=True)
    share = time / time.sum(axis=1, keepdims=True)
    middle = np.where(used, moment / time, 0.0)
    middle = middle - (share * middle).sum(axis=1, keepdims=True)
    score = (counts * middle).sum(axis=1) / np.sqrt((total * share * middle**2).sum(axis=1))

    freedom = used.sum(axis=1) - 2
    scatter = np.where(used, (counts - total * share) ** 2 / (total * share), 0.0).sum(axis=1) - score**2
    beyond_chance = 2 * special.ndtr(-np.abs(score)) < alpha
    beyond_scatter = 2 * special.stdtr(freedom, -np.abs(score) / np.sqrt(scatter.clip(0) / freedom)) < alpha
    beyond_scatter |= _ordered(np.where(used, counts / time, np.nan), np.sign(score), alpha)
    return np.select(
        [(total[:, 0] < _FEWEST_FAILURES) | (freedom < 1), ~(beyond_chance & beyond_scatter), score > 0],
        ["too_few_failures", "no_trend", "worsening"],
        "improving",
    )


def _ordered(rates: Array, direction: Array, alpha: float) -> Array:
    """The Mann-Kendall test, in the given direction only. NaN marks a span with no operating time."""
    later, earlier = np.tril_indices(rates.shape[1], -1)
    agreement = direction * np.nansum(np.sign(rates[:, later] - rates[:, earlier]), axis=1)
    spans = (~np.isnan(rates)).sum(axis=1)
    spread = np.sqrt(spans * (spans - 1) * (2 * spans + 5) / 18)
    return 2 * special.ndtr((1 - agreement) / spread) < alpha
