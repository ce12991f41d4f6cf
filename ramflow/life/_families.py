"""The families. Each is a law for z = (y - mu)/sigma, where y is t or ln t.

A family supplies a few formulas in z; laws, fits and bounds are derived from them.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ramflow.internal import Array

_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


def log_one_minus_exp(x: Array) -> Array:
    """ln(1 - e^x) for x <= 0, accurate at both ends."""
    return np.where(x > -0.693, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def log_upper_gamma(a: Array, x: Array) -> Array:
    """ln Q(a, x), by Legendre's continued fraction where Q itself underflows."""
    a, x = np.broadcast_arrays(a, x)
    result = np.array(np.log(special.gammaincc(a, x)))
    far = (result < -600) & np.isfinite(x) & (x > a + 1)
    if far.any():
        a, x = a[far], x[far]
        tail = np.zeros_like(x)
        for k in range(24, 0, -1):
            tail = k * (k - a) / (x + 2 * k + 1 - a - tail)
        result[far] = a * np.log(x) - x - special.gammaln(a) - np.log(x + 1 - a - tail)
    return result


class Standard(ABC):
    """The law of z. Only the gamma's depends on sigma."""

    name: str
    pivotal = True

    @abstractmethod
    def log_pdf(self, z: Array, sigma: Array) -> Array: ...

    @abstractmethod
    def log_sf(self, z: Array, sigma: Array) -> Array: ...

    @abstractmethod
    def log_cdf(self, z: Array, sigma: Array) -> Array: ...

    @abstractmethod
    def quantile(self, p: Array, sigma: Array) -> Array: ...

    @abstractmethod
    def slopes(self, z: Array, sigma: Array) -> tuple[Array, Array]:
        """The first two derivatives of `log_pdf` in z."""

    @abstractmethod
    def log_exp_mean(self, sigma: Array) -> Array:
        """ln E[exp(sigma z)]: the log of the mean life at mu = 0, when y is ln t."""

    @abstractmethod
    def log_mean_shares(self, z: Array, sigma: Array) -> tuple[Array, Array]:
        """Logs of the shares of that mean that come from below z and from above it."""

    def log_hazard(self, z: Array, sigma: Array) -> Array:
        return self.log_pdf(z, sigma) - self.log_sf(z, sigma)

    def excess(self, z: Array) -> Array:
        """E[Z - z | Z > z], which only families in t itself need."""
        raise NotImplementedError


class _SmallestExtreme(Standard):
    name = "extreme"

    def log_pdf(self, z: Array, sigma: Array) -> Array:
        return z - np.exp(z)

    def log_sf(self, z: Array, sigma: Array) -> Array:
        return -np.exp(z)

    def log_cdf(self, z: Array, sigma: Array) -> Array:
        return np.where(z < -36, z, log_one_minus_exp(-np.exp(z)))

    def log_hazard(self, z: Array, sigma: Array) -> Array:
        return z

    def quantile(self, p: Array, sigma: Array) -> Array:
        return np.log(-np.log1p(-p))

    def slopes(self, z: Array, sigma: Array) -> tuple[Array, Array]:
        e = np.exp(z)
        return 1 - e, -e

    def log_exp_mean(self, sigma: Array) -> Array:
        return special.gammaln(1 + sigma)

    def log_mean_shares(self, z: Array, sigma: Array) -> tuple[Array, Array]:
        x = np.exp(z)
        return np.log(special.gammainc(1 + sigma, x)), log_upper_gamma(1 + sigma, x)

    def excess(self, z: Array) -> Array:
        x = np.exp(z)
        near = np.where(z < -36, -z - np.euler_gamma, np.exp(x) * special.exp1(x))
        return np.where(x < 500, near, 1 / (x + 1 - 1 / (x + 3)))


class _Normal(Standard):
    name = "normal"

    def log_pdf(self, z: Array, sigma: Array) -> Array:
        return -0.5 * z * z - _LOG_ROOT_TWO_PI

    def log_sf(self, z: Array, sigma: Array) -> Array:
        return special.log_ndtr(-z)

    def log_cdf(self, z: Array, sigma: Array) -> Array:
        return special.log_ndtr(z)

    def quantile(self, p: Array, sigma: Array) -> Array:
        return special.ndtri(p)

    def slopes(self, z: Array, sigma: Array) -> tuple[Array, Array]:
        return -z, np.full_like(z, -1.0)

    def log_exp_mean(self, sigma: Array) -> Array:
        return 0.5 * sigma * sigma

    def log_mean_shares(self, z: Array, sigma: Array) -> tuple[Array, Array]:
        return special.log_ndtr(z - sigma), special.log_ndtr(sigma - z)

    def excess(self, z: Array) -> Array:
        return np.where(z < 1e3, np.sqrt(2 / np.pi) / special.erfcx(z / np.sqrt(2)) - z, 1 / (z + 2 / z))


