"""The columns that together hold a moment: a date and its time, the parts of a date, or an elapsed clock."""

from collections.abc import Mapping
from dataclasses import replace

from ramflow.internal.units import DAY, NO_TIME
from tasks.intake.columns.candidates import best_of, free_candidates
from tasks.intake.sheets.account import Account
from tasks.intake.sheets.reading import Columns
from tasks.intake.sheets.sheet import Sheet
from tasks.intake.words.meanings import header_words, mentions
from tasks.intake.words.patterns import LOOSE, NOT_AN_EVENT, rank
from tasks.intake.words.type_words import has_ups_and_downs
from tasks.intake.words.vocabulary import split_words

_NOT_A_DATE_PART = f"{NOT_AN_EVENT} stated_unit duration labour"
_ENDING = "end restored repaired completed closed up"


def choose_dates(sheet: Sheet, name: str, ranks: Mapping[int, int]) -> tuple[int, ...]:
    """A column of dates, with the column of its times of day if there is one."""
    contents = sheet.contents
    times = {at: each for at, each in ranks.items() if contents[at].look == "time" and each < LOOSE}
    days = {at: each for at, each in ranks.items() if contents[at].look != "time"}
    if sheet.kind == "assets" or not days:
        return best_of(sheet, name, ranks if sheet.kind == "assets" else times)
    (date,) = best_of(sheet, name, days)
    if (contents[date].times[contents[date].times != NO_TIME] % DAY).any():
        return (date,)
    # A plain "Time" belongs to the date on its left, and the time of a notification not to a malfunction.
    beside = date + 1
    if beside in sheet.free_columns() and contents[beside].look == "time":
        bare = all(word & {"time", "filler"} for word in header_words(sheet.headers[beside])[0])
        # As in "Data inizio" and "Ora inizio", whose language is not known.
        alike = set(split_words(sheet.headers[date])[1:]) & set(split_words(sheet.headers[beside])[-1:])
        alike = set() if mentions(sheet.headers[beside], "duration downtime stated_unit") else alike
        bare |= sheet.headers[beside] == f"{sheet.headers[date]} time"
        if beside in ranks or bare or (alike and ranks[date] >= LOOSE):
            return (date, beside)
    fitting = {at: each for at, each in times.items() if each <= ranks[date] or len(times) == 1 == date - at}
    if not fitting and sum(each.look == "date" for each in contents) == 1:
        fitting = times
    return (date, *best_of(sheet, name, fitting))


def with_times(sheet: Sheet, name: str, at: int, rank: int) -> tuple[int, ...]:
    """`choose_dates` for a trial of one column. Of several columns of times, the first will do."""
    if sheet.contents[at].look == "time":
        return (at,)
    ranks = free_candidates(sheet, name)
    times = {other: each for other, each in ranks.items() if sheet.contents[other].look == "time"}
    return choose_dates(replace(sheet, account=Account(0)), name, times | {at: rank})


def date_parts(sheet: Sheet, *, ending: bool = False) -> tuple[int, ...]:
    """Columns of the year, the month and the day, and then of the time or the hour and minute."""
    free = sheet.unused(lacking=_NOT_A_DATE_PART)
    free = [at for at in free if mentions(sheet.headers[at], _ENDING) == ending]

    def headed(part: str, largest: int) -> list[int]:
        found = sheet.with_words(free, part)
        return [at for at in found if (sheet.contents[at].numbers > largest).mean() <= 0.1][:1]

    year, month, day = headed("year", 2200), headed("month", 12), headed("day", 31)
    free = sheet.with_words(free, lacking="downtime down")
    if not (year or ending):  # under headers in another language
        year, month, day = _parts_by_values(sheet, free)
    days = year + month + day
    if len(set(days)) < 3 or not all(sheet.contents[at].is_numeric for at in year + day):
        return ()
    clock = [at for at in sheet.with_words(free, "time") if ":" in sheet.contents[at].shown]
    hours, minutes = headed("hour", 24), headed("minute", 59)
    # "Hours" alone may be the downtime.
    return (*days, *(clock[:1] or (hours + minutes if hours and minutes == [hours[0] + 1] else [])))


def _parts_by_values(sheet: Sheet, free: list[int]) -> tuple[list[int], ...]:
    """Three neighbouring columns that run as years, months and days do, where no column has dates."""
    shapes = (r"(19|20)\d\d", r"0?[1-9]|1[012]", r"0?[1-9]|[12]\d|3[01]")
    for at in [] if any(each.look == "date" for each in sheet.contents) else free:
        columns = sheet.contents[at : at + 3]
        shares = [each.share(shape) for each, shape in zip(columns, shapes, strict=False)]
        if shares == [1, 1, 1] and len(columns[2].counts) > 20:
            return [at], [at + 1], [at + 2]
    return [], [], []


def event_dates(sheet: Sheet) -> list[int]:
    """The unused columns of dates that no word of their header rules out as the time of an event."""
    dated = [at for at in sheet.free_columns() if sheet.contents[at].look == "date"]
    return sheet.with_words(dated, lacking=NOT_AN_EVENT)


def clock_columns(sheet: Sheet) -> Columns:
    """Numbers in place of dates: a start and an end, or one column beside rows for down and up."""
    numeric = [at for at in numeric_columns(sheet) if ":" not in sheet.contents[at].shown]

    def headed(kind: str, name: str, meanings: str) -> list[int]:
        found = [at for at in numeric if rank(sheet.headers[at], kind, name) is not None]
        return sheet.with_words(found, meanings)

    starts, ends = headed("events", "start", "start down failure from"), headed("events", "end", _ENDING)
    if len(starts) == len(ends) == 1:
        first, last = sheet.contents[starts[0]].numbers, sheet.contents[ends[0]].numbers
        if (last >= first).mean() >= 0.8:
            return {"start": (starts[0],), "end": (ends[0],)}
    times = headed("lifetimes", "time", "time time_unit day duration")
    paired = any(has_ups_and_downs(each.counts) for each in sheet.contents)
    stated = sheet.settings.clock_unit or (sheet.settings.types and sheet.settings.types.restored)
    times = starts if stated and starts else times
    return {"start": (times[0],)} if len(times) == 1 and (paired or stated) else {}


def numeric_columns(sheet: Sheet) -> list[int]:
    return [at for at in sheet.free_columns() if sheet.contents[at].is_numeric]
