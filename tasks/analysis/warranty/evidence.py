"""One product's claims and sales, as the library takes them."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandera.typing import DataFrame

from ramflow.internal import Caveat
from ramflow.warranty import Cover, Fleet, Gaps, ReportingLag, UsageRate, claim_gaps, fit_usage_rate, fleet
from ramflow.warranty.internal import NO_LAG, AgeBands, as_reported, clustering, gap_dependence, limits
from schemas.settings.warranty import WarrantySettings
from schemas.tables.intake import Claims, Lifetimes
from tasks.analysis.warranty.batches import SaleMonths, compare_months
from tasks.analysis.warranty.product import Product
from tasks.analysis.warranty.terms import Costs, Terms, read_costs, read_terms

_LEAST_REPORTS = 5


@dataclass(frozen=True)
class Process:
    """The usage-rate model, given or fitted, or else the `problem` that stops its fit."""

    model: UsageRate | None = None
    draws: UsageRate | None = None
    exponent_known: bool = True
    problem: Caveat | None = None

    @property
    def rates(self) -> UsageRate | None:
        """The model, if it knows the fleet's rates of use."""
        return self.model if self.model is not None and self.model.median_rate is not None else None


@dataclass(frozen=True)
class Evidence:
    """All that the records say of one product.

    `known_lag` is the reporting lag that is learnt or set, and `lag` the one that fits allow for. They are
    made on `reported`, the `units` as that lag shows them. `gaps` has the keys `age` and `usage`, where
    known. `bands` and `months` need sales.
    """

    product: Product
    terms: Terms
    costs: Costs
    units: Fleet
    known_lag: ReportingLag | None
    lag: ReportingLag
    reported: Fleet
    process: Process
    gaps: dict[str, Gaps]
    kendall_tau: float
    kendall_p: float
    bands: AgeBands | None
    clustering: float
    months: SaleMonths | None

    def dependent(self, cover: Cover, alpha: float) -> bool:
        """Whether age and usage go together, in a cover for which that matters."""
        return len(limits(cover)) == 2 and self.kendall_p < alpha


def gather(product: Product) -> Evidence:
    claims, sales, settings = product.claims, product.sales, product.settings
    unit, watched, sales_watched = (
        _units(claims),
        product.ago(product.sale_dates()),
        product.ago(sales["sold"]),
    )
    timed = bool(len(sales)) or (unit is not None and not np.isnan(watched).any())
    oldest = float(np.nanmax(np.concatenate([watched, sales_watched, [0.0]])))
    terms = read_terms(product, oldest, timed=timed)
    units = fleet(
        product.ages(),
        claims["usage"].to_numpy(),
        cover=terms.sold,
        unit=unit,
        watched=watched,
        sales_watched=sales_watched,
        sales_count=sales["count"].to_numpy(dtype=float),
    )
    known_lag = _lag(product, units)
    lag = (
        NO_LAG if known_lag is None or (product.fixed_model and settings.reporting_lag is None) else known_lag
    )
    reported = as_reported(units, lag)
    process = _process(settings, reported)
    gaps: dict[str, Gaps] = {}
    if units.age.size or units.has_sales:
        both = zip(("age", "usage"), claim_gaps(reported, rates=process.model), strict=True)
        gaps = {kind: each for kind, each in both if each and each.time.size}
    tau, p_value = gap_dependence(gaps["age"], gaps["usage"]) if len(gaps) == 2 else (math.nan, math.nan)
    bands = _bands(product, units, lag)
    clusters = clustering(units, bands, lag) if bands else 1.0
    return Evidence(
        product=product,
        terms=terms,
        costs=read_costs(product, units),
        units=units,
        known_lag=known_lag,
        lag=lag,
        reported=reported,
        process=process,
        gaps=gaps,
        kendall_tau=tau,
        kendall_p=p_value,
        bands=bands,
        clustering=clusters,
        months=compare_months(product, units, lag, clusters) if bands else None,
    )


def lifetimes(evidence: Evidence) -> DataFrame[Lifetimes]:
    """The gaps as rows of `lifetimes`; one that ended in a claim names the claim's line."""
    source = evidence.product.claims[["file", "line"]].iloc[evidence.units.row].reset_index(drop=True)
    frames = [
        pd.DataFrame(
            {
                "component": evidence.product.name,
                "kind": kind,
                "time": gaps.time,
                "censored": ~gaps.event,
                "count": gaps.count,
                "time_end": gaps.time_end,
            }
        ).join(source)
        for kind, gaps in evidence.gaps.items()
    ]
    return Lifetimes.concat(map(Lifetimes.conform, frames))


def _units(claims: DataFrame[Claims]) -> np.ndarray | None:
    """A number for each unit. A claim that names none is taken for the only one of its unit."""
    codes, names = pd.factorize(claims["unit"], sort=True)
    return np.where(codes < 0, len(names) + np.arange(len(codes)), codes) if len(names) else None


def _lag(product: Product, units: Fleet) -> ReportingLag | None:
    """Learnt from the claims that have a date of report, or else as it is set."""
    claims = product.claims.dropna(subset=["claimed", "reported"])
    if not units.has_sales:
        return None
    if len(claims) >= _LEAST_REPORTS:
        delay, ago = (
            product.in_time_unit(claims["reported"] - claims["claimed"]),
            product.ago(claims["claimed"]),
        )
        return ReportingLag.from_reports(delay, np.maximum(ago, delay))
    mean = product.settings.reporting_lag
    return None if mean is None else ReportingLag.with_mean(mean)


def _bands(product: Product, units: Fleet, lag: ReportingLag) -> AgeBands | None:
    watched_at_all = units.has_sales and units.watched.max() > lag.delays[0]
    return AgeBands.of(units, lag, product.resolution()) if watched_at_all and units.age.size else None


def _process(settings: WarrantySettings, units: Fleet) -> Process:
    effect = settings.service_effect or 0.0
    if settings.usage_rate is not None:
        return Process(UsageRate(**settings.usage_rate.model_dump(), service_effect=effect))
    try:
        fit = fit_usage_rate(units, service_effect=effect)
    except ValueError as error:
        return Process(problem=Caveat("process_not_fitted", reason=str(error)))
    return Process(fit.model, fit.draws, fit.exponent_fitted)
