"""A sheet's dates and times, on the run's clock."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ramflow.internal.arrays import Ints, Mask
from ramflow.internal.units import DAY, NO_TIME, SECOND
from tasks.intake.cells.grid import mask, matching
from tasks.intake.clock import Clock
from tasks.intake.fields.amounts import read_amounts
from tasks.intake.languages import plain
from tasks.intake.questions import Option
from tasks.intake.sheets.reading import TimeStyle
from tasks.intake.sheets.sheet import Sheet
from tasks.intake.values.dates import (
    LATEST_TIME,
    Dates,
    Order,
    Undecided,
    decide_order,
    parse_dates,
    parse_times,
)
from tasks.intake.values.numbers import UNIT_SECONDS, Floats, Quantity
from tasks.intake.words.meanings import mentions
from tasks.intake.words.vocabulary import header_unit

_FIRST_YEAR_IN_SERVICE = 1800
_LONGEST_CLOCK = 200 * UNIT_SECONDS["years"]
_HALF_HEADERS = ("ampm", "ampm2", "amorpm", "amorpm2")


@dataclass(frozen=True)
class Timestamps:
    """Microseconds on the run's clock; NO_TIME where the cell is `blank` or unreadable."""

    time: Ints
    blank: Mask

    @property
    def known(self) -> Mask:
        return self.time != NO_TIME


def read_times(
    sheet: Sheet, clock: Clock, *fields: str, also_judged_by: Mask | None = None
) -> tuple[Sheet, list[Timestamps]]:
    """The sheet with its `times`, and the date fields, the earliest first. An absent one is blank throughout.

    `also_judged_by` are rows that are not in use, but still show how the file writes its dates.
    """
    rows = sheet.live if also_judged_by is None else sheet.live | also_judged_by
    columns = {name: _date_column(sheet, name) for name in fields if name in sheet.columns}
    sheet, order = _order(sheet, columns, rows)
    local = {name: each.local(order) for name, each in columns.items()}
    for name in list(columns)[1:]:
        if len(sheet.columns[name]) == 1 and fields[0] in local and not sheet.reading.clock_unit:
            at = np.flatnonzero(local[name] == NO_TIME)
            text = _clock_text(sheet, sheet.columns[name][0], at)
            if len(at) < len(rows):  # among dates, "2024" is no time of day, and 00:00 is an empty date
                timed_only = matching(text, r"[1-9].*:|:.*[1-9]")
                at, text = at[timed_only], text.filter(timed_only)
            local[name][at] = _after(local[fields[0]][at], parse_times(text, LATEST_TIME)[0])
    used = {name: rows & (times != NO_TIME) for name, times in local.items()}
    timed = {name: bool((times[used[name]] % DAY).any()) for name, times in local.items()}
    whole_days, zoned, unzoned = not any(timed.values()), False, False
    for name in [name for name in ("start", "end") if name in timed]:
        if not (timed[name] or whole_days or columns[name].states_time) and used[name].sum() > 1:
            message = f"{sheet.header(name)} has no times of day, though others do"
            sheet.account.warn("no_time", f"{message}, so it is read as midnight.")
    zone = ZoneInfo(sheet.settings.timezone) if sheet.settings.timezone else None
    moments: dict[str, Timestamps] = {}
    for name, dates in columns.items():
        time = local[name]
        if not whole_days and not sheet.reading.clock_unit:
            time = clock.from_local(local[name], zone)
            if (first := moments.get(fields[0])) and (back := np.flatnonzero(time < first.time)).size:
                time[back] = clock.from_local(local[name][back], zone, later=True)
            stated = np.zeros(len(time), bool)
            if dates.offset is not None:
                stated = (dates.offset != NO_TIME) & (local[name] != NO_TIME)
                time = np.where(stated, local[name] - dates.offset + clock.offset, time)
            zoned |= bool((stated & used[name]).any())
            unzoned |= bool((~stated & used[name]).any())
        moments[name] = Timestamps(time, dates.blank)
    return replace(sheet, times=TimeStyle(whole_days, zoned, unzoned)), _in_order(sheet, moments, fields)


