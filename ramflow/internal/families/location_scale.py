"""Families in which z = (y - mu)/sigma has a standard distribution, where y is t or ln t.

Their values are (mu, sigma), so that one batched solver and one quadrature serve them all. See Meeker and
Escobar, Statistical Methods for Reliability Data (1998), chapters 4 and 8.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ramflow.internal import Array
from ramflow.internal.families.family import Family, Parameter
from ramflow.internal.families.standard import Standard


@dataclass(frozen=True)
class LinearParameter(Parameter):
    """`by_mu` x mu + `by_log_sigma` x ln sigma, or the exponential of that for a positive parameter."""

    by_mu: float = 0
    by_log_sigma: float = 0

    @property
    def positive(self) -> bool:
        return self.domain == "positive"

    def linear(self, mu: Array, sigma: Array) -> Array:
        return self.by_mu * mu + self.by_log_sigma * np.log(sigma)

    def from_linear(self, value: Array) -> Array:
        return np.exp(value) if self.positive else value

    def __call__(self, mu: Array, sigma: Array) -> Array:
        return self.from_linear(self.linear(mu, sigma))


SHAPE = LinearParameter("shape", by_log_sigma=-1)  # 1/sigma
SCALE = LinearParameter("scale", by_mu=1)  # e^mu
MU = LinearParameter("mu", "real", by_mu=1)
SIGMA = LinearParameter("sigma", by_log_sigma=1)


class LocationScale(Family):
    """A subclass names its `standard` distribution, and says how its parameters follow from mu and sigma.

    It has two parameters. The exponential is the one exception that the fits and tests provide for.
    """

    standard: ClassVar[Standard]
    parameters: ClassVar[tuple[LinearParameter, ...]]

    @property
    def has_spread(self) -> bool:
        """False for the exponential, whose sigma is 1."""
        return len(self.parameters) == 2

    def axis(self, t: Array) -> Array:
        return np.log(t) if self.logarithmic else t

    def time(self, y: Array) -> Array:
        return np.exp(y) if self.logarithmic else y

    def z(self, t: Array, mu: Array, sigma: Array) -> Array:
        return ((np.log(np.maximum(t, 0.0)) if self.logarithmic else t) - mu) / sigma

    def to_values(self, *parameters: Array) -> tuple[Array, ...]:
        mu = log_sigma = np.zeros(())
        spread_first = sorted(
            zip(self.parameters, parameters, strict=True), key=lambda pair: abs(pair[0].by_mu)
        )
        for each, value in spread_first:
            linear = np.log(value) if each.positive else value
            if each.by_mu:
                mu = (linear - each.by_log_sigma * log_sigma) / each.by_mu
            else:
                log_sigma = linear / each.by_log_sigma
        return mu, np.exp(log_sigma)

    def to_parameters(self, mu: Array, sigma: Array) -> tuple[Array, ...]:
        return tuple(each(mu, sigma) for each in self.parameters)

    def log_reliability(self, t: Array, mu: Array, sigma: Array) -> Array:
        return self.standard.log_sf(self.z(t, mu, sigma), sigma)

    def _log_per_time(
        self, per_z: Callable[[Array, Array], Array], t: Array, mu: Array, sigma: Array
    ) -> Array:
        """The log of a density or hazard, carried from z to t."""
        if not self.logarithmic:
            return per_z(self.z(t, mu, sigma), sigma) - np.log(sigma)
        y = np.log(np.maximum(t, 1e-300))
        log_rate = per_z((y - mu) / sigma, sigma) - y - np.log(sigma)
        if (t <= 0).any():
            # At zero the limit is 0, finite or infinite as the shape is above, at or below 1.
            shape = self.standard.power_at_zero(sigma)
            at_zero = np.where(shape > 1, -np.inf, np.where(shape < 1, np.inf, -mu))
            log_rate = np.where(t > 0, log_rate, np.where(t < 0, -np.inf, at_zero))
        return log_rate

    def log_density(self, t: Array, mu: Array, sigma: Array) -> Array:
        return self._log_per_time(self.standard.log_pdf, t, mu, sigma)

    def hazard(self, t: Array, mu: Array, sigma: Array) -> Array:
        return np.exp(self._log_per_time(self.standard.log_hazard, t, mu, sigma))

    def quantile(self, p: Array, mu: Array, sigma: Array) -> Array:
        return np.maximum(self.time(mu + sigma * self.standard.quantile(p, sigma)), 0.0)

    def mean(self, mu: Array, sigma: Array) -> Array:
        if self.logarithmic:
            return np.exp(mu + self.standard.log_exp_mean(sigma))
        new = np.zeros(())
        return np.exp(self.log_reliability(new, mu, sigma)) * self.mean_residual_life(new, mu, sigma)

    def limited_mean(self, t: Array, mu: Array, sigma: Array) -> Array:
        survived = np.exp(self.log_reliability(t, mu, sigma))
        if not self.logarithmic:
            beyond = np.where(survived > 0, survived * self.mean_residual_life(t, mu, sigma), 0.0)
            return self.mean(mu, sigma) - beyond
        below = self.standard.log_mean_below(self.z(t, mu, sigma), sigma)
        of_survivors = np.where(survived > 0, t * survived, 0.0)
        return np.exp(mu + self.standard.log_exp_mean(sigma) + below) + of_survivors

    def mean_residual_life(self, t: Array, mu: Array, sigma: Array) -> Array:
        standard, z = self.standard, self.z(t, mu, sigma)
        if not self.logarithmic:
            return sigma * standard.excess(z)
        log_survived, above = standard.log_sf(z, sigma), standard.log_mean_above(z, sigma)
        residual = np.exp(mu + standard.log_exp_mean(sigma) + above - log_survived) - t
        # So far out the subtraction has no digits left, and 1/hazard is right to five of them.
        far = (log_survived < -1e5) | (residual <= 0)
        return np.where(far, 1 / self.hazard(t, mu, sigma), residual) if far.any() else residual

    def paper(self, p: Array, shape: float) -> Array:
        """Only the gamma's depends on the shape, which is sigma^-2."""
        return self.standard.quantile(p, np.asarray(shape**-0.5))
