"""A sheet's dates and numbers, with what is ambiguous in one cell settled by the file as a whole."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ramflow.history.internal import DAY, NO_TIME, Ints, Mask
from schemas.settings.inputs import find_zone
from tasks.intake.cells.grid import mask
from tasks.intake.clock import Clock
from tasks.intake.columns.vocabulary import plain
from tasks.intake.questions import Choice, Question
from tasks.intake.sheet import Quote, Sheet, listed
from tasks.intake.values.dates import Dates, Order, Undecided, decide_order, parse_dates, parse_times
from tasks.intake.values.layouts import elapsed_dates, joined_date
from tasks.intake.values.numbers import UNIT_SECONDS, Floats, Mark, Numbers, Quantity, parse_numbers
from tasks.intake.values.units import duration_text, stated_multiple

_FIRST_YEAR_IN_SERVICE = 1800
_LIVES = ("time", "time_end", "entry")
_ELAPSED: Quantity = "duration"
_MOST_COUNT = 1e9
_HALF_HEADERS = ("ampm", "ampm2", "amorpm", "amorpm2")


@dataclass(frozen=True)
class Moments:
    """Microseconds on the run's clock; NO_TIME where the cell is `blank` or unreadable."""

    time: Ints
    blank: Mask

    @property
    def known(self) -> Mask:
        return self.time != NO_TIME


@dataclass(frozen=True)
class Amounts:
    """NaN where the cell is `blank` or unreadable.

    `timed` cells are in seconds, and `step` is what the last digit is worth.
    """

    value: Floats
    blank: Mask
    timed: Mask
    step: Floats

    def seconds(self, unit: str) -> Floats:
        return np.where(self.timed, self.value, self.value * UNIT_SECONDS[unit])


def read_moments(
    sheet: Sheet, clock: Clock, *fields: str, also_judged_by: Mask | None = None
) -> list[Moments]:
    """The date fields, of which the first is the earliest. An absent field is blank throughout.

    `also_judged_by` are rows that are not in use, but still show how the file writes its dates.
    """
    rows = sheet.live if also_judged_by is None else sheet.live | also_judged_by
    columns = {name: _date_column(sheet, name) for name in fields if name in sheet.columns}
    order = _order(sheet, columns, rows)
    local = {name: each.local(order) for name, each in columns.items()}
    for name in list(columns)[1:]:
        if len(sheet.columns[name]) == 1 and fields[0] in local and not sheet.clock_unit:
            at = np.flatnonzero(local[name] == NO_TIME)
            text = _clock_text(sheet, sheet.columns[name][0], at)
            if len(at) < len(rows):  # among dates, "2024" is no time of day, and 00:00 is an empty date
                timed_only = mask(pc.match_substring_regex(text, r"[1-9].*:|:.*[1-9]"))
                at, text = at[timed_only], text.filter(timed_only)
            local[name][at] = _after(local[fields[0]][at], parse_times(text)[0])
    used = {name: rows & (times != NO_TIME) for name, times in local.items()}
    timed = {name: bool((times[used[name]] % DAY).any()) for name, times in local.items()}
    sheet.whole_days = not any(timed.values())
    for name in ("start", "end"):
        if (
            name in timed
            and not (timed[name] or sheet.whole_days)
            and used[name].sum() > 1
            and not columns[name].states_time
        ):
            message = (
                f"{sheet.header(name)} has no times of day, though others do, so it is read as midnight."
            )
            sheet.warnings.append(("no_time", message))
    zone = find_zone(sheet.settings.timezone) if sheet.settings.timezone else None
    moments: dict[str, Moments] = {}
    for name, dates in columns.items():
        time = local[name]
        if not sheet.whole_days and not sheet.clock_unit:
            time = clock.from_local(local[name], zone)
            if (first := moments.get(fields[0])) and (back := np.flatnonzero(time < first.time)).size:
                time[back] = clock.from_local(local[name][back], zone, later=True)
            stated = np.zeros(len(time), bool)
            if dates.offset is not None:
                stated = (dates.offset != NO_TIME) & (local[name] != NO_TIME)
                time = np.where(stated, local[name] - dates.offset + clock.offset, time)
            sheet.zoned |= bool((stated & used[name]).any())
            sheet.unzoned |= bool((~stated & used[name]).any())
        moments[name] = Moments(time, dates.blank)
    absent = Moments(np.broadcast_to(NO_TIME, len(sheet.grid)), np.ones(len(sheet.grid), bool))
    return [moments.get(name, absent) for name in fields]


