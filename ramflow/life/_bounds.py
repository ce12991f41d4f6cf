"""Bounds on parameters, mean life, quantiles and reliability, from any kind of uncertainty."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import special

from ramflow.internal import Array, quiet
from ramflow.life._families import EXTREME, Family, Parameter
from ramflow.life._maximum import Estimate
from ramflow.life._posterior import Linear, Uncertainty

DRAWS = 512


@dataclass(frozen=True, eq=False)
class Wald:
    """The estimate plus or minus z standard errors, by the delta method."""

    estimate: Estimate

    def take(self, rows: Array) -> "Wald":
        whole = self.estimate
        return Wald(
            replace(whole, mu=whole.mu[rows], sigma=whole.sigma[rows], covariance=whole.covariance[:, rows])
        )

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


def tails(confidence: float) -> Array:
    if not 0 < confidence < 1:
        raise ValueError("confidence must lie between 0 and 1, such as 0.90")
    return np.array([(1 - confidence) / 2, (1 + confidence) / 2])


@quiet
def parameter_quantiles(parameter: Parameter, uncertainty: Uncertainty, p: Array) -> Array:
    if not parameter.a:
        return parameter(np.zeros(()), uncertainty.sigma_quantile(p if parameter.b > 0 else 1 - p))
    offset = parameter.b / parameter.a
    value = uncertainty.quantile(lambda sigma: (1.0, offset * np.log(sigma)), p if parameter.a > 0 else 1 - p)
    return parameter.from_linear(parameter.a * value[:, 0])


@quiet
def mean_quantiles(family: Family, uncertainty: Uncertainty, p: Array) -> Array:
    """For a family in t itself these ignore the sliver of mass below zero."""
    if family.logarithmic:
        return np.exp(uncertainty.quantile(lambda sigma: (1.0, family.standard.log_exp_mean(sigma)), p)[:, 0])
    mean = -np.euler_gamma if family.standard is EXTREME else 0.0
    return np.maximum(uncertainty.quantile(lambda sigma: (1.0, mean * sigma), p)[:, 0], 0.0)


@quiet
def life_quantiles(family: Family, uncertainty: Uncertainty, share: Array, p: Array) -> Array:
    """Of the ages by which each `share` has failed. Shaped (sample, share, p)."""
    y = uncertainty.quantile(lambda sigma: (1.0, sigma * family.standard.quantile(share[:, None], sigma)), p)
    return np.maximum(family.time(y), 0.0)


@quiet
def reliability_quantiles(family: Family, uncertainty: Uncertainty, t: Array, p: Array) -> Array:
    """For t shaped (sample, time); the result is (sample, time, p)."""
    standard = family.standard
    y = family.axis(np.maximum(t, 0.0))[..., None]
    finite = np.where(np.isfinite(y), y, 0.0)
    if standard.pivotal:
        z = -uncertainty.quantile(lambda sigma: (1 / sigma, -finite / sigma), p)
        reliability = np.exp(standard.log_sf(z, np.ones(())))
    else:
        reliability = _invert_life_bounds(family, uncertainty, finite, p)
    return np.where(np.isfinite(y), reliability, np.where(np.isnan(y), np.nan, y < 0))


def _invert_life_bounds(family: Family, uncertainty: Uncertainty, y: Array, p: Array) -> Array:
    """The band around the quantiles is also the band around R, read the other way."""
    scores = np.linspace(-6.0, 6.0, 61)
    share = special.ndtr(scores)[:, None]
    band = uncertainty.quantile(lambda sigma: (1.0, sigma * family.standard.quantile(share, sigma)), p)
    found = [[np.interp(at[:, 0], side, scores) for side in ages.T] for at, ages in zip(y, band, strict=True)]
    return special.ndtr(-np.swapaxes(found, 1, 2))


@cache
def _balanced_points() -> Array:
    """A scrambled Sobol sequence in two dimensions: every first 2^k points cover the square evenly."""
    bits = DRAWS.bit_length() - 1
    index, points = np.arange(DRAWS), np.zeros((2, DRAWS), dtype=np.int64)
    direction = np.full((2, 1), DRAWS // 2)
    for bit in range(bits):
        points ^= direction * (index >> bit & 1)
        direction = np.array([direction[0] >> 1, direction[1] ^ direction[1] >> 1])
    flips = np.random.default_rng(0).integers(2, size=(2, 2 * DRAWS))
    for bit in range(bits):
        points ^= np.take_along_axis(flips, (points + DRAWS) >> (bit + 1), axis=1) << bit
    return (points + 0.5) / DRAWS


def uniforms(names: Sequence[str]) -> Array:
    """Balanced uniform numbers shaped (2, name, DRAWS), in an order that only the name decides."""
    block = np.searchsorted([64, 128, 256], np.arange(DRAWS), side="right")
    keys = [
        np.random.default_rng(zlib.crc32(name.encode("utf-8", "replace"))).random(DRAWS) for name in names
    ]
    return _balanced_points()[:, np.argsort(block + np.reshape(keys, (-1, DRAWS)), axis=1)]
