"""One product's claims and sales, as the library takes them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from pandera.typing import DataFrame

from ramflow.internal import Array, Caveat
from ramflow.warranty import Cover, Fleet, ReportingLag, UsageRate, fleet
from ramflow.warranty.internal import ClaimRecords, Driver, find_drivers, limits
from schemas.tables.intake import Claims, Lifetimes
from tasks.analysis.warranty.attributes import MONTH_OF_SALE, SaleAttribute, sale_attributes
from tasks.analysis.warranty.product import Product
from tasks.analysis.warranty.terms import Costs, Terms, read_costs, read_terms

_LEAST_REPORTS = 5


@dataclass(frozen=True, eq=False)
class Evidence(ClaimRecords):
    """All that the records and the settings say of one product."""

    product: Product
    terms: Terms
    costs: Costs

    @cached_property
    def attributes(self) -> dict[str, SaleAttribute]:
        return sale_attributes(self.product, self.units) if self.bands else {}

    @cached_property
    def claim_costs(self) -> Array:
        """Of each claim inside the cover: as stated, unless the settings give one. NaN is unknown."""
        stated, usual = self.product.claims["cost"].to_numpy()[self.units.row], self.costs.claim
        known = ~np.isnan(stated) & (self.product.settings.claim_cost is None)
        return np.where(known, stated, np.nan if usual is None else usual)

    def drivers(self, since: float, confidence: float, only: str | None = None) -> dict[str, Driver]:
        """By attribute, or for `only` one. The most recent time, of length `since`, is compared apart."""
        product = self.product
        levels = {name: each.levels for name, each in self.attributes.items() if only in (None, name)}
        if not levels:
            return {}
        strata = self.strata(product.ago(product.sales["sold"]), product.claims_ago()[self.units.row], since)
        return find_drivers(
            levels, strata, product.sales["count"].to_numpy(float), self.clustering, confidence
        )

    @property
    def dispersion(self) -> float:
        """The variance of the claims between months of sale, over that of chance."""
        months = self.drivers(0.0, 0.5, only=MONTH_OF_SALE).get(MONTH_OF_SALE)
        return max(months.test.dispersion, 1.0) if months else 1.0

    @property
    def process_problem(self) -> Caveat | None:
        return Caveat("process_not_fitted", reason=self.process.problem) if self.process.problem else None

    def dependent(self, cover: Cover, alpha: float) -> bool:
        """Whether age and usage go together, in a cover for which that matters."""
        return len(limits(cover)) == 2 and self.dependence[1] < alpha


def read_evidence(product: Product, terms: Terms | None = None) -> Evidence:
    claims, sales, settings = product.claims, product.sales, product.settings
    unit = _units(claims)
    watched, sales_watched = product.ago(product.sale_dates()), product.ago(sales["sold"])
    timed = bool(len(sales)) or (unit is not None and not np.isnan(watched).any())
    oldest = float(np.nanmax(np.concatenate([watched, sales_watched, [0.0]])))
    terms = terms or read_terms(product, oldest, timed=timed)
    units = fleet(
        product.ages(),
        claims["usage"].to_numpy(),
        cover=terms.sold,
        unit=unit,
        watched=watched,
        sales_watched=sales_watched,
        sales_count=sales["count"].to_numpy(dtype=float),
    )
    effect, given = settings.service_effect or 0.0, settings.usage_rate
    return Evidence(
        units=units,
        known_lag=_lag(product, units),
        lag_allowed_for=not product.fixed_model or settings.reporting_lag is not None,
        resolution=product.resolution(),
        period=product.period(),
        service_effect=effect,
        usage_rate=None if given is None else UsageRate(**given.model_dump(), service_effect=effect),
        product=product,
        terms=terms,
        costs=read_costs(product, units),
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
        delay = product.in_time_unit(claims["reported"] - claims["claimed"])
        return ReportingLag.from_reports(delay, np.maximum(product.ago(claims["claimed"]), delay))
    mean = product.settings.reporting_lag
    return None if mean is None else ReportingLag.with_mean(mean)
