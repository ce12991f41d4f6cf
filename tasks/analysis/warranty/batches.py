"""Claims by month of sale."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandera.typing import DataFrame

from ramflow.internal import Array
from ramflow.warranty.internal import Batches, ClaimRecords
from schemas.tables.warranty import WarrantyBatches
from tasks.analysis.warranty.product import Product

_LEAST_MATCHED = 0.98


@dataclass(frozen=True)
class SaleMonths:
    """The first day of each month with sales, the units sold in it, and how their claims compare."""

    starts: pd.DatetimeIndex
    units_sold: Array
    batches: Batches


def compare_months(product: Product, records: ClaimRecords) -> SaleMonths | None:
    """None unless there are two months, and the claims can be placed in them."""
    months, of_sale = np.unique(_month(product.sales["sold"]), return_inverse=True)
    of_claim = pd.Index(months).get_indexer(_month(product.sale_dates().iloc[records.units.row]))
    if months.size < 2 or (of_claim >= 0).mean() < _LEAST_MATCHED:
        return None
    watched, count = product.ago(product.sales["sold"]), product.sales["count"].to_numpy(dtype=float)
    batches = records.compare_batches(of_claim, of_sale, watched, count)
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
