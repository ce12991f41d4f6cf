"""What a reader must know before trusting a figure."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ramflow.warranty import Cover
from tasks.presentation.formatting import figure
from tasks.warranty.evidence import Evidence
from tasks.warranty.models import Candidate, dependent, limits
from tasks.warranty.terms import abrupt_end

# The gravest first.
STATUSES = (
    "no_claims",
    "not_priced",
    "claimants_only",
    "check_records",
    "poor_fit",
    "beyond_data",
    "dependent",
    "few_claims",
    "assumed_cover",
    "no_cost",
    "given",
    "ok",
)
_FAR = 1.5
_OLD_SHARE = 0.95
_FEW_CLAIMS = 20
_MISSED_CLAIMS = 12.0
_STRAY_SHARE = 0.02
_SALES_PERIOD = np.timedelta64(31, "D")


@dataclass(frozen=True)
class Caveat:
    status: str
    text: str


def gravest(caveats: Iterable[Caveat]) -> str:
    return min((each.status for each in caveats), key=STATUSES.index, default="ok")


def in_words(caveats: Iterable[Caveat]) -> str | None:
    ordered = sorted(caveats, key=lambda each: STATUSES.index(each.status))
    return " ".join(dict.fromkeys(each.text for each in ordered)) or None


def of_records(evidence: Evidence) -> Iterator[Caveat]:
    """Caveats on every figure that rests on the claims."""
    units, claims = evidence.units, evidence.product.claims
    if not units.age.size:
        return
    if not units.has_sales:
        yield Caveat(
            "claimants_only",
            "Only units that claimed are known, so every unit is taken to have claimed. That overstates "
            "the cost, perhaps many times over: add a sales input.",
        )
    if units.age.size < _FEW_CLAIMS:
        yield Caveat("few_claims", f"There are only {units.age.size} claims to go by.")
    if evidence.terms.assumed and units.timed:
        yield Caveat(
            "assumed_cover",
            f"Units are taken to have been sold with cover of {_cover(evidence, units.cover)}; "
            "set `sold_cover` to say what it was.",
        )
    if units.has_sales:
        yield from _sales_gaps(evidence)
        yield from _claims_gaps(evidence)
    if outside := len(claims) - units.age.size:
        status = "check_records" if outside > _STRAY_SHARE * len(claims) else "ok"
        yield Caveat(status, f"Claims outside the cover sold are left out: {outside:,} of {len(claims):,}.")


def of_product(evidence: Evidence) -> Iterator[Caveat]:
    """What is said once, in `products`."""
    units, claims, terms = evidence.units, evidence.product.claims, evidence.terms
    settings = evidence.product.settings
    if terms.main is None:
        yield Caveat("not_priced", "There is no cover to price: set `age_limits` or `usage_limits`.")
    elif not (terms.sold.ends or settings.age_limits or settings.usage_limits):
        yield Caveat(
            "assumed_cover",
            f"No limits are set, so the cover priced is one that just holds the claims: "
            f"{_cover(evidence, terms.main)}. Set `age_limits` or `usage_limits`.",
        )
    if units.has_sales and terms.main and not terms.sold.ends:
        yield Caveat(
            "assumed_cover",
            "The cover sold is unknown, so there is no reserve, and every failure is taken to have been "
            "claimed at any age. Set `sold_cover`.",
        )
    if units.has_sales and units.age.size and not units.linked:
        yield Caveat("ok", "Claims name no unit, so the laws of age and usage take each for a first claim.")
    if units.linked and (unnamed := int(claims["unit"].isna().sum())):
        yield Caveat("ok", f"Claims that name no unit are each taken for another unit's: {unnamed:,}.")
    if "usage" in evidence.gaps and (unread := int(np.isnan(units.usage).sum())):
        yield Caveat("ok", f"Usage is estimated for claims with no odometer reading: {unread:,}.")
    if settings.claim_cost is None and (priced := int(claims["cost"].iloc[units.row].count())):
        yield Caveat("ok", f"The cost of a claim is the mean of those that state one: {priced:,}.")


def of_row(evidence: Evidence, candidate: Candidate, cover: Cover, alpha: float) -> Iterator[Caveat]:
    """Caveats on one model under one cover."""
    settings, by_process = evidence.product.settings, candidate.name == "usage_rate"
    if evidence.costs.claim is None:
        yield Caveat("no_cost", "The cost of a claim is unknown: set `claim_cost`.")
    if not fitted_kinds(evidence, candidate, cover):
        yield Caveat("given", "The parameters are given, not fitted.")
    far = [
        f"{_amount(evidence, kind, limit)} against {figure(reach)}"
        for kind in fitted_kinds(evidence, candidate, cover)
        if (limit := limits(cover)[kind]) > _FAR * (reach := _reach(evidence, kind))
    ]
    if far:
        yield Caveat(
            "beyond_data",
            f"The cover goes far beyond the data: {', and '.join(far)}. Bounds do not allow for that.",
        )
    if misfit := candidate.misfit:
        within = f" within {_cover(evidence, misfit.within)}" if misfit.within.ends else ""
        yield Caveat(
            "poor_fit",
            f"This model does not match the claims: it expects {figure(misfit.expected)} so far{within}, "
            f"and {misfit.made:,} were made.",
        )
    if not by_process and dependent(evidence, cover, alpha):
        yield Caveat(
            "dependent",
            f"Age and usage are dependent (Kendall's tau {evidence.kendall_tau:.2f}), and this model "
            "takes them as independent; usage_rate does not.",
        )
    if candidate.name == "hazard_integral":
        yield Caveat("ok", "This model cannot exceed 1.645 claims, and undercounts repeats.")
    if by_process and cover.services and settings.service_effect is None:
        yield Caveat("ok", "Services are taken to prevent nothing; set `service_effect` to see if they pay.")


def fitted_kinds(evidence: Evidence, candidate: Candidate, cover: Cover) -> list[str]:
    """The limits of the cover whose price rests on a fit."""
    settings = evidence.product.settings
    if candidate.name == "usage_rate":
        return [] if settings.usage_rate else list(limits(cover))
    return [kind for kind in limits(cover) if not getattr(settings, kind).given]


def _cover(evidence: Evidence, cover: Cover) -> str:
    return " or ".join(_amount(evidence, kind, limit) for kind, limit in limits(cover).items())


def _amount(evidence: Evidence, kind: str, value: float) -> str:
    unit = evidence.product.time_unit if kind == "age" else evidence.product.settings.usage_unit
    return f"{figure(value)} {unit or 'of usage'}"


def _reach(evidence: Evidence, kind: str) -> float:
    """As far as a claim was seen, or as one unit in twenty was watched."""
    units, gaps = evidence.units, evidence.gaps.get(kind)
    reach = float(np.nanmax(getattr(units, kind), initial=0.0))
    if units.timed and gaps is not None and (running := ~gaps.event).any():
        old = np.quantile(gaps.time[running], _OLD_SHARE, weights=gaps.count[running], method="inverted_cdf")
        reach = max(reach, float(old))
    return reach


def _sales_gaps(evidence: Evidence) -> Iterator[Caveat]:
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
        what = f"{claimants:,} units claimed, but only {sold:,} were sold"
    elif strays.mean() > _STRAY_SHARE:
        what = f"{strays.sum():,} claims are on units that the sales do not seem to hold"
    else:
        return
    yield Caveat("check_records", f"{what}. If sales are missing, the cost is overstated.")


def _claims_gaps(evidence: Evidence) -> Iterator[Caveat]:
    """Signs that the claims list is silent where there must have been failures."""
    product, units, model = evidence.product, evidence.units, evidence.process.model
    for kind, oldest in (("age", float(units.watched.max())), ("usage", math.inf)):
        values = getattr(units, kind)
        end = abrupt_end(values[~np.isnan(values)], oldest)
        if end is not None and 1.1 * end < getattr(units.cover, f"{kind}_limit"):
            yield Caveat(
                "check_records",
                f"Claims stop short at {_amount(evidence, kind, end)}. If the cover ended there, set "
                "`sold_cover` to that, or the cost is understated.",
            )
    ago = product.ago(product.claims["claimed"])
    if model is None or product.settings.usage_rate or np.isnan(ago).any():
        return

    def until(time_ago: float) -> float:
        return float(model.claims_to_date(units.cover, np.maximum(units.watched - time_ago, 0), units.count))

    silences = {
        f"before {product.claims['claimed'].min():%Y-%m-%d}": until(ago.max()),
        f"after {product.claims['claimed'].max():%Y-%m-%d}": until(0.0) - until(ago.min()),
    }
    for when, missed in silences.items():
        if missed > max(_MISSED_CLAIMS, _STRAY_SHARE * units.age.size):
            yield Caveat(
                "check_records",
                f"There is no claim {when}, when about {figure(missed)} were to be expected. If claims "
                "are missing, the cost is understated.",
            )
