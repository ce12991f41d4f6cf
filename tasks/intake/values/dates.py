"""Dates and times of day as people write them. The order of day and month is decided per file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa

from ramflow.internal.arrays import Ints, Mask
from ramflow.internal.units import DAY, NO_TIME, SECOND
from tasks.intake.languages import any_of, keys_by_entry, section
from tasks.intake.values.digit_patterns import DigitPatterns, span

Order = Literal["day", "month", "year"]

MONTHS = {name: int(number) for name, number in keys_by_entry("months").items()}
_WORDS = {key: any_of(entries) for key, entries in section("dates").items()}
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wib": 7, "wita": 8, "wit": 9}
_WEEKDAY = rf"(?:(?:{_WORDS['weekdays']})[., ]+)?"
_HALF = r" *(?P<half>[ap])\.? ?m\.?"
_TIME = (
    r"(?P<hour>99?)(?:(?::|[.h](?=99))(?P<minute>99?)"
    r"(?:[:.](?P<second>99?)(?:[.,](?P<fraction>9{1,6})9*)?)?|(?= *[ap]))"
    rf"(?:{_HALF}| *(?:{_WORDS['after_time']})\.?)? *(?P<zone>z|utc|gmt|wita|wib|wit)? *"
    r"(?:(?P<sign>[-+])(?P<hours>99?)(?::?(?P<minutes>99))?)?"
)
_NAME = rf"(?P<name>{any_of(list(MONTHS))})\.?"
_MARK, _YEAR = r" *[-/. ] *", r"(?P<year>9999|99)"
_DAY, _OF = rf"(?P<day>99?)(?:{_WORDS['ordinals']})?", rf"(?:(?:{_WORDS['of']}) +)?"
_DATES = [
    re.compile(rf"'?{_WEEKDAY}{date}(?:(?:t|[ ,:_-]+(?:(?:{_WORDS['at']}) )?){_TIME})?")
    for date in (
        rf"(?P<year>9999){_MARK}(?P<month>99?){_MARK}(?P<day>99?)",
        rf"(?P<first>99?){_MARK}(?P<middle>99?){_MARK}{_YEAR}",
        rf"{_DAY}[-/. ]*{_OF}{_NAME}[-/., ']*{_OF}{_YEAR}",
        rf"{_NAME}[-/ ]*{_DAY}[-/, ]+{_YEAR}",
        rf"(?P<year>9999)[-/ ]{_NAME}[-/ ]{_DAY}",
        r"(?P<year>9999)(?P<month>99)(?P<day>99)",
    )
] + [
    re.compile(
        r"(?P<year>9999)(?P<month>99)(?P<day>99)t?(?P<hour>99)(?P<minute>99)(?P<second>99)?(?P<zone>z)?"
    ),
    re.compile(r"(?P<serial>99999)(?:[.,](?P<part>9{1,11})9*)?(?:e9)?"),
    re.compile(r"(?P<unix>9{10})(?:999|\.9+)?"),  # seconds or milliseconds since 1970
]
_WHOLE_MONTHS = [
    re.compile(each)
    for each in (
        r"(?P<year>9999)[-/](?P<month>99?)",
        r"(?P<month>99?)[-/](?P<year>9999)",
        rf"{_NAME}[-/ ]{_OF}{_YEAR}",
    )
]
_TIMES = [
    re.compile(each)
    for each in (
        _TIME,
        r"(?P<hour>99?)(?P<minute>99)(?P<second>99)?",
        r"(?P<serial>9)(?:[.,](?P<part>9{1,11})9*)?(?:e9)?",
    )
]
# A spreadsheet's day 0, and "no date" in many systems, fall outside these years. Day 0 and its
# neighbours, up to 1900-01-01, are no dates even where earlier years are.
FIRST_YEAR, LAST_YEAR = 1901, 2199
_SERIAL_OF_1970, _FIRST_SERIAL, _LAST_SERIAL = 25_569, 18_264, 73_050
_MID_MONTH = 15
LATEST_TIME = 2 * DAY  # a night shift may write 24:10 for ten past midnight
_FIRST_UNIX, _LAST_UNIX = 10**9, 2 * 10**9  # 2001 to 2033; later ones would be 2024010108, a date and an hour


class _Matched:
    def __init__(self, text: pa.Array, patterns: Sequence[re.Pattern[str]]) -> None:
        self.shapes = DigitPatterns(text)
        self.matches = [
            next(filter(None, (pattern.fullmatch(shape) for pattern in patterns)), None)
            for shape in self.shapes.shapes
        ]
        self.found: Mask = self.shapes.spread([match is not None for match in self.matches], bool)

    def words(self, group: str) -> list[str]:
        return [(match and match.groupdict().get(group)) or "" for match in self.matches]

    def width(self, group: str) -> Ints:
        return self.shapes.spread([len(word) for word in self.words(group)], np.int8)

    def number(self, group: str, kind: type = np.int16) -> Ints:
        return self.shapes.digits([span(match, group) for match in self.matches], kind)

    def decimals(self, group: str) -> np.ndarray:
        """The digits after a decimal mark."""
        places = self.shapes.spread([10 ** len(each) for each in self.words(group)])
        return self.number(group, np.int64) / places

    def time_of_day(self, latest: int = DAY) -> Ints:
        hour, minute, second = map(self.number, ("hour", "minute", "second"))
        valid = self.found & (minute < 60) & (second < 60)
        half = self.shapes.spread([" ap".index(word or " ") for word in self.words("half")], np.int8)
        valid &= (half != 1) | (hour <= 12)
        hour = np.where((half > 0) & (hour <= 12), hour % 12 + 12 * (half == 2), hour)
        time = ((hour.astype(np.int64) * 60 + minute) * 60 + second) * SECOND
        for group, steps, step in (("fraction", SECOND, 1), ("part", 86_400, SECOND)):
            if any(self.words(group)):
                time += np.rint(self.decimals(group) * steps).astype(np.int64) * step
        return np.where(valid & (time <= latest), time, NO_TIME)

    def offset(self) -> Ints | None:
        """Microseconds ahead of UTC, NO_TIME for a cell that does not say, and None if none does."""
        zones, signs = self.words("zone"), self.words("sign")
        if not (any(zones) or any(signs)):
            return None
        minutes = self.number("hours", np.int64) * 60 + self.number("minutes")
        minutes *= self.shapes.spread([-1 if sign == "-" else 1 for sign in signs])
        minutes += self.shapes.spread([60 * _ZONES.get(zone, 0) for zone in zones])
        stated = self.shapes.spread(
            [bool(zone or sign) for zone, sign in zip(zones, signs, strict=True)], bool
        )
        self.found &= (np.abs(minutes) <= 14 * 60) & ~self._spans()
        return np.where(stated, minutes * 60 * SECOND, NO_TIME)

    def _spans(self) -> Mask:
        """Cells such as 08:00-10:00, if most of them run forwards and so are no times behind UTC."""
        parts = zip(self.shapes.shapes, *map(self.words, ("sign", "second", "zone")), strict=True)
        alike = self.shapes.spread(
            [sign == "-" and not (second or zone or "9t9" in shape) for shape, sign, second, zone in parts],
            bool,
        )
        forwards = alike & (self.number("hours") >= self.number("hour"))
        return alike & (2 * forwards.sum() > alike.sum())


def _days(first_year: int, year: Ints, month: Ints, day: Ints) -> Ints:
    """Microseconds since 1970 at midnight, or NO_TIME if there is no such day."""
    firsts = np.arange(f"{first_year}-01", f"{LAST_YEAR + 1}-02", dtype="datetime64[M]")
    starts = firsts.astype("datetime64[D]").view(np.int64)
    valid = (year >= first_year) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    index = np.where(valid, (year - first_year) * 12 + month - 1, 0)
    days = starts[index] + day - 1
    valid &= (day <= np.diff(starts)[index]) & (np.abs(days + _SERIAL_OF_1970 - 1) > 1)
    return np.where(valid, days * DAY, NO_TIME)


def _century(year: Ints, latest: int) -> Ints:
    return year + np.where(year <= latest - 2000, 2000, 1900).astype(np.int16)


@dataclass(frozen=True)
class Dates:
    """A parsed column. `days` has each cell's midnight under each order that could apply."""

    days: dict[Order, Ints]
    time: Ints
    offset: Ints | None
    blank: Mask
    needs_order: Mask
    short_year: Mask
    by_month: bool
    states_time: bool

    @property
    def readable(self) -> Mask:
        """The cells that are a date, whether the day or the month comes first."""
        return (self.local("day") != NO_TIME) | (self.local("month") != NO_TIME)

    def local(self, order: Order) -> Ints:
        days = self.days[order]
        return np.where((days == NO_TIME) | (self.time == NO_TIME), NO_TIME, days + self.time)


