"""What is known of a fit's parameters, and the bounds that follow. Samples run along the first axis."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from ramflow.internal import Array, quiet
from ramflow.internal.families.location_scale import LinearParameter, LocationScale
from ramflow.life._law import Law
from ramflow.life._mle import Estimate
from ramflow.life._sobol import balanced_points

# From sigma, shaped (sample, 1, node), to the a > 0 and b of quantities a mu + b, each shaped
# (sample, quantity, node).
Linear = Callable[[Array], tuple[Array | float, Array]]


class Uncertainty(ABC):
    """Quantiles, at probabilities `p`, of the figures that depend on the parameters."""

    @abstractmethod
    def take(self, rows: Array) -> Self: ...

    @abstractmethod
    def mean_quantiles(self, p: Array) -> Array:
        """Of the mean life. Shaped (sample, p)."""

    @abstractmethod
    def life_quantiles(self, share: Array, p: Array) -> Array:
        """Of the ages by which each `share` has failed. Shaped (sample, share, p)."""

    @abstractmethod
    def reliability_quantiles(self, t: Array, p: Array) -> Array:
        """For t shaped (sample, time). Shaped (sample, time, p)."""


class Posterior(Uncertainty):
    """An uncertainty that can also be averaged over, and drawn from."""

    @abstractmethod
    def nodes(self) -> tuple[Law, Array]:
        """Laws and their weights, shaped (sample, node), for posterior means."""

    @abstractmethod
    def draws(self, first: Array, second: Array) -> Law:
        """The laws at two arrays of uniform numbers, shaped (sample, draw)."""

    @abstractmethod
    def __len__(self) -> int: ...

    def balanced_draws(self) -> Law:
        """The laws at the balanced points, in their own order."""
        return self.draws(*np.repeat(balanced_points()[:2, None], len(self), axis=1))


@dataclass(frozen=True, eq=False)
class Draws(Posterior):
    """A posterior given as equally likely laws of any family, shaped (sample, draw)."""

    laws: Law

    def __len__(self) -> int:
        return self.laws.batch_shape[0]

    def take(self, rows: Array) -> Self:
        return replace(self, laws=self.laws[rows])

    def nodes(self) -> tuple[Law, Array]:
        return self.laws, np.full(self.laws.batch_shape, 1 / self.laws.batch_shape[1])

    def draws(self, first: Array, second: Array) -> Law:
        return self.laws[np.arange(len(first))[:, None], (first * self.laws.batch_shape[1]).astype(np.int64)]

    def mean_quantiles(self, p: Array) -> Array:
        return order_statistics(self.laws.mean, p)

    def life_quantiles(self, share: Array, p: Array) -> Array:
        return order_statistics(self.laws[:, None].quantile(share[:, None]), p)

    def reliability_quantiles(self, t: Array, p: Array) -> Array:
        return np.exp(order_statistics(self.laws[:, None].log_reliability(t[..., None]), p))


def order_statistics(values: Array, p: Array) -> Array:
    """Quantiles along the last axis, each one of the values, so that infinite ones do no harm."""
    return np.sort(values, axis=-1)[..., (p * values.shape[-1]).astype(np.int64)]


class LinearUncertainty(Uncertainty):
    """For a location-scale family, where every figure is monotone in some a(sigma) mu + b(sigma)."""

    family: LocationScale

    @abstractmethod
    def sigma_quantile(self, p: Array) -> Array:
        """Shaped (sample, p)."""

    @abstractmethod
    def quantile(self, linear: Linear, p: Array) -> Array:
        """Shaped (sample, quantity, p)."""

    @quiet
    def parameter_quantiles(self, parameter: LinearParameter, p: Array) -> Array:
        by_mu, by_log_sigma = parameter.by_mu, parameter.by_log_sigma
        if not by_mu:
            return parameter(np.zeros(()), self.sigma_quantile(p if by_log_sigma > 0 else 1 - p))
        offset = by_log_sigma / by_mu
        value = self.quantile(lambda sigma: (1.0, offset * np.log(sigma)), p if by_mu > 0 else 1 - p)
        return parameter.from_linear(by_mu * value[:, 0])

    @quiet
    def mean_quantiles(self, p: Array) -> Array:
        """For a family in t itself these ignore the sliver of mass below zero."""
        standard = self.family.standard
        if self.family.logarithmic:
            return np.exp(self.quantile(lambda sigma: (1.0, standard.log_exp_mean(sigma)), p)[:, 0])
        return np.maximum(self.quantile(lambda sigma: (1.0, standard.mean * sigma), p)[:, 0], 0.0)

    def _axis_quantiles(self, share: Array, p: Array) -> Array:
        standard = self.family.standard
        return self.quantile(lambda sigma: (1.0, sigma * standard.quantile(share[:, None], sigma)), p)

    @quiet
    def life_quantiles(self, share: Array, p: Array) -> Array:
        return np.maximum(self.family.time(self._axis_quantiles(share, p)), 0.0)

    @quiet
    def reliability_quantiles(self, t: Array, p: Array) -> Array:
        standard = self.family.standard
        y = self.family.axis(np.maximum(t, 0.0))[..., None]
        finite = np.where(np.isfinite(y), y, 0.0)
        if standard.pivotal:
            z = -self.quantile(lambda sigma: (1 / sigma, -finite / sigma), p)
            reliability = np.exp(standard.log_sf(z, np.ones(())))
        else:
            reliability = self._invert_life_bounds(finite, p)
        return np.where(np.isfinite(y), reliability, np.where(np.isnan(y), np.nan, y < 0))

    def _invert_life_bounds(self, y: Array, p: Array) -> Array:
        """The band around the quantiles is also the band around R, read the other way."""
        scores = np.linspace(-6.0, 6.0, 61)
        band = self._axis_quantiles(special.ndtr(scores), p)
        found = [
            [np.interp(at[:, 0], side, scores) for side in ages.T] for at, ages in zip(y, band, strict=True)
        ]
        return special.ndtr(-np.swapaxes(found, 1, 2))


class LinearPosterior(LinearUncertainty, Posterior):
    @abstractmethod
    def sigma_mean(self, power: float) -> Array:
        """The posterior mean of sigma^power."""

    @abstractmethod
    def mu_sd(self) -> Array: ...


@dataclass(frozen=True, eq=False)
class Wald(LinearUncertainty):
    """The estimate plus or minus z standard errors, by the delta method."""

    family: LocationScale
    estimate: Estimate

    def take(self, rows: Array) -> Self:
        whole = self.estimate
        part = replace(
            whole, mu=whole.mu[rows], sigma=whole.sigma[rows], covariance=whole.covariance[:, rows]
        )
        return replace(self, estimate=part)

    def sigma_quantile(self, p: Array) -> Array:
        error = self.estimate.standard_error(0.0, 1.0)
        return self.estimate.sigma[:, None] * np.exp(error[:, None] * special.ndtri(p))

    def quantile(self, linear: Linear, p: Array) -> Array:
        h = 1e-5
        a, b = linear(self.estimate.sigma[:, None, None] * np.exp([0.0, h, -h]))
        value = a * self.estimate.mu[:, None, None] + b
        by_mu = np.broadcast_to(a, value.shape)[..., 0]
        error = self.estimate.standard_error(by_mu.T, (value[..., 1] - value[..., 2]).T / (2 * h)).T
        return value[..., :1] + np.nan_to_num(error)[..., None] * special.ndtri(p)
