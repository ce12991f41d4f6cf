"""The covers to price, the cover that was sold, and what a claim and a service cost."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from ramflow.warranty import Cover
from schemas.settings.maintenance import total_cost
from schemas.settings.warranty import WarrantySettings

# Dealers honour a few claims after the cover has ended, so a limit need hold only this share.
_HELD = 0.98
_EDGE = 1.05
_CLAIMS_AT_EDGE = 10


@dataclass(frozen=True)
class Terms:
    """`sold` is the cover inside which claims were seen, and has no limits if it is unknown.

    `main` is the cover that `products` reports, and `covers` are all to be priced, each with the
    services offered. `assumed` says that `sold` was worked out from more than one possibility.
    """

    sold: Cover
    main: Cover | None
    covers: tuple[Cover, ...]
    assumed: bool


@dataclass(frozen=True)
class Costs:
    """Of one claim and of one service; None if unknown. `claim_se` is 0 unless `claim` is a mean."""

    claim: float | None
    claim_se: float
    service: float | None


def read_terms(settings: WarrantySettings, claims: pd.DataFrame, oldest: float, *, timed: bool) -> Terms:
    """`oldest` is the longest time since a sale. Only in a `timed` fleet does the cover sold sway a fit."""
    age, usage = claims["age"].to_numpy(), claims["usage"].dropna().to_numpy()
    stated = settings.sold_cover
    if stated.age_limit or stated.usage_limit:
        limits = stated.age_limit or math.inf, stated.usage_limit or math.inf
    elif timed and age.size:
        limits = _sold_limit(settings.age_limits, age, oldest), _sold_limit(settings.usage_limits, usage)
    else:
        limits = _widest(settings.age_limits, age), _widest(settings.usage_limits, usage)
    sold = Cover(*limits)
    if sold.ends:
        sold = replace(sold, services=settings.services if stated.services is None else stated.services)

    asked = list(
        product(sorted({*settings.age_limits}) or [math.inf], sorted({*settings.usage_limits}) or [math.inf])
    )
    assumed = not (stated.age_limit or stated.usage_limit) and asked != [limits]
    pairs = [pair for pair in dict.fromkeys([*asked, limits]) if Cover(*pair).ends]
    if not pairs and age.any():
        pairs = [(_rounded_up(age.max()), _rounded_up(usage.max()) if usage.any() else math.inf)]
    covers = tuple(Cover(*pair, settings.services) for pair in sorted(pairs))
    return Terms(sold, sold if sold.ends else covers[-1] if covers else None, covers, assumed and sold.ends)


def read_costs(settings: WarrantySettings, stated: pd.Series) -> Costs:
    claim, error, known = total_cost(settings.claim_cost), 0.0, stated.dropna()
    if claim is None and len(known):
        claim = float(known.mean())
        # One cost shows no spread; costs commonly vary by about as much as their mean.
        error = float(known.sem()) if len(known) > 1 else claim
    service = 0.0 if settings.service_cost is None else total_cost(settings.service_cost, failure_cost=claim)
    return Costs(claim, error, service)


def abrupt_end(values: np.ndarray, oldest: float = math.inf) -> float | None:
    """The age or usage at which claims stop short, as they do at a limit; None if they tail off."""
    top = float(values.max(initial=0.0))
    crowded = (values * _EDGE > top).sum() >= _CLAIMS_AT_EDGE and (values * _EDGE**4 < top).any()
    return top if crowded and top * _EDGE**2 < oldest else None


def _widest(listed: Sequence[float], values: np.ndarray) -> float:
    widest = max(listed, default=math.inf)
    return widest if not values.size or (values <= widest).mean() >= _HELD else math.inf


def _sold_limit(listed: Sequence[float], values: np.ndarray, oldest: float = math.inf) -> float:
    """The least listed limit that holds the claims, unless they stop short of it.

    Too low a guess only wastes data. Too high a one would read the silence after the cover as no failures.
    """
    if not values.size:
        return max(listed, default=math.inf)
    holding = min((each for each in listed if (values <= each).mean() >= _HELD), default=math.inf)
    end = abrupt_end(values, oldest)
    if end is not None and end * _EDGE < holding:
        return end
    # No unit is old enough to tell these limits apart, and the widest gives the safer reserve.
    return max(listed) if oldest <= holding < math.inf else holding


def _rounded_up(value: float) -> float:
    """To two significant digits."""
    power = math.floor(math.log10(value)) - 1
    return float(round(math.ceil(value / 10**power) * 10**power, -power))
