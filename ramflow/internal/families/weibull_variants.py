"""Weibulls with more parameters: a failure-free period, a share that never fails, and two populations.

See Meeker and Escobar, Statistical Methods for Reliability Data (1998), sections 11.5 to 11.7, and for the
limited failure population Meeker, Technometrics 29 (1987).
"""

from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np
from scipy import special

from ramflow.internal import Array
from ramflow.internal.families.classical import Weibull
from ramflow.internal.families.family import Family, Parameter
from ramflow.internal.roots import rising_root

_SHAPE, _SCALE, _FRACTION = Parameter("shape"), Parameter("scale", "age"), Parameter("fraction", "share")
_FEWEST_IN_A_POPULATION, _STEEPEST = 2.5, 60.0

Values = tuple[Any, ...]


class WeibullVariant(Family):
    """A family that holds the Weibull as a special case. Its values are its parameters."""

    suggestion: ClassVar[str]  # opens the note on a fit of another family, where this one is far better
    weibull = Weibull()

    @abstractmethod
    def plain(self, shape: float, scale: float) -> Values:
        """The values at which it is this Weibull."""

    @abstractmethod
    def starts(self, time: Array, count: Array, units: float) -> list[Values]:
        """Rough fits to search from, for sorted failure times among this many units. Always as many."""

    def in_order(self, *values: Any) -> Values:
        """The usual values for the same law, where it can be written in several ways."""
        return values

    def degeneracy(self, time: Array, count: Array, *values: Any) -> str | None:
        """The caveat code for a maximum of the likelihood that means nothing for these failures."""
        return None


def rough_weibull(time: Array, count: Array) -> tuple[float, float]:
    """A shape and a scale, from the mean and sd of ln t."""
    mean = np.average(np.log(time), weights=count)
    sd = max(np.sqrt(np.average((np.log(time) - mean) ** 2, weights=count)), 0.1)
    return 1.28 / sd, np.exp(mean + 0.45 * sd)


def _log_cumulative_hazard(t: Array, shape: Array, scale: Array) -> Array:
    return shape * (np.log(np.maximum(t, 0.0)) - np.log(scale))


class ThreeParameterWeibull(WeibullVariant):
    """R(t) = exp(-((t - location)/scale)^shape) after `location`, and 1 before it."""

    name, label = "weibull_3p", "three-parameter Weibull"
    suggestion = "A failure-free period fits far better"
    parameters = (_SHAPE, _SCALE, Parameter("location", "threshold"))

    def log_reliability(self, t: Array, shape: Array, scale: Array, location: Array) -> Array:
        return -np.exp(_log_cumulative_hazard(t - location, shape, scale))

    def log_density(self, t: Array, shape: Array, scale: Array, location: Array) -> Array:
        return self.weibull.log_density(t - location, np.log(scale), 1 / shape)

    def hazard(self, t: Array, shape: Array, scale: Array, location: Array) -> Array:
        return self.weibull.hazard(t - location, np.log(scale), 1 / shape)

    def quantile(self, p: Array, shape: Array, scale: Array, location: Array) -> Array:
        return location + self.weibull.quantile(p, np.log(scale), 1 / shape)

    def mean(self, shape: Array, scale: Array, location: Array) -> Array:
        return location + self.weibull.mean(np.log(scale), 1 / shape)

    def limited_mean(self, t: Array, shape: Array, scale: Array, location: Array) -> Array:
        after = np.maximum(t - location, 0.0)
        return np.minimum(t, location) + self.weibull.limited_mean(after, np.log(scale), 1 / shape)

    def mean_residual_life(self, t: Array, shape: Array, scale: Array, location: Array) -> Array:
        after, wait = np.maximum(t - location, 0.0), np.maximum(location - t, 0.0)
        return wait + self.weibull.mean_residual_life(after, np.log(scale), 1 / shape)

    def plain(self, shape: float, scale: float) -> Values:
        return shape, scale, 0.0

    def starts(self, time: Array, count: Array, units: float) -> list[Values]:
        found = []
        for location in (0.5 * time[0], 0.95 * time[0]):
            shape, scale = rough_weibull(time - location, count)
            found.append((shape, scale * (units / count.sum()) ** (1 / shape), location))
        return found

    def degeneracy(
        self, time: Array, count: Array, shape: float, scale: float, location: float
    ) -> str | None:
        """Below a shape of 1 the density at the first failure grows without end as `location` nears it."""
        return "unbounded_likelihood" if shape <= 1 and location > time[0] * (1 - 1e-4) else None


