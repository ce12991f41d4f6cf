"""The price of cover beyond the one sold: the rows of `warranty_extensions`."""

import math
from dataclasses import replace
from typing import Any

from pandera.typing import DataFrame

from ramflow.internal import Caveat
from ramflow.internal.caveats.warranty import PRODUCT_CAVEATS
from ramflow.warranty.internal import limits
from schemas.tables.warranty import WarrantyExtensions
from tasks.analysis.warranty.fitting import FittedProduct
from tasks.analysis.warranty.pricing import Price, Pricing
from tasks.analysis.warranty.rows import bounded_columns


def extension_rows(fit: FittedProduct, pricing: Pricing, confidence: float) -> DataFrame[WarrantyExtensions]:
    terms = fit.evidence.terms
    sold = terms.sold
    wider = [
        each
        for each in pricing.prices
        if each.model == fit.chosen and each.cover in terms.covers and limits(each.cover) != limits(sold)
        if each.cover.age_limit >= sold.age_limit and each.cover.usage_limit >= sold.usage_limit
    ]
    priced = pricing.main is not None and math.isfinite(pricing.main.cost.estimate)
    return WarrantyExtensions.conform([_row(fit, each, priced, confidence) for each in wider] or None)


def _row(fit: FittedProduct, wider: Price, sold_is_priced: bool, confidence: float) -> dict[str, Any]:
    evidence, cover = fit.evidence, wider.cover
    product, sold = evidence.product, replace(evidence.terms.sold, services=cover.services)
    unseen = tuple(
        (limit, product.unit(kind), seen)
        for kind, limit in fit.reported.fitted_limits(cover).items()
        if limit > (seen := min(evidence.furthest_seen(kind), limits(sold).get(kind, math.inf)))
    )
    row: dict[str, Any] = {
        "product": product.name,
        "age_limit": cover.age_limit,
        "usage_limit": cover.usage_limit,
        "margin": product.settings.margin,
        "extrapolated": bool(unseen),
    }
    if not (sold_is_priced and math.isfinite(wider.cost.estimate)):
        return row | {"note": PRODUCT_CAVEATS.note(wider.caveats)}
    pricer = fit.pricer(fit.reported, cover, confidence)
    added = pricer.cost(cover, over=sold)
    row |= bounded_columns("added_cost", added) | {"price": added.estimate / (1 - product.settings.margin)}
    if evidence.units.has_sales and not math.isnan(fit.reported.claims_to_date):
        row |= bounded_columns("cost_on_units_sold", pricer.reserve(cover, over=sold))
    caveats = [Caveat("extension_unseen", limits=unseen)] if unseen else []
    caveats += [Caveat("claimants_only")] if pricer.draws and not evidence.units.has_sales else []
    caveats += [Caveat("with_fault")] if pricer.faults else []
    return row | {"note": PRODUCT_CAVEATS.note(caveats)}
