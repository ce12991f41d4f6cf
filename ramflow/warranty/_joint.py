"""Age and usage at failure, taken together."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ramflow.internal import Array
from ramflow.life import Law


@dataclass(frozen=True, eq=False)
class JointLaw:
    """The joint distribution of age and usage at failure, when the two are independent.

    Each method takes an `age` and a `usage`, or arrays of them that broadcast together.

    Args:
        age: The distribution of age at failure.
        usage: The distribution of usage at failure.
    """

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

    Args:
        age: The age at each failure.
        usage: The usage at each failure.
    """
    x, y = np.asarray(age, dtype=float), np.asarray(usage, dtype=float)
    if x.ndim != 1 or x.shape != y.shape:
        raise ValueError("age and usage must be one-dimensional and equally long")
    known = ~np.isnan(x + y)
    if known.sum() < 3:
        return math.nan, math.nan
    from scipy.stats import kendalltau  # late, as it is slow to import

    tau, p_value = kendalltau(x[known], y[known], method="asymptotic")
    return float(tau), float(p_value)
