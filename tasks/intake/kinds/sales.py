"""Lists of the units sold."""

import numpy as np
import pandas as pd

from schemas.tables.intake import Sales
from tasks.intake.fields.amounts import is_count, read_amounts
from tasks.intake.fields.times import read_times
from tasks.intake.kind import Identity, InputBatch, Kind, Parsed
from tasks.intake.rows.names import read_names, tidy
from tasks.intake.rows.repeats import drop_repeats
from tasks.intake.sheets.account import REPEATED
from tasks.intake.sheets.sheet import Sheet, strings

UNIT = ["product", "unit"]


def _read(sheet: Sheet, batch: InputBatch) -> tuple[Sheet, Parsed]:
    sheet = read_names(sheet, "product")
    sheet, (sold,) = read_times(sheet, batch.clock, "sold")
    (count,) = read_amounts(sheet, count="count")
    units = strings(tidy(sheet.text("unit")))
    single = count.blank & (units.notna().to_numpy() | ("count" not in sheet.columns))
    counts = np.where(single, 1, count.value)
    sheet.account.ignore(counts == 0, "count of 0")
    sheet.flag_cells(~sold.known, "rejected", "sold", "is not a date.")
    sheet.flag_cells(~is_count(counts), "rejected", "count", "is not a whole number of units.")
    message = "A row that names its unit must count 1."
    sheet.flag(units.notna() & (counts != 1), "rejected", "bad_count", message)
    rows = pd.DataFrame({"product": strings(sheet.names), "unit": units, "sold": sold.time, "count": counts})
    return sheet, {"sales": rows}


def _combine(batch: InputBatch, sales: pd.DataFrame) -> pd.DataFrame:
    sales = drop_repeats(batch, sales, SALES.identity)
    sales = sales.sort_values(["product", "sold"], kind="stable")
    again = sales["unit"].notna() & sales.duplicated(UNIT)
    batch.flag(sales[again], "sold_twice", "The unit was sold before; the first sale counts.", REPEATED)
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
