"""The usage-rate model: units are used at different rates, wear accordingly, and can be serviced."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ramflow.internal import Array
from ramflow.warranty._cover import Cover, knots, require_end

# Standard normal scores, and their weights, for averages over the rate that have no closed form.
_SCORES = np.linspace(-8, 8, 161)
_WEIGHTS = special.softmax(-(_SCORES**2) / 2)
_LEAST_SIGMA = 1e-9


@dataclass(frozen=True, eq=False, kw_only=True)
class UsageRate:
    """Each unit has its own constant rate of use p, and is covered until T = min(u, w/p).

    Failures are minimally repaired, and by age t number (t/eta)^shape on average, where
    eta = scale (median_rate/p)^usage_exponent. See Lawless, Hu and Cao (1995), "Methods for the estimation
    of failure distributions and rates from automobile warranty data", Lifetime Data Analysis 1.

    Weighting the fleet by (p/median)^k, k = exponent x shape, leaves ln p normal and moves it up by
    k sigma^2. So the mean of (T/eta)^shape is a sum of two lognormal partial moments.

    Args:
        shape: The shape of the power-law process. Above 1 is wear.
        scale: The age by which a unit used at `median_rate` has failed once, on average.
        usage_exponent: 0 if failures follow age alone, and 1 if they follow usage alone.
        median_rate: The fleet's median usage per time unit. Without it, no limit on usage can be priced.
        rate_sigma: The standard deviation of ln p, which is normal over the fleet.
        service_effect: The share of the age gained since the last service that a service removes. With n
            services, they fall at T/(n + 1), 2T/(n + 1) and so on.
    """

    shape: float | Array
    scale: float | Array
    usage_exponent: float | Array = 0.0
    median_rate: float | Array | None = None
    rate_sigma: float | Array = 0.0
    service_effect: float = 0.0

    def __post_init__(self) -> None:
        for name in ("shape", "scale", "median_rate"):
            value = getattr(self, name)
            if value is not None and not np.all(np.isfinite(value) & np.greater(value, 0)):
                raise ValueError(f"{name} must be finite and positive")
        if not np.all(np.isfinite(self.usage_exponent + self.rate_sigma) & (self.rate_sigma >= 0)):
            raise ValueError("usage_exponent and rate_sigma must be finite, and rate_sigma not negative")
        if not 0 <= self.service_effect <= 1:
            raise ValueError("service_effect must lie between 0 and 1")

    def expected_claims(self, cover: Cover) -> Array:
        require_end(cover)
        shape, level, centre, sigma = self._weighted(cover)
        log_age, log_usage = math.log(cover.age_limit), math.log(cover.usage_limit)
        by_age = shape * log_age
        by_usage = shape * (log_usage - centre) + (shape * sigma) ** 2 / 2
        if math.isfinite(log_age + log_usage):
            corner = (log_usage - log_age - centre) / sigma
            light, heavy = special.log_ndtr(corner), special.log_ndtr(-corner - shape * sigma)
            log_moment = np.logaddexp(by_age + light, by_usage + heavy)
        else:
            log_moment = by_age if math.isfinite(log_age) else by_usage
        spells = cover.services + 1
        serviced = _spell_totals(shape, spells, self.service_effect)[..., -1]
        with np.errstate(over="ignore"):
            return np.exp(level + log_moment - shape * math.log(spells)) * serviced

    def claims_to_date(self, cover: Cover, watched: ArrayLike, count: ArrayLike = 1) -> Array:
        ages, units = knots(cover, watched, count)
        return self._claims_by_age(cover, ages[units > 0]) @ units[units > 0]

    def _claims_by_age(self, cover: Cover, ages: Array) -> Array:
        """Claims per unit by each of some ages, along a last axis."""
        shape, level, centre, sigma = self._weighted(cover)
        oldest = float(ages.max(initial=0.0)) or 1.0  # in this unit of time, powers of ages cannot overflow
        # Without a usage limit, every unit's cover ends at the same age.
        scores, weights = (
            (_SCORES, _WEIGHTS) if math.isfinite(cover.usage_limit) else (np.zeros(1), np.ones(1))
        )
        claims = np.zeros((*shape.shape, ages.size))
        for each in np.ndindex(shape.shape):
            ends = cover._end(np.exp(centre[each] + sigma[each] * scores))
            wear = VirtualAge(ages[:, None] / oldest, ends / oldest, cover, self.service_effect)
            claims[each] = wear(float(shape[each])) @ weights
        with np.errstate(over="ignore", divide="ignore"):
            return np.exp((level + shape * math.log(oldest))[..., None] + np.log(claims))

    def _cover_ends(self, cover: Cover, size: int = 256) -> Array:
        """The ages at which cover ends for `size` equally likely units of the fleet."""
        scores = special.ndtri((np.arange(size) + 0.5) / size)
        return cover._end(self._median(cover) * np.exp(self.rate_sigma * scores))

    def _silent_rates(self, cover: Cover, watched: Array, shares: Array) -> Array:
        """Quantiles of the rate among units that have not claimed: a row for each time since sale.

        By Bayes' rule its density is the fleet's, times the chance of no claim at that rate.
        """
        log_ratio = self.rate_sigma * _SCORES
        rates = self._median(cover) * np.exp(log_ratio)
        ages, _ = knots(cover, watched, 1)
        wear = VirtualAge(
            ages[:, None] / self.scale, cover._end(rates) / self.scale, cover, self.service_effect
        )
        failures = wear(float(self.shape)) * np.exp(self.usage_exponent * self.shape * log_ratio)
        weights = special.softmax(np.log(_WEIGHTS) - failures, axis=1)
        by_knot = np.array([np.interp(shares, np.cumsum(each) - each / 2, rates) for each in weights])
        return np.column_stack([np.interp(watched, ages, each) for each in by_knot.T])

    def _median(self, cover: Cover) -> float | Array:
        if self.median_rate is None and math.isfinite(cover.usage_limit):
            raise ValueError("a limit on usage needs the fleet's rates of use, which are unknown")
        return 1.0 if self.median_rate is None else self.median_rate

    def _weighted(self, cover: Cover) -> tuple[Array, ...]:
        """Shape, ln of the fleet's mean eta^-shape, and the mean and sd of ln p weighted by eta^-shape."""
        sigma = np.maximum(self.rate_sigma, _LEAST_SIGMA)
        tilt = self.usage_exponent * self.shape * sigma
        level = tilt**2 / 2 - self.shape * np.log(self.scale)
        return np.broadcast_arrays(self.shape, level, np.log(self._median(cover)) + tilt * sigma, sigma)


