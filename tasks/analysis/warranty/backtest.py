"""Refitting a product as of earlier dates, and comparing each forecast with the claims that came."""

from dataclasses import replace

import numpy as np
import pandas as pd
from pandera.typing import DataFrame

from ramflow.internal.units import SECONDS
from ramflow.warranty.internal import limits
from schemas.settings.analysis import AnalysisSettings
from schemas.settings.warranty import SoldCoverSettings
from schemas.tables.warranty import WarrantyBacktest
from tasks.analysis.warranty.evidence import Evidence
from tasks.analysis.warranty.fitting import fit_product
from tasks.analysis.warranty.product import Product
from tasks.analysis.warranty.rows import bounded_columns

# As shares of the time from the first sale to `as_of`.
_CUTOFFS = (1 / 2, 5 / 8, 3 / 4, 7 / 8)


def backtest_rows(evidence: Evidence, analysis: AnalysisSettings) -> DataFrame[WarrantyBacktest]:
    """No rows unless there are sales, a cover sold, and dates for every claim."""
    product, cover = evidence.product, evidence.units.cover
    sold, arrived = product.sale_dates(), _arrivals(evidence)
    if evidence.bands is None or not cover.ends or sold.isna().any() or arrived.isna().any():
        return WarrantyBacktest.conform()
    # The terms of the cover were known at the time, even if they are worked out from today's claims.
    terms = {f"{kind}_limit": limit for kind, limit in limits(cover).items()} | {"services": cover.services}
    settings = product.settings.model_copy(update={"sold_cover": SoldCoverSettings.model_validate(terms)})
    rows = []
    for cutoff in _cutoffs(product):
        claims, sales = product.claims[arrived <= cutoff], product.sales[product.sales["sold"] <= cutoff]
        known = replace(product, claims=claims, sales=sales, sale_attributes=pd.DataFrame(), as_of=cutoff)
        then = fit_product(replace(known, settings=settings), analysis)
        came = int(((arrived > cutoff) & (sold <= cutoff)).iloc[evidence.units.row].sum())
        row = {"product": product.name, "cutoff": cutoff, "claims_known": then.record.units.age.size}
        row["actual_claims"] = came
        if then.projection is not None:
            forecast = then.projection.reports_within(product.ago(pd.Series([cutoff]))[0], then.evidence.lag)
            row |= bounded_columns("expected_claims", forecast)
            row |= {"model": then.chosen, "within_bounds": forecast.lower <= came <= forecast.upper}
        rows.append(row)
    return WarrantyBacktest.conform(rows)


def _cutoffs(product: Product) -> list[pd.Timestamp]:
    """Where claims are dated only to a period, the ends of periods."""
    first, as_of = product.sales["sold"].min(), pd.Timestamp(product.as_of)
    dates = pd.DatetimeIndex([first + (as_of - first) * share for share in _CUTOFFS]).ceil("D")
    if chart := product.chart:
        dates = (as_of - np.round((as_of - dates) / chart.length) * pd.Timedelta(chart.length)).round("D")
    if product.period() * SECONDS[product.time_unit] > 0.9 * SECONDS["months"]:
        dates = dates - pd.Timedelta(15, "D") + pd.offsets.MonthEnd(0)
    return sorted({each for each in dates if first < each < as_of})


def _arrivals(evidence: Evidence) -> pd.Series:
    """When each claim reached the records. One that does not say is given a delay from the reporting lag."""
    product = evidence.product
    delays = evidence.plausible_delays(np.nan_to_num(product.ago(product.claims["claimed"])))
    seconds = np.floor(delays * SECONDS[product.time_unit])
    estimated = product.claims["claimed"] + pd.to_timedelta(seconds, "s")
    return product.claims["reported"].fillna(estimated)
