"""Draws from a posterior in a few parameters, and its marginal likelihood, by sequential Monte Carlo.

Particles start as draws from the prior, and the likelihood is raised from the power 0 to 1 in steps. After
each step they are resampled and moved. This copes with the ridges and second modes that mixtures have, where
a normal approximation does not. See Del Moral, Doucet and Jasra (2006), "Sequential Monte Carlo samplers",
Journal of the Royal Statistical Society B 68.
"""

import math
from collections.abc import Callable

import numpy as np

from ramflow.internal import Array

PARTICLES = 600
_MOVES = 5
_TRIAL_STEPS = np.geomspace(1e-9, 1, 60)

LogLikelihood = Callable[[Array], Array]


def sample_posterior(
    log_likelihood: LogLikelihood, parameters: int, random: np.random.Generator
) -> tuple[Array, float]:
    """Draws, a row each, and the log marginal likelihood. The prior is independent and standard normal."""
    points = random.standard_normal((PARTICLES, parameters))
    fit, power_left, log_evidence, stride = log_likelihood(points), 1.0, 0.0, 0.8
    while power_left > 0:
        # The longest step that leaves an effective sample of half the particles.
        trials = np.exp(power_left * _TRIAL_STEPS[:, None] * (fit - fit.max()))
        effective = trials.sum(axis=1) ** 2 / (trials**2).sum(axis=1)
        longest = max(int((effective >= np.isfinite(fit).sum() / 2).sum()) - 1, 0)
        step, weights = power_left * _TRIAL_STEPS[longest], trials[longest]
        log_evidence += step * fit.max() + math.log(weights.mean())
        power_left -= step
        places = (np.arange(PARTICLES) + 0.5) / PARTICLES
        kept = np.searchsorted(np.cumsum(weights) / weights.sum(), places)
        points, fit, stride = _moved(log_likelihood, 1 - power_left, points[kept], fit[kept], stride, random)
    return random.permutation(points), log_evidence


def _moved(
    log_likelihood: LogLikelihood,
    power: float,
    points: Array,
    fit: Array,
    stride: float,
    random: np.random.Generator,
) -> tuple[Array, Array, float]:
    """Metropolis steps whose proposal leaves the particles' own normal approximation unchanged."""
    centre = points.mean(axis=0)
    root = np.linalg.cholesky(np.atleast_2d(np.cov(points.T)) + 1e-12 * np.eye(centre.size))
    scores = np.linalg.solve(root, (points - centre).T).T

    def excess(scores: Array, points: Array, fit: Array) -> Array:
        """ln of the target's density over that of the approximation."""
        return power * fit + ((scores**2).sum(axis=1) - (points**2).sum(axis=1)) / 2

    for _ in range(_MOVES):
        new_scores = math.sqrt(1 - stride**2) * scores + stride * random.standard_normal(scores.shape)
        new_points = centre + new_scores @ root.T
        new_fit = log_likelihood(new_points)
        gain = excess(new_scores, new_points, new_fit) - excess(scores, points, fit)
        taken = gain > -random.standard_exponential(PARTICLES)
        scores[taken], points[taken], fit[taken] = new_scores[taken], new_points[taken], new_fit[taken]
        stride = min(1.0, stride * math.exp(2 * (taken.mean() - 0.4)))
    return points, fit, stride
