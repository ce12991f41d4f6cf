"""The rows of `warranty_outlook` and `warranty_curves` for one product."""

import numpy as np
import pandas as pd
from pandera.typing import DataFrame

from ramflow.internal.units import SECONDS
from ramflow.warranty.internal import Projection
from schemas.tables.warranty import WarrantyCurves, WarrantyOutlook
from tasks.analysis.warranty.evidence import Evidence
from tasks.analysis.warranty.rows import bounded_columns

_MOST_MONTHS = 600
_AGES_AHEAD = 16


def outlook_rows(evidence: Evidence, projection: Projection) -> DataFrame[WarrantyOutlook]:
    """Calendar months from `as_of` until the youngest unit leaves cover."""
    product, units, costs = evidence.product, evidence.units, evidence.costs
    left = projection.last_age - units.watched[units.count > 0].min()
    if product.as_of is None or left <= 0:
        return WarrantyOutlook.conform()
    months = min(int(left * SECONDS[product.time_unit] / SECONDS["months"]) + 3, _MOST_MONTHS)
    # The claims of a bare date are all in, so the future begins the day after.
    as_of = pd.Timestamp(product.as_of)
    begins = as_of + pd.Timedelta(1, "D" if as_of == as_of.normalize() else "us")
    starts = pd.Series(
        begins.to_datetime64().astype("datetime64[M]") + np.arange(months + 1), dtype="datetime64[us]"
    )
    ahead = product.in_time_unit(starts[1:] - begins)
    # The last month takes whatever is left, so that the months add up to the reserve.
    ahead = np.append(ahead[:-1][ahead[:-1] < left], projection.claims.ages[-1])
    outlook = projection.outlook(ahead, costs.service or 0.0, evidence.process.rates)
    columns = bounded_columns("expected_claims", outlook.claims)
    if costs.claim is not None:
        columns |= bounded_columns("expected_cost", outlook.cost)
        columns |= bounded_columns("cumulative_cost", outlook.cumulative_cost)
    return WarrantyOutlook.conform({"product": product.name, "period_start": starts[: ahead.size], **columns})


def claim_curve_rows(evidence: Evidence, projection: Projection | None) -> DataFrame[WarrantyCurves]:
    """The edges of the bands of age that were watched, and then even steps to the end of cover."""
    if (bands := evidence.bands) is None:
        return WarrantyCurves.conform()
    rows = pd.DataFrame(
        {"age": bands.edges[1:], "units_watched": bands.at_risk, "observed_claims": bands.mean_claims[1:]}
    )
    if projection is not None:
        if projection.last_age > bands.edges[-1]:
            ahead = np.linspace(bands.edges[-1], projection.last_age, _AGES_AHEAD + 1)[1:]
            rows = pd.concat([rows, pd.DataFrame({"age": ahead, "units_watched": 0.0})])
        rows = rows.assign(
            **bounded_columns("expected_claims", projection.claims_per_unit(rows["age"].to_numpy()))
        )
    return WarrantyCurves.conform(rows.assign(product=evidence.product.name))
