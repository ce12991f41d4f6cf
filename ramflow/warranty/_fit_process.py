"""Fitting the usage-rate model to a fleet that was watched for known times.

Expected claims, under any cover and any services, depend on four numbers only: the shape, the overall
level, and the mean and sd of ln(rate) over *failures*, which lean towards heavy users. These are fitted
by the Poisson likelihood of the claims in the plane of age and usage. Its expected count integrates over
the unknown rate of every unit sold, and it stays consistent when some units fail more often for reasons
other than use. The usage exponent only says how that lean arises. It shows in repeat claims alone, and is
fitted afterwards from the full likelihood of each unit.
"""

import math

import numpy as np
from scipy import special

from ramflow.internal import Array
from ramflow.warranty._cover import knots
from ramflow.warranty._fleet import (
    LEAST_READINGS,
    RATE_BLUR,
    Fleet,
    claimant_log_rates,
    last_claims,
    log_rates,
    positive_ages,
)
from ramflow.warranty._mle import LOG_SHAPES, information, inverse_root, maximum, slopes, student_scores
from ramflow.warranty._usage_rate import UsageRate, VirtualAge

_ASSUMED_EXPONENT = 1.0
_EXPONENTS = (-2.0, 5.0)
_LARGEST_EXPONENT_SE = 0.25


def fit_process(units: Fleet, effect: float) -> tuple[UsageRate, UsageRate, bool]:
    """The model, draws of it, and whether the usage exponent was fitted rather than assumed."""
    claims = _ProcessLikelihood(units, effect)
    best = maximum(claims.log_intensity, claims.start, claims.bounds)
    exponent = _exponent(claims, best) if units.linked and units.has_sales and claims.has_rates else None
    used = (_ASSUMED_EXPONENT if claims.has_rates else 0.0) if exponent is None else exponent
    errors = (
        student_scores(best.size + 1, units.claimant_watched.size) @ _root_covariance(claims, best, used).T
    )
    drawn = np.clip(best + errors[:, 1:], *np.transpose(claims.bounds))
    levels = np.array([claims.level(each) for each in drawn]) + errors[:, 0]
    return (
        claims.model(best, claims.level(best), used),
        claims.model(drawn.T, levels, used),
        exponent is not None,
    )


