"""Finding a Nevada chart by its layout: periods along the header, and periods down a column before them."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pyarrow as pa

from ramflow.internal.arrays import Mask
from tasks.intake.values.dates import Dates, parse_dates

_YEAR = r"(?P<year>(?:19|20)\d\d)"
_QUARTERS = (rf"{_YEAR}[-/ ]*Q(?P<quarter>[1-4])", rf"Q(?P<quarter>[1-4])[-/ ]*{_YEAR}")
_MOST_ROWS_ABOVE = 10
_FEWEST_PERIODS = 2


def stated_months(label: str) -> int | None:
    """The length of the period, if the label names a quarter or a year."""
    if any(re.fullmatch(each, label, re.IGNORECASE) for each in _QUARTERS):
        return 3
    return 12 if re.fullmatch(_YEAR, label) else None


def parse_periods(labels: Sequence[str]) -> Dates:
    """A day in each period. Besides dates and months it reads 2024 Q1, 202403 and 2024."""
    return parse_dates(pa.array(map(_as_date, labels), pa.string()), months=True)


def are_periods(labels: Sequence[str]) -> Mask:
    return parse_periods(labels).readable


def return_columns(header: Sequence[str], below: Sequence[str]) -> list[int]:
    """The positions of the periods of return, or none unless a chart starts with these two rows."""
    if sum(any(map(str.isdigit, cell)) for cell in header) < _FEWEST_PERIODS:
        return []
    positions = np.flatnonzero(are_periods(header)).tolist()
    if len(positions) < _FEWEST_PERIODS or not positions[0] or not are_periods(below[: positions[0]]).any():
        return []
    # Under the header of a chart stand counts, and under a row of a log more dates.
    cells = [below[at] for at in positions if at < len(below) and not below[at].isdigit()]
    return [] if cells and are_periods(cells).any() else positions


def chart_header(rows: Sequence[Sequence[str]]) -> int | None:
    """The row that heads a chart, if one of the first does. It may hold no known word at all."""
    for at, (row, below) in enumerate(pairwise(rows[: _MOST_ROWS_ABOVE + 2])):
        if not any(cell[:1].isdigit() for cell in row[:2]) and return_columns(row, below):
            return at
    return None


def _as_date(label: str) -> str:
    for each in _QUARTERS:
        if found := re.fullmatch(each, label, re.IGNORECASE):
            return f"{found['year']}-{3 * int(found['quarter']) - 2}"
    if found := re.fullmatch(rf"{_YEAR}(?P<month>0[1-9]|1[0-2])?", label):
        return f"{found['year']}-{found['month'] or 1}"
    # Five digits would pass for a spreadsheet's date, and are far more likely a count.
    return "" if re.fullmatch(r"\d{5}([.,]\d+)?", label) else label
