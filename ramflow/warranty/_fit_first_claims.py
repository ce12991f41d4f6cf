"""Fitting the usage-rate model to a bare list of claims.

Nothing then shows how long units went without a claim. Every unit is taken to have claimed, so the ages
at first claim are a complete sample of the first failure of the process, each at its unit's own rate.
"""

import math

import numpy as np

from ramflow.internal import Array
from ramflow.internal.arrays import first_of_each
from ramflow.warranty._fleet import LEAST_READINGS, Fleet, claimant_log_rates, positive_ages
from ramflow.warranty._mle import LOG_SHAPES, information, inverse_root, maximum, student_scores
from ramflow.warranty._usage_rate import UsageRate, VirtualAge

_LEAST_SIGMA = 0.01


def fit_first_claims(units: Fleet, effect: float) -> tuple[UsageRate, UsageRate, bool]:
    """The model, draws of it, and whether the usage exponent was fitted rather than assumed."""
    age, log_rate = positive_ages(units)[first_of_each(units.claimant)], claimant_log_rates(units)
    read = np.isfinite(log_rate)
    has_rates = bool(read.sum() >= LEAST_READINGS)
    if not has_rates and math.isfinite(units.cover.usage_limit):
        raise ValueError(f"under a usage limit it needs odometer readings of {LEAST_READINGS} units")
    age, log_rate = (age[read], log_rate[read]) if has_rates else (age, np.zeros(age.size))
    centre, sigma, oldest = log_rate.mean(), log_rate.std(ddof=1), age.max()
    varied = bool(sigma > _LEAST_SIGMA)
    score = (log_rate - centre) / sigma if varied else np.zeros(age.size)
    wear = VirtualAge(age / oldest, units.cover._end(np.exp(log_rate)) / oldest, units.cover, effect)
    log_age = np.log(wear.virtual_age)

    def terms(theta: Array) -> Array:
        """Of ln shape, ln(scale/oldest), and if rates vary the fall in ln scale per sd of ln rate."""
        shape = np.exp(theta[0])
        risk = shape * (theta[2:].sum() * score - theta[1])
        return theta[0] + (shape - 1) * log_age + risk - np.exp(risk) * wear(float(shape))

    size = 3 if varied else 2
    start = np.array([0.0, log_age.mean(), 0.0])[:size]
    best = maximum(terms, start, [LOG_SHAPES, (-30.0, 10.0), (-10.0, 10.0)][:size])
    scores = student_scores(size + 2, age.size)
    drawn = best + scores[:, 2:] @ inverse_root(information(terms, best)).T

    def model(theta: Array, errors: Array) -> UsageRate:
        shape, log_scale = np.exp(np.clip(theta[0], *LOG_SHAPES)), math.log(oldest) + theta[1]
        exponent, shift = theta[2] / sigma if varied else 0.0, errors[0] * sigma / math.sqrt(age.size)
        return UsageRate(
            shape=shape,
            scale=np.exp(np.clip(log_scale - exponent * shift, -600, 600)),
            usage_exponent=exponent,
            median_rate=np.exp(centre + shift) if has_rates else None,
            rate_sigma=sigma * np.exp(errors[1] / math.sqrt(2 * (age.size - 1))),
            service_effect=effect,
        )

    return model(best, np.zeros(2)), model(drawn.T, scores.T), varied