class _ProcessLikelihood:
    """A function of (ln shape, mean of ln rate, ln sd of ln rate), or without readings of ln shape alone.

    Rates lie on a grid that stays put while the weights move, which keeps the function smooth.
    """

    def __init__(self, units: Fleet, effect: float) -> None:
        self.units, self.effect = units, effect
        cover, by_claim = units.cover, log_rates(units)
        self.has_rates = bool(np.isfinite(by_claim).sum() >= LEAST_READINGS)
        self.read = np.isfinite(by_claim) & self.has_rates
        self.log_rate = by_claim[self.read]
        centre, sd = (self.log_rate.mean(), self.log_rate.std() + RATE_BLUR) if self.has_rates else (0.0, 1.0)
        size = 3 if self.has_rates else 1
        self.start = np.array([0.0, centre, math.log(sd)])[:size]
        self.bounds = [
            LOG_SHAPES,
            (centre - 12 * sd, centre + 12 * sd),
            (math.log(sd / 3), math.log(4 * sd)),
        ][:size]
        self.grid = centre + sd * np.linspace(-8, 8, 257 if self.has_rates else 1)
        self.time_unit = float(units.age.max())
        self.ages, self.count = knots(cover, units.watched, units.count)
        self.wear = self.wear_at(self.ages[:, None], self.grid)
        age = positive_ages(units)
        self.log_age = np.log(self.wear_at(age[self.read], self.log_rate).virtual_age)
        # A claim with no reading had some rate that kept it inside the usage limit, and set its services.
        unread, self.which_unread = np.unique(age[~self.read], return_inverse=True)
        self.log_fastest = np.log(cover.usage_limit / unread)
        top = np.minimum(self.log_fastest, self.grid[-1])[:, None]
        nodes = 128 if cover.services and effect and self.has_rates else 1
        self.possible = top - np.maximum(top - centre + 5 * sd, sd) * (np.arange(nodes) + 0.5) / nodes
        self.log_age_unread = np.log(self.wear_at(unread[:, None], self.possible).virtual_age)

    def wear_at(self, ages: Array, log_rate: Array) -> VirtualAge:
        ends = self.units.cover._end(np.exp(log_rate))
        return VirtualAge(ages / self.time_unit, ends / self.time_unit, self.units.cover, self.effect)

    def natural(self, theta: Array) -> tuple[Array, Array, Array]:
        """Shape, and the mean and sd of ln(rate)."""
        centre, log_sigma = theta[1:] if self.has_rates else np.zeros(2)
        return np.exp(theta[0]), np.asarray(centre), np.exp(log_sigma)

    def log_weights(self, centre: Array, sigma: Array) -> Array:
        return special.log_softmax(-(((self.grid - centre) / sigma) ** 2) / 2)

    def exposure(self, theta: Array) -> Array:
        """Claims expected so far of a unit at each knot, at a level of 1."""
        shape, centre, sigma = self.natural(theta)
        return self.wear(float(shape)) @ np.exp(self.log_weights(centre, sigma))

    def level(self, theta: Array) -> float:
        """ln of the level at which the claims expected are those that were made."""
        return float(np.log(self.units.age.size / (self.count @ self.exposure(theta))))

    def log_intensity(self, theta: Array) -> Array:
        shape, centre, sigma = self.natural(theta)
        terms = np.empty(self.read.size)
        distance = ((self.log_rate - centre) ** 2 + RATE_BLUR**2) / sigma**2
        terms[self.read] = (shape - 1) * self.log_age - np.log(sigma) - distance / 2
        weights = special.softmax(-(((self.possible - centre) / sigma) ** 2) / 2, axis=1)
        unread = np.log((weights * np.exp((shape - 1) * self.log_age_unread)).sum(axis=1))
        inside = special.log_ndtr((self.log_fastest - centre) / sigma)
        terms[~self.read] = (unread + inside)[self.which_unread]
        # An age of zero stands for all shorter ones, so it takes the integral of the intensity: no factor.
        return terms + np.log(shape) * (self.units.age > 0) + self.level(theta)

    def model(self, theta: Array, level: float | Array, exponent: float) -> UsageRate:
        shape, centre, sigma = self.natural(theta)
        tilt = exponent * shape * sigma
        scale = self.time_unit * np.exp(np.clip((tilt**2 / 2 - level) / shape, -600, 600))
        if not self.has_rates:
            return UsageRate(shape=shape, scale=scale, service_effect=self.effect)
        return UsageRate(
            shape=shape,
            scale=scale,
            usage_exponent=exponent,
            median_rate=np.exp(np.clip(centre - tilt * sigma, -600, 600)),
            rate_sigma=sigma,
            service_effect=self.effect,
        )


def _root_covariance(claims: _ProcessLikelihood, theta: Array, exponent: float) -> Array:
    """A square root of the covariance of (ln of the claims expected so far, theta).

    Claims of one unit are not independent, so the Poisson covariance is widened: by the sandwich over
    units where they are named, else by the model's own mean number of claims that share a claim's unit.
    """
    whole = np.zeros((theta.size + 1,) * 2)
    whole[0, 0] = claims.units.age.size
    whole[1:, 1:] = information(claims.log_intensity, theta)
    root = inverse_root(whole)
    if not claims.units.linked:
        return root * math.sqrt(_claims_per_cluster(claims, theta, exponent))
    widening, directions = np.linalg.eigh(root.T @ _score_variance(claims, theta) @ root)
    return root @ directions * np.sqrt(np.maximum(widening, 1.0))


