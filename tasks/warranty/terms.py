"""The covers to price, the cover that was sold, and what a claim and a service cost."""

import math
from dataclasses import dataclass, replace
from itertools import product

import pandas as pd
from pandera.typing import DataFrame

from ramflow.warranty import Cover
from ramflow.warranty.internal import likely_limit, rounded_up, widest_limit
from schemas.settings.maintenance import total_cost
from schemas.settings.warranty import WarrantySettings
from schemas.tables.intake import Claims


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


def read_terms(settings: WarrantySettings, claims: DataFrame[Claims], oldest: float, *, timed: bool) -> Terms:
    """`oldest` is the longest time since a sale. Only in a `timed` fleet does the cover sold sway a fit."""
    age, usage = claims["age"].to_numpy(), claims["usage"].dropna().to_numpy()
    stated = settings.sold_cover
    if stated.age_limit or stated.usage_limit:
        limits = stated.age_limit or math.inf, stated.usage_limit or math.inf
    elif timed and age.size:
        limits = likely_limit(settings.age_limits, age, oldest), likely_limit(settings.usage_limits, usage)
    else:
        limits = widest_limit(settings.age_limits, age), widest_limit(settings.usage_limits, usage)
    sold = Cover(*limits)
    if sold.ends:
        sold = replace(sold, services=settings.services if stated.services is None else stated.services)

    asked = list(
        product(sorted({*settings.age_limits}) or [math.inf], sorted({*settings.usage_limits}) or [math.inf])
    )
    assumed = not (stated.age_limit or stated.usage_limit) and asked != [limits]
    pairs = [pair for pair in dict.fromkeys([*asked, limits]) if Cover(*pair).ends]
    if not pairs and age.any():
        pairs = [(rounded_up(age.max()), rounded_up(usage.max()) if usage.any() else math.inf)]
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
