"""Counting renewals on simulated paths. Every forecast and every price of a policy counts them here."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from ramflow.internal import Array
from ramflow.internal.arrays import count_below
from ramflow.life import Law

_MOST_STEPS, _ORDERS = 256, 65
_GOLDEN = (np.sqrt(5) - 1) / 2
# Quadrature over a law's quantiles, even in their normal scores so that a long tail gets its share.
_SCORES = np.linspace(-6.0, 6.0, 49)
_SHARES, _WEIGHTS = special.ndtr(_SCORES), special.softmax(-(_SCORES**2) / 2)

# Gives uniform numbers for one step, at the given positions of the flattened (part, path) array.
# Steps from 0 are for the successive lives, and negative ones for any other choice.
Uniforms = Callable[[int, Array], Array]
# Gives the length of the next life, and whether it ends in failure. It gets the number of that life, the
# paths that are still within the horizon, their time so far, and whether their last life ended in failure.
NextLife = Callable[[int, Array, Array, Array], tuple[Array, Array]]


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


def independent_uniforms(seeds: Array, paths: int, stratified_steps: int = 0) -> Uniforms:
    """Numbers of its own for each part, which depend on its seed and not on the batch that it is in.

    They are a hash of the seed, path and step, by the output function of SplitMix64. In the first
    `stratified_steps`, which decide most counts, a part's numbers are spread evenly over its paths. Those
    steps must be asked for all paths at once.
    """
    streams = (seeds[:, None] * 2**16 + np.arange(paths)).ravel().astype(np.uint64) << np.uint64(12)

    def uniform(step: int, at: Array) -> Array:
        bits = streams.take(at) + np.uint64(step + 2**11)
        bits *= np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            bits ^= bits >> np.uint64(shift)
            bits *= np.uint64(factor)
        bits >>= np.uint64(12)
        share = (bits.view(np.int64) + 0.5) * 2.0**-52
        if not 0 <= step < stratified_steps:
            return share
        share = share.reshape(-1, paths)
        return ((share.argsort(axis=1) + share[:, :1]) / paths).ravel()

    return uniform


def count_renewals(
    time: Array,
    failed: Array,
    edges: Array,
    next_life: NextLife,
    uniform: Uniforms,
    more_failures: Callable[[Array, Array, Array], Array] | None = None,
) -> Array:
    """The planned jobs and the failures in each period that ends at an edge: (2, path, period).

    Each path's first life ends at `time`, by a failure where it has `failed`. A path with too many lives to
    follow goes on at the pace that it has had, unless `more_failures` knows better. That gets those paths,
    the time that they have left, and a uniform number for each.
    """
    end, began, rows = edges[-1], time, np.arange(len(time))
    counts = np.zeros((2, len(time), len(edges)))
    for step in range(1, _MOST_STEPS + 1):
        kept = np.flatnonzero(time <= end)
        rows, time, failed = rows[kept], time[kept], failed[kept]
        if not len(rows):
            return counts
        period = count_below(edges[:-1], time) if len(edges) > 1 else 0
        np.add.at(counts.ravel(), (failed * len(began) + rows) * len(edges) + period, 1.0)
        if step < _MOST_STEPS:
            life, failed = next_life(step, rows, time, failed)
            time = time + life
    left, share = end - time, uniform(_MOST_STEPS, rows)
    more = (
        counts[:, rows].sum(axis=2)
        * (1 - 1 / _MOST_STEPS)
        * left
        / np.maximum(time - began[rows], 1e-12 * end)
    )
    if more_failures:
        more[1] = more_failures(rows, left, share)
    else:
        more[1] = np.maximum(more[1] + np.sqrt(more[1]) * special.ndtri(share), 0.0)
    passed = np.nan_to_num((edges - time[:, None]) / left[:, None], nan=1.0).clip(0, 1)
    counts[:, rows] += np.diff(np.round(np.nan_to_num(passed * more[..., None])), axis=2, prepend=0.0)
    return counts


def simulate(laws: Law, age: Array, use_rate: Array, edges: Array, uniform: Uniforms) -> tuple[Array, Array]:
    """For each part and path, the exact chance of a first failure, and the failures by period given one.

    The periods end at the `edges`, and the chance is that of failing by the last of them. A part ages by
    `use_rate` per unit of time.
    """
    horizon = edges[-1]
    before, first = laws.log_reliability(age), laws.failure_probability(horizon * use_rate, age)
    at = np.arange(first.size)
    fraction = uniform(0, at).reshape(first.shape)
    wait = laws.quantile(-np.expm1(before + np.log1p(-fraction * first))) - age
    # So far beyond its life no quantile has digits left, but the hazard is as good as constant.
    if (far := before < -25).any():
        wait = np.where(far, -np.log1p(-fraction * first) / laws.hazard(age), wait)
    time = np.clip(np.nan_to_num(wait / use_rate), 0.0, horizon).ravel()
    laws, use_rate = laws[np.unravel_index(at, first.shape)], np.broadcast_to(use_rate, first.shape).ravel()
    negative = laws.failure_probability(0.0)  # a new part has a life above zero, whatever a normal law says

    def next_life(step: int, rows: Array, _: Array, failed: Array) -> tuple[Array, Array]:
        share = negative[rows] + (1 - negative[rows]) * uniform(step, rows)
        return laws[rows].quantile(share) / use_rate[rows], failed

    def more_failures(rows: Array, left: Array, share: Array) -> Array:
        return _long_run(laws[rows], left * use_rate[rows], share)

    _, counts = count_renewals(time, np.ones(len(at), bool), edges, next_life, uniform, more_failures)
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
