"""The families of one or two parameters that reliability engineers use most."""

import numpy as np
from scipy import special

from ramflow.internal import Array
from ramflow.internal.families.location_scale import MU, SCALE, SHAPE, SIGMA, LinearParameter, LocationScale
from ramflow.internal.families.standard import EXTREME, LOG_GAMMA, LOGISTIC, NORMAL


class Exponential(LocationScale):
    """R(t) = exp(-rate t): ln t has the smallest extreme value distribution, with sigma = 1."""

    name = label = "exponential"
    standard = EXTREME
    parameters = (LinearParameter("rate", by_mu=-1),)


class Weibull(LocationScale):
    """R(t) = exp(-(t/scale)^shape): ln t has the smallest extreme value distribution."""

    name, label = "weibull", "Weibull"
    standard = EXTREME
    parameters = (SHAPE, SCALE)


class Normal(LocationScale):
    """R(t) = 1 - Phi((t - mu)/sigma)."""

    name = label = "normal"
    standard = NORMAL
    logarithmic = False
    right_tail = "shorter"
    parameters = (MU, SIGMA)


class Lognormal(LocationScale):
    """R(t) = 1 - Phi((ln t - mu)/sigma)."""

    name = label = "lognormal"
    standard = NORMAL
    right_tail = "longer"
    parameters = (MU, SIGMA)


class Loglogistic(LocationScale):
    """R(t) = 1/(1 + (t/scale)^shape): ln t has the logistic distribution."""

    name = label = "loglogistic"
    standard = LOGISTIC
    right_tail = "longer"
    parameters = (SHAPE, SCALE)

    def limited_mean(self, t: Array, mu: Array, sigma: Array) -> Array:
        """This is finite even where the mean is not."""
        limited = t * special.hyp2f1(1, sigma, 1 + sigma, -np.exp(self.z(t, mu, sigma)))
        limited = np.where(sigma == 1, np.exp(mu) * np.log1p(t / np.exp(mu)), limited)
        return np.where(np.isinf(t), self.mean(mu, sigma), limited)


class Gumbel(LocationScale):
    """R(t) = exp(-exp((t - mu)/sigma)): t itself has the smallest extreme value distribution."""

    name, label = "gumbel", "Gumbel"
    standard = EXTREME
    logarithmic = False
    right_tail = "shorter"
    parameters = (MU, SIGMA)


class Gamma(LocationScale):
    """R(t) = Q(shape, t/scale), with shape = sigma^-2 and the mean life e^mu."""

    name = label = "gamma"
    standard = LOG_GAMMA
    parameters = (
        LinearParameter("shape", by_log_sigma=-2),
        LinearParameter("scale", by_mu=1, by_log_sigma=2),
    )
