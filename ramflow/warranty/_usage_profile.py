"""How heavily the units that fail at each age are used, and so how many are still inside a usage limit."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from ramflow.internal import Array
from ramflow.warranty._cover import Cover
from ramflow.warranty._fleet import LEAST_READINGS, RATE_BLUR, Fleet, log_rates
from ramflow.warranty._mle import information, inverse_root, maximum

PARTICLES = 600  # draws of the profile, and of each rival that they are paired with
# The gain in log-likelihood that a drift with age must bring: a test at the 1% level.
_DRIFT_GAIN = 3.3


@dataclass(frozen=True, eq=False)
class UsageProfile:
    """Among failures at age t, ln(usage/t) is normal, about a mean that may drift with the root of t.

    It drifts when wear follows usage and early failures do not. `best` and each row of `draws` hold the
    mean at the age `oldest`, ln of the standard deviation, and the drift if there is one.
    """

    sold: Cover
    oldest: float
    best: Array
    draws: Array

    @classmethod
    def of(cls, units: Fleet, random: np.random.Generator) -> Self | None:
        """Fit the readings given their ages, truncated at the usage limit sold. None if they are too few."""
        log_rate = log_rates(units)
        age, log_rate = units.age[np.isfinite(log_rate)], log_rate[np.isfinite(log_rate)]
        if age.size < LEAST_READINGS:
            return None
        sd, oldest = log_rate.std() + RATE_BLUR, float(age.max())
        start = np.array([log_rate.mean(), math.log(sd), 0.0])
        # A weak prior, since readings that crowd against the limit leave the mean unbounded.
        prior_sd = np.array([2 * sd, 0.5, 3 * sd])
        bounds = list(zip(start - 10 * prior_sd, start + 10 * prior_sd, strict=True))

        def terms(theta: Array) -> Array:
            centre, sigma = _centre(theta, age / oldest), np.exp(theta[1])
            inside = special.log_ndtr((np.log(units.cover.usage_limit / age) - centre) / sigma)
            prior = (((theta - start[: theta.size]) / prior_sd[: theta.size]) ** 2).sum() / (2 * age.size)
            return -theta[1] - ((log_rate - centre) ** 2 + RATE_BLUR**2) / (2 * sigma**2) - inside - prior

        level, drifting = (maximum(terms, start[:size], bounds[:size]) for size in (2, 3))
        best = drifting if terms(drifting).sum() - terms(level).sum() > _DRIFT_GAIN else level
        errors = random.standard_normal((PARTICLES, best.size)) @ inverse_root(information(terms, best)).T
        return cls(units.cover, oldest, best, best + errors)

    def share_inside(self, cover: Cover, ages: Array) -> Array:
        """The share of the failures at each age that come within the usage limit.

        The claims themselves fix the count under the cover sold, so only another limit gets draws.
        """
        log_share = self._log_share(self.best, self.sold, ages)
        if cover.usage_limit != self.sold.usage_limit:
            drawn = self.draws.T[..., None]
            log_share = (
                log_share + self._log_share(drawn, cover, ages) - self._log_share(drawn, self.sold, ages)
            )
        return np.exp(log_share)

    def likely_share_inside(self, cover: Cover, ages: Array) -> Array:
        """The same without draws."""
        return np.exp(self._log_share(self.best, cover, ages))

    def last_age(self, cover: Cover) -> float:
        """An age by which even the lightest users have reached the usage limit."""
        return cover.usage_limit / math.exp(self.best[0] - 4 * math.exp(self.best[1]))

    def _log_share(self, theta: Array, cover: Cover, ages: Array) -> Array:
        margin = np.log(cover.usage_limit / ages) - _centre(theta, ages / self.oldest)
        return special.log_ndtr(margin / np.exp(theta[1]))


def _centre(theta: Array, relative_age: Array) -> Array:
    return theta[0] + theta[2:].sum(axis=0) * (np.sqrt(np.minimum(relative_age, 1)) - 1)
