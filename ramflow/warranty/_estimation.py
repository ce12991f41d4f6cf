"""Fitting the usage-rate model, by the likelihood that the data allow."""

import math
from dataclasses import dataclass

import numpy as np

from ramflow.warranty._fit_first_claims import fit_first_claims
from ramflow.warranty._fit_process import fit_process
from ramflow.warranty._fleet import LEAST_READINGS, Fleet, log_rates
from ramflow.warranty._usage_rate import UsageRate

_LEAST_CLAIMS = 5


@dataclass(frozen=True)
class UsageRateFit:
    """The fitted `model`, and `draws`: the same with arrays of equally likely parameters.

    Unless `exponent_fitted`, the usage exponent is assumed, and `scale` and `median_rate` follow from
    that. Expected claims are the same whatever it is.
    """

    model: UsageRate
    draws: UsageRate
    exponent_fitted: bool


def fit_usage_rate(units: Fleet, *, service_effect: float = 0.0) -> UsageRateFit:
    """Fit the usage-rate model by maximum likelihood.

    Without sales the claimants are taken for the whole fleet, which overstates claims.

    Args:
        units: The claims and sales, from `fleet`. The units are taken to have had their cover's services.
        service_effect: The share of the age gained since the last service that a service removes. It is
            given, not fitted.

    Raises:
        ValueError: The data cannot identify the model. The message says why.
    """
    if not 0 <= service_effect <= 1:
        raise ValueError("service_effect must lie between 0 and 1")
    require_claims(units)
    fit = fit_process if units.timed else fit_first_claims
    with np.errstate(all="ignore"):
        return UsageRateFit(*fit(units, service_effect))


def require_claims(units: Fleet) -> None:
    """Raise ValueError unless there are enough claims for any fit of their course."""
    if units.age.size < _LEAST_CLAIMS or np.unique(units.age).size < 3 or units.claimant_watched.size < 3:
        raise ValueError(f"it needs {_LEAST_CLAIMS} claims, from 3 units and at 3 different ages")
    if math.isfinite(units.cover.usage_limit) and np.isfinite(log_rates(units)).sum() < LEAST_READINGS:
        raise ValueError(f"under a usage limit it needs {LEAST_READINGS} claims with an odometer reading")
