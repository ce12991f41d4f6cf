"""The reserve of several products together."""

import numpy as np
from scipy import special

from ramflow.internal import Array, quiet, tails
from ramflow.warranty._cost import Bounded

_DRAWS = 4000
_OWN_VARIANCE = 3.0  # of the log of a reserve, times its number of claims: what more claims would remove
_LEAST_SHARED = 0.3


@quiet
def total_reserve(reserves: Bounded, claims: Array, confidence: float) -> Bounded:
    """Each reserve's error is partly chance in its own `claims`. The rest is taken to be common to all.

    That rest is mostly the doubt about ages that no product has reached, and one kind of wear can hit all.
    """
    score, random = special.ndtri(tails(confidence)[1]), np.random.default_rng(0)
    estimate, lower, upper = reserves.estimate, reserves.lower, reserves.upper
    spread = np.log(upper / lower) / (2 * score)
    shared = np.nan_to_num(1 - _OWN_VARIANCE / claims / spread**2, nan=1.0).clip(_LEAST_SHARED, 1)
    common = special.ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS)[:, None]
    errors = np.sqrt(shared) * common + np.sqrt(1 - shared) * random.standard_normal((_DRAWS, claims.size))
    ratios = np.nan_to_num(np.where(errors > 0, upper, lower) / estimate, nan=1.0, posinf=1.0)
    totals = (estimate * ratios ** (np.abs(errors) / score)).sum(axis=1)
    low, high = np.quantile(totals, tails(confidence))
    whole = float(estimate.sum())
    return Bounded(whole, float(np.clip(low, lower.sum(), whole)), float(np.clip(high, whole, upper.sum())))