def read_days(sheet: Sheet, first: str, last: str) -> list[Moments]:
    """The first and the last day of something, whatever the time and zone. A bare year counts whole."""
    columns = {}
    for name, day in ((first, "01-01"), (last, "12-31")):
        if name in sheet.columns:
            text = joined_date(sheet, name) if len(sheet.columns[name]) > 2 else sheet.text(name)
            text = pc.replace_substring_regex(text, r"^(1[89]\d\d|2[01]\d\d)(\.0)?$", rf"\1-{day}")
            columns[name] = parse_dates(text, months=True, first_year=_FIRST_YEAR_IN_SERVICE)
    order = _order(sheet, columns, sheet.live)
    moments = {name: Moments(dates.days[order], dates.blank) for name, dates in columns.items()}
    absent = Moments(np.full(len(sheet.grid), NO_TIME), np.ones(len(sheet.grid), bool))
    return [moments.get(name, absent) for name in (first, last)]


def _after(start: Ints, time_of_day: Ints) -> Ints:
    """The first time after `start` that the clock shows `time_of_day`."""
    return np.where(
        (start == NO_TIME) | (time_of_day == NO_TIME), NO_TIME, start + (time_of_day - start) % DAY
    )


def _clock_text(sheet: Sheet, at: int, rows: Ints | None = None) -> pa.Array:
    """A column's cells, with the AM or PM that the next column holds."""
    grid = sheet.grid if rows is None else sheet.grid.take(rows)
    text = grid.column(at)
    if at + 1 == len(sheet.headers) or plain(sheet.headers[at + 1]) not in _HALF_HEADERS:
        return text
    halves = grid.column(at + 1)
    bare = mask(pc.match_substring_regex(text, r"(^|\s)\d\d?([:.]\d\d){1,2}$"))
    bare &= mask(pc.match_substring_regex(halves, r"(?i)^[ap]\.?m\.?$"))
    return pc.if_else(bare, pc.binary_join_element_wise(text, halves, " "), text)


def _date_column(sheet: Sheet, name: str) -> Dates:
    first, *second = sheet.columns[name]
    if len(second) > 1:
        return parse_dates(joined_date(sheet, name))
    if sheet.clock_unit:
        (elapsed,) = read_amounts(sheet, **dict.fromkeys([name], _ELAPSED))
        return elapsed_dates(elapsed.seconds(sheet.clock_unit), elapsed.blank)
    dates = parse_dates(_clock_text(sheet, first), months=sheet.kind == "sales")
    if dates.by_month:
        sheet.notes.append("a month stands for its 15th")
    if not second:
        return dates
    text = _clock_text(sheet, second[0])
    # As a number 0.25 is a quarter of a day; as text it is 25 minutes past midnight.
    fraction = pa.array(sheet.grid.is_numeric(second[0]))
    text = pc.if_else(
        pc.and_(fraction, pc.starts_with(text, "0")), pc.binary_join_element_wise(text, "e0", ""), text
    )
    time, offset, blank = parse_times(text)
    message = f"No time of day under {sheet.header(name)}, so the date stands alone."
    sheet.flag(blank & ~dates.blank & (dates.time == 0), "warning", "no_time", message)
    return replace(
        dates,
        states_time=True,
        time=np.where(blank, dates.time, time),
        offset=dates.offset if offset is None else offset,
    )


def _order(sheet: Sheet, columns: dict[str, Dates], rows: Mask) -> Order:
    settings = sheet.settings
    if settings.year_first:
        return "year"
    if settings.day_first is not None:
        return "day" if settings.day_first else "month"
    if not any((each.needs_order & rows).any() for each in columns.values()):
        return "day"
    try:
        order = decide_order(list(columns.values()), rows)
    except Undecided as doubt:
        cell = sheet.text(list(columns)[doubt.column])[doubt.row]
        choices = [Choice({"day_first": True}, "31/12/2024"), Choice({"day_first": False}, "12/31/2024")]
        choices += [Choice({"year_first": True}, "24/12/31")] * (doubt.likeliest == "year")
        sheet.ask(Question("day_first", f'"{cell}" {doubt}', choices, line=int(sheet.grid.line[doubt.row])))
        return doubt.likeliest or "day"
    sheet.day_first = order == "day"
    sheet.notes.append(f"dates have the {order} first")
    return order


