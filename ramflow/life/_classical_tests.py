"""Bartlett, Mann, Kolmogorov-Smirnov and Anderson-Darling, on ordered complete samples.

The first two are as in Ebeling, An Introduction to Reliability and Maintainability Engineering (1997); for
the others see D'Agostino and Stephens, Goodness-of-Fit Techniques (1986), chapter 4.
"""

import numpy as np

from ramflow.internal import Array, Ragged
from ramflow.internal.families.location_scale import LocationScale
from ramflow.life._law import Law
from ramflow.life._null_laws import ChiSquare, NullLaw, VarianceRatio


def bartlett(layout: Ragged, log_time: Array) -> tuple[Array, NullLaw]:
    """B = 2n (ln mean t - mean ln t)/(1 + (n + 1)/6n), two-sided against chi-square(n - 1)."""
    n = layout.sizes
    relative = log_time - layout.spread(layout.maximum(log_time))
    gap = np.log(layout.total(np.exp(relative)) / n) - layout.total(relative) / n
    statistic = np.maximum(2 * n * gap / (1 + (n + 1) / (6 * n)), 0.0)
    return statistic, ChiSquare(n - 1, two_sided=True)


def mann(layout: Ragged, y: Array) -> tuple[Array, NullLaw]:
    """The mean of the upper normalised spacings of ln t over that of the lower, against F(2 k2, 2 k1)."""
    n, position = layout.sizes, layout.position
    expected = np.log(-np.log1p(-(position + 0.5) / (layout.spread(n) + 0.25)))
    spacing = np.where(position > 0, (y - np.roll(y, 1)) / (expected - np.roll(expected, 1)), 0.0)
    k1, k2 = n // 2, (n - 1) // 2
    lower = position <= layout.spread(k1)
    statistic = k1 * layout.total(spacing * ~lower) / (k2 * layout.total(spacing * lower))
    return statistic, VarianceRatio(2 * k2, 2 * k1)


def distances(layout: Ragged, y: Array, fitted: Law) -> dict[str, Array]:
    """The largest distance D, and the tail-weighted squared distance A^2, of y (t or ln t) to its fit."""
    n, i = layout.spread(layout.sizes.astype(float)), layout.position + 1.0
    family, (mu, sigma) = fitted._family, map(layout.spread, fitted._values)
    assert isinstance(family, LocationScale)
    log_survived = family.standard.log_sf((y - mu) / sigma, sigma)
    failed = -np.expm1(log_survived)
    terms = (2 * i - 1) * (np.maximum(np.log(failed), -690.0) - log_survived) + 2 * n * log_survived
    excess = i / n - failed
    return {
        "ks": layout.maximum(np.maximum(excess, 1 / n - excess)),
        "anderson_darling": -layout.sizes - layout.total(terms) / layout.sizes,
    }
