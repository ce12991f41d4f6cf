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


def _centre_and_spread(likelihood: Likelihood, pool: Array) -> tuple[Array, Array, Array]:
    """The mean, pooled sd and highest value of y, counting each record once."""
    parts = likelihood.parts
    number = np.sum([part.layout.sizes * len(part.y) for part in parts], axis=0)
    centre = np.sum([part.layout.total(part.y).sum(axis=0) for part in parts], axis=0) / number
    deviations = (part.layout.total((part.y - part.layout.spread(centre)) ** 2) for part in parts)
    squares = np.vstack(list(deviations)).sum(axis=0)
    top = np.max([part.layout.maximum(part.y[-1]) for part in parts], axis=0)
    return centre, np.sqrt(pooled(squares, pool) / pooled(number, pool)), top


def _start(likelihood: Likelihood, top: Array, free: bool) -> Array:
    """A rough b if that is `free`, and the best c there, which is exact for a right-censored Weibull."""
    b, c = np.ones_like(top), np.zeros_like(top)
    if likelihood.family.standard is EXTREME:
        b *= np.pi / np.sqrt(6) if free else 1.0  # the sd of z
        exposure, failures = np.zeros_like(top), np.zeros_like(top)
        for part in likelihood.parts:
            relative = part.layout.spread(b) * (part.y[-1] - part.layout.spread(top))
            exposure += part.layout.total(np.exp(relative) * part.weight)
            if part.kind != RIGHT:
                failures += part.layout.total(part.weight)
        c = b * top + np.log(exposure / failures)
    return np.array([c, b] if free else [c])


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
) -> Estimate:
    """The maximum for each `wanted` sample; NaN where there is none.

    `sigma` fixes the spread, and samples with the same `pool` number share it.
    """
    family = likelihood.family
    sigma = sigma if family.has_spread else 1.0
    found = np.full((5, len(likelihood)), np.nan)
    usable = wanted & (likelihood.has(EXACT, INTERVAL) | (likelihood.has(LEFT) & likelihood.has(RIGHT)))
    if usable.any():
        pool = np.arange(len(usable)) if pool is None or sigma else pool
        found[:, usable] = _solve(likelihood.take(usable), sigma, pool[usable])
    return Estimate(family, found[0], found[1], found[2:])


def _solve(likelihood: Likelihood, fixed: float | None, pool: Array) -> Array:
    centre, spread, top = _centre_and_spread(likelihood, pool)
    spread = spread if fixed is None else np.full_like(centre, fixed)
    ones = np.ones_like(centre)
    if likelihood.family.standard.pivotal:
        standardised = likelihood.standardised(centre, spread)
        start = _start(standardised, (top - centre) / spread, fixed is None)
        point, at, converged = find_maxima(_exact_derivatives, standardised, start, pool)
        c, b = (point[0], ones) if fixed else point
        sigma = spread / b
        mu, jacobian = centre + sigma * c, np.array([sigma, -sigma * c / b, -1 / b])
    else:
        origin, start = (centre + top) / 2, np.array([0 * ones, np.log(np.minimum(spread, 1.0))])
        centred = likelihood.standardised(origin, ones)
        point, at, converged = find_maxima(_numerical_derivatives, centred, start, pool)
        mu, sigma, jacobian = origin + point[0], np.exp(point[1]), np.array([ones, 0 * ones, ones])
    found = np.vstack([mu, sigma, _covariance(at.hessian, pool, jacobian)])
    # A sigma thousands of times the data's own spread is a ridge running off to infinity.
    good = converged & np.isfinite(found).all(axis=0) & (sigma < 1e4 * spread) & (found[4] < 1e4)
    return np.where(pooled(~good, pool) == 0, found, np.nan)
