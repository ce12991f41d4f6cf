"""Maximum likelihood for all samples in one Newton solve.

With z = b x - c, where x is y standardised, the log-likelihood of every location-scale family here is
concave in (c, b) unless the data are truncated. The gamma is not of that form, so it is climbed in
(mu, ln sigma) with differences for derivatives.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ramflow.internal import Array, quiet
from ramflow.internal.families.location_scale import LocationScale
from ramflow.internal.families.standard import EXTREME
from ramflow.life._law import Law
from ramflow.life._likelihood import Likelihood, Part
from ramflow.life._numerics import pooled
from ramflow.life._samples import EXACT, INTERVAL, LEFT, RIGHT

_MAX_STEPS = 200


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


# Rows: value, gradient in the two coordinates, then the Hessian's 11, 12 and 22.
_Objective = Callable[[Likelihood, Array, Array, Array], Array]


def _extreme_terms(part: Part, z: Array, c: Array, b: Array) -> Array:
    """A survivor adds -e^z and a failure z - e^z, so three sums give every derivative."""
    term, sums = np.exp(z, out=z), []
    for factor in (part.weight, part.y[0], part.y[0]):
        term *= factor
        sums.append(part.layout.total(term))
    failures, x = part.sums if part.kind == EXACT else (0.0, 0.0)
    return np.array(
        [b * x - c * failures - sums[0], sums[0] - failures, x - sums[1], -sums[0], sums[1], -sums[2]]
    )


def _analytic(likelihood: Likelihood, c: Array, b: Array, spread: Array) -> Array:
    power, decay = likelihood.power, likelihood.decay / spread
    result = np.zeros((6, len(c)))
    result[0], result[2], result[5] = power * np.log(b) - decay * b, power / b - decay, -power / b**2
    for part in likelihood.parts:
        total, x = part.layout.total, part.y
        z = part.layout.spread(b) * x - part.layout.spread(c)
        if likelihood.family.standard is EXTREME and part.kind in (EXACT, RIGHT):
            result += _extreme_terms(part, z[0], c, b)
            continue
        terms, slopes, curvatures = part.derivatives(likelihood.family.standard, z, np.ones(()))
        result[0] += total(terms * part.weight)
        for end, slope in enumerate(slopes):
            slope = slope * part.weight
            result[1] -= total(slope)
            result[2] += total(slope * x[end])
        for (one, other), curvature in curvatures.items():
            curvature = curvature * part.weight
            result[3] += total(curvature)
            curvature *= x[one]
            result[4] -= total(curvature)
            result[5] += total(curvature * x[other])
    return result


def _by_differences(likelihood: Likelihood, mu: Array, log_sigma: Array, spread: Array) -> Array:
    h = 2e-4
    g = h * np.minimum(np.exp(log_sigma), 1.0)
    i, j = np.array([[0, 1, -1, 0, 0, 1, -1], [0, 0, 0, 1, -1, 1, -1]])[:, :, None]
    here, east, west, north, south, up, down = likelihood(mu + i * g, np.exp(log_sigma + j * h))
    across, along = east + west - 2 * here, north + south - 2 * here
    mixed = (up + down - 2 * here - across - along) / (2 * g * h)
    return np.array(
        [here, (east - west) / (2 * g), (north - south) / (2 * h), across / g**2, mixed, along / h**2]
    )


def _newton_step(at: Array, pool: Array, free: bool) -> tuple[Array, Array]:
    """Members of a pool share the second coordinate, so each first one is eliminated (Schur).

    Curvatures are taken by size, which turns the step uphill where truncation breaks concavity.
    """
    _, g1, g2, h11, h12, h22 = at
    a11 = np.abs(h11) + 1e-300
    second = np.zeros_like(g1)
    if free:
        second = pooled(g2 + h12 * g1 / a11, pool) / np.abs(pooled(h22 + h12**2 / a11, pool))
    return (g1 + h12 * second) / a11, second


def _climb(
    objective: _Objective, likelihood: Likelihood, point: Array, spread: Array, pool: Array, free: bool
) -> tuple[Array, Array, Array]:
    """Newton steps, halved until they gain. Returns the points, the objective there, and who converged."""
    point = point.copy()
    at = objective(likelihood, point[0], point[1], spread)
    converged = np.zeros(len(pool), dtype=bool)
    length = np.ones(len(pool))
    rows = np.arange(len(pool))
    active = np.isfinite(pooled(at.sum(axis=0), pool))
    # Differences are too noisy for the last digits that analytic derivatives reach.
    tolerance = 1e-7 if objective is _analytic else 1e-6
    for _ in range(_MAX_STEPS):
        step = np.array(_newton_step(at[:, rows], pool[rows], free))
        size = (np.abs(step) / (1 + np.abs(point[:, rows]))).max(axis=0)
        arrived = active & (pooled(~(size < tolerance), pool[rows]) == 0)
        converged[rows[arrived]] = True
        point[:, rows[arrived]] += step[:, arrived]
        active &= ~arrived & (length[rows] > 1e-12)
        if not active.any():
            break
        if active.mean() < 0.7:
            likelihood, rows, step, size = (
                likelihood.take(active),
                rows[active],
                step[:, active],
                size[active],
            )
            active = active[active]
        longest = np.zeros(pool.max() + 1)
        np.maximum.at(longest, pool[rows], np.where(active, size, 0.0))
        trial = point[:, rows] + step * length[rows] / np.maximum(1.0, longest[pool[rows]] / 2)
        there = objective(likelihood, trial[0], trial[1], spread[rows])
        noise = 1e-12 * (1 + np.abs(at[0, rows]))
        gain = np.where(np.isfinite(there).all(axis=0), there[0] - at[0, rows] + noise, -np.inf)
        better = active & (pooled(gain, pool[rows]) >= 0)
        point[:, rows[better]], at[:, rows[better]] = trial[:, better], there[:, better]
        length[rows] = np.where(better, np.minimum(1.0, 4 * length[rows]), length[rows] / 3)
    return point, at, converged


def _centre_and_spread(likelihood: Likelihood, pool: Array) -> tuple[Array, Array, Array]:
    """The mean, pooled sd and highest value of y, counting each record once."""
    parts = likelihood.parts
    number = np.sum([part.layout.sizes * len(part.y) for part in parts], axis=0)
    centre = np.sum([part.layout.total(part.y).sum(axis=0) for part in parts], axis=0) / number
    deviations = (part.layout.total((part.y - part.layout.spread(centre)) ** 2) for part in parts)
    squares = np.vstack(list(deviations)).sum(axis=0)
    top = np.max([part.layout.maximum(part.y[-1]) for part in parts], axis=0)
    return centre, np.sqrt(pooled(squares, pool) / pooled(number, pool)), top


def _start(likelihood: Likelihood, b: Array, top: Array) -> Array:
    """The best c at this b, exactly so for a right-censored Weibull; the other families forgive more."""
    if likelihood.family.standard is not EXTREME:
        return np.zeros_like(b)
    exposure, failures = np.zeros_like(b), np.zeros_like(b)
    for part in likelihood.parts:
        relative = part.layout.spread(b) * (part.y[-1] - part.layout.spread(top))
        exposure += part.layout.total(np.exp(relative) * part.weight)
        if part.kind != RIGHT:
            failures += part.sums[0]
    return b * top + np.log(exposure / failures)


def _covariance(at: Array, pool: Array, free: bool, jacobian: Array) -> Array:
    """The inverse information, carried from the climbing coordinates to (mu, ln sigma)."""
    _, _, _, h11, h12, h22 = at
    second = -1 / pooled(h22 - h12**2 / h11, pool) if free else np.zeros_like(h11)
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
    near: Array | None = None,
) -> Estimate:
    """The maximum for each `wanted` sample; NaN where there is none.

    `sigma` fixes the spread, and samples with the same `pool` number share it. A search starts from the
    sigma `near`, if given.
    """
    family = likelihood.family
    sigma = sigma if family.has_spread else 1.0
    found = np.full((5, len(likelihood)), np.nan)
    usable = wanted & (likelihood.has(EXACT, INTERVAL) | (likelihood.has(LEFT) & likelihood.has(RIGHT)))
    if usable.any():
        pool = np.arange(len(usable)) if pool is None or sigma else pool
        found[:, usable] = _solve(
            likelihood.take(usable), sigma, pool[usable], None if near is None else near[usable]
        )
    return Estimate(family, found[0], found[1], found[2:])


def _solve(likelihood: Likelihood, fixed: float | None, pool: Array, near: Array | None) -> Array:
    if fixed and likelihood.family.standard is EXTREME and not likelihood.decay:
        found, rest = _known_shape(likelihood, fixed), likelihood.has(LEFT, INTERVAL)
        if rest.any():
            found[:, rest] = _search(likelihood.take(rest), fixed, pool[rest], None)
        return found
    return _search(likelihood, fixed, pool, near)


def _known_shape(likelihood: Likelihood, sigma: float) -> Array:
    """In closed form, for exact and right-censored times: e^(mu/sigma) is the exposure per failure."""
    top = np.max([part.layout.maximum(part.y[-1]) for part in likelihood.parts], axis=0)
    mu = sigma * _start(likelihood, np.full_like(top, 1 / sigma), top)
    failures = sum((part.sums[0] for part in likelihood.parts if part.kind == EXACT), 0 * top)
    found = np.array([mu, np.full_like(mu, sigma), sigma**2 / failures, 0 * mu, 0 * mu])
    return np.where(np.isfinite(mu), found, np.nan)


def _search(likelihood: Likelihood, fixed: float | None, pool: Array, near: Array | None) -> Array:
    centre, spread, top = _centre_and_spread(likelihood, pool)
    spread = spread if fixed is None else np.full_like(centre, fixed)
    ones = np.ones_like(centre)
    if likelihood.family.standard.pivotal:
        parts = tuple(
            replace(part, y=(part.y - part.layout.spread(centre)) / part.layout.spread(spread))
            for part in likelihood.parts
        )
        standardised = replace(likelihood, parts=parts)
        b = ones if near is None or fixed else np.nan_to_num(np.clip(spread / near, 0.2, 5.0), nan=1.0)
        start = np.array([_start(standardised, b, (top - centre) / spread), b])
        (c, b), at, converged = _climb(_analytic, standardised, start, spread, pool, fixed is None)
        sigma = spread / b
        mu, jacobian = centre + sigma * c, np.array([sigma, -sigma * c / b, -1 / b])
    else:
        start = np.array([(centre + top) / 2, np.log(np.minimum(spread, 1.0))])
        parts = tuple(replace(part, y=part.y - part.layout.spread(start[0])) for part in likelihood.parts)
        centred = replace(likelihood, parts=parts, constant=0 * ones)
        point, at, converged = _climb(_by_differences, centred, start * [[0], [1]], spread, pool, True)
        mu, sigma, jacobian = start[0] + point[0], np.exp(point[1]), np.array([ones, 0 * ones, ones])
    found = np.vstack([mu, sigma, _covariance(at, pool, fixed is None, jacobian)])
    # A sigma thousands of times the data's own spread is a ridge running off to infinity.
    good = converged & np.isfinite(found).all(axis=0) & (sigma < 1e4 * spread) & (found[4] < 1e4)
    return np.where(pooled(~good, pool) == 0, found, np.nan)
