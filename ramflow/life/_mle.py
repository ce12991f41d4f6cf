"""Maximum likelihood for all samples in one Newton solve.

With z = b x - c, where x is y standardised, the log-likelihood of every location-scale family here is
concave in (c, b) unless the data are truncated. The gamma is not of that form, so its search is in
(mu, ln sigma), with numerical derivatives.
"""

from dataclasses import dataclass

import numpy as np

from ramflow.internal import Array, quiet
from ramflow.internal.families.location_scale import LocationScale
from ramflow.internal.families.standard import EXTREME
from ramflow.internal.newton import Derivatives, central_differences, find_maxima, pooled
from ramflow.life._law import Law
from ramflow.life._likelihood import Likelihood
from ramflow.life._samples import EXACT, INTERVAL, LEFT, RIGHT


@dataclass(frozen=True, eq=False)
class Estimate:
    """Parameters per sample, NaN where there are none, and the covariance of mu and ln sigma."""

    family: LocationScale
    mu: Array
    sigma: Array
    covariance: Array  # rows: var mu, cov, var ln sigma

    @property
    def law(self) -> Law:
        return Law(self.family, (self.mu, self.sigma))

    @property
    def valid(self) -> Array:
        return np.isfinite(self.mu) & np.isfinite(self.sigma) & (self.sigma > 0)

    def standard_error(self, by_mu: Array | float, by_log_sigma: Array | float) -> Array:
        """The delta method, for a quantity with these two derivatives."""
        var_mu, cov, var_log_sigma = self.covariance
        return np.sqrt(by_mu**2 * var_mu + 2 * by_mu * by_log_sigma * cov + by_log_sigma**2 * var_log_sigma)


def _exact_derivatives(likelihood: Likelihood, point: Array) -> Derivatives:
    """In (c, b), or in c alone where b is fixed at 1."""
    free, power, decay = len(point), likelihood.power, likelihood.decay
    c, b = point if free == 2 else (point[0], np.ones_like(power))
    value, by_c, by_b = power * np.log(b) - decay * b, np.zeros_like(c), power / b - decay
    by_cc, by_cb, by_bb = np.zeros_like(c), np.zeros_like(c), -power / b**2
    for part in likelihood.parts:
        total, x = part.layout.total, part.y
        z = part.layout.spread(b) * x - part.layout.spread(c)
        terms, slopes, curvatures = part.derivatives(likelihood.family.standard, z, np.ones(()))
        value += total(terms * part.weight)
        for end, slope in enumerate(slopes):
            slope = slope * part.weight
            by_c -= total(slope)
            by_b += total(slope * x[end])
        for (one, other), curvature in curvatures.items():
            curvature = curvature * part.weight
            by_cc += total(curvature)
            curvature *= x[one]
            by_cb -= total(curvature)
            by_bb += total(curvature * x[other])
    gradient, hessian = np.array([by_c, by_b]), np.array([[by_cc, by_cb], [by_cb, by_bb]])
    return Derivatives(value, gradient[:free], hessian[:free, :free])


def _numerical_derivatives(likelihood: Likelihood, point: Array) -> Derivatives:
    """In (mu, ln sigma)."""
    step = 2e-4 * np.array([np.minimum(np.exp(point[1]), 1.0), np.ones(len(likelihood))])
    return central_differences(lambda trial: likelihood(trial[0], np.exp(trial[1])), point, step)


