"""Simulated renewal processes: each failure makes the part as good as new."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from ramflow.internal import Array
from ramflow.life import Law

_MOST_STEPS, _ORDERS = 256, 65
_GOLDEN = (np.sqrt(5) - 1) / 2
# Quadrature over a law's quantiles, even in their normal scores so that a long tail gets its share.
_SCORES = np.linspace(-6.0, 6.0, 49)
_SHARES, _WEIGHTS = special.ndtr(_SCORES), special.softmax(-(_SCORES**2) / 2)

# Gives uniform numbers for one step, at the given positions of the flattened (part, path) array.
# Steps from 0 are for the successive lives, and negative ones for any other choice.
Uniforms = Callable[[int, Array], Array]


@lru_cache(maxsize=6)
def stratified(paths: int) -> Uniforms:
    """Evenly spaced numbers in a seeded order. Every part gets the same, so batching changes nothing.

    Before each step the paths of a Poisson process are sorted by their time, and neighbours get numbers
    far apart. That balances long and short runs even on few paths. It is the idea of array-RQMC, by
    L'Ecuyer, Lecot and Tuffin.
    """
    generator, time = np.random.default_rng(0), np.zeros(paths)
    table, aside = (generator.random((2, _ORDERS, paths)).argsort(axis=2) + 0.5) / paths
    for step in range(1, _ORDERS):
        time -= np.log1p(-table[step - 1])
        spread = (np.arange(paths) * _GOLDEN + generator.random()) % 1
        table[step, time.argsort()] = (spread.argsort().argsort() + 0.5) / paths
    return lambda step, at: (aside if step < 0 else table)[step % _ORDERS][
        (at + abs(step) // _ORDERS) % paths
    ]


def independent(seeds: Array, paths: int) -> Uniforms:
    """Numbers of its own for each part, which depend on its seed and not on the batch that it is in.

    They are a hash of the seed, path and step, by the output function of SplitMix64.
    """
    streams = (seeds[:, None] * 2**16 + np.arange(paths)).ravel().astype(np.uint64) << np.uint64(12)

    def uniform(step: int, at: Array) -> Array:
        bits = (streams[at] + np.uint64(step + 2**11)) * np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            bits = (bits ^ bits >> np.uint64(shift)) * np.uint64(factor)
        return ((bits >> np.uint64(12)) + 0.5) / 2**52

    return uniform


def count_at(counts: Array, rows: Array, time: Array, edges: Array) -> None:
    """Add a failure at `time` to each of the distinct `rows` of the (path, period) `counts`."""
    counts[rows, np.searchsorted(edges[:-1], time) if len(edges) > 1 else 0] += 1


def count_evenly(counts: Array, rows: Array, time: Array, edges: Array, number: Array) -> None:
    """Add a `number` of failures, spread evenly from `time` to the last edge."""
    passed = np.nan_to_num((edges - time[:, None]) / (edges[-1] - time[:, None]), nan=1.0).clip(0, 1)
    counts[rows] += np.diff(np.round(np.nan_to_num(passed * number[:, None])), axis=1, prepend=0.0)


def simulate(laws: Law, age: Array, use_rate: Array, edges: Array, uniform: Uniforms) -> tuple[Array, Array]:
    """For each part and path, the exact chance of a first failure by the last of the `edges`, and given
    that one, the failures in each period that ends at an edge. A part ages by `use_rate` per unit of time."""
    horizon = edges[-1]
    before, first = laws.log_reliability(age), laws.failure_probability(horizon * use_rate, age)
    at = np.arange(first.size)
    fraction = uniform(0, at).reshape(first.shape)
    wait = laws.quantile(-np.expm1(before + np.log1p(-fraction * first))) - age
    # So far beyond its life no quantile has digits left, but the hazard is as good as constant.
    if (far := before < -25).any():
        wait = np.where(far, -np.log1p(-fraction * first) / laws.hazard(age), wait)
    time = np.clip(np.nan_to_num(wait / use_rate), 0.0, horizon).ravel()
    counts, use_rate = np.zeros((first.size, len(edges))), np.broadcast_to(use_rate, first.shape).ravel()
    count_at(counts, at, time, edges)
    running = laws[np.unravel_index(at, first.shape)]
    # A new part has a life above zero, whatever a normal law says.
    negative = running.failure_probability(0.0) if laws.distribution in ("normal", "gumbel") else 0.0 * time
    for step in range(1, _MOST_STEPS):
        time = time + running.quantile(negative + (1 - negative) * uniform(step, at)) / use_rate[at]
        again = np.flatnonzero(time <= horizon)
        at, time, running, negative = at[again], time[again], running[again], negative[again]
        if not len(at):
            break
        count_at(counts, at, time, edges)
    else:
        more = _long_run(running, (horizon - time) * use_rate[at], uniform(_MOST_STEPS, at))
        count_evenly(counts, at, time, edges, more)
    return first, counts.reshape(*first.shape, len(edges))


def _long_run(laws: Law, time: Array, uniform: Array) -> Array:
    """A long run's count is normal, with mean t/m + (c^2 - 1)/2 and variance c^2 t/m; c is sd over mean.

    That needs many more lives than c^2, so c^2 counts for no more than t/m. Cox, Renewal Theory (1962),
    chapters 3 and 4.
    """
    mean = laws.mean_residual_life(0.0)
    spread = np.fmin((laws[:, None].quantile(_SHARES) / mean[:, None] - 1) ** 2 @ _WEIGHTS, time / mean)
    count = time / mean + (spread - 1) / 2 + special.ndtri(uniform) * np.sqrt(spread * time / mean)
    return np.maximum(np.round(np.nan_to_num(count, nan=np.inf)), 0.0)
