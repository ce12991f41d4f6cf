"""Comparing batches of units, such as months of sale, by their claims at equal ages."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ramflow.internal import Array, quiet

_LEAST_BATCHES = 6
_LEAST_VARIANCE = 1.0
# The scatter of ordinary batches is taken from this share of them, the lowest; and this is the variance of
# that share of a standard normal.
_ORDINARY, _ORDINARY_VARIANCE = 0.85, 0.64


@dataclass(frozen=True, eq=False)
class Batches:
    """For each batch: its `claims`, those `expected` if all were alike, and their `ratio` to the others'.

    `p_value` is the chance of so many claims or more. `dispersion` is the variance between batches over what
    chance would give, or 1 if the difference is not significant.
    """

    claims: Array
    expected: Array
    ratio: Array
    p_value: Array
    dispersion: float


@quiet
def compare_batches(claims: Array, at_risk: Array, clustering: float) -> Batches:
    """A log-rank test of each batch against the rest (Mantel, 1966).

    `claims` and `at_risk` have a row for each batch and a column for each band of age. If batches are
    alike, a claim falls in each with the chance of its share of the units at risk at that age.
    """
    share, by_age = np.nan_to_num(at_risk / at_risk.sum(axis=0)), claims.sum(axis=0)
    made, expected, variance = claims.sum(axis=1), share @ by_age, share * (1 - share) @ by_age
    scores = np.sort(((made - expected) / np.sqrt(variance))[variance >= _LEAST_VARIANCE])
    # Where all batches scatter more than chance allows, one must stand out from that scatter.
    ordinary = scores[: round(_ORDINARY * scores.size)]
    scale = max(clustering, _excess_variance(ordinary / _ORDINARY_VARIANCE**0.5))
    # A binomial of the same mean and variance has the skew that small counts need.
    shared = share < 1
    own, mean = (claims * shared).sum(axis=1) / scale, (share * shared) @ by_age / scale
    chance = np.clip(1 - variance / scale / mean, 1e-9, 1)
    tail = special.betainc(own, np.maximum(mean / chance - own, 0) + 1, chance)
    p_value = np.where(variance > 0, np.where(own > 0, tail, 1.0), np.nan)
    # Mantel and Haenszel's ratio of rates.
    ratio = (claims * (1 - share)).sum(axis=1) / ((by_age - claims) * share).sum(axis=1)
    return Batches(made, expected, ratio, p_value, _excess_variance(scores))


def _excess_variance(scores: Array) -> float:
    if scores.size < _LEAST_BATCHES:
        return 1.0
    variance, freedom = float(scores.var(ddof=1)), scores.size - 1
    return variance if special.chdtrc(freedom, freedom * variance) < 0.01 else 1.0
