"""What drives a product's claims: the rows of `warranty_drivers` and of `warranty_batches`."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandera.typing import DataFrame

from ramflow.internal import Array, Caveat
from ramflow.internal.caveats.warranty import PRODUCT_CAVEATS
from ramflow.warranty.internal import Driver, shrunk_ratios
from schemas.tables.warranty import WarrantyBatches
from schemas.tables.warranty_causes import WarrantyDrivers
from tasks.analysis.warranty.alarms import Alarms
from tasks.analysis.warranty.attributes import MONTH_OF_SALE, levels_in
from tasks.analysis.warranty.evidence import Evidence
from tasks.analysis.warranty.rows import bounded_columns

_PART = "part"


def judge_drivers(evidence: Evidence, alarms: Alarms, confidence: float) -> dict[str, Driver]:
    """A rise from a date falls hardest on the newest units, so its months are compared apart."""
    dated = [each.alarm.first for each in alarms.rises if each.cause.kind == "date"]
    since = (
        evidence.product.ago(pd.Series([alarms.months[max(dated)] - pd.Timedelta(12, "h")]))[0]
        if dated
        else 0.0
    )
    return evidence.drivers(since, confidence)


def driver_rows(
    evidence: Evidence, drivers: Mapping[str, Driver], alarms: Alarms, confidence: float
) -> DataFrame[WarrantyDrivers]:
    frames = [*_of_claims(evidence, alarms, confidence)]
    for name, driver in drivers.items():
        attribute = evidence.attributes[name]
        frames.append(
            _tally(name, attribute.names, attribute.levels.of_claim, evidence.claim_costs)
            | {"units": attribute.units, "expected_claims": driver.test.expected, "flagged": driver.flagged}
            | bounded_columns("rate_ratio", driver.ratio)
            | {"note": PRODUCT_CAVEATS.note(_caveats(name, driver))}
        )
    rows = (WarrantyDrivers.conform({"product": evidence.product.name, **each}) for each in frames)
    found = WarrantyDrivers.concat(rows)
    return found[(found["claims"] > 0) | (found["attribute"].isin(drivers))]


def _of_claims(evidence: Evidence, alarms: Alarms, confidence: float) -> Iterator[dict[str, Any]]:
    """The part, and the other attributes that the sales lack."""
    claims = evidence.product.claims.iloc[evidence.units.row]
    own = evidence.product.claim_attributes.reindex(claims.index).select_dtypes(exclude="number")
    for name, values in ({_PART: claims["part"]} | dict(own.items())).items():
        if name in evidence.attributes or not values.count():
            continue
        names, level = levels_in(values, len(values))
        rows = _tally(str(name), names, level, evidence.claim_costs)
        if name != _PART:
            yield rows | {"flagged": False, "note": PRODUCT_CAVEATS.sentence(Caveat("units_unknown"))}
            continue
        named = np.isin(names, values.dropna().unique())
        made = rows["claims"][named]
        ratio, _ = shrunk_ratios(made, np.full(made.size, made.mean()), confidence, np.zeros(made.size))
        for column, figures in bounded_columns("rate_ratio", ratio).items():
            rows[column] = pd.Series(figures, np.flatnonzero(named)).reindex(range(len(names))).to_numpy()
        raised = [alarms.part(each.part) for each in alarms.told]
        yield rows | {"flagged": [each in raised for each in names]}


def _tally(attribute: str, names: list[str], level: Array, costs: Array) -> dict[str, Any]:
    placed = level >= 0
    claims, cost = (np.bincount(level[placed], each, len(names)) for each in (None, costs[placed]))
    unknown = np.nan if np.isnan(costs).any() else 0.0
    return {"attribute": attribute, "level": names, "claims": claims, "cost": cost + unknown}


def _caveats(name: str, driver: Driver) -> Iterator[Caveat]:
    if driver.explained_by:
        yield Caveat("explained_by", attribute=name, other=driver.explained_by)
    if driver.as_likely:
        yield Caveat("as_likely", attribute=name, other=driver.as_likely)


def bad_batches(evidence: Evidence, drivers: Mapping[str, Driver]) -> Iterator[Caveat]:
    if (months := drivers.get(MONTH_OF_SALE)) and months.flagged.any():
        starts = pd.to_datetime(evidence.attributes[MONTH_OF_SALE].names)[months.flagged]
        yield Caveat(
            "bad_batch", months=tuple(zip(starts, months.test.ratio[months.flagged].tolist(), strict=True))
        )


def batch_rows(evidence: Evidence, drivers: Mapping[str, Driver]) -> DataFrame[WarrantyBatches]:
    if not (months := drivers.get(MONTH_OF_SALE)):
        return WarrantyBatches.conform()
    return WarrantyBatches.conform(
        {
            "product": evidence.product.name,
            "period_start": pd.to_datetime(evidence.attributes[MONTH_OF_SALE].names),
            "units_sold": evidence.attributes[MONTH_OF_SALE].units,
            "claims": months.test.claims,
            "expected_claims": months.test.expected,
            "rate_ratio": months.test.ratio,
            "p_value": months.test.p_value,
            "flagged": months.flagged,
        }
    )
