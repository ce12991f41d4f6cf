"""Claims, cost and reserve under any model, with bounds from draws of its parameters."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ramflow.internal import Array, check_chance, tails
from ramflow.warranty._cover import Cover, Model, knots, watch_times
from ramflow.warranty._usage_rate import UsageRate


@dataclass(frozen=True)
class Bounded:
    """An estimate and its two-sided bounds, which are NaN if there were no draws. Or three such arrays."""

    estimate: Any
    lower: Any
    upper: Any


def expected_claims(
    model: Model, cover: Cover, *, draws: Model | None = None, confidence: float = 0.90
) -> Bounded:
    """The expected number of claims per unit.

    Args:
        model: The model of claims, with single parameters.
        cover: The cover to price.
        draws: The same model with arrays of equally likely parameters. It gives the bounds.
        confidence: The chance that the two-sided bounds hold the true value.
    """
    return expected_cost(model, cover, claim_cost=1.0, draws=draws, confidence=confidence)


def expected_cost(
    model: Model,
    cover: Cover,
    *,
    claim_cost: float,
    service_cost: float = 0.0,
    claim_cost_se: float = 0.0,
    draws: Model | None = None,
    confidence: float = 0.90,
) -> Bounded:
    """The expected cost per unit: claims x `claim_cost` + services x `service_cost`.

    The bounds are on the expected cost, not on the bill that chance will bring.

    Args:
        model: The model of claims, with single parameters.
        cover: The cover to price.
        claim_cost: The cost of one claim.
        service_cost: The cost of one service.
        claim_cost_se: The standard error of `claim_cost`, if that is an estimate. It widens the bounds.
        draws: The same model with arrays of equally likely parameters. It gives the bounds.
        confidence: The chance that the two-sided bounds hold the true value.
    """
    drawn = None if draws is None else draws.expected_claims(cover)
    services = cover.services * service_cost
    return priced(model.expected_claims(cover), drawn, claim_cost, claim_cost_se, services, confidence)


def reserve(
    model: Model,
    cover: Cover,
    watched: ArrayLike,
    count: ArrayLike = 1,
    *,
    claim_cost: float,
    service_cost: float = 0.0,
    claim_cost_se: float = 0.0,
    rates: UsageRate | None = None,
    draws: Model | None = None,
    confidence: float = 0.90,
) -> Bounded:
    """The expected cost still to come from units already sold.

    It is the claims of the whole cover less those expected so far, and the services not yet due.

    Args:
        model: The model of claims, with single parameters.
        cover: The cover that the units were sold with.
        watched: The time since sale of each lot of units.
        count: The number of units in each lot.
        claim_cost: The cost of one claim.
        service_cost: The cost of one service.
        claim_cost_se: The standard error of `claim_cost`, if that is an estimate. It widens the bounds.
        rates: The fleet's rates of use, which say when services fall due. The default is `model` if that
            is a `UsageRate`. Without rates, services fall due by age alone.
        draws: The same model with arrays of equally likely parameters. It gives the bounds.
        confidence: The chance that the two-sided bounds hold the true value.
    """
    rates = rates or (model if isinstance(model, UsageRate) else None)
    services = service_cost * services_to_come(cover, rates, watched, count)
    drawn = None if draws is None else claims_to_come(draws, cover, watched, count)
    claims = claims_to_come(model, cover, watched, count)
    return priced(claims, drawn, claim_cost, claim_cost_se, services, confidence)


def claims_to_come(model: Model, cover: Cover, watched: ArrayLike, count: ArrayLike) -> Array:
    ages, units = knots(cover, watched, count)
    units = np.where(ages < cover.age_limit, units, 0.0)
    whole = units.sum() * model.expected_claims(cover)
    with np.errstate(invalid="ignore"):
        return np.maximum(whole - model.claims_to_date(cover, ages, units), 0.0)


def services_to_come(cover: Cover, rates: UsageRate | None, watched: ArrayLike, count: ArrayLike) -> float:
    """The free services not yet due. Without the fleet's `rates` of use, they fall due by age alone."""
    ages, units = watch_times(watched, count)
    ends = np.array([cover.age_limit]) if rates is None else rates._cover_ends(cover)
    due = np.sort(np.outer(ends, np.arange(1, cover.services + 1) / (cover.services + 1)), axis=None)
    return float(units @ (due.size - np.searchsorted(due, ages, side="right"))) / ends.size


def priced(
    claims: Array, drawn: Array | None, cost: float, cost_se: float, services: float, confidence: float
) -> Bounded:
    check_chance("confidence", confidence)
    if not (cost >= 0 and cost_se >= 0 and services >= 0):
        raise ValueError("costs must not be negative")
    if np.ndim(claims):
        raise ValueError("the model must have single parameters; arrays of them go in `draws`")
    estimate = float(claims)
    if drawn is None and not cost_se:
        return Bounded(estimate * cost + services, math.nan, math.nan)
    # A draw that overflowed is a large one, and must keep its place in the order.
    possible = np.nan_to_num(claims if drawn is None else drawn, nan=1e200, posinf=1e200)
    bounds = np.quantile(possible, tails(confidence), method="hazen")
    bounds = np.array([min(bounds[0], estimate), max(bounds[1], estimate)])
    if cost and cost_se and 0 < estimate < math.inf:
        # Independent relative errors add in quadrature, on each side by itself.
        by_cost = special.ndtri(tails(confidence)[1]) * cost_se / cost
        by_claims = np.log(np.maximum(bounds / estimate, 1e-300))
        bounds = estimate * np.exp(np.hypot(by_claims, by_cost) * [-1, 1])
    lower, upper = (math.inf if each > 1e150 else float(each) * cost + services for each in bounds)
    return Bounded(estimate * cost + services, lower, upper)