def read_days(sheet: Sheet, first: str, last: str) -> tuple[Sheet, list[Timestamps]]:
    """The first and the last day of something, whatever the time and zone. A bare year counts whole."""
    columns = {}
    # With two digits for the year, 65 is long past, and only a retirement may lie far ahead.
    for name, day, years_ahead in ((first, "01-01", 2), (last, "12-31", 25)):
        if name in sheet.columns:
            text = _joined_date(sheet, name) if len(sheet.columns[name]) > 2 else sheet.text(name)
            text = pc.replace_substring_regex(text, r"^(1[89]\d\d|2[01]\d\d)(\.0)?$", rf"\1-{day}")
            latest = date.today().year + years_ahead
            columns[name] = parse_dates(
                text, months=True, first_year=_FIRST_YEAR_IN_SERVICE, latest_short_year=latest
            )
    sheet, order = _order(sheet, columns, sheet.live)
    moments = {name: Timestamps(dates.days[order], dates.blank) for name, dates in columns.items()}
    return sheet, _in_order(sheet, moments, (first, last))


def _in_order(sheet: Sheet, found: dict[str, Timestamps], fields: Sequence[str]) -> list[Timestamps]:
    absent = Timestamps(np.broadcast_to(NO_TIME, len(sheet.grid)), np.ones(len(sheet.grid), bool))
    return [found.get(name, absent) for name in fields]


def _after(start: Ints, time_of_day: Ints) -> Ints:
    """The first time after `start` that the clock shows `time_of_day`."""
    unknown = (start == NO_TIME) | (time_of_day == NO_TIME)
    return np.where(unknown, NO_TIME, start + (time_of_day - start) % DAY)


def _clock_text(sheet: Sheet, at: int, rows: Ints | None = None) -> pa.Array:
    """A column's cells, with the AM or PM that the next column holds."""
    grid = sheet.grid if rows is None else sheet.grid.take(rows)
    text = grid.column(at)
    if at + 1 == len(sheet.headers) or plain(sheet.headers[at + 1]) not in _HALF_HEADERS:
        return text
    halves = grid.column(at + 1)
    bare = matching(text, r"(^|\s)\d\d?([:.]\d\d){1,2}$")
    bare &= matching(halves, r"(?i)^[ap]\.?m\.?$")
    return pc.if_else(bare, pc.binary_join_element_wise(text, halves, " "), text)


def _date_column(sheet: Sheet, name: str) -> Dates:
    first, *second = sheet.columns[name]
    if len(second) > 1:
        return parse_dates(_joined_date(sheet, name))
    if sheet.reading.clock_unit:
        lengths: dict[str, Quantity] = {name: "duration"}
        (amounts,) = read_amounts(sheet, **lengths)
        return _elapsed_dates(amounts.seconds(sheet.reading.clock_unit), amounts.blank)
    dates = parse_dates(_clock_text(sheet, first), months=sheet.kind == "sales")
    if dates.by_month:
        sheet.account.note("a month stands for its 15th")
    if not second:
        return dates
    text = _clock_text(sheet, second[0])
    # As a number 0.25 is a quarter of a day; as text it is 25 minutes past midnight.
    fraction = sheet.grid.is_numeric(second[0]) & mask(pc.starts_with(text, "0"))
    text = pc.if_else(fraction, pc.binary_join_element_wise(text, "e0", ""), text)
    time, offset, blank = parse_times(text, LATEST_TIME)
    message = f"No time of day under {sheet.header(name)}, so the date stands alone."
    sheet.flag(blank & ~dates.blank & (dates.time == 0), "warning", "no_time", message)
    offset = dates.offset if offset is None else offset
    return replace(dates, states_time=True, time=np.where(blank, dates.time, time), offset=offset)


