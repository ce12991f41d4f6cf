"""Simulated renewal processes: each failure makes the part as good as new."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from ramflow.internal import Array
from ramflow.life import Law

_MOST_STEPS = 64
_MIDPOINTS = (np.arange(64) + 0.5) / 64

# Gives uniform numbers for one step, at the given positions of the flattened (part, path) array.
Uniforms = Callable[[int, Array], Array]


@lru_cache(maxsize=4)
def stratified(paths: int) -> Uniforms:
    """Evenly spaced numbers in a seeded order. Every part gets the same, so batching changes nothing."""
    table = (np.random.default_rng(0).random((_MOST_STEPS + 1, paths)).argsort(axis=1) + 0.5) / paths
    return lambda step, at: table[step][at % paths]


def simulate(laws: Law, age: Array, horizon: Array, uniform: Uniforms) -> tuple[Array, Array]:
    """For each part and path, the exact chance of a first failure, and a count of failures given that one."""
    before, first = laws.log_reliability(age), laws.failure_probability(horizon, age)
    at = np.arange(first.size)
    fraction = uniform(0, at).reshape(first.shape)
    wait = laws.quantile(-np.expm1(before + np.log1p(-fraction * first))) - age
    # So far beyond its life no quantile has digits left, but the hazard is as good as constant.
    if (far := before < -25).any():
        wait = np.where(far, -np.log1p(-fraction * first) / laws.hazard(age), wait)
    left, counts = (horizon - np.clip(np.nan_to_num(wait), 0.0, horizon)).ravel(), np.ones(first.size)
    running = laws[np.unravel_index(at, first.shape)]
    # A new part has a life above zero, whatever a normal law says.
    negative = running.failure_probability(0.0) if laws.distribution in ("normal", "gumbel") else 0.0 * left
    for step in range(1, _MOST_STEPS):
        life = running.quantile(negative + (1 - negative) * uniform(step, at))
        again = np.flatnonzero(life <= left)
        at, left, running, negative = at[again], (left - life)[again], running[again], negative[again]
        if not len(at):
            break
        counts[at] += 1
    else:
        counts[at] += _long_run(running, left, uniform(_MOST_STEPS, at))
    return first, counts.reshape(first.shape)


def _long_run(laws: Law, time: Array, uniform: Array) -> Array:
    """A long run's count is normal, with mean t/m + (c^2 - 1)/2 and variance c^2 t/m; c is sd over mean.

    Cox, Renewal Theory (1962), chapters 3 and 4.
    """
    mean = laws.mean_residual_life(0.0)
    spread = np.nan_to_num(laws[:, None].quantile(_MIDPOINTS).var(axis=1) / mean**2)
    count = time / mean + (spread - 1) / 2 + special.ndtri(uniform) * np.sqrt(spread * time / mean)
    return np.maximum(np.round(np.nan_to_num(count, nan=np.inf)), 0.0)
