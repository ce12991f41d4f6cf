"""Claims by month of sale."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandera.typing import DataFrame

from ramflow.internal import Array
from ramflow.warranty import Fleet, ReportingLag
from ramflow.warranty.internal import AgeBands, Batches, compare_batches, units_at_risk
from schemas.tables.warranty import WarrantyBatches
from tasks.analysis.warranty.product import Product

_LEAST_MATCHED = 0.98


@dataclass(frozen=True)
class SaleMonths:
    """The first day of each month with sales, the units sold in it, and how their claims compare."""

    starts: pd.DatetimeIndex
    units_sold: Array
    batches: Batches


def compare_months(product: Product, units: Fleet, lag: ReportingLag, clustering: float) -> SaleMonths | None:
    """None unless there are two months, and the claims can be placed in them."""
    months, of_sale = np.unique(_month(product.sales["sold"]), return_inverse=True)
    of_claim = pd.Index(months).get_indexer(_month(product.sale_dates().iloc[units.row]))
    if months.size < 2 or (matched := of_claim >= 0).mean() < _LEAST_MATCHED:
        return None
    # The latest month may have reached no age but zero, and is compared with the others at that age.
    bands = AgeBands.of(units, lag, product.resolution(), zero_apart=True)
    claims = np.zeros((months.size, bands.claims.size), dtype=int)
    np.add.at(claims, (of_claim[matched], bands.band[matched]), 1)
    watched, count = product.ago(product.sales["sold"]), product.sales["count"].to_numpy(dtype=float)
    at_risk = [
        units_at_risk(bands.edges, watched[of_sale == n], count[of_sale == n], lag)
        for n in range(months.size)
    ]
    batches = compare_batches(claims, np.array(at_risk), clustering)
    return SaleMonths(pd.DatetimeIndex(months), np.bincount(of_sale, count), batches)


def batch_rows(product: str, months: SaleMonths | None) -> DataFrame[WarrantyBatches]:
    if months is None:
        return WarrantyBatches.conform()
    return WarrantyBatches.conform(
        {
            "product": product,
            "period_start": months.starts,
            "units_sold": months.units_sold,
            "claims": months.batches.claims,
            "expected_claims": months.batches.expected,
            "rate_ratio": months.batches.ratio,
            "p_value": months.batches.p_value,
            "flagged": months.batches.flagged,
        }
    )


def _month(dates: pd.Series) -> Array:
    return dates.to_numpy().astype("datetime64[M]").astype("datetime64[us]")
