"""The families by name. A new one is a class, and an entry in `FAMILIES`."""

import numpy as np
from scipy import special

from ramflow.internal import Array
from ramflow.life._family import Family
from ramflow.life._location_scale import LinearParameter, LocationScale
from ramflow.life._standard import EXTREME, LOG_GAMMA, LOGISTIC, NORMAL
from ramflow.life._weibull_variants import LimitedFailurePopulation, ThreeParameterWeibull, WeibullMixture

_SHAPE = LinearParameter("shape", by_log_sigma=-1)  # 1/sigma
_SCALE = LinearParameter("scale", by_mu=1)  # e^mu
_MU = LinearParameter("mu", "real", by_mu=1)
_SIGMA = LinearParameter("sigma", by_log_sigma=1)


class Exponential(LocationScale):
    """R(t) = exp(-rate t): ln t has the smallest extreme value distribution, with sigma = 1."""

    name = "exponential"
    standard = EXTREME
    parameters = (LinearParameter("rate", by_mu=-1),)


class Weibull(LocationScale):
    """R(t) = exp(-(t/scale)^shape): ln t has the smallest extreme value distribution."""

    name = "weibull"
    standard = EXTREME
    parameters = (_SHAPE, _SCALE)


class Normal(LocationScale):
    """R(t) = 1 - Phi((t - mu)/sigma)."""

    name = "normal"
    standard = NORMAL
    logarithmic = False
    parameters = (_MU, _SIGMA)


class Lognormal(LocationScale):
    """R(t) = 1 - Phi((ln t - mu)/sigma)."""

    name = "lognormal"
    standard = NORMAL
    parameters = (_MU, _SIGMA)


class Loglogistic(LocationScale):
    """R(t) = 1/(1 + (t/scale)^shape): ln t has the logistic distribution."""

    name = "loglogistic"
    standard = LOGISTIC
    parameters = (_SHAPE, _SCALE)

    def limited_mean(self, t: Array, mu: Array, sigma: Array) -> Array:
        """This is finite even where the mean is not."""
        limited = t * special.hyp2f1(1, sigma, 1 + sigma, -np.exp(self.z(t, mu, sigma)))
        limited = np.where(sigma == 1, np.exp(mu) * np.log1p(t / np.exp(mu)), limited)
        return np.where(np.isinf(t), self.mean(mu, sigma), limited)


class Gumbel(LocationScale):
    """R(t) = exp(-exp((t - mu)/sigma)): t itself has the smallest extreme value distribution."""

    name = "gumbel"
    standard = EXTREME
    logarithmic = False
    parameters = (_MU, _SIGMA)


class Gamma(LocationScale):
    """R(t) = Q(shape, t/scale), with shape = sigma^-2 and the mean life e^mu."""

    name = "gamma"
    standard = LOG_GAMMA
    parameters = (
        LinearParameter("shape", by_log_sigma=-2),
        LinearParameter("scale", by_mu=1, by_log_sigma=2),
    )


# Ties in the choice of a family go to the earlier.
FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        Exponential(),
        Weibull(),
        Normal(),
        Lognormal(),
        Loglogistic(),
        Gumbel(),
        Gamma(),
        ThreeParameterWeibull(Weibull()),
        LimitedFailurePopulation(Weibull()),
        WeibullMixture(Weibull()),
    )
}


def parameter_names(distribution: str) -> list[str]:
    return [each.name for each in family_named(distribution).parameters]


def family_named(name: str) -> Family:
    if name not in FAMILIES:
        raise ValueError(f"unknown distribution {name!r}: choose from {', '.join(FAMILIES)}")
    return FAMILIES[name]
