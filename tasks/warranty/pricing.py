"""The rows of `warranty` and `products` for one product."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from ramflow.warranty import Bounded, Cover, expected_claims, expected_cost, reserve
from schemas.settings.analysis import AnalysisSettings
from schemas.tables.warranty import Products, Warranty
from tasks.presentation.formatting import figure
from tasks.records import FittedLaw
from tasks.warranty import caveats
from tasks.warranty.caveats import Caveat
from tasks.warranty.evidence import Evidence
from tasks.warranty.models import Candidate, candidates, choose, limits, refuted

_MOST_EXTRAPOLATED = 50
_DISAGREE = 1.5
_HEADLINE = (
    *("expected_claims", "expected_cost", "expected_cost_lower", "expected_cost_upper"),
    *("reserve", "reserve_lower", "reserve_upper"),
)


@dataclass
class _Row:
    model: str
    cover: Cover
    figures: dict[str, float] = field(default_factory=dict)
    caveats: list[Caveat] = field(default_factory=list)
    least_cost: bool | None = None


def price(
    evidence: Evidence,
    laws: Mapping[str, FittedLaw],
    law_notes: Mapping[str, str],
    analysis: AnalysisSettings,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The product's rows of `warranty`, and its row of `products`. Laws and their notes are by kind."""
    models = candidates(evidence, laws)
    chosen, why = choose(evidence, models, analysis.alpha)
    common = list(caveats.of_records(evidence))
    rows = [
        row
        for candidate in models.values()
        for cover in evidence.terms.covers
        for row in _by_services(evidence, candidate, cover, common, analysis)
    ]
    main = next((row for row in rows if (row.model, row.cover) == (chosen, evidence.terms.main)), None)
    notes = [*(main.caveats if main else common), *caveats.of_product(evidence)]
    if main and refuted(evidence, models[chosen]):
        main = replace(main, figures={})
        notes.append(
            Caveat("not_priced", f"No figure is given, because {chosen} is far from the claims made.")
        )
        if evidence.process.problem:
            notes.append(Caveat("not_priced", evidence.process.problem))
    if main and not why:
        notes += _disagreement(main, rows, models)
    if why:
        notes.append(Caveat("ok", why))
    if chosen != "usage_rate":
        notes += [Caveat("ok", f"Law of {kind}: {note}") for kind, note in law_notes.items()]
    if not evidence.units.age.size and not (main and main.figures):
        notes.append(Caveat("no_claims", "No claim is on record inside the cover."))
    summary = _summary(evidence, laws, main) | {
        "status": caveats.gravest(notes),
        "note": caveats.in_words(notes),
    }
    return Warranty.conform([_columns(evidence, row, chosen) for row in rows]), Products.conform([summary])


def _disagreement(main: _Row, rows: list[_Row], models: Mapping[str, Candidate]) -> Iterator[Caveat]:
    """Another model that the claims do not rule out shows an uncertainty that the bounds leave out."""
    ours = main.figures.get("expected_claims", math.nan)
    for row in rows:
        if row.cover != main.cover or row.model == "hazard_integral" or models[row.model].misfit:
            continue
        theirs = row.figures.get("expected_claims", math.nan)
        if theirs > _DISAGREE * ours or ours > _DISAGREE * theirs:
            yield Caveat("ok", f"The models disagree: {row.model} gives {figure(theirs)} claims.")


def _by_services(
    evidence: Evidence, candidate: Candidate, cover: Cover, common: list[Caveat], analysis: AnalysisSettings
) -> Iterator[_Row]:
    """One cover with the services offered and sold, and with every other number if they prevent failures."""
    settings, sold = evidence.product.settings, evidence.terms.sold
    numbers = {cover.services} | ({sold.services} if limits(sold) == limits(cover) else set())
    if problem := candidate.problem(cover):
        reason = [Caveat("not_priced", problem)]
        yield from (_Row(candidate.name, replace(cover, services=n), caveats=reason) for n in sorted(numbers))
        return
    searched = candidate.name == "usage_rate" and settings.service_effect is not None
    if searched:
        numbers |= set(range(settings.max_services + 1))
    shared = list(caveats.of_row(evidence, candidate, cover, analysis.alpha))
    fitted = bool(caveats.fitted_kinds(evidence, candidate, cover))
    priced = candidate if fitted else replace(candidate, draws=None)
    rows = [_Row(candidate.name, replace(cover, services=n)) for n in sorted(numbers)]
    for row in rows:
        row.caveats = [*(common if fitted else []), *shared]
        _fill(row, evidence, priced, analysis.confidence)
    costed = [row for row in rows if "expected_cost" in row.figures]
    if searched and costed:
        best = min(costed, key=lambda row: row.figures["expected_cost"])
        for row in costed:
            row.least_cost = row is best
        if best is rows[-1] and len(rows) > 1:
            best.caveats.append(Caveat("ok", "More services may cost less still; raise `max_services`."))
    yield from rows


