"""The other columns of sales and claims, such as the dealer, which may drive the claims."""

import numpy as np
import pandas as pd

from ramflow.internal.units import NO_TIME
from schemas.names import name_key
from tasks.intake.columns.matching import position
from tasks.intake.kind import InputBatch
from tasks.intake.rows.attributes import flaw_of, in_one_spelling, is_id, read_attribute
from tasks.intake.sheets.sheet import Sheet
from tasks.intake.values.dates import parse_dates

_MOST_COLUMNS = 40


def warranty_attributes(batch: InputBatch) -> tuple[pd.DataFrame, pd.DataFrame]:
    """For the parsed claims and then the sales: a row for each, with a column of text or numbers each.

    A claim's numbers and dates tell of its repair, so they are kept only where the sales have them too.
    """
    sales = _attributes(batch, "sales", "sale", {})
    return _attributes(batch, "claims", "claim", {name_key(each): each for each in sales}), sales


def _attributes(batch: InputBatch, table: str, noun: str, of_sales: dict[str, str]) -> pd.DataFrame:
    rows = batch.parsed.get(table, pd.DataFrame(columns=["sheet", "row"]))
    read: dict[str, list[tuple[Sheet, int, pd.DataFrame]]] = {}
    for number, among in rows.groupby("sheet").indices.items():
        sheet = batch.sheets[int(number)]
        for at in _columns(sheet):
            cells = _by_month(sheet, at, read_attribute(sheet, at, noun))
            cells = cells.iloc[rows["row"].to_numpy()[among]].set_axis(among)
            read.setdefault(name_key(sheet.headers[at]), []).append((sheet, at, cells))
    found = {}
    for key, columns in read.items():
        filled = pd.concat(cells for _, _, cells in columns).dropna(subset="value")
        numeric = len(filled) > 0 and filled["number"].notna().all()
        if key not in of_sales and not any(sheet.settings.attributes for sheet, _, _ in columns):
            of_repair = table == "claims" and (numeric or filled["dated"].any())
            if of_repair or flaw_of(filled.assign(dated=False), len(rows)) or is_id(filled):
                continue
        values = filled["number"] if numeric else in_one_spelling(filled["value"])
        found[of_sales.get(key, columns[0][0].headers[columns[0][1]])] = values
        for sheet, at, _ in columns:
            sheet.account.attributes.add(at)
    return pd.DataFrame(found, index=pd.RangeIndex(len(rows)))


def _columns(sheet: Sheet) -> list[int]:
    if sheet.settings.attributes is not None:
        return [position(sheet, each, "attributes") for each in sheet.settings.attributes]
    free = [] if sheet.kind == "nevada" else [at for at in sheet.free_columns() if sheet.contents[at].filled]
    return [*sheet.columns.get("produced", ())[:1], *free][:_MOST_COLUMNS]


def _by_month(sheet: Sheet, at: int, cells: pd.DataFrame) -> pd.DataFrame:
    """A column of dates, such as that of production, as months."""
    if cells["dated"].sum() <= cells["value"].count() / 2:
        return cells
    dates = parse_dates(sheet.grid.column(at))
    usual = "month" if False in (sheet.settings.day_first, sheet.reading.day_first) else "day"
    days = dates.days[
        max(dates.days, key=lambda order: ((dates.days[order] != NO_TIME).sum(), order == usual))
    ]
    months = days.astype("datetime64[us]").astype("datetime64[M]").astype(str)
    return cells.assign(value=pd.Series(months, cells.index, "str").where(days != NO_TIME), number=np.nan)
