"""Lists of warranty claims."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ramflow.internal.units import DAY, NO_TIME, SECOND
from schemas.tables.intake import Claims
from tasks.intake.fields.amounts import read_amounts, usable
from tasks.intake.fields.periods import reconcile
from tasks.intake.fields.times import read_times
from tasks.intake.fields.units import stated_life_unit
from tasks.intake.kind import Identity, InputBatch, Kind, Parsed
from tasks.intake.kinds.sales import UNIT
from tasks.intake.rows.attributes import in_one_spelling
from tasks.intake.rows.names import read_names, tidy
from tasks.intake.rows.observed_period import set_aside_late, warn_of_silence
from tasks.intake.rows.repeats import drop_repeats
from tasks.intake.sheets.sheet import Sheet, strings
from tasks.intake.values.dates import elapsed

_BEFORE_SALE = "The claim is dated before the sale."


def _read(sheet: Sheet, batch: InputBatch) -> tuple[Sheet, Parsed]:
    """`age` is NaN for a claim whose date of sale is still to be looked up by its unit."""
    sheet = read_names(sheet, "product")
    sheet, (sold, claimed, reported) = read_times(sheet, batch.clock, "sold", "claimed", "reported")
    stated, usage, cost = read_amounts(sheet, age="duration", usage="usage", cost="money")
    period = reconcile(sheet, ("sold", "claimed", "age"), sold, claimed, stated, batch.time_unit)
    age = elapsed(period.start, period.end)
    age = np.where(np.isnan(age), period.seconds, age)
    units = strings(tidy(sheet.text("unit")))
    by_unit = units.notna().to_numpy() & sold.blank & claimed.known
    unknown = np.isnan(age) & ~by_unit
    early = unknown & (elapsed(sold.time, claimed.time) < 0)
    sheet.flag(early, "rejected", "claimed_before_sold", _BEFORE_SALE)
    for name, dates in (("sold", sold), ("claimed", claimed)):
        if name in sheet.columns:
            sheet.flag_cells(unknown & ~dates.known, "rejected", name, "is not a date.")
    sheet.flag(unknown, "rejected", "bad_age", "The age at the claim is missing or unreadable.")

    reading = usable(sheet, "usage", usage)
    if "usage" in sheet.columns:
        missing = usage.blank | ((reading == 0) & (age != 0))
        message = "No odometer reading; the claim counts, without its usage."
        sheet.flag(missing, "warning", "no_usage", message)
        reading = np.where(missing, np.nan, reading)
    if "unit" in sheet.columns:
        sheet.flag(units.isna(), "warning", "no_unit", "No unit; taken as one that claimed only once.")
    # In days, since a claim with a time of day may be reported on a bare date.
    doubtful = ~reported.blank & (~reported.known | (reported.time // DAY < period.end // DAY))
    cause = "is not a date on or after the claim; the claim counts without it."
    sheet.flag_cells(doubtful, "warning", "reported", cause)
    columns = {"sold": period.start, "claimed": period.end, "age": age, "usage": reading}
    columns["reported"] = np.where(doubtful | ~reported.known, NO_TIME, np.maximum(reported.time, period.end))
    columns["cost"] = usable(sheet, "cost", cost)
    if "part" in sheet.columns:
        columns["part"] = strings(tidy(sheet.text("part")))
    return sheet, {"claims": pd.DataFrame({"product": strings(sheet.names), "unit": units, **columns})}


def _combine(batch: InputBatch, claims: pd.DataFrame) -> pd.DataFrame:
    _refuse_mixed_distances(batch.sheets, claims)
    claims = _with_sales(batch, claims, batch.parsed.get("sales", claims[:0]))
    if "part" in claims:
        claims["part"] = in_one_spelling(claims["part"])
    claims = drop_repeats(batch, claims, CLAIMS.identity)
    claims = claims.sort_values([*UNIT, "age", "usage"], kind="stable")

    # Of two readings that contradict each other, the later is left out unless the earlier is a lone spike.
    read = claims[claims["unit"].notna() & claims["usage"].notna()]
    by_unit = read.groupby(UNIT)["usage"]
    before, after, beyond = by_unit.shift(1), by_unit.shift(-1), by_unit.shift(-2)
    spike = (read["usage"] > beyond) & (beyond >= after) & (after >= before.fillna(0))
    credible = read["usage"].mask(spike)
    backwards = spike | (credible < credible.groupby([read["product"], read["unit"]]).cummax())
    message = "The unit's odometer runs backwards here; the claim counts, without its usage."
    batch.flag(read[backwards], "usage_backwards", message)
    claims.loc[read.index[backwards], "usage"] = np.nan
    return claims


def _refuse_mixed_distances(sheets: Sequence[Sheet], claims: pd.DataFrame) -> None:
    seen: dict[str, tuple[str, str]] = {}
    for number, products in claims.groupby("sheet")["product"]:
        sheet = sheets[int(number)]
        if (unit := stated_life_unit(sheet, "usage")) is None:
            continue
        for product in products.unique():
            other, file = seen.setdefault(product, (unit, sheet.file))
            if other != unit:
                cause = f'"{product}" is in {unit} here, and in {other} in {file}.'
                raise sheet.error(f"{cause} Convert them to one.")


def _with_sales(batch: InputBatch, claims: pd.DataFrame, sales: pd.DataFrame) -> pd.DataFrame:
    """Look each unit's sale up: to date claims that lack it, and to check those that have it."""
    listed = sales[sales["unit"].notna()]
    at = pd.MultiIndex.from_frame(listed[UNIT]).get_indexer(pd.MultiIndex.from_frame(claims[UNIT]))
    sale = np.append(listed["sold"].to_numpy(), NO_TIME)[at]
    sold, undated = claims["sold"].to_numpy(), claims["age"].isna().to_numpy()
    claims = claims.assign(
        sold=np.where(undated, sale, sold),
        age=np.where(undated, elapsed(sale, claims["claimed"].to_numpy()), claims["age"]),
    )
    unlisted = claims["unit"].notna() & (at < 0) & claims["product"].isin(listed["product"].unique())
    message = "No date of sale, here or in a `sales` input."
    batch.flag(claims[claims["age"].isna()], "bad_sold", message, severity="rejected")
    batch.flag(claims[claims["age"] < 0], "claimed_before_sold", _BEFORE_SALE, severity="rejected")
    batch.flag(claims[unlisted], "unit_not_sold", "The unit is in no list of sales.")
    message = "The list of sales has another date for this unit; the claim's own is used for its age."
    batch.flag(claims[np.abs(elapsed(sale, sold)) >= DAY / SECOND], "sale_disagrees", message)
    return claims[claims["age"] >= 0]


def _review(batch: InputBatch, claims: pd.DataFrame) -> pd.DataFrame:
    warn_of_silence(batch, claims, "claimed")
    return set_aside_late(batch, claims, "reported")


def _finish(batch: InputBatch, claims: pd.DataFrame) -> pd.DataFrame:
    return claims.assign(age=batch.in_time_unit(claims["age"]))


CLAIMS = Kind(
    "claims",
    _read,
    [Claims],
    required=[["claimed", "age"], ["sold", "age", "unit"]],
    identity=Identity([*UNIT, "age"], ["claimed"]),
    dated_by=["claimed", "reported"],
    combine=_combine,
    review=_review,
    finish=_finish,
)
