"""The three models of one product, and the choice among them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ramflow.life import Law
from ramflow.warranty import Cover, HazardIntegral, Model, Renewal
from ramflow.warranty.internal import Misfit, misfit
from tasks.records import FittedLaw
from tasks.warranty.evidence import Evidence

_FROM_LAWS: dict[str, Callable[[Law | None, Law | None], Model]] = {
    "renewal": Renewal,
    "hazard_integral": HazardIntegral,
}
_DRAWS = 256
_FAR_OFF = 2.0


@dataclass(frozen=True)
class Candidate:
    """A model, with `draws` unless it is given.

    `missing` says, by kind, why a limit of that kind cannot be priced. `claims_to_date` is what the model
    expects of the whole fleet by now, and NaN if that is unknown.
    """

    name: str
    model: Model | None
    draws: Model | None
    missing: Mapping[str, str]
    claims_to_date: float = math.nan
    misfit: Misfit | None = None

    def problem(self, cover: Cover) -> str | None:
        return next((self.missing[kind] for kind in limits(cover) if kind in self.missing), None)


def limits(cover: Cover) -> dict[str, float]:
    """The limits that the cover has, by kind."""
    both = {"age": cover.age_limit, "usage": cover.usage_limit}
    return {kind: limit for kind, limit in both.items() if math.isfinite(limit)}


def candidates(evidence: Evidence, laws: Mapping[str, FittedLaw]) -> dict[str, Candidate]:
    settings, process = evidence.product.settings, evidence.process
    no_law = {
        kind: f"There is no law of {kind}: {_why_no_law(evidence, kind)}. Give one as `{kind}`."
        for kind in ("age", "usage")
        if kind not in laws
    }
    age, usage = (laws[kind].law if kind in laws else None for kind in ("age", "usage"))
    fitted = any(not getattr(settings, kind).given for kind in laws)
    drawn = _draws(evidence, laws)
    found = [
        _candidate(evidence, name, build(age, usage), build(*drawn) if fitted else None, no_law)
        for name, build in _FROM_LAWS.items()
    ]
    no_rates = {}
    if process.problem:
        no_rates = dict.fromkeys(("age", "usage"), process.problem)
    elif process.model is not None and process.model.median_rate is None:
        no_rates = {"usage": "Too few claims have an odometer reading to price a limit on usage."}
    found.append(_candidate(evidence, "usage_rate", process.model, process.draws, no_rates))
    return {each.name: each for each in found}


def choose(evidence: Evidence, models: Mapping[str, Candidate], alpha: float) -> tuple[str, str | None]:
    """The model to report, and why if it is neither the one that is set nor `renewal`."""
    settings, main = evidence.product.settings, evidence.terms.main
    if settings.model or main is None or models["usage_rate"].problem(main):
        return settings.model or "renewal", None
    if settings.usage_rate or settings.service_effect:
        return "usage_rate", None
    if models["renewal"].problem(main):
        return "usage_rate", "usage_rate is reported, because renewal lacks a law."
    if evidence.units.has_sales and not (settings.age.given or settings.usage.given):
        if _miss(models["renewal"]) > _miss(models["usage_rate"]):
            return (
                "usage_rate",
                "usage_rate is reported, because it matches the claims made better than renewal.",
            )
        if dependent(evidence, main, alpha):
            return "usage_rate", "usage_rate is reported, because age and usage are not independent."
    return "renewal", None


def refuted(evidence: Evidence, candidate: Candidate) -> bool:
    """Whether a fitted model that nobody asked for is too far from the claims made to be the answer."""
    made, expected = evidence.units.age.size, candidate.claims_to_date
    fitted = candidate.draws is not None and evidence.product.settings.model is None
    return fitted and (expected > _FAR_OFF * made or made > _FAR_OFF * expected)


def dependent(evidence: Evidence, cover: Cover, alpha: float) -> bool:
    """Whether age and usage go together, in a cover for which that matters."""
    return len(limits(cover)) == 2 and evidence.kendall_p < alpha


def _miss(candidate: Candidate) -> float:
    return candidate.misfit.gap if candidate.misfit else 0.0


def _candidate(
    evidence: Evidence, name: str, model: Model | None, draws: Model | None, missing: Mapping[str, str]
) -> Candidate:
    units = evidence.units
    if model is None or not units.has_sales or missing.keys() & {"age", *limits(units.cover)}:
        return Candidate(name, model, draws, missing)
    to_date = float(model.claims_to_date(units.cover, units.watched, units.count))
    worst = None
    if len(evidence.product.claims):  # sales alone say nothing of how many claims were made
        worst = misfit(model, units, by_usage="usage" not in missing, fitted=draws is not None)
    return Candidate(name, model, draws, missing, to_date, worst)


def _why_no_law(evidence: Evidence, kind: str) -> str:
    if not evidence.units.age.size:
        return "there are no claims"
    return "none fits the claims" if kind in evidence.gaps else "no claim has an odometer reading"


def _draws(evidence: Evidence, laws: Mapping[str, FittedLaw]) -> list[Law | None]:
    """Draws of the two laws. With sales both rest on one count of claims, so their errors go together."""
    drawn: list[Law | None] = []
    for kind in ("age", "usage"):
        each = laws[kind].draws[:_DRAWS] if kind in laws else None
        if each is not None and evidence.units.has_sales and kind in evidence.gaps:
            longest = evidence.gaps[kind].time.max()
            each = each[np.argsort(each.log_reliability(longest), kind="stable")]
        drawn.append(each)
    return drawn