class LimitedFailurePopulation(WeibullVariant):
    """F(t) = fraction x the Weibull's F(t). The rest never fail, so the mean life is infinite."""

    name, label = "weibull_lfp", "limited-failure Weibull"
    suggestion = "A fit in which only a fraction ever fail is far better"
    parameters = (_SHAPE, _SCALE, _FRACTION)
    all_fail = False

    def log_reliability(self, t: Array, shape: Array, scale: Array, fraction: Array) -> Array:
        hazard = np.exp(_log_cumulative_hazard(t, shape, scale))
        failed = -fraction * np.expm1(-hazard)
        late = np.logaddexp(np.log1p(-fraction), np.log(fraction) - hazard)
        return np.where(failed < 0.5, np.log1p(-failed), late)

    def log_density(self, t: Array, shape: Array, scale: Array, fraction: Array) -> Array:
        log_density = np.log(fraction) + self.weibull.log_density(t, np.log(scale), 1 / shape)
        return np.where(np.isinf(t), -np.inf, log_density)

    def hazard(self, t: Array, shape: Array, scale: Array, fraction: Array) -> Array:
        of_all = self.weibull.hazard(t, np.log(scale), 1 / shape)
        return np.where(fraction < 1, super().hazard(t, shape, scale, fraction), of_all)

    def quantile(self, p: Array, shape: Array, scale: Array, fraction: Array) -> Array:
        return self.weibull.quantile(np.minimum(p / fraction, 1.0), np.log(scale), 1 / shape)

    def mean(self, shape: Array, scale: Array, fraction: Array) -> Array:
        return np.where(fraction < 1, np.inf, self.weibull.mean(np.log(scale), 1 / shape))

    def limited_mean(self, t: Array, shape: Array, scale: Array, fraction: Array) -> Array:
        sound = np.where(fraction < 1, (1 - fraction) * t, 0.0)
        return sound + fraction * self.weibull.limited_mean(t, np.log(scale), 1 / shape)

    def mean_residual_life(self, t: Array, shape: Array, scale: Array, fraction: Array) -> Array:
        return np.where(fraction < 1, np.inf, self.weibull.mean_residual_life(t, np.log(scale), 1 / shape))

    def plain(self, shape: float, scale: float) -> Values:
        return shape, scale, 1.0

    def starts(self, time: Array, count: Array, units: float) -> list[Values]:
        (shape, scale), failed = rough_weibull(time, count), count.sum() / (units + 1)
        return [(shape, scale, failed), (shape, scale * failed ** (-0.5 / shape), failed**0.5)]


