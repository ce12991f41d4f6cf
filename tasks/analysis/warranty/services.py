"""Whether free services pay: a product's rows of `intervals`."""

from dataclasses import replace

import numpy as np

from ramflow.maintenance.internal import ServiceOptions
from ramflow.warranty import Cover
from schemas.settings.analysis import AnalysisSettings
from tasks.analysis.advice import service_interval
from tasks.analysis.warranty.fitting import FittedProduct
from tasks.stage import Tables


def service_rows(fit: FittedProduct, analysis: AnalysisSettings) -> Tables:
    evidence, age, options = fit.evidence, fit.laws.get("age"), _options(fit)
    product, costs = evidence.product, evidence.costs
    if not (costs.claim and costs.service and (age or options)):
        return []
    only_claimants = not (
        evidence.units.has_sales or product.settings.age.given or product.settings.usage_rate
    )
    plan = fit.plans.get("age")
    return service_interval(
        product.name, age, plan, fit.gaps, costs.service, costs.claim, analysis, only_claimants, options
    )


def _options(fit: FittedProduct) -> ServiceOptions | None:
    """By the model behind `warranty.least_cost`, unless the user's own or a bare list of claims decides."""
    evidence, process = fit.evidence, fit.evidence.process
    settings, cover = evidence.product.settings, evidence.terms.main
    by_default = (
        evidence.units.has_sales and settings.model in (None, "usage_rate") and not settings.age.given
    )
    if cover is None or process.model is None or fit.models["usage_rate"].problem(cover):
        return None
    if settings.service_effect is None and not by_default:
        return None
    effect = 1.0 if settings.service_effect is None else settings.service_effect
    covers = [Cover(cover.age_limit, cover.usage_limit, each) for each in range(settings.max_services + 1)]
    claims, draws = (
        np.array([replace(model, service_effect=effect).expected_claims(each) for each in covers])
        for model in (process.model, process.draws or process.model)
    )
    if not np.isfinite(claims).all():
        return None
    return ServiceOptions(evidence.cover_length(cover), claims, draws.reshape(len(covers), -1), effect)
