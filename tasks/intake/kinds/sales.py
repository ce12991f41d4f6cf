"""The rows of one list of claims or of sales. Times are microseconds, and `age` is in seconds."""

import numpy as np
import pandas as pd

from ramflow.history.internal import NO_TIME
from tasks.intake.clock import Clock
from tasks.intake.kinds.lifetimes import is_count
from tasks.intake.rows.names import read_names, tidy
from tasks.intake.sheet import Rule, Sheet, strings
from tasks.intake.values.fields import read_amounts, read_moments, usable
from tasks.intake.values.periods import elapsed, reconcile


def read_claims(sheet: Sheet, clock: Clock, time_unit: str | None) -> pd.DataFrame:
    """`age` is NaN for a claim whose date of sale is still to be looked up by its unit."""
    read_names(sheet, "product")
    sold, claimed = read_moments(sheet, clock, "sold", "claimed")
    stated, usage, cost = read_amounts(sheet, age="duration", usage="usage", cost="money")
    period = reconcile(sheet, ("sold", "claimed", "age"), sold, claimed, stated, time_unit)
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
    columns = {"sold": period.start, "claimed": period.end, "age": age, "usage": reading}
    return pd.DataFrame(
        {"product": strings(sheet.names), "unit": units, **columns, "cost": usable(sheet, "cost", cost)}
    )


def read_sales(sheet: Sheet, clock: Clock) -> pd.DataFrame:
    read_names(sheet, "product")
    (sold,) = read_moments(sheet, clock, "sold")
    (count,) = read_amounts(sheet, count="count")
    units = strings(tidy(sheet.text("unit")))
    single = count.blank & (units.notna().to_numpy() | ("count" not in sheet.columns))
    rows = pd.DataFrame(
        {
            "product": strings(sheet.names),
            "unit": units,
            "sold": sold.time,
            "count": np.where(single, 1, count.value),
        }
    )
    sheet.ignore(count.value == 0, "count of 0")
    no_count = ('"', sheet.text("count"), f'" under {sheet.header("count")} is not a whole number of units.')
    sheet.check(
        rows.assign(known=sold.time != NO_TIME, of_unit=rows["count"].where(units.notna())),
        [
            Rule(
                "bad_sold",
                "known",
                ('"', sheet.text("sold"), f'" under {sheet.header("sold")} is not a date.'),
                lambda known: known,
            ),
            Rule("bad_count", "count", no_count),
            Rule("bad_count", "count", no_count, is_count),
            Rule("bad_count", "of_unit", ["A row that names its unit must count 1."], lambda each: each == 1),
        ],
    )
    return rows