class WeibullMixture(WeibullVariant):
    """R(t) = fraction x R1(t) + (1 - fraction) x R2(t). In a fit, the second has the longer median life."""

    name, label = "weibull_mixture", "Weibull mixture"
    suggestion = "Two populations fit far better"
    parameters = (_SHAPE, _SCALE, _FRACTION, Parameter("shape_2"), Parameter("scale_2", "age"))

    @staticmethod
    def _populations(*values: Array) -> tuple[tuple[Array, Array, Array], ...]:
        """The share, mu and sigma of each."""
        shape, scale, fraction, shape_2, scale_2 = values
        return (fraction, np.log(scale), 1 / shape), (1 - fraction, np.log(scale_2), 1 / shape_2)

    def _survivors(self, t: Array, values: tuple[Array, ...]) -> list[Array]:
        """ln of the share of all units that belong to each population and reach t."""
        return [np.log(w) + self.weibull.log_reliability(t, *law) for w, *law in self._populations(*values)]

    def _among_survivors(self, figure: Any, t: Array, values: tuple[Array, ...]) -> Array:
        first, second = self._survivors(t, values)
        odds = np.where(first == second, 0.0, first - second)
        shares = special.expit(odds), special.expit(-odds)
        populations = zip(shares, self._populations(*values), strict=True)
        one, other = (np.where(share > 0, share * figure(t, *law), 0.0) for share, (_, *law) in populations)
        return one + other

    def log_reliability(self, t: Array, *values: Array) -> Array:
        one, other = ((w, self.weibull.log_reliability(t, *law)) for w, *law in self._populations(*values))
        failed = -one[0] * np.expm1(one[1]) - other[0] * np.expm1(other[1])
        late = np.logaddexp(np.log(one[0]) + one[1], np.log(other[0]) + other[1])
        return np.where(failed < 0.5, np.log1p(-failed), late)

    def log_density(self, t: Array, *values: Array) -> Array:
        terms = (np.log(w) + self.weibull.log_density(t, *law) for w, *law in self._populations(*values))
        return np.logaddexp(*(np.fmax(each, -np.inf) for each in terms))

    def hazard(self, t: Array, *values: Array) -> Array:
        return self._among_survivors(self.weibull.hazard, t, values)

    def mean_residual_life(self, t: Array, *values: Array) -> Array:
        return self._among_survivors(self.weibull.mean_residual_life, t, values)

    def mean(self, *values: Array) -> Array:
        one, other = (w * self.weibull.mean(*law) for w, *law in self._populations(*values))
        return one + other

    def limited_mean(self, t: Array, *values: Array) -> Array:
        one, other = (w * self.weibull.limited_mean(t, *law) for w, *law in self._populations(*values))
        return one + other

    def quantile(self, p: Array, *values: Array) -> Array:
        """It lies between the quantiles of the two populations."""

        def excess(y: Array, z: Array, *values: Array) -> Array:
            return np.log(-self.log_reliability(np.exp(y), *values)).clip(-1e3, 1e3) - z

        z = np.log(-np.log1p(-p))
        one, other = (mu + sigma * z for _, mu, sigma in self._populations(*values))
        return np.exp(rising_root(excess, np.minimum(one, other), np.maximum(one, other), z, *values))

    def plain(self, shape: float, scale: float) -> Values:
        return shape, scale, 1.0, shape, scale

    def starts(self, time: Array, count: Array, units: float) -> list[Values]:
        """The failures split in two at several ages, and a narrow population inside a wide one."""
        found, failures, rank = [], count.sum(), np.cumsum(count)
        for share in (0.12, 0.35, 0.6, 0.88):
            early = np.clip(share * failures - (rank - count), 0, count)
            shape, scale = rough_weibull(time, count - early)
            longer = ((units - share * failures) / ((1 - share) * failures)) ** (1 / shape)
            found.append((*rough_weibull(time, early), share * failures / units, shape, scale * longer))
        shape, scale = rough_weibull(time, count)
        return [*found, (3 * shape, scale, failures / units / 2, 0.7 * shape, scale * units / failures)]

    def in_order(self, *values: Array) -> Values:
        shape, scale, fraction, shape_2, scale_2 = values
        swapped = shape_2, scale_2, 1 - fraction, shape, scale
        kept = scale * np.log(2) ** (1 / shape) <= scale_2 * np.log(2) ** (1 / shape_2)
        return tuple(np.where(kept, one, other) for one, other in zip(values, swapped, strict=True))

    def degeneracy(self, time: Array, count: Array, *values: Array) -> str | None:
        """A population that closes in on one time makes the likelihood as large as one likes."""
        share, *law = self._populations(*values)[0]
        log_first = np.log(share) + self.weibull.log_density(time, *law)
        first = count @ np.exp(log_first - self.log_density(time, *values))
        sound = min(first, count.sum() - first) >= _FEWEST_IN_A_POPULATION
        return None if sound and max(values[0], values[3]) < _STEEPEST else "empty_population"
