"""What a reader must know before trusting a figure."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from pandera.typing import DataFrame

from ramflow.internal import Caveat
from ramflow.internal.caveats.components import COMPONENT_CAVEATS
from ramflow.warranty import Bounded, Cover, Model
from ramflow.warranty.internal import ClaimRange, Projection, limits
from schemas.tables.warranty import WarrantyBacktest
from tasks.analysis.warranty.evidence import Evidence
from tasks.analysis.warranty.fitting import FittedProduct, project
from tasks.analysis.warranty.models import FittedModel
from tasks.analysis.warranty.product import AVERAGED, PEERS

_FAR = 1.5
_NEARLY_ALL_AGES = 0.9
_FEW_CLAIMS = 20
_MUCH_EXTRAPOLATED, _MUCH_AT_MOST = 0.25, 0.5
_BEYOND_BOUNDS = 1.1
_MISSED_CLAIMS = 12.0
_STRAY_SHARE = 0.02
_SALES_PERIOD = np.timedelta64(31, "D")


def of_records(fit: FittedProduct) -> Iterator[Caveat]:
    """Caveats on every figure that rests on the claims."""
    evidence = fit.evidence
    units, claims = evidence.units, len(evidence.product.claims)
    if not units.age.size:
        return
    if not units.has_sales:
        yield Caveat("claimants_only")
    if units.age.size < _FEW_CLAIMS:
        yield Caveat("few_claims", claims=units.age.size)
    if evidence.terms.assumed and units.timed:
        yield Caveat("assumed_cover", cover=evidence.product.limits_with_units(units.cover))
    if units.has_sales:
        yield from _missing_sales(evidence)
        yield from _missing_claims(
            evidence, fit.models[AVERAGED].model if AVERAGED in fit.models else evidence.process.model
        )
    if outside := claims - units.age.size:
        code = "outside_cover" if outside > _STRAY_SHARE * claims else "few_outside_cover"
        yield Caveat(code, outside=outside, claims=claims)


def of_product(evidence: Evidence) -> Iterator[Caveat]:
    """What is said once, in `products`."""
    units, claims, terms = evidence.units, evidence.product.claims, evidence.terms
    settings = evidence.product.settings
    if terms.main is None:
        yield Caveat("no_cover")
    elif not (terms.sold.ends or settings.age_limits or settings.usage_limits):
        yield Caveat("no_limits", cover=evidence.product.limits_with_units(terms.main))
    if units.has_sales and terms.main and not terms.sold.ends:
        yield Caveat("unknown_cover")
    if chart := evidence.product.chart:
        yield Caveat("charted", last_day=chart.last_day)
    elif units.has_sales and units.age.size and not units.linked:
        yield Caveat("no_units")
    if units.linked and (unnamed := int(claims["unit"].isna().sum())):
        yield Caveat("unnamed_units", claims=unnamed)
    if "usage" in evidence.gaps and (unread := int(np.isnan(units.usage).sum())):
        yield Caveat("usage_estimated", claims=unread)
    if (by_age := evidence.costs.by_age) is not None:
        new, old = by_age.at(np.array([0.0, by_age.oldest])).tolist()
        code = "cost_by_age" if evidence.costs.of_claim is by_age else "cost_by_age_ignored"
        yield Caveat(code, new=new, old=old, age=by_age.oldest, unit=evidence.product.time_unit)
    elif settings.claim_cost is None and (priced := int(claims["cost"].iloc[units.row].count())):
        yield Caveat("mean_cost", claims=priced)


def of_faults(fit: FittedProduct, reserve: Bounded) -> Iterator[Caveat]:
    if fit.projection and (faults := fit.projection.faults):
        added = sum(each.cost * float(each.to_come(fit.evidence.units.cover)) for each in faults)
        yield Caveat("goes_on", reserve=reserve.estimate, added=added)
        yield Caveat("fitted_without", claims=fit.alarms.excess.size)


def of_distributions(fit: FittedProduct) -> Iterator[Caveat]:
    """Caveats on the fits of age and usage between claims, if the figures rest mainly on those."""
    in_average = fit.chosen == AVERAGED and (fit.models["renewal"].weight or 0.0) > 0.5
    if not (fit.reported.assumes_independence or in_average):
        return
    main = fit.evidence.terms.main
    for kind, found in fit.distributions.caveats.items():
        rejected = kind in fit.distributions.rejected and main is not None and kind in limits(main)
        if found and (rejected or not in_average) and not getattr(fit.evidence.product.settings, kind).given:
            code = "distribution_rejected" if rejected else "distribution"
            yield Caveat(code, kind=kind, note=COMPONENT_CAVEATS.note(found))


def of_extrapolation(
    evidence: Evidence, projection: Projection, share: float, most: float
) -> Iterator[Caveat]:
    """`share` is the cost beyond the ages well watched, over the reserve, and `most` its upper bound."""
    watched, unit = evidence.well_watched_age, evidence.product.time_unit
    if share > _MUCH_EXTRAPOLATED:
        yield Caveat("extrapolated", share=share, age=watched, unit=unit)
    elif most > _MUCH_AT_MOST:
        yield Caveat("wear_not_ruled_out", share=most, age=watched, unit=unit)
    elif share >= 0 and watched < _NEARLY_ALL_AGES * projection.last_age:
        yield Caveat("unwatched_ages", age=watched, unit=unit)


def of_lag(fit: FittedProduct, projection: Projection, confidence: float) -> Iterator[Caveat]:
    """Caveats on claims that have arisen and are not yet on record."""
    evidence, product = fit.evidence, fit.evidence.product
    ago = product.claims_ago()[evidence.units.row]
    dated = ago.size > 0 and not np.isnan(ago).any()
    if (lag := evidence.known_lag) is None:
        # A model of the wrong shape would take its own error for a lack of recent claims.
        best = fit.models.get(AVERAGED, fit.reported)
        unlagged = projection if best is fit.reported else project(evidence, best, confidence)
        if dated and unlagged and best.draws and not best.misfit and unlagged.suggests_reporting_lag(ago):
            yield Caveat("thin_months")
    elif not evidence.lag_allowed_for:
        if projection.unreported_cost(lag) > _STRAY_SHARE * projection.cost_to_date:
            yield Caveat("lag_ignored", mean=lag.mean, unit=product.time_unit)
    elif lag.mean:
        yield Caveat("reporting_lag", mean=lag.mean, unit=product.time_unit)
        if dated and product.claims["reported"].notna().any() and evidence.lag_may_be_cut_short(ago):
            yield Caveat("lag_cut_short")


def of_rivals(fit: FittedProduct, reserves: Mapping[str, Bounded]) -> Iterator[Caveat]:
    """Caveats on a default model that is not the average of the rivals. `reserves` is by model."""
    if (
        fit.chosen in (AVERAGED, PEERS)
        or fit.evidence.product.fixed_model
        or not fit.evidence.units.has_sales
    ):
        return
    if AVERAGED not in reserves:
        yield Caveat("one_model", model=fit.chosen)
        return
    ours, theirs = reserves[fit.chosen].estimate, reserves[AVERAGED]
    if ours * _BEYOND_BOUNDS < theirs.lower or ours > _BEYOND_BOUNDS * theirs.upper:
        yield Caveat("rivals_disagree", model=fit.chosen, reserve=theirs.estimate)


def of_backtest(rows: DataFrame[WarrantyBacktest]) -> Iterator[Caveat]:
    """One miss is expected now and then, unless it is the latest and by over half the width of the bounds."""
    tried = rows.dropna(subset="within_bounds")
    if not (missed := int((~tried["within_bounds"]).sum())):
        return
    lower, upper, came = tried[["expected_claims_lower", "expected_claims_upper", "actual_claims"]].iloc[-1]
    if missed > len(tried) / 2 or max(lower - came, came - upper) > (upper - lower) / 2:
        yield Caveat("backtest_missed", missed=missed, cutoffs=len(tried))


def limits_beyond_data(
    evidence: Evidence, fitted: FittedModel, cover: Cover
) -> tuple[tuple[float, str, float], ...]:
    """Each limit of the cover that lies far beyond the claims, with its unit and how far they reach."""
    return tuple(
        (limit, evidence.product.unit(kind), seen)
        for kind, limit in fitted.fitted_limits(cover).items()
        if limit > _FAR * (seen := evidence.furthest_seen(kind))
    )


def of_row(evidence: Evidence, fitted: FittedModel, cover: Cover, alpha: float) -> Iterator[Caveat]:
    """Caveats on one model under one cover."""
    product = evidence.product
    if evidence.costs.claim is None:
        yield Caveat("no_cost")
    if not fitted.fitted_limits(cover):
        yield Caveat("given")
    if not fitted.only and (far := limits_beyond_data(evidence, fitted, cover)):
        yield Caveat("beyond_data", limits=far)
    if misfit := fitted.misfit:
        within = product.limits_with_units(misfit.within)
        yield Caveat("misfit", expected=misfit.expected, made=misfit.made, within=within)
    if fitted.assumes_independence and evidence.dependent(cover, alpha):
        yield Caveat("dependent", tau=evidence.dependence[0])
    yield from fitted.caveats
    if fitted.models_services and cover.services and product.settings.service_effect is None:
        yield Caveat("no_service_effect")


def _missing_sales(evidence: Evidence) -> Iterator[Caveat]:
    """Signs that the sales list lacks units that the claims list has."""
    units, claims, sales = evidence.units, evidence.product.claims, evidence.product.sales
    claimants, sold = units.claimant_watched.size, int(sales["count"].sum())
    dates = np.unique(sales["sold"].to_numpy())
    period = np.append(np.diff(dates), _SALES_PERIOD).max()
    strays = ~claims["sold"].between(dates[0] - period, dates[-1] + period) & claims["sold"].notna()
    if sales["unit"].notna().all():
        # As objects, because `isin` on a million Arrow strings takes seconds.
        strays |= ~claims["unit"].astype(object).isin(sales["unit"].astype(object)) & claims["unit"].notna()
    if units.linked and claimants > sold:
        yield Caveat("more_claimants_than_sales", claimants=claimants, sold=sold)
    elif strays.mean() > _STRAY_SHARE:
        yield Caveat("units_not_in_sales", claims=int(strays.sum()))


def _missing_claims(evidence: Evidence, model: Model | None) -> Iterator[Caveat]:
    """Signs that the claims list is silent where there must have been failures."""
    product, units = evidence.product, evidence.units
    for kind, oldest, period in (("age", units.watched.max(), evidence.period), ("usage", math.inf, 0.0)):
        values = getattr(units, kind)
        end = ClaimRange(values[~np.isnan(values)], oldest, period).abrupt_end
        if end is not None and 1.1 * end < limits(units.cover).get(kind, math.inf):
            yield Caveat("claims_stop_short", end=end, unit=product.unit(kind))
    dates = product.claims["claimed"]
    ago = product.claims_ago()
    if model is None or product.settings.usage_rate or np.isnan(ago).any():
        return
    before, after = evidence.expected_outside(model, ago)
    for code, date, expected in (
        ("claims_start_late", dates.min(), before),
        ("claims_end_early", dates.max(), after),
    ):
        if expected > max(_MISSED_CLAIMS, _STRAY_SHARE * units.age.size):
            yield Caveat(code, date=date, expected=expected)
