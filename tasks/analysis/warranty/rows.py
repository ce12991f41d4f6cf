"""One product's rows of `warranty` and `products`."""

from dataclasses import asdict
from typing import Any

from pandera.typing import DataFrame

from ramflow.internal.caveats.warranty import PRODUCT_CAVEATS
from ramflow.warranty import Bounded
from schemas.tables.warranty import Warranty
from tasks.analysis.warranty.evidence import Evidence
from tasks.analysis.warranty.fitting import FittedProduct
from tasks.analysis.warranty.pricing import Price, Pricing


def warranty_rows(fit: FittedProduct, pricing: Pricing) -> DataFrame[Warranty]:
    evidence = fit.evidence
    return Warranty.conform(
        [
            {
                "product": evidence.product.name,
                **_price_columns(each),
                **bounded_columns("expected_claims", each.claims),
                "selected": each.model == fit.chosen,
                "weight": fit.models[each.model].weight,
                "offered": each.cover.services == evidence.product.settings.services,
                "least_cost": each.least_cost,
                "sold_cover": each.cover == evidence.terms.sold,
                "claims_to_date": each.claims_to_date,
                "note": PRODUCT_CAVEATS.note(each.caveats),
            }
            for each in pricing.prices
        ]
    )


def product_row(fit: FittedProduct, pricing: Pricing) -> dict[str, Any]:
    evidence = fit.evidence
    product, units = evidence.product, fit.record.units
    return {
        "product": product.name,
        "claims": units.age.size,
        "units_claimed": units.claimant_watched.size,
        "units_sold": product.sales["count"].sum() if units.has_sales else None,
        "usage_unit": product.settings.usage_unit,
        "claim_cost": evidence.costs.claim,
        "service_cost": None if product.settings.service_cost is None else evidence.costs.service,
        "kendall_tau": evidence.dependence[0],
        "kendall_p": evidence.dependence[1],
        **{f"{kind}_distribution": each.law.distribution for kind, each in fit.laws.items()},
        **(_price_columns(pricing.main) if pricing.main else {}),
        "reserve_unreported": pricing.reserve_unreported,
        "extrapolated_share": pricing.extrapolated_share,
        "reporting_lag": evidence.known_lag and evidence.known_lag.mean,
        **_process_columns(evidence),
    }


def bounded_columns(name: str, value: Bounded) -> dict[str, Any]:
    return {name: value.estimate, f"{name}_lower": value.lower, f"{name}_upper": value.upper}


def _price_columns(price: Price) -> dict[str, object]:
    return {
        "model": price.model,
        **asdict(price.cover),
        "expected_claims": price.claims.estimate,
        **bounded_columns("expected_cost", price.cost),
        **bounded_columns("reserve", price.reserve),
    }


def _process_columns(evidence: Evidence) -> dict[str, float]:
    """The parameters of `usage_rate`, less those that rest on an assumed usage exponent."""
    process = evidence.process
    if (model := process.model) is None:
        return {}
    columns = {"process_shape": float(model.shape)}
    if process.exponent_known or model.median_rate is None:
        columns["process_scale"] = float(model.scale)
    if model.median_rate is not None:
        columns["rate_sigma"] = float(model.rate_sigma)
        if process.exponent_known:
            columns |= {
                "usage_exponent": float(model.usage_exponent),
                "median_rate": float(model.median_rate),
            }
    return columns
