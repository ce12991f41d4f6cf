"""Rank regression on the probability plot, and the other estimators that need no iteration.

The plotting position is that of Benard and Bos-Levenbach (1953), and the adjusted ranks are from Johnson,
The Statistical Treatment of Fatigue Experiments (1964).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ramflow.internal import Array, Ragged, quiet
from ramflow.internal.families.location_scale import LocationScale
from ramflow.life._samples import EXACT, INTERVAL, RIGHT, Samples

MOST_POINTS = 5_000_000  # a count column can name more failures than memory can list


@dataclass(frozen=True, eq=False)
class Points:
    """Each exact failure of each sample, in order, with its plotting position."""

    layout: Ragged
    time: Array
    probability: Array

    @cached_property
    def spread_out(self) -> Array:
        """Whether a sample's points lie at more than one time."""
        return self.layout.maximum(self.time) > self.layout.minimum(self.time) * (1 + 1e-9)


@quiet
def plot_points(samples: Samples) -> Points:
    """F = (i - 0.3)/(n + 0.4), with Johnson's adjusted ranks i, for ordered samples.

    A left-censored failure takes a rank but is not plotted. Ranks mean nothing under truncation or
    interval censoring, so such samples have no points.
    """
    rankable = ~samples.truncated & (samples.number(samples.kind == INTERVAL) == 0)
    samples = samples.only(rankable & (samples.exact <= MOST_POINTS))
    layout, count = samples.layout, samples.count
    n = layout.spread(samples.observations)
    at_risk = n - layout.running_count(count) + count
    # n + 1 - rank shrinks by this factor across a run of tied failures, in equal steps within it.
    shrink = np.where(samples.kind == RIGHT, 0.0, np.log1p(-count / (at_risk + 1)))
    before = layout.running_total(shrink) - shrink
    tied = Ragged(np.where(samples.kind == EXACT, count, 0).astype(np.int64))
    rank = tied.spread(-(n + 1) * np.expm1(before))
    rank += (tied.position + 1) * tied.spread((n + 1) * np.exp(before) / (at_risk + 1))
    probability = (rank - 0.3) / (tied.spread(n) + 0.4)
    return Points(Ragged(samples.exact.astype(np.int64)), tied.spread(samples.time), probability)


def correlation(points: Points, x: Array, y: Array) -> tuple[Array, Array, Array]:
    """Of y with x, which have a value for each point; and the a and b of the line y = (x - a)/b."""
    layout = points.layout
    mean_x, mean_y = layout.total(x) / layout.sizes, layout.total(y) / layout.sizes
    dx, dy = x - layout.spread(mean_x), y - layout.spread(mean_y)
    xx, xy, yy = layout.total(dx * dx), layout.total(dx * dy), layout.total(dy * dy)
    index = np.where(points.spread_out & (layout.sizes > 2), np.clip(xy / np.sqrt(xx * yy), -1, 1), np.nan)
    per_y = np.where(points.spread_out, xx / xy, np.nan)
    return index, mean_x - per_y * mean_y, per_y


@quiet
def regress(family: LocationScale, points: Points, sigma: Array) -> tuple[Array, Array, Array]:
    """The plot's correlation, and mu and sigma by least squares of probability on time.

    The exponential line goes through the origin. `sigma` only matters to the gamma's paper.
    """
    layout = points.layout
    if family.has_spread:
        x, y = family.axis(points.time), family.standard.quantile(points.probability, layout.spread(sigma))
    else:
        x, y = points.time, -np.log1p(-points.probability)
    index, mu, fitted = correlation(points, x, y)
    if not family.has_spread:
        return index, np.log(layout.total(x * x) / layout.total(x * y)), np.ones_like(index)
    return index, mu, fitted


def _mean_and_squares(family: LocationScale, samples: Samples) -> tuple[Array, Array]:
    y = samples.log_time if family.logarithmic else samples.time
    weight = samples.count * (samples.kind == EXACT)
    mean = samples.layout.total(y * weight) / samples.exact
    return mean, samples.layout.total((y - samples.layout.spread(mean)) ** 2 * weight)


@quiet
def moments(family: LocationScale, samples: Samples) -> tuple[Array, Array]:
    """Mean and sample sd of t or ln t; NaN unless the sample is complete."""
    mean, squares = _mean_and_squares(family, samples.only(samples.complete))
    return np.where(samples.complete, mean, np.nan), np.sqrt(squares / (samples.exact - 1))


def stopped_at_a_failure(samples: Samples) -> Array:
    """Of ordered samples, those with survivors, all of which have the age of the last failure."""
    if not {EXACT, RIGHT} <= samples.by_kind.keys():
        return np.zeros(len(samples), dtype=bool)
    failed, running = samples.by_kind[EXACT], samples.by_kind[RIGHT]
    last = failed.layout.maximum(failed.time)
    ages = np.array([running.layout.minimum(running.time), running.layout.maximum(running.time)])
    plain = (samples.failures == samples.exact) & ~samples.truncated
    return plain & (np.abs(ages / last - 1) <= 1e-9).all(axis=0)


@quiet
def approximate_mle(family: LocationScale, samples: Samples) -> tuple[Array, Array]:
    """For a normal or lognormal sample stopped at failure r of n; NaN for an empty one.

    The survivors' hazard is replaced by its tangent a + b z at probit(r/(n + 1)), which makes the
    likelihood equations linear in mu and quadratic in sigma.
    """
    layout, r, n = samples.layout, samples.exact, samples.observations
    last = layout.maximum(np.where(samples.kind == EXACT, samples.time, 0.0))
    mean, squares = _mean_and_squares(family, samples)
    v = special.ndtri(r / (n + 1))
    h = np.exp(family.standard.log_hazard(v, v))
    b = h * (h - v)
    a, m, x = h - v * b, n - r, family.axis(last)
    p, q = (r * mean + m * b * x) / (r + m * b), m * a / (r + m * b)
    linear, constant = m * a * (x - p), m * b * (x - p) ** 2 + squares + r * (mean - p) ** 2
    sigma = (linear + np.sqrt(linear**2 + 4 * r * constant)) / (2 * r)
    return p + q * sigma, sigma