def parse_dates(
    text: pa.Array, *, months: bool = False, first_year: int = FIRST_YEAR, latest_short_year: int = 2068
) -> Dates:
    """With `months`, a month without a day stands for its middle. A short year has two digits."""
    cells = _Matched(text, _DATES + _WHOLE_MONTHS if months else _DATES)
    offset = cells.offset()
    written, short = cells.number("year"), cells.width("year") == 2
    year = np.where(short, _century(written, latest_short_year), written)
    by_name = cells.shapes.spread([MONTHS.get(each, 0) for each in cells.words("name")], np.int16)
    month = cells.number("month") + by_name
    day, needs_order, is_serial = cells.number("day"), cells.width("first") > 0, cells.width("serial") > 0
    is_unix = cells.width("unix") > 0
    by_month = cells.found & (cells.width("day") == 0) & ~needs_order & ~is_serial & ~is_unix
    fixed = _days(first_year, year, month, np.where(by_month, _MID_MONTH, day))
    serial = cells.number("serial", np.int64)
    is_day = (serial >= _FIRST_SERIAL) & (serial <= _LAST_SERIAL)
    fixed = np.where(is_day, (serial - _SERIAL_OF_1970) * DAY, fixed)
    time = cells.time_of_day()
    if is_unix.any():
        seconds = cells.number("unix", np.int64)
        is_time = (seconds >= _FIRST_UNIX) & (seconds < _LAST_UNIX)
        fixed = np.where(is_time, seconds * SECOND // DAY * DAY, fixed)
        time = np.where(is_time, seconds * SECOND % DAY, time)
        offset = np.where(is_time, 0, NO_TIME if offset is None else offset)
    days: dict[Order, Ints] = {"day": fixed, "month": fixed, "year": fixed}
    first, middle = cells.number("first"), cells.number("middle")
    if needs_order.any():
        days["day"] = np.where(needs_order, _days(first_year, year, middle, first), fixed)
        days["month"] = np.where(needs_order, _days(first_year, year, first, middle), fixed)
    if short.any():
        lead, centre = np.where(needs_order, first, day), np.where(needs_order, middle, month)
        year_first = _days(first_year, _century(lead, latest_short_year), centre, written)
        days["year"] = np.where(short & ~by_month, year_first, fixed)
    # SAP writes 00.00.0000 for no date.
    zeros = cells.found & ~is_serial & ~is_unix & (written + month + day + first + middle == 0)
    blank = cells.shapes.blank() | zeros | (year == 9999)
    states_time = any(cells.words("hour")) or bool(is_unix.any())
    return Dates(days, time, offset, blank, needs_order, short, bool(by_month.any()), states_time)


def elapsed(start: Ints, end: Ints) -> np.ndarray:
    """Seconds from one time to another, NaN where either is missing."""
    return np.where((start == NO_TIME) | (end == NO_TIME), np.nan, (end - start) / SECOND)


def parse_times(text: pa.Array, latest: int = DAY) -> tuple[Ints, Ints | None, Mask]:
    """A column of times of day: microseconds since midnight or NO_TIME, the offsets, and the blanks."""
    cells = _Matched(text, _TIMES)
    offset = cells.offset()
    return (
        np.where(cells.number("serial") > 0, NO_TIME, cells.time_of_day(latest)),
        offset,
        cells.shapes.blank(),
    )


class Undecided(Exception):
    """The cell at `row` of the column number `column` can be read in two ways. The text says why."""

    def __init__(self, cause: str, column: int, row: int, likeliest: Order | None = None) -> None:
        super().__init__(cause)
        self.column, self.row, self.likeliest = column, row, likeliest


def decide_order(columns: Sequence[Dates], used: Mask) -> Order:
    """What comes first in dates such as 01/02/2024, judged from the `used` rows of all date columns."""

    def undecided(cause: str, where: Mask, likeliest: Order | None = None) -> Undecided:
        return Undecided(cause, *divmod(int(where.argmax()), len(used)), likeliest)

    numeric = np.concatenate([each.needs_order & used for each in columns])
    if not numeric.any():
        return "day"
    by_day, by_month, by_year = (
        np.concatenate([each.days[order] for each in columns]) for order in ("day", "month", "year")
    )
    only_day = numeric & (by_day != NO_TIME) & (by_month == NO_TIME)
    only_month = numeric & (by_month != NO_TIME) & (by_day == NO_TIME)
    order: Order = "day" if only_day.sum() >= only_month.sum() else "month"
    chosen, most, fewest = (
        (by_day, only_day, only_month) if order == "day" else (by_month, only_month, only_day)
    )

    short = np.concatenate([each.short_year for each in columns]) & numeric & (by_year != NO_TIME)
    if short.sum() > 0.9 * numeric.sum():
        both = short & (chosen != NO_TIME)
        if not both.any() or np.ptp(by_year[both]) < np.ptp(chosen[both]) / 2:
            raise undecided(
                "may have the year first. Set `year_first = true`, or else `day_first`.", short, "year"
            )
    if fewest.sum() > max(1, most.sum() / 50) or 10 * fewest.sum() > most.sum():
        raise undecided(
            f"cannot have the {order} first, as {most.sum()} other dates do. Make the dates agree, "
            "or set `day_first`, which rejects those in the other order.",
            fewest,
        )
    if not most.any() and (differ := numeric & (by_day != by_month)).any():
        cause = "may have the day or the month first, and no date in the file settles it."
        raise undecided(f"{cause} Set `day_first` to true or false.", differ)

    # A spreadsheet set to the other order converts just the dates that it can, and swaps them.
    converted = np.concatenate([~each.needs_order & used for each in columns]) & (chosen != NO_TIME)
    days = np.unique(chosen[converted]).view("datetime64[us]")
    early = days - days.astype("datetime64[M]") < np.timedelta64(12, "D")
    if len(days) >= 3 and early.all() and most.sum() == (numeric & (chosen != NO_TIME)).sum() >= 3:
        raise undecided(
            "may have had its day and month swapped by a spreadsheet: dates up to the 12th are converted, "
            "and all later ones are text. Export the file again, or set `day_first` to take it as it is.",
            converted,
        )
    return order
