"""One product's claims and sales, as the library takes them."""

import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd
from pandera.typing import DataFrame

from ramflow.internal import Caveat
from ramflow.warranty import Cover, Fleet, Gaps, UsageRate, claim_gaps, fit_usage_rate, fleet
from ramflow.warranty.internal import gap_dependence, limits
from schemas.settings.base import SECONDS
from schemas.settings.warranty import WarrantySettings
from schemas.tables.intake import Claims, Lifetimes, Sales
from tasks.warranty.terms import Costs, Terms, read_costs, read_terms


@dataclass(frozen=True)
class Product:
    """One product's settings and records."""

    name: str
    settings: WarrantySettings
    claims: DataFrame[Claims]
    sales: DataFrame[Sales]
    as_of: datetime | None
    time_unit: str

    def ago(self, times: pd.Series) -> np.ndarray:
        """How long before `as_of`, in the run's unit; NaN where unknown."""
        if self.as_of is None:
            return np.full(len(times), np.nan)
        seconds = (pd.Timestamp(self.as_of) - times).dt.total_seconds().to_numpy(dtype=float)
        return np.maximum(seconds, 0.0) / SECONDS[self.time_unit]

    def unit(self, kind: str) -> str:
        """What `age` or `usage` is measured in."""
        return self.time_unit if kind == "age" else self.settings.usage_unit or "of usage"

    def limits_with_units(self, cover: Cover) -> tuple[tuple[float, str], ...]:
        return tuple((limit, self.unit(kind)) for kind, limit in limits(cover).items())


@dataclass(frozen=True)
class Process:
    """The usage-rate model, given or fitted, or else the `problem` that stops its fit."""

    model: UsageRate | None = None
    draws: UsageRate | None = None
    exponent_known: bool = True
    problem: Caveat | None = None


@dataclass(frozen=True)
class Evidence:
    """All that the records say of one product. `gaps` has the keys `age` and `usage`, where known."""

    product: Product
    terms: Terms
    costs: Costs
    units: Fleet
    process: Process
    gaps: dict[str, Gaps]
    kendall_tau: float
    kendall_p: float

    def dependent(self, cover: Cover, alpha: float) -> bool:
        """Whether age and usage go together, in a cover for which that matters."""
        return len(limits(cover)) == 2 and self.kendall_p < alpha


def gather(product: Product) -> Evidence:
    claims, sales, settings = product.claims, product.sales, product.settings
    unit, watched, sales_watched = (
        _units(claims),
        product.ago(_sale_dates(product)),
        product.ago(sales["sold"]),
    )
    timed = bool(len(sales)) or (unit is not None and not np.isnan(watched).any())
    oldest = float(np.nanmax(np.concatenate([watched, sales_watched, [0.0]])))
    terms = read_terms(settings, claims, oldest, timed=timed)
    units = fleet(
        claims["age"].to_numpy(),
        claims["usage"].to_numpy(),
        cover=terms.sold,
        unit=unit,
        watched=watched,
        sales_watched=sales_watched,
        sales_count=sales["count"].to_numpy(dtype=float),
    )
    process = _process(settings, units)
    gaps: dict[str, Gaps] = {}
    if units.age.size or units.has_sales:
        by_age, by_usage = claim_gaps(units, rates=process.model)
        gaps = {
            kind: each for kind, each in (("age", by_age), ("usage", by_usage)) if each and each.time.size
        }
    tau = gap_dependence(gaps["age"], gaps["usage"]) if len(gaps) == 2 else (math.nan, math.nan)
    costs = read_costs(settings, claims["cost"].iloc[units.row])
    return Evidence(product, terms, costs, units, process, gaps, *tau)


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


def _sale_dates(product: Product) -> pd.Series:
    """A claim that states only an age takes its unit's date from the sales."""
    sold, named = product.claims["sold"], product.sales.dropna(subset="unit")
    if not (len(named) and sold.isna().any()):
        return sold
    dates = named.drop_duplicates("unit").set_index("unit")["sold"]
    return sold.fillna(dates.reindex(product.claims["unit"]).set_axis(sold.index))


def _process(settings: WarrantySettings, units: Fleet) -> Process:
    effect = settings.service_effect or 0.0
    if settings.usage_rate is not None:
        return Process(UsageRate(**settings.usage_rate.model_dump(), service_effect=effect))
    try:
        fit = fit_usage_rate(units, service_effect=effect)
    except ValueError as error:
        return Process(problem=Caveat("process_not_fitted", reason=str(error)))
    return Process(fit.model, fit.draws, fit.exponent_fitted)