class _Logistic(Standard):
    name = "logistic"

    def log_pdf(self, z: Array, sigma: Array) -> Array:
        return special.log_expit(z) + special.log_expit(-z)

    def log_sf(self, z: Array, sigma: Array) -> Array:
        return special.log_expit(-z)

    def log_cdf(self, z: Array, sigma: Array) -> Array:
        return special.log_expit(z)

    def quantile(self, p: Array, sigma: Array) -> Array:
        return special.logit(p)

    def slopes(self, z: Array, sigma: Array) -> tuple[Array, Array]:
        p, q = special.expit(z), special.expit(-z)
        return q - p, -2 * p * q

    def log_exp_mean(self, sigma: Array) -> Array:
        return np.where(sigma < 1, -np.log(np.sinc(sigma)), np.inf)

    def log_mean_shares(self, z: Array, sigma: Array) -> tuple[Array, Array]:
        below = special.betainc(1 + sigma, 1 - sigma, special.expit(z))
        above = special.betainc(1 - sigma, 1 + sigma, special.expit(-z))
        return np.log(below), np.where(sigma < 1, np.log(above), 0.0)


class _LogGamma(Standard):
    """ln of a gamma variate of shape sigma^-2 and mean 1, over sigma: close to normal for small sigma."""

    name = "log_gamma"
    pivotal = False

    def log_pdf(self, z: Array, sigma: Array) -> Array:
        k, x = sigma**-2.0, sigma * z
        # Stirling's series, because k ln k - k - ln Gamma(k) cancels for a large shape.
        remainder = np.where(
            k > 200,
            1 / (12 * k) - 1 / (360 * k**3),
            special.gammaln(k) - (k - 0.5) * np.log(k) + k - _LOG_ROOT_TWO_PI,
        )
        return k * (x - np.expm1(x)) - _LOG_ROOT_TWO_PI - remainder

    def log_sf(self, z: Array, sigma: Array) -> Array:
        k = sigma**-2.0
        tiny = sigma * z + np.log(k) < -500
        upper = log_upper_gamma(k, k * np.exp(sigma * z))
        return np.where(tiny, log_one_minus_exp(self.log_cdf(z, sigma)), upper) if tiny.any() else upper

    def log_cdf(self, z: Array, sigma: Array) -> Array:
        k = sigma**-2.0
        log_x = sigma * z + np.log(k)
        leading = k * log_x - special.gammaln(k + 1)
        return np.where(log_x < -36, leading, np.log(special.gammainc(k, np.exp(log_x))))

    def quantile(self, p: Array, sigma: Array) -> Array:
        k = sigma**-2.0
        leading = (np.log(p) + special.gammaln(k + 1)) / k
        return (np.where(leading < -36, leading, np.log(special.gammaincinv(k, p))) - np.log(k)) / sigma

    def slopes(self, z: Array, sigma: Array) -> tuple[Array, Array]:
        return -np.expm1(sigma * z) / sigma, -np.exp(sigma * z)

    def log_exp_mean(self, sigma: Array) -> Array:
        return np.zeros_like(sigma)

    def log_mean_shares(self, z: Array, sigma: Array) -> tuple[Array, Array]:
        k = sigma**-2.0
        x = k * np.exp(sigma * z)
        return np.log(special.gammainc(k + 1, x)), log_upper_gamma(k + 1, x)


EXTREME, NORMAL = _SmallestExtreme(), _Normal()


@dataclass(frozen=True)
class Parameter:
    """A named parameter, as a * mu + b * ln sigma, or the exponential of that if `positive`."""

    name: str
    a: float
    b: float
    positive: bool = True

    def linear(self, mu: Array, sigma: Array) -> Array:
        return self.a * mu + self.b * np.log(sigma)

    def from_linear(self, value: Array) -> Array:
        return np.exp(value) if self.positive else value

    def __call__(self, mu: Array, sigma: Array) -> Array:
        return self.from_linear(self.linear(mu, sigma))


@dataclass(frozen=True)
class Family:
    name: str
    standard: Standard
    logarithmic: bool
    parameters: tuple[Parameter, ...]

    @property
    def has_spread(self) -> bool:
        """False for the exponential, whose sigma is 1."""
        return len(self.parameters) == 2

    def axis(self, t: Array) -> Array:
        return np.log(t) if self.logarithmic else t

    def time(self, y: Array) -> Array:
        return np.exp(y) if self.logarithmic else y

    def __reduce__(self) -> tuple[Any, ...]:
        return family_named, (self.name,)


_SHAPE_SCALE = (Parameter("shape", 0, -1), Parameter("scale", 1, 0))
_MU_SIGMA = (Parameter("mu", 1, 0, positive=False), Parameter("sigma", 0, 1))

FAMILIES = {
    family.name: family
    for family in (
        Family("exponential", EXTREME, True, (Parameter("rate", -1, 0),)),
        Family("weibull", EXTREME, True, _SHAPE_SCALE),
        Family("normal", NORMAL, False, _MU_SIGMA),
        Family("lognormal", NORMAL, True, _MU_SIGMA),
        Family("loglogistic", _Logistic(), True, _SHAPE_SCALE),
        Family("gumbel", EXTREME, False, _MU_SIGMA),
        Family("gamma", _LogGamma(), True, (Parameter("shape", 0, -2), Parameter("scale", 1, 2))),
    )
}


def family_named(name: str) -> Family:
    if name not in FAMILIES:
        raise ValueError(f"unknown distribution {name!r}: choose from {', '.join(FAMILIES)}")
    return FAMILIES[name]
