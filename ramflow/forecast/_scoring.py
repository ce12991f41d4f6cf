"""How good forecasts of failure were."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ramflow.internal import Array

_BANDS = np.array([0.0, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 1.0])
_FEWEST_ROUNDS = 3
_LEAST_CHANCE = 1e-4


def constant_rate_probability(failures: Array, operating_time: Array, horizon: Array) -> Array:
    """1 - exp(-horizon x failures/time). Half a failure stands for none, or the forecast would be zero."""
    return -np.expm1(-horizon * np.maximum(failures, 0.5) / operating_time)


def log_loss(probability: Array, failed: Array) -> Array:
    """Minus the log of the chance given to what happened. No chance counts as less than 1 in 10,000."""
    return -np.log(np.where(failed, probability, 1 - probability).clip(_LEAST_CHANCE, 1 - _LEAST_CHANCE))


def variance_of_lead(probability: Array, rival: Array) -> Array:
    """The variance of the difference between their log losses, if the truth lay midway."""
    first, second = (each.clip(_LEAST_CHANCE, 1 - _LEAST_CHANCE) for each in (probability, rival))
    middle = (first + second) / 2
    return middle * (1 - middle) * (special.logit(first) - special.logit(second)) ** 2


def failed_in_top_tenth(probability: Array, failed: Array) -> float:
    """How many of the riskiest tenth failed. Those tied for its last places share them."""
    places = len(probability) / 10
    _, tie, sizes = np.unique(-probability, return_inverse=True, return_counts=True)
    return float(((places - np.cumsum(sizes) + sizes) / sizes).clip(0, 1)[tie] @ failed)


def paired_t_test(totals: Array, variances: Array, alpha: float) -> int:
    """The sign of the sum of one total per round, or 0 if Student's t cannot tell it from chance.

    Forecasts made at one time share their luck, so rounds are counted rather than forecasts. Each total is
    measured in the standard deviation that it would have if they did not, the root of its `variances`. The
    scatter of those scores is taken as at least 1, since rounds in which nothing fails all look alike.
    """
    if len(totals) < _FEWEST_ROUNDS:
        return 0
    scores = totals / np.sqrt(variances + 1e-12)
    margin = max(
        special.stdtrit(len(totals) - 1, 1 - alpha / 2) * scores.std(ddof=1), special.ndtri(1 - alpha / 2)
    )
    sign = int(np.sign(totals.sum()))
    return sign if sign * scores.mean() > margin / np.sqrt(len(totals)) else 0


@dataclass(frozen=True, eq=False)
class Bands:
    """Forecasts grouped by their probability; empty bands are left out."""

    probability_from: Array
    probability_to: Array
    forecasts: Array
    predicted: Array
    observed: Array


def calibrate(probability: Array, failed: Array) -> Bands:
    band = np.searchsorted(_BANDS[1:-1], probability, side="right")
    used, place, forecasts = np.unique(band, return_inverse=True, return_counts=True)
    predicted, observed = (
        np.bincount(place, values, len(used)) / forecasts for values in (probability, failed)
    )
    return Bands(_BANDS[used], _BANDS[used + 1], forecasts, predicted, observed)
