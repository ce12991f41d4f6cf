"""Lists of warranty claims."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ramflow.history.internal import DAY, NO_TIME
from schemas.tables.intake import Claims
from tasks.intake.kind import Batch, Identity, Kind, Parsed
from tasks.intake.kinds.sales import UNIT
from tasks.intake.rows.as_of import set_aside_late, warn_of_silence
from tasks.intake.rows.names import read_names, tidy
from tasks.intake.rows.repeats import drop_repeats
from tasks.intake.sheet import Rule, Sheet, flag_all, strings
from tasks.intake.values.fields import read_amounts, read_moments, usable
from tasks.intake.values.periods import elapsed, reconcile
from tasks.intake.values.units import stated_life_unit


def _read(sheet: Sheet, batch: Batch) -> Parsed:
    """`age` is NaN for a claim whose date of sale is still to be looked up by its unit."""
    read_names(sheet, "product")
    sold, claimed, reported = read_moments(sheet, batch.clock, "sold", "claimed", "reported")
    stated, usage, cost = read_amounts(sheet, age="duration", usage="usage", cost="money")
    period = reconcile(sheet, ("sold", "claimed", "age"), sold, claimed, stated, batch.time_unit)
    age = elapsed(period.start, period.end)
    age = np.where(np.isnan(age), period.seconds, age)
    units = strings(tidy(sheet.text("unit")))
    by_unit = units.notna().to_numpy() & sold.blank & claimed.known
    unknown = np.isnan(age) & ~by_unit
    parsed = pd.DataFrame(
        {
            "gap": np.where(unknown, elapsed(sold.time, claimed.time), np.nan),
            "sold": ~(unknown & ~sold.known & ("sold" in sheet.columns)),
            "claimed": ~(unknown & ~claimed.known & ("claimed" in sheet.columns)),
            "age": np.where(unknown, np.nan, 0),
        }
    )
    rules = [
        Rule("claimed_before_sold", "gap", ["The claim is dated before the sale."], lambda gap: gap >= 0)
    ]
    for name in ("sold", "claimed"):
        message = ('"', sheet.text(name), f'" under {sheet.header(name)} is not a date.')
        rules.append(Rule(f"bad_{name}", name, message, lambda known: known))
    sheet.check(parsed, [*rules, Rule("bad_age", "age", ["The age at the claim is missing or unreadable."])])

    reading = usable(sheet, "usage", usage)
    if "usage" in sheet.columns:
        missing = usage.blank | ((reading == 0) & (age != 0))
        sheet.flag(
            missing, "warning", "no_usage", "No odometer reading; the claim counts, without its usage."
        )
        reading = np.where(missing, np.nan, reading)
    if "unit" in sheet.columns:
        sheet.flag(
            units.isna().to_numpy(), "warning", "no_unit", "No unit; taken as one that claimed only once."
        )
    # In days, since a claim with a time of day may be reported on a bare date.
    doubtful = ~reported.blank & (~reported.known | (reported.time // DAY < period.end // DAY))
    cause = (
        f'" under {sheet.header("reported")} is not a date on or after the claim; the claim counts '
        "without it."
    )
    sheet.flag(doubtful, "warning", "bad_reported", '"', sheet.text("reported"), cause)
    columns = {"sold": period.start, "claimed": period.end, "age": age, "usage": reading}
    columns["reported"] = np.where(doubtful | ~reported.known, NO_TIME, np.maximum(reported.time, period.end))
    rows = pd.DataFrame(
        {"product": strings(sheet.names), "unit": units, **columns, "cost": usable(sheet, "cost", cost)}
    )
    return {"claims": rows}


def _combine(batch: Batch, claims: pd.DataFrame) -> pd.DataFrame:
    sheets, sales = batch.sheets, batch.parsed.get("sales", claims[:0])
    _refuse_mixed_distances(sheets, claims)
    claims = _with_sales(sheets, claims, sales)
    claims = drop_repeats(sheets, claims, CLAIMS.identity)
    claims = claims.sort_values([*UNIT, "age", "usage"], kind="stable")

    # Of two readings that contradict each other, the later is left out unless the earlier is a lone spike.
    read = claims[claims["unit"].notna() & claims["usage"].notna()]
    by_unit = read.groupby(UNIT)["usage"]
    before, after, beyond = by_unit.shift(1), by_unit.shift(-1), by_unit.shift(-2)
    spike = (
        (read["usage"] > after) & (after >= before.fillna(0)) & ((read["usage"] > beyond) & (beyond >= after))
    )
    credible = read["usage"].mask(spike)
    backwards = spike | (credible < credible.groupby([read["product"], read["unit"]]).cummax())
    message = "The unit's odometer runs backwards here; the claim counts, without its usage."
    flag_all(sheets, read[backwards], "warning", "usage_backwards", message)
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
                raise sheet.error(
                    f'"{product}" is in {unit} here, and in {other} in {file}. Convert them to one.'
                )


def _with_sales(sheets: Sequence[Sheet], claims: pd.DataFrame, sales: pd.DataFrame) -> pd.DataFrame:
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
    for rows, severity, rule, message in (
        (claims["age"].isna(), "rejected", "bad_sold", "No date of sale, here or in a `sales` input."),
        (claims["age"] < 0, "rejected", "claimed_before_sold", "The claim is dated before the sale."),
        (unlisted, "warning", "unit_not_sold", "The unit is in no list of sales."),
        (
            np.abs(elapsed(sale, sold)) >= DAY / 1e6,
            "warning",
            "sale_disagrees",
            "The list of sales has another date for this unit; the claim's own is used for its age.",
        ),
    ):
        flag_all(sheets, claims[rows], severity, rule, message)
    return claims[claims["age"] >= 0]


def _review(batch: Batch, claims: pd.DataFrame) -> pd.DataFrame:
    warn_of_silence(batch, claims, "claimed")
    return claims if batch.as_of is None else set_aside_late(batch, claims, "reported", batch.as_of)


def _finish(batch: Batch, claims: pd.DataFrame) -> pd.DataFrame:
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
