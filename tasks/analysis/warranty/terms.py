"""The covers to price, the cover that was sold, and what a claim and a service cost."""

import itertools
import math
from dataclasses import dataclass, replace

from ramflow.warranty import Cover, Fleet
from ramflow.warranty.internal import ClaimRange, CostByAge, MeanCost
from schemas.settings.maintenance import total_cost
from tasks.analysis.warranty.product import Product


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
    """Of one claim and of one service; None if unknown.

    `by_age` is set if the costs in the data change with age. `of_claim` is what prices a claim: that, or one
    mean, which is 1 if the cost is unknown.
    """

    claim: float | None
    service: float | None
    by_age: CostByAge | None
    of_claim: MeanCost | CostByAge


def read_terms(product: Product, oldest: float, *, timed: bool) -> Terms:
    """`oldest` is the longest time since a sale. Only in a `timed` fleet does the cover sold sway a fit."""
    settings, stated = product.settings, product.settings.sold_cover
    age = ClaimRange(product.ages(), oldest, product.period())
    usage = ClaimRange(product.claims["usage"].dropna().to_numpy())
    if stated.age_limit or stated.usage_limit:
        limits = stated.age_limit or math.inf, stated.usage_limit or math.inf
    elif timed and age.values.size:
        limits = age.likely_limit(settings.age_limits), usage.likely_limit(settings.usage_limits)
    else:
        limits = age.widest_limit(settings.age_limits), usage.widest_limit(settings.usage_limits)
    sold = Cover(*limits)
    if sold.ends:
        sold = replace(sold, services=settings.services if stated.services is None else stated.services)

    by_age, by_usage = sorted({*settings.age_limits}), sorted({*settings.usage_limits})
    asked = list(itertools.product(by_age or [math.inf], by_usage or [math.inf]))
    assumed = not (stated.age_limit or stated.usage_limit) and asked != [limits]
    pairs = [pair for pair in dict.fromkeys([*asked, limits]) if Cover(*pair).ends]
    if not pairs and age.values.any():
        pairs = [(age.rounded_end, usage.rounded_end)]
    covers = tuple(Cover(*pair, settings.services) for pair in sorted(pairs))
    return Terms(sold, sold if sold.ends else covers[-1] if covers else None, covers, assumed and sold.ends)


def read_costs(product: Product, units: Fleet) -> Costs:
    settings, stated = product.settings, product.claims["cost"].iloc[units.row]
    claim, by_age = total_cost(settings.claim_cost), None
    mean = MeanCost(1.0 if claim is None else claim)
    if claim is None and stated.count():
        mean = MeanCost.of(stated.dropna().to_numpy())
        claim = mean.mean
        by_age = CostByAge.of(units.age, stated.to_numpy()) if units.has_sales else None
    elif claim is None and product.peers_claim_cost:
        claim = (mean := MeanCost(product.peers_claim_cost)).mean
    service = 0.0 if settings.service_cost is None else total_cost(settings.service_cost, failure_cost=claim)
    return Costs(claim, service, by_age, mean if by_age is None or product.fixed_model else by_age)
