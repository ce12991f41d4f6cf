"""Age and usage at failure, taken together."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ramflow.life import Law
from ramflow.warranty._cover import Array


@dataclass(frozen=True, eq=False)
class JointLaw:
    """The law of (age, usage) at failure, when the two are independent."""

    age: Law
    usage: Law

    def reliability(self, age: ArrayLike, usage: ArrayLike) -> Array:
        """The chance that the failure comes after both this age and this usage."""
        return self.age.reliability(age) * self.usage.reliability(usage)

    def hazard(self, age: ArrayLike, usage: ArrayLike) -> Array:
        """The joint density over `reliability`: the product of the two hazards."""
        return self.age.hazard(age) * self.usage.hazard(usage)

    def claim_probability(self, age: ArrayLike, usage: ArrayLike) -> Array:
        """F(u, w): the chance that the failure comes within both limits."""
        return self.age.failure_probability(age) * self.usage.failure_probability(usage)

    def claim_hazard(self, age: ArrayLike, usage: ArrayLike) -> Array:
        """f(u, w)/(1 - F(u, w)), which `HazardIntegral` integrates; 0 where the density has run out."""
        density = self.age.density(age) * self.usage.density(usage)
        by_age, by_usage = self.age.reliability(age), self.usage.reliability(usage)
        return density / np.maximum(by_age + by_usage - by_age * by_usage, np.finfo(float).tiny)


def kendall_tau(age: ArrayLike, usage: ArrayLike) -> tuple[float, float]:
    """Kendall's tau-b, and its two-sided p-value by the normal approximation with ties.

    Pairs with a NaN are left out. Both results are NaN for under three pairs or a constant variable.
    This is `scipy.stats.kendalltau`, whose import alone would take longer than a small analysis.
    """
    x, y = np.asarray(age, dtype=float), np.asarray(usage, dtype=float)
    if x.ndim != 1 or x.shape != y.shape:
        raise ValueError("age and usage must be one-dimensional and equally long")
    known = ~np.isnan(x + y)
    x_rank, y_rank = (np.unique(each[known], return_inverse=True)[1] for each in (x, y))
    n = x_rank.size
    if n < 3 or not (x_rank.any() and y_rank.any()):
        return math.nan, math.nan
    both = np.unique(x_rank * n + y_rank, return_counts=True)[1]
    (x2, x3, x5), (y2, y3, y5) = _ties(np.bincount(x_rank)), _ties(np.bincount(y_rank))
    n2, n3, n5 = _ties(np.array([n]))
    discordant = _inversions(y_rank[np.lexsort((y_rank, x_rank))])
    score = (n2 - x2 - y2 + _ties(both)[0]) / 2 - 2 * discordant
    variance = (n5 - x5 - y5) / 18 + x2 * y2 / (2 * n2) + x3 * y3 / (9 * n3)
    tau = 2 * score / math.sqrt((n2 - x2) * (n2 - y2))
    return min(max(tau, -1.0), 1.0), float(2 * special.ndtr(-abs(score) / math.sqrt(variance)))


def _ties(sizes: np.ndarray) -> tuple[float, float, float]:
    pairs = sizes * (sizes - 1.0)
    return float(pairs.sum()), float(pairs @ (sizes - 2)), float(pairs @ (2 * sizes + 5))


def _inversions(ranks: np.ndarray) -> int:
    """Pairs out of order, each counted at the highest bit in which its two ranks differ."""
    total = 0
    for bit in reversed(range(int(ranks.max()).bit_length())):
        higher, ones = ranks >> (bit + 1), (ranks >> bit) & 1
        before = np.cumsum(ones) - ones
        total += int((before - before[np.searchsorted(higher, higher)])[ones == 0].sum())
        ranks = ranks[np.argsort(ranks >> bit, kind="stable")]
    return total