def _rough_fit(likelihood: Likelihood, fixed: float | None, pool: Array) -> tuple[Array, Array]:
    """mu and sigma from the mean and pooled sd of y, counting each record once."""
    parts, standard = likelihood.parts, likelihood.family.standard
    number = np.sum([part.layout.sizes * len(part.y) for part in parts], axis=0)
    mean = np.sum([part.layout.total(part.y).sum(axis=0) for part in parts], axis=0) / number
    top = np.max([part.layout.maximum(part.y[-1]) for part in parts], axis=0)
    if fixed:
        sigma = np.full_like(mean, fixed)
    else:
        squares = np.vstack([part.layout.total((part.y - part.layout.spread(mean)) ** 2) for part in parts])
        sigma = np.sqrt(pooled(squares.sum(axis=0), pool) / pooled(number, pool))
    if standard is not EXTREME:
        return mean if standard.pivotal else (mean + top) / 2, sigma
    # Here z has the sd pi/sqrt(6), and the best mu under right censoring has a closed form.
    sigma = sigma if fixed else sigma * np.sqrt(6) / np.pi
    exposure, failures = np.zeros_like(top), np.zeros_like(top)
    for part in parts:
        z = (part.y[-1] - part.layout.spread(top)) / part.layout.spread(sigma)
        exposure += part.layout.total(np.exp(z) * part.weight)
        if part.kind != RIGHT:
            failures += part.layout.total(part.weight)
    return top + sigma * np.log(exposure / failures), sigma


def _covariance(hessian: Array, pool: Array, jacobian: Array) -> Array:
    """The inverse information, carried from the coordinates of the search to (mu, ln sigma)."""
    h11, h12, h22 = hessian[0, 0], hessian[0, -1], hessian[-1, -1]
    second = -1 / pooled(h22 - h12**2 / h11, pool) if len(hessian) == 2 else np.zeros_like(h11)
    lean = -h12 / h11
    mu_by_first, mu_by_second, log_sigma_by_second = jacobian
    drift = mu_by_first * lean + mu_by_second
    rows = [drift**2 * second - mu_by_first**2 / h11, drift * log_sigma_by_second * second]
    return np.where((h11 < 0) & (second >= 0), [*rows, log_sigma_by_second**2 * second], np.nan)


@quiet
def maximise(
    likelihood: Likelihood,
    sigma: float | None = None,
    pool: Array | None = None,
    wanted: Array | bool = True,
    near: Estimate | None = None,
) -> Estimate:
    """The maximum for each `wanted` sample; NaN where there is none.

    `sigma` fixes the spread, and samples with the same `pool` number share it. The search starts from
    the estimate `near`, if one is given.
    """
    family = likelihood.family
    sigma = sigma if family.has_spread else 1.0
    found = np.full((5, len(likelihood)), np.nan)
    usable = wanted & (likelihood.has(EXACT, INTERVAL) | (likelihood.has(LEFT) & likelihood.has(RIGHT)))
    if usable.any():
        pool = np.arange(len(usable)) if pool is None or sigma else pool
        start = None if near is None or sigma else (near.mu[usable], near.sigma[usable])
        found[:, usable] = _solve(likelihood.take(usable), sigma, pool[usable], start)
    return Estimate(family, found[0], found[1], found[2:])


def _solve(
    likelihood: Likelihood, fixed: float | None, pool: Array, start: tuple[Array, Array] | None
) -> Array:
    centre, spread = start or _rough_fit(likelihood, fixed, pool)
    zeros, ones = np.zeros_like(centre), np.ones_like(centre)
    if likelihood.family.standard.pivotal:
        point = np.array([zeros] if fixed else [zeros, ones])
        point, at, converged = find_maxima(
            _exact_derivatives, likelihood.standardised(centre, spread), point, pool
        )
        c, b = (point[0], ones) if fixed else point
        sigma = spread / b
        mu, jacobian = centre + sigma * c, np.array([sigma, -sigma * c / b, -1 / b])
    else:
        point = np.array([zeros, np.log(np.minimum(spread, 1.0))])
        point, at, converged = find_maxima(
            _numerical_derivatives, likelihood.standardised(centre, ones), point, pool
        )
        mu, sigma, jacobian = centre + point[0], np.exp(point[1]), np.array([ones, zeros, ones])
    found = np.vstack([mu, sigma, _covariance(at.hessian, pool, jacobian)])
    # A sigma thousands of times the data's own spread is a ridge running off to infinity.
    good = converged & np.isfinite(found).all(axis=0) & (sigma < 1e4 * spread) & (found[4] < 1e4)
    return np.where(pooled(~good, pool) == 0, found, np.nan)