def _fill(row: _Row, evidence: Evidence, candidate: Candidate, confidence: float) -> None:
    model, cover, costs, units = candidate.model, row.cover, evidence.costs, evidence.units
    assert model is not None
    claims = expected_claims(model, cover, draws=candidate.draws, confidence=confidence)
    if not math.isfinite(claims.estimate):
        row.caveats.append(Caveat("not_priced", "The cover holds thousands of lives; check the units."))
        return
    if claims.estimate > _MOST_EXTRAPOLATED and any(each.status == "beyond_data" for each in row.caveats):
        text = f"Carried this far, it gives over {_MOST_EXTRAPOLATED} claims a unit, which is no forecast."
        row.caveats.append(Caveat("not_priced", text))
        return
    row.figures |= _bounded("expected_claims", claims)
    sold = cover == evidence.terms.sold
    if sold:
        row.figures["claims_to_date"] = candidate.claims_to_date
    if costs.claim is None or costs.service is None:
        return
    money: dict[str, Any] = {
        "claim_cost": costs.claim,
        "claim_cost_se": costs.claim_se,
        "service_cost": costs.service,
        "draws": candidate.draws,
        "confidence": confidence,
    }
    row.figures |= _bounded("expected_cost", expected_cost(model, cover, **money))
    if not (sold and units.has_sales):
        return
    rates = evidence.process.model
    if rates is not None and rates.median_rate is None:
        rates = None
    if math.isnan(candidate.claims_to_date):
        row.caveats.append(Caveat("ok", "There is no reserve without a law of age."))
    else:
        row.figures |= _bounded(
            "reserve", reserve(model, cover, units.watched, units.count, rates=rates, **money)
        )


def _bounded(name: str, value: Bounded) -> dict[str, float]:
    return {name: value.estimate, f"{name}_lower": value.lower, f"{name}_upper": value.upper}


def _cover_columns(cover: Cover) -> dict[str, Any]:
    return {"age_limit": cover.age_limit, "usage_limit": cover.usage_limit, "services": cover.services}


def _columns(evidence: Evidence, row: _Row, chosen: str) -> dict[str, Any]:
    return {
        "product": evidence.product.name,
        "model": row.model,
        **_cover_columns(row.cover),
        **row.figures,
        "selected": row.model == chosen,
        "offered": row.cover.services == evidence.product.settings.services,
        "least_cost": row.least_cost,
        "sold_cover": row.cover == evidence.terms.sold,
        "note": caveats.in_words(row.caveats),
    }


def _summary(evidence: Evidence, laws: Mapping[str, FittedLaw], main: _Row | None) -> dict[str, Any]:
    product, units, process = evidence.product, evidence.units, evidence.process
    summary: dict[str, Any] = {
        "product": product.name,
        "claims": units.age.size,
        "units_claimed": units.claimant_watched.size,
        "units_sold": product.sales["count"].sum() if units.has_sales else None,
        "usage_unit": product.settings.usage_unit,
        "claim_cost": evidence.costs.claim,
        "service_cost": None if product.settings.service_cost is None else evidence.costs.service,
        "kendall_tau": evidence.kendall_tau,
        "kendall_p": evidence.kendall_p,
        **{f"{kind}_distribution": each.law.distribution for kind, each in laws.items()},
    }
    if main is not None:
        summary |= {"model": main.model, **_cover_columns(main.cover)}
        summary |= {name: main.figures.get(name) for name in _HEADLINE}
    if (model := process.model) is not None:
        summary["process_shape"] = float(model.shape)
        if process.exponent_known or model.median_rate is None:
            summary["process_scale"] = float(model.scale)
        if model.median_rate is not None:
            summary["rate_sigma"] = float(model.rate_sigma)
            if process.exponent_known:
                summary |= {
                    "usage_exponent": float(model.usage_exponent),
                    "median_rate": float(model.median_rate),
                }
    return summary
