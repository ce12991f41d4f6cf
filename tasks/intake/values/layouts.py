"""Moments that are not written as dates: a year, a month and a day apart, or a clock of elapsed time."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ramflow.history.internal import DAY, NO_TIME, SECOND
from tasks.intake.columns.vocabulary import split_header
from tasks.intake.columns.words import mentions
from tasks.intake.questions import Choice, Question
from tasks.intake.sheet import Sheet
from tasks.intake.values.dates import Dates
from tasks.intake.values.numbers import UNIT_SECONDS, Floats

_LONGEST_CLOCK = 200 * UNIT_SECONDS["years"]


def joined_date(sheet: Sheet, name: str) -> pa.Array:
    """Year, month and day as one date, in that order unless their headers give another; then the time."""
    positions = sheet.columns[name]
    by_header = [
        next((at for at in positions[:3] if mentions(sheet.headers[at], part)), None)
        for part in ("year", "month", "day")
    ]
    days = [at for at in by_header if at is not None]
    year, month, day = map(sheet.grid.column, days if len(set(days)) == 3 else positions[:3])
    year = pc.replace_substring_regex(year, r"^(69|[789]\d)$", r"19\1")
    text = pc.binary_join_element_wise(
        pc.replace_substring_regex(year, r"^(\d\d)$", r"20\1"), month, day, "-"
    )
    if clock := [sheet.grid.column(at) for at in positions[3:]]:
        minutes = pc.utf8_lpad(clock[1], 2, "0") if len(clock) > 1 else "00"
        hours = pc.match_substring_regex(clock[0], r"^\d\d?$")
        time = pc.if_else(hours, pc.binary_join_element_wise(clock[0], minutes, ":"), clock[0])
        text = pc.utf8_trim(pc.binary_join_element_wise(text, time, " "), " ")
    return text


def find_clock_unit(sheet: Sheet) -> None:
    """Set `clock_unit` if the starts are numbers that are no dates."""
    positions = sheet.columns.get("start", ())
    sheet.clock_unit = sheet.settings.clock_unit
    if sheet.clock_unit is None and len(positions) == 1:
        column, header = sheet.contents[positions[0]], sheet.headers[positions[0]]
        counted = mentions(header, "time_unit") and not mentions(header, "date time")
        if not column.is_numeric or ":" in column.shown or (column.look == "serial" and not counted):
            return
        if mentions(header, "year") and (column.numbers > 1900).any():
            return
        sheet.clock_unit = split_header(header)[1]
        if sheet.clock_unit is None:
            text = (
                f'"{header}" holds numbers ({column.shown}), not dates. If it is elapsed time, in what unit?'
            )
            choices = [Choice({"clock_unit": unit}) for unit in ("hours", "days", "minutes", "seconds")]
            sheet.ask(Question("clock_unit", text, choices))
            sheet.clock_unit = "hours"
    if sheet.clock_unit:
        message = (
            f"Times are on an elapsed clock, in {sheet.clock_unit}, that all components share. In results, "
            "its "
            "zero has the date 1970-01-01."
        )
        sheet.warnings.append(("elapsed_clock", message))


def elapsed_dates(elapsed: Floats, blank: np.ndarray) -> Dates:
    """Seconds on an elapsed clock, as dates from the start of 1970."""
    known = (elapsed >= 0) & (elapsed < _LONGEST_CLOCK)
    micros = np.rint(np.where(known, elapsed, 0) * 1000).astype(np.int64) * (SECOND // 1000)
    days, never = np.where(known, micros // DAY * DAY, NO_TIME), np.zeros(len(known), bool)
    orders = {"day": days, "month": days, "year": days}
    return Dates(orders, micros % DAY, None, blank, never, never, by_month=False, states_time=True)  # type: ignore[arg-type]
