"""Small numerical tools that work on whole arrays."""

from collections.abc import Callable

import numpy as np
from scipy import special

from ramflow.internal import Array


def log_one_minus_exp(x: Array) -> Array:
    """ln(1 - e^x) for x <= 0, accurate at both ends."""
    return np.where(x > -0.693, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def log_upper_gamma(a: Array, x: Array) -> Array:
    """ln Q(a, x), by Legendre's continued fraction where Q itself underflows."""
    a, x = np.broadcast_arrays(a, x)
    result = np.array(np.log(special.gammaincc(a, x)))
    far = (result < -600) & np.isfinite(x) & (x > a + 1)
    if far.any():
        a, x = a[far], x[far]
        tail = np.zeros_like(x)
        for k in range(24, 0, -1):
            tail = k * (k - a) / (x + 2 * k + 1 - a - tail)
        result[far] = a * np.log(x) - x - special.gammaln(a) - np.log(x + 1 - a - tail)
    return result


def bisect(beyond: Callable[[Array], Array], low: Array | float, high: Array | float, steps: int) -> Array:
    """Where `beyond` turns from false at `low` to true at `high`, for each element.

    SciPy's root finders would do, but importing `scipy.optimize` adds a tenth to a small run.
    """
    low, high = np.asarray(low), np.asarray(high)
    for _ in range(steps):
        middle = (low + high) / 2
        past = beyond(middle)
        low, high = np.where(past, low, middle), np.where(past, middle, high)
    return high


def pooled(values: Array, pool: Array) -> Array:
    """Each sample's total over its pool."""
    return np.bincount(pool, weights=values)[pool]
