"""From one product's records to its models. A run and a backtest both come this way."""

from dataclasses import dataclass, replace

from pandera.typing import DataFrame

from ramflow.internal import Caveat
from ramflow.warranty.internal import Projection
from schemas.settings.analysis import AnalysisSettings
from schemas.tables.intake import Lifetimes
from tasks.analysis.fits import Fitted, fit_lifetimes
from tasks.analysis.warranty.evidence import Evidence, lifetimes, read_evidence
from tasks.analysis.warranty.models import FittedModel, GapLaws, choose, fit_models, refuted
from tasks.analysis.warranty.product import Product
from tasks.model import Plan


@dataclass(frozen=True)
class FittedProduct:
    """The `chosen` one of the `models` is reported, for the `reason` given unless that goes without saying.

    `distributions` is the fit of the `gaps` between claims by the `plans`, and `laws` what it found.
    `projection` is the chosen model's future of the units sold, if it has one.
    """

    evidence: Evidence
    gaps: DataFrame[Lifetimes]
    plans: dict[str, Plan]
    distributions: Fitted
    laws: GapLaws
    models: dict[str, FittedModel]
    chosen: str
    reason: Caveat | None
    projection: Projection | None

    @property
    def reported(self) -> FittedModel:
        return self.models[self.chosen]


def fit_product(product: Product, analysis: AnalysisSettings) -> FittedProduct:
    evidence = read_evidence(product)
    gaps, wanted = lifetimes(evidence), {"age": product.settings.age, "usage": product.settings.usage}
    plans = {
        kind: Plan.of(law, analysis) for kind, law in wanted.items() if law.given or kind in evidence.gaps
    }
    if product.fixed_model:  # the bounds are then those of one family, since the model is set too
        plans = {
            kind: replace(plan, options=replace(plan.options, estimator_named=True))
            for kind, plan in plans.items()
        }
    distributions = fit_lifetimes(product.name, gaps, plans)
    laws = distributions.laws
    models = fit_models(evidence, laws, analysis.alpha)
    chosen, reason = choose(evidence, models, analysis.alpha)
    projection = project(evidence, models[chosen], analysis.confidence)
    return FittedProduct(evidence, gaps, plans, distributions, laws, models, chosen, reason, projection)


def project(evidence: Evidence, fitted: FittedModel, confidence: float) -> Projection | None:
    """The model's future of the units sold. None without sales, a cover sold and a credible model."""
    units = evidence.units
    if (
        fitted.model is None
        or not (fitted.claims_to_date >= 0 and units.cover.ends)
        or refuted(evidence, fitted)
    ):
        return None
    draws = fitted.draws if fitted.fitted_limits(units.cover) else None
    return Projection.of(units, fitted.model, draws, evidence.costs.of_claim, evidence.clustering, confidence)
