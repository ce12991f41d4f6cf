"""The standard distributions of z = (y - mu)/sigma, on which the location-scale families rest."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from ramflow.internal import Array

_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


def log_one_minus_exp(x: Array) -> Array:
    """ln(1 - e^x) for x <= 0, accurate at both ends."""
    return np.where(x > -0.693, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def _log_upper_gamma(a: Array, x: Array) -> Array:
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
    """The distribution of z. It is `pivotal` unless it depends on sigma, as only the gamma's does.

    The tests of fit look for its simulated null laws under its `name`, and if it is not pivotal, at the
    nearest of its `tabulated_sigmas`. Only a family in t itself needs `mean` and `excess`.
    """

    name: str
    pivotal = True
    tabulated_sigmas: tuple[float, ...] = (1.0,)
    mean: float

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
    def log_mean_below(self, z: Array, sigma: Array) -> Array:
        """The log of the share of that mean that comes from below z."""

    @abstractmethod
    def log_mean_above(self, z: Array, sigma: Array) -> Array:
        """The log of the share that comes from above z."""

    def power_at_zero(self, sigma: Array) -> Array:
        """The k for which F(t) grows as t^k near zero, when y is ln t."""
        return 1 / sigma

    def log_hazard(self, z: Array, sigma: Array) -> Array:
        return self.log_pdf(z, sigma) - self.log_sf(z, sigma)

    def excess(self, z: Array) -> Array:
        """E[Z - z | Z > z]."""
        raise NotImplementedError


class _SmallestExtreme(Standard):
    name = "extreme"
    mean = -np.euler_gamma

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

    def log_mean_below(self, z: Array, sigma: Array) -> Array:
        return np.log(special.gammainc(1 + sigma, np.exp(z)))

    def log_mean_above(self, z: Array, sigma: Array) -> Array:
        return _log_upper_gamma(1 + sigma, np.exp(z))

    def excess(self, z: Array) -> Array:
        x = np.exp(z)
        near = np.where(z < -36, -z - np.euler_gamma, np.exp(x) * special.exp1(x))
        return np.where(x < 500, near, 1 / (x + 1 - 1 / (x + 3)))


class _Gaussian(Standard):
    name = "normal"
    mean = 0.0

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

    def log_mean_below(self, z: Array, sigma: Array) -> Array:
        return special.log_ndtr(z - sigma)

    def log_mean_above(self, z: Array, sigma: Array) -> Array:
        return special.log_ndtr(sigma - z)

    def power_at_zero(self, sigma: Array) -> Array:
        return np.full_like(sigma, np.inf)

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

    def log_mean_below(self, z: Array, sigma: Array) -> Array:
        return np.log(special.betainc(1 + sigma, 1 - sigma, special.expit(z)))

    def log_mean_above(self, z: Array, sigma: Array) -> Array:
        return np.where(sigma < 1, np.log(special.betainc(1 - sigma, 1 + sigma, special.expit(-z))), 0.0)


class _LogGamma(Standard):
    """ln of a gamma variate of shape sigma^-2 and mean 1, over sigma: close to normal for small sigma."""

    name = "log_gamma"
    pivotal = False
    tabulated_sigmas = (0.4, 1.0, 1.7, 2.6)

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
        upper = _log_upper_gamma(k, k * np.exp(sigma * z))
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

    def log_mean_below(self, z: Array, sigma: Array) -> Array:
        k = sigma**-2.0
        return np.log(special.gammainc(k + 1, k * np.exp(sigma * z)))

    def log_mean_above(self, z: Array, sigma: Array) -> Array:
        k = sigma**-2.0
        return _log_upper_gamma(k + 1, k * np.exp(sigma * z))

    def power_at_zero(self, sigma: Array) -> Array:
        return sigma**-2.0


EXTREME, NORMAL, LOGISTIC, LOG_GAMMA = _SmallestExtreme(), _Gaussian(), _Logistic(), _LogGamma()
