"""Columns that no field reads, as attributes: categories or numbers that may tell rows apart."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa

from ramflow.internal.arrays import Mask
from ramflow.internal.units import NO_TIME
from tasks.intake.rows.names import one_spelling, tidy
from tasks.intake.sheets.sheet import Sheet, strings
from tasks.intake.values.dates import parse_dates
from tasks.intake.values.numbers import Floats, Mark, parse_numbers

_ID_HEADER = re.compile(r"(?i:\b|_)(?i:id|code|no)$|ID$|Id$")
_NEARLY_ALL, _RARE = 0.9, 0.05
_MOST_LEVELS = 20
_NINES = 10.0 ** np.arange(2, 10) - 1
_PLACEHOLDERS = np.array([-1, -9, *-_NINES, *_NINES])


def read_attribute(sheet: Sheet, at: int, noun: str) -> pd.DataFrame:
    """A row for each of the sheet's, which is about a `noun`."""
    header, text = sheet.headers[at], tidy(sheet.grid.column(at))
    values = strings(text)
    filled = values.notna().to_numpy() & sheet.live
    number = _numbers(sheet, at, text)
    # A code such as 007 is a name, though it is written in digits.
    coded = bool(_ID_HEADER.search(header)) or values.str.match(r"0\d+(?:[.,]\d+)?$", na=False).any()
    if coded or np.isfinite(number[filled]).sum() < _NEARLY_ALL * filled.sum():
        number = np.full(len(text), np.nan)
    elif (stray := filled & np.isnan(number)).any():
        rest = f'" under "{header}" is not a number, as the others are; the {noun} counts without it.'
        sheet.flag(stray, "warning", "bad_attribute", '"', text.take, rest)
        values = values.mask(stray)
    if (unknown := _placeholders(np.where(filled, number, np.nan))).any():
        rest = f'" under "{header}" is taken to mean "not known"; the {noun} counts without it.'
        sheet.flag(unknown, "warning", "placeholder", '"', text.take, rest)
        values, number = values.mask(unknown), np.where(unknown, np.nan, number)
    dates = parse_dates(text)
    dated = ((dates.days["day"] != NO_TIME) | dates.needs_order) & np.isnan(number) & (not coded)
    return pd.DataFrame({"attribute": header, "value": values, "number": number, "dated": dated})


def _placeholders(numbers: Floats) -> Mask:
    """Numbers such as -1 and 999, where they plainly lie off the scale of the others."""
    suspect = np.isin(numbers, _PLACEHOLDERS)
    others = numbers[~suspect & np.isfinite(numbers)]
    if len(np.unique(others)) < 3:
        return np.zeros(len(numbers), bool)
    # Among the floors -1, 0, 1 and 2, it is one step like the others.
    is_step = (numbers == -1) & (2 * min((others == 0).sum(), (others == 1).sum()) >= (numbers == -1).sum())
    wrong_sign = (numbers < 0) & (others.min() >= 0) & ~is_step
    return suspect & (wrong_sign | (np.abs(numbers) > 3 * np.abs(others).max()))


def _numbers(sheet: Sheet, at: int, text: pa.Array) -> Floats:
    """No attribute is worth stopping for, so the separator settles a decimal mark that is in doubt."""
    numbers = parse_numbers(text, "usage", sheet.grid.is_numeric(at))
    marks = numbers.marks(sheet.live)
    customary: Mark = "," if sheet.grid.separator == ";" else "."
    mark = sheet.settings.decimal or (marks.pop() if len(marks) == 1 else customary)
    if (numbers.ambiguous() & sheet.live).any() and not sheet.settings.decimal:
        sheet.account.note(f'the decimal mark in "{sheet.headers[at]}" is taken to be "{mark}"')
    return numbers.values[mark]


def flaw_of(filled: pd.DataFrame, rows: int) -> str | None:
    if len(filled) <= _RARE * rows:
        return "nearly always blank"
    if filled["dated"].mean() >= _NEARLY_ALL:
        return "dates"
    return "one value throughout" if len(filled) == rows and filled["value"].nunique() == 1 else None


def is_id(filled: pd.DataFrame) -> bool:
    levels, numbers = filled["value"].nunique(), filled["number"].to_numpy()
    if np.isnan(numbers).any():
        crowded = levels > _MOST_LEVELS and levels > len(filled) / 5
        return crowded or 2 < levels == len(filled)
    return len(numbers) > 2 and bool((np.diff(numbers) == 1).mean() >= _NEARLY_ALL)  # a row number


def in_one_spelling(values: pd.Series) -> pd.Series:
    return strings(one_spelling(pa.array(values.fillna("").tolist(), pa.string()))).set_axis(values.index)
