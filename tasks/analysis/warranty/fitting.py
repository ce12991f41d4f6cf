"""From one product's records to its models. A run and a backtest both come this way."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pandera.typing import DataFrame

from ramflow.internal import Caveat
from ramflow.warranty import Cover
from ramflow.warranty.internal import CoverPricer, Fault, Projection
from schemas.settings.analysis import AnalysisSettings
from schemas.tables.intake import Lifetimes
from tasks.analysis.fits import Fitted, fit_lifetimes
from tasks.analysis.warranty.alarms import Alarms, watch_months
from tasks.analysis.warranty.evidence import Evidence, lifetimes, read_evidence
from tasks.analysis.warranty.models import FittedModel, GapLaws, choose, fit_models, refuted
from tasks.analysis.warranty.product import Product
from tasks.model import Plan


@dataclass(frozen=True)
class FittedProduct:
    """The `chosen` one of the `models` is reported, for the `reason` given unless that goes without saying.

    `distributions` is the fit of the `gaps` between claims by the `plans`, and `laws` what it found.
    `projection` is the chosen model's future of the units sold, if it has one. The models rest on `evidence`,
    which is the `record` less as many claims as the faults of its `alarms` have brought.
    """

    record: Evidence
    alarms: Alarms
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

    def pricer(self, fitted: FittedModel, cover: Cover, confidence: float) -> CoverPricer:
        """Parameters that are given have no draws, and stand for all the claims."""
        evidence, costs = self.evidence, self.evidence.costs
        draws, faults = (fitted.draws, self.alarms.faults) if fitted.fitted_limits(cover) else (None, [])
        assert fitted.model is not None
        return CoverPricer(
            evidence.units,
            fitted.model,
            draws,
            faults,
            costs.of_claim,
            costs.service or 0.0,
            evidence.process.rates,
            confidence,
        )


def fit_product(product: Product, analysis: AnalysisSettings) -> FittedProduct:
    record = read_evidence(product)
    alarms = watch_months(record)
    evidence = _without_faults(record, alarms)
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
    projection = project(evidence, models[chosen], analysis.confidence, alarms.faults)
    return FittedProduct(
        record, alarms, evidence, gaps, plans, distributions, laws, models, chosen, reason, projection
    )


def _without_faults(record: Evidence, alarms: Alarms) -> Evidence:
    """A fault that began lately would pass for wear, since the oldest ages have been seen only since."""
    if not alarms.excess.size:
        return record
    claims = record.product.claims
    usual = replace(record.product, claims=claims.drop(claims.index[record.units.row[alarms.excess]]))
    return read_evidence(usual, record.terms)


def project(
    evidence: Evidence, fitted: FittedModel, confidence: float, faults: Sequence[Fault] = ()
) -> Projection | None:
    """The model's future of the units sold. None without sales, a cover sold and a credible model."""
    units = evidence.units
    if (
        fitted.model is None
        or not (fitted.claims_to_date >= 0 and units.cover.ends)
        or fitted.only_bounds
        or refuted(evidence, fitted)
    ):
        return None
    draws, faults = (fitted.draws, faults) if fitted.fitted_limits(units.cover) else (None, ())
    return Projection.of(
        units, fitted.model, draws, evidence.costs.of_claim, evidence.clustering, confidence, faults
    )
