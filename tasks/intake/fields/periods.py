"""A start, an end and a stated length: each checked against the others, and one restored from two."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa

from ramflow.internal.arrays import Ints
from ramflow.internal.units import DAY, NO_TIME, SECOND
from tasks.intake.fields.amounts import Amounts, usable
from tasks.intake.fields.times import Timestamps
from tasks.intake.fields.units import ask_for_unit, stated_unit
from tasks.intake.sheets.sheet import Sheet
from tasks.intake.values.dates import elapsed
from tasks.intake.values.numbers import UNIT_SECONDS, Floats

_SLACK_SECONDS = 180
_LONGEST_SECONDS = 300 * UNIT_SECONDS["years"]


@dataclass(frozen=True)
class Period:
    """`end` is NO_TIME where it would be before `start`. `seconds` is the stated length, given in `unit`."""

    start: Ints
    end: Ints
    seconds: Floats
    unit: str | None
    states_hours: bool = False


def find_unit(sheet: Sheet, name: str, length: Amounts, actual: Floats) -> str | None:
    """As stated, else by the rows that also have a start and an end."""
    if unit := stated_unit(sheet, name):
        return unit
    rows = sheet.live & ~length.timed & (length.value > 0) & (actual > 0)
    # Where most jobs end on the day they began, the few that pass midnight say nothing about the unit.
    same_day = sheet.times.whole_days and (sheet.live & (length.value > 1) & (actual == 0)).sum() > rows.sum()
    if rows.any() and not same_day:
        ratio = np.median(actual[rows] / length.value[rows])
        for unit, seconds in UNIT_SECONDS.items():
            if 1 / 2.01 < ratio / seconds < 2.01:
                sheet.account.note(f"{sheet.header(name)} is in {unit}")
                sheet.account.inferred.setdefault("duration_unit", unit)
                return unit
    return None


def in_seconds(sheet: Sheet, name: str, length: Amounts, unit: str | None) -> Floats:
    if unit is None and (sheet.live & ~length.timed & (length.value > 0)).any():
        values = sheet.contents[sheet.columns[name][0]].shown
        unit = ask_for_unit(sheet, f"Nothing tells the unit of {sheet.header(name)} ({values}). What is it?")
    seconds = length.seconds(unit or "seconds")
    return usable(sheet, name, length, np.where(seconds < _LONGEST_SECONDS, seconds, np.nan))


def reconcile(
    sheet: Sheet,
    fields: tuple[str, str, str],
    start: Timestamps,
    end: Timestamps,
    length: Amounts,
    fallback: str | None = None,
) -> Period:
    """`fields` names the start, the end and the length. Where all three are good, the timestamps win.

    But dates alone cannot say how long an outage was, so in a log of dates stated hours win.
    """
    first, last, stated = fields
    ends = np.where(end.time < start.time, NO_TIME, end.time)
    if stated not in sheet.columns:
        return Period(start.time, ends, length.value, None)
    actual = elapsed(start.time, end.time)
    unit = find_unit(sheet, stated, length, actual) or fallback
    seconds = in_seconds(sheet, stated, length, unit)
    step = np.where(length.timed, 60, length.step * UNIT_SECONDS[unit or "seconds"])
    slack = np.maximum(step, DAY / SECOND if sheet.times.whole_days else _SLACK_SECONDS)
    of_dates = sheet.kind == "events" and sheet.times.whole_days and not sheet.reading.clock_unit
    fine = length.timed | (UNIT_SECONDS[unit or "hours"] < DAY / SECOND) | (seconds % (DAY / SECOND) > 0)
    fine &= (seconds > 0) & of_dates
    used, shown_unit = "the stated length is" if fine.any() else "the timestamps are", unit or "hours"
    sheet.flag(
        (actual >= 0) & (np.abs(actual - seconds) > slack),
        "warning",
        f"{stated}_disagrees",
        *(f'{sheet.header(stated)} says "', partial(sheet.text, stated), '" but the timestamps are '),
        lambda rows: pa.array(np.round(actual[rows] / UNIT_SECONDS[shown_unit], 2)).cast(pa.string()),
        f" {shown_unit} apart; {used} used.",
    )

    # Some systems write a length of 0 until there is an end.
    has_length = (seconds > 0) | ((seconds == 0) & ~(end.blank & (last in sheet.columns)))
    span = np.rint(np.where(has_length, seconds, 0) * 1000).astype(np.int64) * (SECOND // 1000)
    new_start, new_end = has_length & ~start.known & end.known, has_length & start.known & (ends == NO_TIME)
    for name, rows, rule, cause in (
        (first, new_start, f"bad_{first}", "is not a date"),
        (last, new_end & ~end.known, f"bad_{last}", "is not a date"),
        (last, new_end & end.known, f"{last}_before_{first}", f"is before {sheet.header(first)}"),
    ):
        if name in sheet.columns:
            sheet.flag_cells(
                rows, "repaired", name, f"{cause}; worked out from {sheet.header(stated)}.", rule
            )
    starts = np.where(new_start, end.time - np.where(fine, span // DAY * DAY, span), start.time)
    from_length = new_end | (fine & (starts != NO_TIME))
    return Period(starts, np.where(from_length, starts + span, ends), seconds, unit, bool(fine.any()))
