"""Bartlett, Mann, Kolmogorov-Smirnov and Anderson-Darling, on ordered complete samples.

The first two are as in Ebeling, An Introduction to Reliability and Maintainability Engineering (1997); for
the others see D'Agostino and Stephens, Goodness-of-Fit Techniques (1986), chapter 4.
"""

import json
from functools import cache
from importlib import resources
from typing import Any

import numpy as np
from scipy import special

from ramflow.internal import Array, Ragged
from ramflow.internal.families.location_scale import LocationScale
from ramflow.internal.families.standard import Standard
from ramflow.life._law import Law


def bartlett(layout: Ragged, log_time: Array) -> tuple[Array, Array]:
    """B = 2n (ln mean t - mean ln t)/(1 + (n + 1)/6n), two-sided against chi-square(n - 1)."""
    n = layout.sizes
    relative = log_time - layout.spread(layout.maximum(log_time))
    gap = np.log(layout.total(np.exp(relative)) / n) - layout.total(relative) / n
    statistic = np.maximum(2 * n * gap / (1 + (n + 1) / (6 * n)), 0.0)
    return statistic, 2 * np.minimum(special.chdtr(n - 1, statistic), special.chdtrc(n - 1, statistic))


def mann(layout: Ragged, y: Array) -> tuple[Array, Array]:
    """The mean of the upper normalised spacings of ln t over that of the lower, against F(2 k2, 2 k1)."""
    n, position = layout.sizes, layout.position
    expected = np.log(-np.log1p(-(position + 0.5) / (layout.spread(n) + 0.25)))
    spacing = np.where(position > 0, (y - np.roll(y, 1)) / (expected - np.roll(expected, 1)), 0.0)
    k1, k2 = n // 2, (n - 1) // 2
    lower = position <= layout.spread(k1)
    statistic = k1 * layout.total(spacing * ~lower) / (k2 * layout.total(spacing * lower))
    return statistic, special.fdtrc(2 * k2, 2 * k1, statistic)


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


def stabilised(test: str, statistic: Array, n: Array | int) -> Array:
    """A form of the statistic whose null law hardly changes once n passes 100."""
    return statistic * np.sqrt(n) + 1 / (6 * np.sqrt(n)) if test == "ks" else statistic


@cache
def _null_laws() -> dict[str, Any]:
    return json.loads(resources.files(__package__).joinpath("null_laws.json").read_text(encoding="utf-8"))


def null_law_names(standard: Standard, sigma_fixed: bool) -> dict[float, str]:
    """The names in null_laws.json of the tables for such a family, by the sigma of each."""
    if sigma_fixed:  # a Weibull of known shape is an exponential in t^shape
        return {1.0: "exponential"}
    if standard.pivotal:
        return {1.0: standard.name}
    return {sigma: f"{standard.name} {sigma}" for sigma in standard.tabulated_sigmas}


def has_null_law(standard: Standard, sigma_fixed: bool) -> bool:
    return all(name in _null_laws() for name in null_law_names(standard, sigma_fixed).values())


def null_p_value(null: str, test: str, statistic: Array, n: Array) -> Array:
    """From quantiles simulated with the parameters estimated (benchmarks/null_laws.py writes them).

    The logit of p is interpolated, and extended as a straight line beyond the table.
    """
    tables = _null_laws()
    logits = special.logit(tables["p_values"])
    place, table = -1 / np.sqrt(tables["sizes"]), np.transpose(tables[null][test])
    between = np.interp(-1 / np.sqrt(n), place, np.arange(len(place)))
    below = np.minimum(between.astype(np.int64), len(place) - 2)
    quantiles = table[:, below] + (between - below) * np.diff(table)[:, below]
    value = stabilised(test, statistic, n)
    cell, rows = np.clip((quantiles <= value).sum(axis=0) - 1, 0, len(logits) - 2), np.arange(len(n))
    low, high = quantiles[cell, rows], quantiles[cell + 1, rows]
    return special.expit(logits[cell] + (value - low) / (high - low) * (logits[cell + 1] - logits[cell]))