def _spell_totals(shape: ArrayLike, spells: int, effect: float) -> Array:
    """Expected failures in the first 1, 2, ... spells between services, when spell and scale are 1."""
    starts, power = np.arange(spells) * (1 - effect), np.asarray(shape)[..., None]
    return np.cumsum((starts + 1) ** power - starts**power, axis=-1)


class VirtualAge:
    """The effective age of units after their services (Kijima's model I), and their failures so far."""

    def __init__(self, ages: Array, ends: Array, cover: Cover, effect: float) -> None:
        self._services, self._effect = cover.services if effect else 0, effect
        self.virtual_age = np.minimum(ages, ends)
        if self._services:
            self._spell = ends / (self._services + 1)
            # A failure on the day of a service counts as before it.
            self._done = np.clip(np.ceil(ages / self._spell - 1e-9) - 1, 0, self._services).astype(int)
            self.virtual_age = self.virtual_age - effect * self._done * self._spell

    def __call__(self, shape: float) -> Array:
        """Expected failures so far, at a scale of 1."""
        failures = self.virtual_age**shape
        if self._services:
            earlier = np.append(0.0, _spell_totals(shape, self._services, self._effect))
            undone = earlier - (np.arange(self._services + 1) * (1 - self._effect)) ** shape
            failures += undone[self._done] * self._spell**shape
        return failures