def _order(sheet: Sheet, columns: dict[str, Dates], rows: Mask) -> tuple[Sheet, Order]:
    order = sheet.given_order
    if order or not any((each.needs_order & rows).any() for each in columns.values()):
        return sheet, order or "day"
    try:
        order = decide_order(list(columns.values()), rows)
    except Undecided as doubt:
        cell = sheet.text(list(columns)[doubt.column])[doubt.row]
        options = [Option({"day_first": True}, "31/12/2024"), Option({"day_first": False}, "12/31/2024")]
        if doubt.likeliest == "year":
            options.append(Option({"year_first": True}, "24/12/31"))
        sheet.account.ask("day_first", f'"{cell}" {doubt}', options, line=int(sheet.grid.line[doubt.row]))
        return sheet, doubt.likeliest or "day"
    sheet.account.note(f"dates have the {order} first")
    sheet.account.inferred["day_first"] = order == "day"
    return sheet.read_as(day_first=order == "day"), order


def _joined_date(sheet: Sheet, name: str) -> pa.Array:
    """Year, month and day as one date, in that order unless their headers give another; then the time."""
    positions = sheet.columns[name]
    days = [at for part in ("year", "month", "day") for at in sheet.with_words(positions[:3], part)[:1]]
    year, month, day = map(sheet.grid.column, days if len(set(days)) == 3 else positions[:3])
    year = pc.replace_substring_regex(year, r"^(69|[789]\d)$", r"19\1")
    year = pc.replace_substring_regex(year, r"^(\d\d)$", r"20\1")
    text = pc.binary_join_element_wise(year, month, day, "-")
    if clock := [sheet.grid.column(at) for at in positions[3:]]:
        minutes = pc.utf8_lpad(clock[1], 2, "0") if len(clock) > 1 else "00"
        hours = pc.match_substring_regex(clock[0], r"^\d\d?$")
        time = pc.if_else(hours, pc.binary_join_element_wise(clock[0], minutes, ":"), clock[0])
        text = pc.utf8_trim(pc.binary_join_element_wise(text, time, " "), " ")
    return text


def find_clock_unit(sheet: Sheet) -> Sheet:
    """With a `clock_unit`, if one is set or the starts are numbers that are no dates."""
    if (unit := sheet.settings.clock_unit or _unit_of_starts(sheet)) is None:
        return sheet
    message = f"Times are on an elapsed clock, in {unit}, that all components share."
    sheet.account.warn("elapsed_clock", f"{message} In results, its zero has the date 1970-01-01.")
    return sheet.read_as(clock_unit=unit)


def _unit_of_starts(sheet: Sheet) -> str | None:
    if len(positions := sheet.columns.get("start", ())) != 1:
        return None
    column, header = sheet.contents[positions[0]], sheet.headers[positions[0]]
    counted = mentions(header, "time_unit") and not mentions(header, "date time")
    if not column.is_numeric or ":" in column.shown or (column.look == "serial" and not counted):
        return None
    if mentions(header, "year") and (column.numbers > 1900).any():
        return None
    if (unit := header_unit(header)) is None:
        text = f'"{header}" holds numbers ({column.shown}), not dates. If it is elapsed time, in what unit?'
        options = [Option({"clock_unit": each}) for each in ("hours", "days", "minutes", "seconds")]
        sheet.account.ask("clock_unit", text, options)
    return unit or "hours"


def _elapsed_dates(elapsed: Floats, blank: np.ndarray) -> Dates:
    """Seconds on an elapsed clock, as dates from the start of 1970."""
    known = (elapsed >= 0) & (elapsed < _LONGEST_CLOCK)
    micros = np.rint(np.where(known, elapsed, 0) * 1000).astype(np.int64) * (SECOND // 1000)
    days, never = np.where(known, micros // DAY * DAY, NO_TIME), np.zeros(len(known), bool)
    orders: dict[Order, Ints] = {"day": days, "month": days, "year": days}
    return Dates(orders, micros % DAY, None, blank, never, never, by_month=False, states_time=True)
