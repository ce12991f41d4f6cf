"""The price of each cover by each model, and the one that is reported."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from ramflow.internal import Caveat
from ramflow.warranty import Bounded, Cover
from ramflow.warranty.internal import CoverPricer, limits
from schemas.settings.analysis import AnalysisSettings
from tasks.analysis.warranty import caveats
from tasks.analysis.warranty.evidence import Evidence
from tasks.analysis.warranty.fitting import FittedProduct
from tasks.analysis.warranty.models import FittedModel, refuted
from tasks.analysis.warranty.product import PEERS

_MOST_EXTRAPOLATED = 50
_DISAGREE = 1.5
_UNKNOWN = Bounded(math.nan, math.nan, math.nan)


@dataclass
class Price:
    """One cover by one model: a row of `warranty`."""

    model: str
    cover: Cover
    caveats: list[Caveat] = field(default_factory=list)
    claims: Bounded = _UNKNOWN
    cost: Bounded = _UNKNOWN
    reserve: Bounded = _UNKNOWN
    claims_to_date: float = math.nan
    least_cost: bool | None = None

    @property
    def priced(self) -> bool:
        return self.claims is not _UNKNOWN


@dataclass(frozen=True)
class Pricing:
    """Every price of a product, and the one that is reported with what goes with its reserve."""

    prices: list[Price]
    main: Price | None
    caveats: list[Caveat]
    reserve_unreported: float = math.nan
    extrapolated_share: float = math.nan


def price(fit: FittedProduct, analysis: AnalysisSettings) -> Pricing:
    evidence, models, chosen = fit.evidence, fit.models, fit.chosen
    common = list(caveats.of_records(fit))
    prices = [
        each
        for name, fitted in models.items()
        for cover in evidence.terms.covers
        for each in _by_services(fit, name, fitted, cover, common, analysis)
    ]
    main = next((each for each in prices if (each.model, each.cover) == (chosen, evidence.terms.main)), None)
    notes = [
        *(main.caveats if main else common),
        *caveats.of_product(evidence),
        *caveats.of_distributions(fit),
    ]
    if main and refuted(evidence, models[chosen]):
        main = Price(main.model, main.cover)
        notes += filter(None, [Caveat("refuted", model=chosen), evidence.process_problem])
    if fit.reason:
        notes.append(fit.reason)
    elif main and chosen != PEERS:
        notes += _disagreement(main, prices, models)
    if not evidence.units.age.size and (chosen == PEERS or not (main and main.priced)):
        notes.append(Caveat("no_claims"))
    notes += [fit.alarms.caveat(each, evidence.product.time_unit) for each in fit.alarms.told]
    if fit.projection is None or not (main and main.priced):
        return Pricing(prices, main, notes)
    unreported = share = most = math.nan
    if evidence.known_lag and evidence.lag_allowed_for and evidence.costs.claim is not None:
        unreported = fit.projection.unreported_cost(evidence.lag)
    if fit.reported.fitted_limits(main.cover):
        # Without a cost, it is the share of the claims to come.
        whole = (fit.projection.cost_beyond(0.0) if main.reserve is _UNKNOWN else main.reserve).estimate
        beyond = fit.projection.cost_beyond(evidence.well_watched_age)
        share, most = min(float(beyond.estimate / (whole or 1.0)), 1.0), float(beyond.upper / (whole or 1.0))
    notes += caveats.of_faults(fit, main.reserve)
    if chosen != PEERS:
        notes += caveats.of_extrapolation(evidence, fit.projection, share, most)
    notes += caveats.of_lag(fit, fit.projection, analysis.confidence)
    reserves = {each.model: each.reserve for each in prices if each.cover == main.cover and each.priced}
    notes += caveats.of_rivals(fit, reserves)
    return Pricing(prices, main, notes, unreported, share)


def _disagreement(main: Price, prices: list[Price], models: Mapping[str, FittedModel]) -> Iterator[Caveat]:
    """Another model that the claims do not rule out shows an uncertainty that the bounds leave out."""
    for other in prices:
        if other.cover != main.cover or models[other.model].caveats or models[other.model].misfit:
            continue
        ours, theirs = main.claims.estimate, other.claims.estimate
        if theirs > _DISAGREE * ours or ours > _DISAGREE * theirs:
            yield Caveat("models_disagree", model=other.model, claims=theirs)


def _by_services(
    fit: FittedProduct,
    name: str,
    fitted: FittedModel,
    cover: Cover,
    common: list[Caveat],
    analysis: AnalysisSettings,
) -> list[Price]:
    """One cover with the services offered and sold, and with every other number if they prevent failures."""
    evidence = fit.evidence
    settings, sold = evidence.product.settings, evidence.terms.sold
    numbers = {cover.services} | ({sold.services} if limits(sold) == limits(cover) else set())
    if problem := fitted.problem(cover):
        return [Price(name, replace(cover, services=n), [problem]) for n in sorted(numbers)]
    searched = fitted.models_services and settings.service_effect is not None
    if searched:
        numbers |= set(range(settings.max_services + 1))
    shared = list(caveats.of_row(evidence, fitted, cover, analysis.alpha))
    if not fitted.fitted_limits(cover):
        common = []
    prices = [Price(name, replace(cover, services=n), [*common, *shared]) for n in sorted(numbers)]
    pricer = fit.pricer(fitted, cover, analysis.confidence)
    for each in prices:
        _fill(each, evidence, fitted, pricer)
    costed = [each for each in prices if each.cost is not _UNKNOWN]
    if searched and costed:
        best = min(costed, key=lambda each: each.cost.estimate)
        for each in costed:
            each.least_cost = each is best
        if best is prices[-1] and len(prices) > 1:
            best.caveats.append(Caveat("more_services"))
    return prices


def _fill(row: Price, evidence: Evidence, fitted: FittedModel, pricer: CoverPricer) -> None:
    cover, costs = row.cover, evidence.costs
    claims = pricer.claims(cover)
    if not math.isfinite(claims.estimate):
        row.caveats.append(Caveat("too_many_lives"))
        return
    if claims.estimate > _MOST_EXTRAPOLATED and caveats.limits_beyond_data(evidence, fitted, cover):
        row.caveats.append(Caveat("runaway", most=_MOST_EXTRAPOLATED))
        return
    row.claims = claims
    if sold := cover == evidence.terms.sold:
        row.claims_to_date = fitted.claims_to_date
    if costs.claim is not None and costs.service is not None:
        row.cost = pricer.cost(cover)
        if sold and evidence.units.has_sales and math.isnan(fitted.claims_to_date):
            row.caveats.append(Caveat("no_reserve"))
        elif sold and evidence.units.has_sales:
            row.reserve = pricer.reserve(cover)
    if fitted.only_bounds:
        row.caveats.append(Caveat("at_most", claims=row.claims.upper, reserve=row.reserve.upper))
        row.claims, row.cost, row.reserve = (
            replace(_UNKNOWN, upper=each.upper) for each in (row.claims, row.cost, row.reserve)
        )
        row.claims_to_date = math.nan
