"""Rows that sum up other rows, and would pass for one more lifetime or sale."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ramflow.history.internal import Ints, Mask
from tasks.intake.cells.grid import mask
from tasks.intake.columns.vocabulary import DATE_LIKE, STATISTIC, TOTAL, TOTAL_PHRASE, fold
from tasks.intake.sheet import IGNORED, Sheet, distinct
from tasks.intake.values.numbers import parse_numbers

LABEL_COLUMNS = 4
_FEWEST_SUMMED = 5
_LABEL, _PHRASE = re.compile(rf"({TOTAL}|{STATISTIC})\W*"), re.compile(TOTAL_PHRASE)


def set_aside_totals(sheet: Sheet, code: Ints, labels: list[str]) -> None:
    """`labels[code]` is each row's first cell that is not blank, unless that begins with a digit."""
    grid, total = sheet.grid, _labelled(code, labels)
    if sheet.kind in ("lifetimes", "sales"):  # no other kind would accept a total
        for at in range(1, min(len(sheet.headers), LABEL_COLUMNS)):
            cells = grid.column(at)
            if at in sheet.name_columns or begins_with_digit(cells).true_count >= len(grid) / 2:
                total |= _labelled(*distinct(pc.if_else(begins_with_digit(cells), "", cells)))
    rows = np.flatnonzero(total)
    kept = mask(pc.match_substring_regex(grid.text(rows), DATE_LIKE))
    if sheet.kind == "sales":  # the total of a day's sales has that day's date
        kept &= ~mask(pc.match_substring_regex(sheet.text("product").take(rows), rf"(?i)^({TOTAL})\W*$"))
    message = "Taken as a total, and left out."
    sheet.flag(rows[~kept], "warning", "total_row", message, outcome=IGNORED)
    # A row that says whether it failed is a lifetime, whatever it adds up to.
    if sheet.kind == "lifetimes" and not sheet.columns.keys() & {"event", "censored"}:
        sheet.flag(_bare_sum(sheet), "warning", "total_row", message, outcome=IGNORED)


def begins_with_digit(cells: pa.Array) -> pa.Array:
    return pc.utf8_is_digit(pc.utf8_slice_codeunits(cells, 0, 1))


def _labelled(code: Ints, labels: list[str]) -> Mask:
    once, folded = np.bincount(code, minlength=len(labels)) == 1, list(map(fold, labels))
    exact = np.array([bool(_LABEL.fullmatch(each)) for each in folded])
    partial = np.array(
        [bool(alone and _PHRASE.search(each)) for each, alone in zip(folded, once, strict=True)]
    )
    return (exact | partial)[code]


def _bare_sum(sheet: Sheet) -> Mask:
    """The last row, if its time is the sum of all those above it."""
    rows, total = np.flatnonzero(sheet.live), np.zeros(len(sheet.grid), bool)
    if len(rows) > _FEWEST_SUMMED:
        text = sheet.text("time" if "time" in sheet.columns else "repair_time").take(rows)
        readings = parse_numbers(text, "duration").values.values()
        total[rows[-1]] = any(
            each[-1] > 0 and np.isclose(each[-1], np.nansum(each[:-1]), rtol=1e-9, atol=0)
            for each in readings
        )
    return total
