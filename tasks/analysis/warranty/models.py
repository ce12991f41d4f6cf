"""The models of one product's claims, and the choice among them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ramflow.internal import Caveat
from ramflow.life import Law
from ramflow.life.internal import FittedLaw
from ramflow.warranty import Cover, HazardIntegral, Model, Renewal, fit_rivals
from ramflow.warranty.internal import RIVALS, Misfit, Peers, limits
from tasks.analysis.warranty.evidence import Evidence
from tasks.analysis.warranty.product import AVERAGED, PEERS

_KINDS = ("age", "usage")
_DRAWS = 256
_FAR_OFF = 2.0

# The distributions of `age` and `usage` between claims, where there are any.
GapLaws = Mapping[str, FittedLaw]


@dataclass(frozen=True)
class FittedModel:
    """A model of one product, with `draws` of it unless it is given.

    `fitted` holds the kinds of limit whose price rests on a fit, and `missing` says why a kind cannot be
    priced. `claims_to_date` is what the model expects of the whole fleet by now, or NaN if that is unknown.
    `weight` is its share in the average of the rivals. If `only` is set, it prices no other cover.
    With `only_bounds` it gives upper bounds and no estimates.
    """

    model: Model | None
    draws: Model | None
    fitted: tuple[str, ...]
    missing: Mapping[str, Caveat]
    caveats: tuple[Caveat, ...] = ()
    assumes_independence: bool = False
    models_services: bool = False
    claims_to_date: float = math.nan
    misfit: Misfit | None = None
    weight: float | None = None
    only: Cover | None = None
    only_bounds: bool = False

    def problem(self, cover: Cover) -> Caveat | None:
        if self.only and limits(cover) != limits(self.only):
            return Caveat("only_cover_sold")
        return next((self.missing[kind] for kind in limits(cover) if kind in self.missing), None)

    def fitted_limits(self, cover: Cover) -> dict[str, float]:
        return {kind: limit for kind, limit in limits(cover).items() if kind in self.fitted}


def _from_laws(
    build: Callable[[Law | None, Law | None], Model], evidence: Evidence, laws: GapLaws, remark: str = ""
) -> FittedModel:
    fitted = tuple(kind for kind in _KINDS if not getattr(evidence.product.settings, kind).given)
    draws = {kind: evidence.paired_draws(kind, each.draws[:_DRAWS]) for kind, each in laws.items()}
    return FittedModel(
        build(*(laws[kind].law if kind in laws else None for kind in _KINDS)),
        build(*map(draws.get, _KINDS)) if laws.keys() & fitted else None,
        fitted,
        {kind: _no_distribution(evidence, kind) for kind in _KINDS if kind not in laws},
        caveats=(Caveat(remark),) if remark else (),
        assumes_independence=True,
    )


def _usage_rate(evidence: Evidence, laws: GapLaws) -> FittedModel:
    process, missing = evidence.process, {}
    if problem := evidence.process_problem:
        missing = dict.fromkeys(_KINDS, problem)
    elif process.model is not None and process.model.median_rate is None:
        missing = {"usage": Caveat("no_usage_rates")}
    fitted = () if evidence.product.settings.usage_rate else _KINDS
    return FittedModel(process.model, process.draws, fitted, missing, models_services=True)


# A line here puts a model in the table `warranty`, and lets the setting `model` name it.
MODELS: dict[str, Callable[[Evidence, GapLaws], FittedModel]] = {
    "renewal": partial(_from_laws, Renewal),
    "hazard_integral": partial(_from_laws, HazardIntegral, remark="undercounts_repeats"),
    "usage_rate": _usage_rate,
}


def model_names() -> list[str]:
    return [AVERAGED, *MODELS, *RIVALS]


def fit_models(evidence: Evidence, laws: GapLaws, alpha: float) -> dict[str, FittedModel]:
    """Every model, with the rivals and their average unless the settings pick one model."""
    product = evidence.product
    models = {name: _compared_with_claims(evidence, fit(evidence, laws)) for name, fit in MODELS.items()}
    if not product.fixed_model:
        models |= _rivals_and_average(evidence, models["renewal"], alpha)
    if product.peers and (
        (product.peers.curves and evidence.units.cover.ends) or "age" in limits(evidence.units.cover)
    ):
        models[PEERS] = _from_peers(evidence, product.peers)
    return models


def _from_peers(evidence: Evidence, peers: Peers) -> FittedModel:
    units = evidence.reported
    model, draws = peers.fit(units.age.size, np.minimum(units.watched, units.cover.age_limit), units.count)
    caveat = Caveat("borrowed", products=len(peers.curves)) if peers.curves else Caveat("steady_rate")
    fitted = FittedModel(model, draws, _KINDS, {}, (caveat,), only=units.cover, only_bounds=not peers.curves)
    return replace(fitted, claims_to_date=evidence.expected_on_record(model))


def _rivals_and_average(evidence: Evidence, renewal: FittedModel, alpha: float) -> dict[str, FittedModel]:
    product, covers, missing = evidence.product, evidence.terms.covers, {}
    if not (evidence.shows_usage_rates and any("usage" in limits(cover) for cover in covers)):
        missing["usage"] = Caveat("no_usage_rates")
    dependent = any(evidence.dependent(cover, alpha) for cover in covers)
    # A misfit in usage does not count where no limit on usage is priced.
    misfits = renewal.misfit and not limits(renewal.misfit.within).keys() & missing.keys()
    plausible = renewal.missing.keys() <= missing.keys() and not (misfits or dependent)
    try:
        fit = fit_rivals(
            evidence.units,
            lag=evidence.lag,
            renewal=renewal.draws if plausible else None,
            resolution=evidence.resolution,
            dispersion=evidence.dispersion,
        )
    except ValueError as error:
        problem = dict.fromkeys(_KINDS, Caveat("rivals_not_fitted", reason=str(error)))
        named = product.settings.model
        return {named: FittedModel(None, None, _KINDS, problem)} if named and product.names_rival else {}
    weighed = {
        name: _compared_with_claims(
            evidence, FittedModel(each.model, each.draws, _KINDS, missing, weight=fit.weights.get(name))
        )
        for name, each in {AVERAGED: fit, **fit.rivals}.items()
    }
    return weighed | {"renewal": replace(renewal, weight=fit.weights.get("renewal", 0.0))}


def choose(evidence: Evidence, models: Mapping[str, FittedModel], alpha: float) -> tuple[str, Caveat | None]:
    """The model to report, and why if it is neither the one that is set nor `renewal`."""
    settings, main = evidence.product.settings, evidence.terms.main
    if PEERS in models:
        return PEERS, None
    # Only usage_rate knows what services prevent, so the rivals are then no more than a check on it.
    wanted = settings.model == AVERAGED or not (settings.model or settings.service_effect)
    if wanted and AVERAGED in models and main and not models[AVERAGED].problem(main):
        weights = sorted(((each.weight, name) for name, each in models.items() if each.weight), reverse=True)
        return AVERAGED, Caveat("averaged", weights=tuple(weights))
    if settings.model or main is None or models["usage_rate"].problem(main):
        return settings.model or "renewal", None
    if settings.usage_rate or settings.service_effect:
        return "usage_rate", None
    if models["renewal"].problem(main):
        return "usage_rate", Caveat("renewal_not_fitted")
    if evidence.units.has_sales and not (settings.age.given or settings.usage.given):
        if _claims_missed(models["renewal"]) > _claims_missed(models["usage_rate"]):
            return "usage_rate", Caveat("renewal_fits_worse")
        if evidence.dependent(main, alpha):
            return "usage_rate", Caveat("renewal_needs_independence")
    return "renewal", None


def refuted(evidence: Evidence, fitted: FittedModel) -> bool:
    """Whether a fitted model that nobody asked for is too far from the claims made to be the answer."""
    made, expected = evidence.units.age.size, fitted.claims_to_date
    by_default = fitted.draws is not None and evidence.product.settings.model is None and not fitted.only
    return by_default and (expected > _FAR_OFF * made or made > _FAR_OFF * expected)


def _claims_missed(fitted: FittedModel) -> float:
    return fitted.misfit.gap if fitted.misfit else 0.0


def _compared_with_claims(evidence: Evidence, fitted: FittedModel) -> FittedModel:
    """The same, compared with the claims made if the sales allow that."""
    model, units, worst = fitted.model, evidence.reported, None
    if model is None or not units.has_sales or fitted.missing.keys() & {"age", *limits(units.cover)}:
        return fitted
    if len(evidence.product.claims):  # sales alone say nothing of how many claims were made
        worst = evidence.misfit(
            model, by_usage="usage" not in fitted.missing, fitted=fitted.draws is not None
        )
    return replace(fitted, claims_to_date=evidence.expected_on_record(model), misfit=worst)


def _no_distribution(evidence: Evidence, kind: str) -> Caveat:
    reason = "no_fit" if kind in evidence.gaps else "no_readings"
    return Caveat("no_distribution", kind=kind, reason=reason if evidence.units.age.size else "no_claims")