def read_amounts(sheet: Sheet, **fields: Quantity) -> list[Amounts]:
    """The number fields. An absent field is blank throughout."""
    columns = {
        name: parse_numbers(
            duration_text(sheet, name) if quantity == "duration" else sheet.text(name),
            quantity,
            sheet.grid.is_numeric(sheet.columns[name][0]),
        )
        for name, quantity in fields.items()
        if name in sheet.columns
    }
    size = len(sheet.grid)
    nothing = np.broadcast_to(np.nan, size)
    amounts = dict.fromkeys(fields, Amounts(nothing, np.ones(size, bool), np.zeros(size, bool), nothing))
    for name, numbers in columns.items():
        if len(numbers.labels) > 1:
            raise sheet.error(
                f"{sheet.header(name)} mixes {listed(sorted(numbers.labels))}. Convert them to one."
            )
        mark = sheet.settings.decimal or _decimal_mark(sheet, name, columns, fields[name])
        value, decimals = numbers.values[mark], numbers.decimals[mark]
        if not sheet.settings.decimal:  # a cell that can be read in one way only is read in that way
            other: Mark = "," if mark == "." else "."
            decimals = np.where(np.isnan(value), numbers.decimals[other], decimals)
            value = np.where(np.isnan(value), numbers.values[other], value)
        step = 10.0 ** -decimals.astype(float)
        if (multiple := stated_multiple(sheet, name)) > 1:
            sheet.notes.append(f"{sheet.header(name)} is multiplied by {multiple:,}")
            value, step = np.where(numbers.timed, value, np.round(value * multiple, 6)), step * multiple
        amounts[name] = Amounts(value, numbers.blank, numbers.timed, step)
    return list(amounts.values())


def _decimal_mark(sheet: Sheet, name: str, columns: dict[str, Numbers], quantity: Quantity) -> Mark:
    numbers, live = columns[name], sheet.live
    doubtful = numbers.ambiguous() & live
    if not doubtful.any():
        return "."
    marks = numbers.marks(live) or {mark for each in columns.values() for mark in each.marks(live)}
    row = int(doubtful.argmax())
    cell = str(sheet.text(name)[row])
    if not marks and (quantity == "count" or name == "meter") and stated_multiple(sheet, name) == 1:
        marks = {"," if "." in cell else "."}
    elif (
        not marks
        and (quantity == "duration" or name in _LIVES)
        and sheet.grid.separator == ","
        and "." in cell
    ):
        # Between commas, a column that has three decimals throughout was written by a program.
        marks = {"."} if (doubtful | numbers.blank)[live].all() else marks
    if len(marks) != 1:
        readings = " or ".join(f"{numbers.values[mark][row]:g}" for mark in numbers.values)
        text = f'"{cell}" under {sheet.header(name)} may be {readings}. Which is the `decimal` mark?'
        choices = [Choice({"decimal": mark}, f"{each[row]:g}") for mark, each in numbers.values.items()]
        sheet.ask(Question("decimal", text, choices, line=int(sheet.grid.line[row])))
        return "."
    mark = marks.pop()
    sheet.notes.append(f'the decimal mark in {sheet.header(name)} is "{mark}"')
    return mark


def usable(sheet: Sheet, name: str, amounts: Amounts, value: Floats | None = None) -> Floats:
    """An optional field's values. One that is unreadable or negative is left out, with a warning."""
    value = amounts.value if value is None else value
    if (bad := ~amounts.blank & ~(value >= 0)).any():
        cause = f'" under {sheet.header(name)} is not a number of 0 or more; the row is used without it.'
        sheet.flag(bad, "warning", f"bad_{name}", '"', Quote(name), cause)
    return np.where(bad, np.nan, value)


def is_count(count: pd.Series) -> pd.Series:
    return (count >= 0) & (count <= _MOST_COUNT) & (count % 1 == 0)
