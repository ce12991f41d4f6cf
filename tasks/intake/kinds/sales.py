"""Lists of the units sold."""

import numpy as np
import pandas as pd

from ramflow.history.internal import NO_TIME
from schemas.tables.intake import Sales
from tasks.intake.kind import Batch, Identity, Kind, Parsed
from tasks.intake.rows.names import read_names, tidy
from tasks.intake.rows.repeats import drop_repeats
from tasks.intake.sheet import REPEATED, Rule, Sheet, flag_all, strings
from tasks.intake.values.fields import is_count, read_amounts, read_moments

UNIT = ["product", "unit"]


def _read(sheet: Sheet, batch: Batch) -> Parsed:
    read_names(sheet, "product")
    (sold,) = read_moments(sheet, batch.clock, "sold")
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
    return {"sales": rows}


def _combine(batch: Batch, sales: pd.DataFrame) -> pd.DataFrame:
    sheets = batch.sheets
    sales = drop_repeats(sheets, sales, SALES.identity)
    sales = sales.sort_values(["product", "sold"], kind="stable")
    again = sales["unit"].notna() & sales.duplicated(UNIT)
    flag_all(
        sheets,
        sales[again],
        "warning",
        "sold_twice",
        "The unit was sold before; the first sale counts.",
        REPEATED,
    )
    return sales[~again]


SALES = Kind(
    "sales",
    _read,
    [Sales],
    required=[["sold"]],
    identity=Identity(UNIT, ["sold"]),
    dated_by=["sold"],
    combine=_combine,
)