def _score_variance(claims: _ProcessLikelihood, theta: Array) -> Array:
    """The sum over units of the outer product of each one's score."""
    units = claims.units

    def expected(at: Array) -> Array:
        return claims.exposure(at) * np.exp(claims.level(at))

    by_knot = np.column_stack([expected(theta), slopes(expected, theta)])
    by_claim = np.column_stack([np.ones(units.age.size), slopes(claims.log_intensity, theta)])
    scores = -np.column_stack([np.interp(units.watched, claims.ages, each) for each in by_knot.T])
    np.add.at(scores, units.claimant, by_claim)
    return scores.T @ (scores * units.count[:, None])


def _claims_per_cluster(claims: _ProcessLikelihood, theta: Array, exponent: float) -> float:
    """1 + E[L^2]/E[L] over the fleet, where L is the claims expected so far of a unit."""
    shape, centre, sigma = claims.natural(theta)
    risk = np.exp(claims.level(theta) + _log_risk(claims.grid, exponent * shape, centre, sigma))
    squares = (
        claims.count @ claims.wear(float(shape)) ** 2 @ (risk * np.exp(claims.log_weights(centre, sigma)))
    )
    return 1 + float(squares / (claims.count @ claims.exposure(theta)))


def _log_risk(log_rate: Array, power: Array, centre: Array, sigma: Array) -> Array:
    """ln of rate^power over its mean in the fleet, given the mean of ln(rate) over failures."""
    return power * (log_rate - centre) + (power * sigma) ** 2 / 2


def _exponent(claims: _ProcessLikelihood, theta: Array) -> float | None:
    """The usage exponent of greatest full likelihood; None if the data leave it vague."""
    from scipy.optimize import minimize_scalar  # late, as it is slow to import

    units, grid = claims.units, claims.grid
    shape, centre, sigma = claims.natural(theta)
    level = math.exp(claims.level(theta))
    rate, number = claimant_log_rates(units), np.bincount(units.claimant)
    read = np.isfinite(rate)
    by_read = level * claims.wear_at(units.claimant_watched[read], rate[read])(float(shape))
    # Claimants that were never read, and the silent, may have had any rate on the grid.
    coarse = slice(None, None, 4)
    by_unread = level * claims.wear_at(units.claimant_watched[~read, None], grid[coarse])(float(shape))
    log_fastest = np.log(units.cover.usage_limit / units.age[last_claims(units.claimant)][~read, None])
    inside = special.log_ndtr((log_fastest - grid[coarse]) / (grid[4] - grid[0]) * 2)
    ages, silent = knots(units.cover, np.append(units.silent_watched, 0), np.append(units.silent_count, 0))
    by_silent = level * claims.wear_at(ages[:, None], grid)(float(shape))

    def deviance(exponent: float) -> float:
        power = exponent * shape
        median = centre - power * sigma**2
        weights, risk = claims.log_weights(median, sigma), _log_risk(grid, power, centre, sigma)
        own = _log_risk(rate[read], power, centre, sigma)
        known = number[read] * own - np.exp(own) * by_read - ((rate[read] - median) / sigma) ** 2 / 2
        unread = (
            weights[coarse] + inside + number[~read, None] * risk[coarse] - np.exp(risk[coarse]) * by_unread
        )
        unclaimed = special.logsumexp(weights - np.exp(risk) * by_silent, axis=1)
        return -2 * float(known.sum() + special.logsumexp(unread, axis=1).sum() + silent @ unclaimed)

    # Beyond this the fleet's own rates would leave the grid.
    reach = float(4 / (shape * sigma))
    trials = np.linspace(max(_EXPONENTS[0], -reach), min(_EXPONENTS[1], reach), 15)
    lowest = int(np.argmin([deviance(each) for each in trials]))
    if lowest in (0, trials.size - 1):
        return None
    best = minimize_scalar(deviance, bounds=trials[[lowest - 1, lowest + 1]], method="bounded")
    away = 2 * _LARGEST_EXPONENT_SE
    return float(best.x) if min(deviance(best.x - away), deviance(best.x + away)) - best.fun > 4 else None
