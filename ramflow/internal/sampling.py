"""Drawing from a posterior: the Metropolis step, sequential Monte Carlo, and quasi-random shares."""

import math
from collections.abc import Callable

import numpy as np

from ramflow.internal.arrays import Array

_TRIAL_STEPS = np.geomspace(1e-9, 1, 60)

# From points, with their coordinates along the last axis, to a value for each.
LogDensity = Callable[[Array], Array]


def spread_evenly(size: int) -> Array:
    """Shares in (0, 1) to use in place of random ones: any run of the golden-ratio sequence is even."""
    return (0.5 + (5**0.5 - 1) / 2 * np.arange(size)) % 1


def metropolis_step(
    log_density: LogDensity, points: Array, value: Array, proposal: Array, random: np.random.Generator
) -> Array:
    """Move the chains along the first axis, updating `points` and their `value`. Returns which ones moved.

    Problems along any further axis use the same random numbers, so none depends on which others there are.
    """
    proposed = log_density(proposal)
    moved = (-random.standard_exponential(len(points)) < (proposed - value).T).T
    points[moved], value[moved] = proposal[moved], proposed[moved]
    return moved


def sample_posterior(
    log_likelihood: LogDensity, parameters: int, random: np.random.Generator, size: int, moves: int = 5
) -> tuple[Array, float]:
    """`size` draws, a row each, and the log marginal likelihood, under independent standard normal priors.

    Particles start as draws from the prior, and the likelihood is raised from the power 0 to 1 in steps.
    After each step they are resampled and moved. This copes with the ridges and second modes of mixtures.
    See Del Moral, Doucet and Jasra (2006), "Sequential Monte Carlo samplers", Journal of the Royal
    Statistical Society B 68.
    """
    points, power_left, log_evidence, stride = random.standard_normal((size, parameters)), 1.0, 0.0, 0.8
    while power_left > 0:
        # The longest step that leaves an effective sample of half the particles.
        fit = log_likelihood(points)
        trials = np.exp(power_left * _TRIAL_STEPS[:, None] * (fit - fit.max()))
        effective = trials.sum(axis=1) ** 2 / (trials**2).sum(axis=1)
        longest = max(int((effective >= np.isfinite(fit).sum() / 2).sum()) - 1, 0)
        step, weights = power_left * _TRIAL_STEPS[longest], trials[longest]
        log_evidence += step * fit.max() + math.log(weights.mean())
        power_left -= step
        kept = np.searchsorted(np.cumsum(weights) / weights.sum(), (np.arange(size) + 0.5) / size)
        points, stride = _moved(log_likelihood, 1 - power_left, points[kept], stride, moves, random)
    return random.permutation(points), log_evidence


def _moved(
    log_likelihood: LogDensity,
    power: float,
    points: Array,
    stride: float,
    moves: int,
    random: np.random.Generator,
) -> tuple[Array, float]:
    """Preconditioned Crank-Nicolson steps, whose proposal keeps the particles' own normal approximation."""
    centre = points.mean(axis=0)
    root = np.linalg.cholesky(np.atleast_2d(np.cov(points.T)) + 1e-12 * np.eye(centre.size))

    def log_ratio(scores: Array) -> Array:
        """Of the target's density to that of the approximation."""
        points = centre + scores @ root.T
        return power * log_likelihood(points) + ((scores**2).sum(axis=1) - (points**2).sum(axis=1)) / 2

    scores = np.linalg.solve(root, (points - centre).T).T
    value = log_ratio(scores)
    for _ in range(moves):
        proposal = math.sqrt(1 - stride**2) * scores + stride * random.standard_normal(scores.shape)
        moved = metropolis_step(log_ratio, scores, value, proposal, random)
        stride = min(1.0, stride * math.exp(2 * (moved.mean() - 0.4)))
    return centre + scores @ root.T, stride
