"""The columns that say when an event began and ended."""

from collections.abc import Mapping

import numpy as np

from ramflow.internal.units import NO_TIME, SECOND
from tasks.intake.columns.candidates import best_of, column_options, leaders, ranked_below, warn_of_guess
from tasks.intake.questions import Option
from tasks.intake.sheets.reading import Columns
from tasks.intake.sheets.sheet import Sheet
from tasks.intake.values.dates import elapsed
from tasks.intake.values.numbers import UNIT_SECONDS, Floats
from tasks.intake.words.meanings import header_words, mentions
from tasks.intake.words.patterns import LOOSE, NOT_AN_EVENT, WEAK, is_headed, rank
from tasks.intake.words.type_words import has_ups_and_downs
from tasks.intake.words.vocabulary import split_words

_NEARLY_ALL, _FEWEST_ROWS = 0.9, 5
_NOT_A_DATE_PART = f"{NOT_AN_EVENT} stated_unit downtime duration down labour"
_ENDING = "end restored repaired completed closed up"
_NOT_DOWNTIME = "labour estimated planned running life age uptime meter odometer cumulative at_failure other"
# An outage is short beside the time between a component's events; an invoice or an approval need not be.
_LONGEST_SHARE_OF_GAP = 0.25


def choose_dates(sheet: Sheet, name: str, ranks: Mapping[int, int]) -> tuple[int, ...]:
    """A column of dates, with the column of its times of day if there is one."""
    contents = sheet.contents
    times = ranked_below(_times_of_day(sheet, ranks), LOOSE)
    days = {at: each for at, each in ranks.items() if contents[at].look != "time"}
    if sheet.kind == "assets" or not days:
        return best_of(sheet, name, ranks if sheet.kind == "assets" else times)
    (date,) = best_of(sheet, name, days)
    # A plain "Time" belongs to the date on its left, and the time of a notification not to a malfunction.
    beside = date + 1
    if beside in sheet.free_columns() and contents[beside].look == "time":
        bare = all(word & {"time", "filler"} for word in header_words(sheet.headers[beside])[0])
        # As in "Data inizio" and "Ora inizio", whose language is not known.
        alike = set(split_words(sheet.headers[date])[1:]) & set(split_words(sheet.headers[beside])[-1:])
        alike = set() if mentions(sheet.headers[beside], "duration downtime stated_unit") else alike
        if beside in ranks or bare or (alike and ranks[date] >= LOOSE):
            return (date, beside)
    fitting = {at: each for at, each in times.items() if each <= ranks[date] or len(times) == 1 == date - at}
    if not fitting and sum(each.look == "date" for each in contents) == 1:
        fitting = times
    return (date, *best_of(sheet, name, fitting))


def date_parts(sheet: Sheet, *, ending: bool = False) -> tuple[int, ...]:
    """Columns of the year, the month and the day, and then of the time or the hour and minute."""
    free = sheet.with_words(sheet.free_columns(), lacking=_NOT_A_DATE_PART)
    free = [at for at in free if mentions(sheet.headers[at], _ENDING) == ending]

    def headed(part: str, largest: int) -> list[int]:
        found = sheet.with_words(free, part)
        return [at for at in found if (sheet.contents[at].numbers > largest).mean() <= 0.1][:1]

    year, month, day = headed("year", 2200), headed("month", 12), headed("day", 31)
    days = year + month + day
    if len(set(days)) < 3 or not all(sheet.contents[at].is_numeric for at in year + day):
        return ()
    clock = [at for at in sheet.with_words(free, "time") if ":" in sheet.contents[at].shown]
    hours, minutes = headed("hour", 24), headed("minute", 59)
    # "Hours" alone may be the downtime.
    return (*days, *(clock[:1] or (hours + minutes if hours and minutes == [hours[0] + 1] else [])))


def event_dates(sheet: Sheet) -> list[int]:
    """The unused columns of dates that no word of their header rules out as the time of an event."""
    dated = [at for at in sheet.free_columns() if sheet.contents[at].look == "date"]
    return sheet.with_words(dated, lacking=NOT_AN_EVENT)


def clock_columns(sheet: Sheet) -> Columns:
    """Numbers in place of dates: a start and an end, or one column beside rows for down and up."""
    numeric = [at for at in _numeric_columns(sheet) if ":" not in sheet.contents[at].shown]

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


def find_period(sheet: Sheet) -> Sheet:
    """With the columns of `start`, `end` and `duration` that the settings leave open."""
    given = sheet.settings.columns

    def is_open(name: str) -> bool:
        return name not in given and name not in sheet.columns

    def ranks(name: str, below: int = LOOSE + WEAK) -> dict[int, int]:
        free = sheet.free_columns()
        found = {} if name in given else sheet.reading.candidates.get(name, {})
        return {at: each for at, each in found.items() if each < below and at in free}

    if is_open("start"):
        starts = ranks("start", WEAK)
        dated = any(sheet.contents[at].look != "time" for at in starts)
        sheet = sheet.with_columns(start=choose_dates(sheet, "start", starts) if dated else date_parts(sheet))
    start = [sheet.contents[at] for at in sheet.columns.get("start", ())]
    if is_open("start") and not any(each.look in ("date", "serial") for each in sheet.contents):
        clock = {name: at for name, at in clock_columns(sheet).items() if name not in given}
        sheet = sheet.with_columns(**clock).read_as(guessed=True)
    elif len(start) == 1 and start[0].look in ("number", "time") and is_open("end"):
        ends = [at for at in _numeric_columns(sheet) if is_headed(sheet.headers[at], "events", "end")]
        sheet = sheet.with_columns(end=ends[:1])
    if is_open("end"):
        parts = date_parts(sheet, ending=True) if len(sheet.columns.get("start", ())) > 2 else ()
        sheet = sheet.with_columns(end=parts or choose_dates(sheet, "end", ranks("end", WEAK)))
    if is_open("start"):
        has_length = bool(ranks("duration", WEAK)) or "duration" in sheet.columns
        sheet = _guess_start(sheet, ranks("start"), has_length=has_length).read_as(guessed=True)
    if "start" in sheet.columns and is_open("end") and not sheet.account.has_asked("start"):
        sheet = _guess_end(sheet, ranks("end"))
    lengths = ranks("duration", WEAK) if "end" in sheet.columns else ranks("duration")
    if lengths and (min(lengths.values()) < WEAK or len(leaders(sheet, lengths)) == 1):
        sheet = sheet.with_columns(duration=best_of(sheet, "duration", lengths))
    if sheet.columns.keys() & {"start", "end", "duration"} == {"end"}:
        sheet.account.note(f"{sheet.header('end')} is the only date, so it stands for the start")
        return sheet.with_columns(start=sheet.columns["end"], end=()).read_as(guessed=True)
    return sheet


def _numeric_columns(sheet: Sheet, *also: str) -> list[int]:
    return [at for at in sheet.free_columns(*also) if sheet.contents[at].is_numeric]


def _times_of_day(sheet: Sheet, ranks: Mapping[int, int]) -> dict[int, int]:
    return {at: each for at, each in ranks.items() if sheet.contents[at].look == "time"}


def _gaps(sheet: Sheet, first: int, last: int) -> Floats:
    return elapsed(sheet.contents[first].times, sheet.contents[last].times)


def _follows(sheet: Sheet, first: int, last: int) -> bool:
    gaps = _gaps(sheet, first, last)
    gaps = gaps[~np.isnan(gaps)]
    return len(gaps) >= sheet.contents[first].counts.total() / 2 > 0 and (gaps >= 0).mean() >= _NEARLY_ALL


def _guess_start(sheet: Sheet, ranks: dict[int, int], *, has_length: bool) -> Sheet:
    dated = [at for at in event_dates(sheet) if sheet.contents[at].filled >= 0.5]
    ending = [at for at in dated if at in sheet.reading.candidates.get("end", {}) and at not in ranks]
    headed = {at: each for at, each in ranks.items() if sheet.contents[at].filled >= 0.5}
    has_end = "end" in sheet.columns
    if any(sheet.contents[at].look != "time" for at in headed):
        return sheet.with_columns(start=choose_dates(sheet, "start", headed))
    if has_length and has_end:
        return sheet
    if has_length and dated == ending and len(dated) == 1 and "end" not in sheet.settings.columns:
        return sheet.with_columns(end=choose_dates(sheet, "end", {dated[0]: LOOSE}))
    if not (dated := [at for at in dated if at not in ending] or ([] if has_end else dated)):
        return sheet if has_end else sheet.with_columns(**clock_columns(sheet))
    first = [at for at in dated if all(_follows(sheet, at, other) for other in dated if other != at)]
    chosen = _times_of_day(sheet, ranks) | {(first or dated)[0]: LOOSE}
    sheet = sheet.with_columns(start=choose_dates(sheet, "start", chosen))
    if len(dated) == 1:
        warn_of_guess(sheet, "start", "no other column of dates can be")
    elif len(dated) == 2 and len(first) == 1:
        warn_of_guess(sheet, "start", "it is the earlier of two dates")
    else:
        options = column_options(sheet, "start", dict.fromkeys([*first, *dated]))
        sheet.account.ask("start", "Which column says when an event began?", options)
    return sheet


def _guess_end(sheet: Sheet, ranks: dict[int, int]) -> Sheet:
    """A date that follows the start, if its header, a stated length or its nearness shows it is the end."""
    start = sheet.columns["start"][0]
    later = sheet.with_words(event_dates(sheet), lacking="start report opened filed basic")
    later = [at for at in later if _follows(sheet, start, at)]
    later = [at for at in later if at in ranks or (_gaps(sheet, start, at) > 0).any()]
    measured = {at: length for at in later if (length := _matching_length(sheet, start, at)) is not None}
    worded = {at: ranks[at] for at in sheet.with_words(later, lacking="closed repair") if at in ranks}
    if len(sheet.grid) >= _FEWEST_ROWS:  # "Contract end" follows too
        worded = {at: each for at, each in worded.items() if each < LOOSE or _is_near(sheet, start, at)}
    near = len(later) == 1 and "start" not in sheet.settings.columns and _is_near(sheet, start, later[0])
    if len(measured) == 1:
        ((end, length),) = measured.items()
        if "duration" not in sheet.settings.columns:
            sheet = sheet.with_columns(duration=[length])
    elif len(best := leaders(sheet, worded)) == 1:
        (end,) = best
    elif near and "duration" not in sheet.columns and "duration" not in sheet.reading.candidates:
        (end,) = later
    else:
        return sheet
    sheet = sheet.with_columns(end=choose_dates(sheet, "end", _times_of_day(sheet, ranks) | {end: LOOSE}))
    if end not in measured and end not in worded:
        warn_of_guess(sheet, "end", "it follows the start closely")
    return sheet


def _matching_length(sheet: Sheet, start: int, end: int) -> int | None:
    """A column of numbers that are the time from `start` to `end`, in some unit."""
    gaps = _gaps(sheet, start, end)
    for at in _numeric_columns(sheet, "duration"):
        values = sheet.contents[at].numbers
        rows = (gaps > 0) & (values > 0)
        if len(np.unique(values[rows])) >= 3:
            for seconds in UNIT_SECONDS.values():
                if np.isclose(values[rows] * seconds, gaps[rows], rtol=0.1).mean() >= 0.8:
                    return at
    return None


def _is_near(sheet: Sheet, start: int, end: int) -> bool:
    gaps, times = _gaps(sheet, start, end), sheet.contents[start].times
    if np.isfinite(gaps).sum() < _FEWEST_ROWS:
        return False
    names = [sheet.contents[at] for at in sheet.free_columns("component")]
    headed = [sheet.contents[at] for at in leaders(sheet, sheet.reading.candidates.get("component", {}))]
    components = max((len(each.counts) for each in headed or names if headed or each.repeats), default=1)
    spacing = np.ptp(times[times != NO_TIME]) / SECOND * components / len(sheet.grid)
    return bool(np.nanmedian(gaps) <= _LONGEST_SHARE_OF_GAP * spacing)


def doubt_unread_ends(sheet: Sheet, *, paired: bool) -> None:
    """Without an end or a length, outages count as running time. Some unused column may have one."""
    if paired or {"end", "duration"} & {*sheet.columns, *sheet.settings.columns}:
        return
    start = sheet.columns["start"][0]
    dated = [at for at in event_dates(sheet) if _follows(sheet, start, at) and at != start]
    numeric = sheet.with_words(_numeric_columns(sheet), lacking=_NOT_DOWNTIME)
    worded = sheet.with_words(numeric, "time_unit duration downtime")
    lengths = [at for at in numeric if at in worded or sheet.contents[at].states_units]
    if dated or lengths:
        options = column_options(sheet, "end", dated) + column_options(sheet, "duration", lengths)
        text = "No column is known as the end or the downtime, so outages count as running time."
        none = Option({"columns": {"end" if dated else "duration": []}}, "none is")
        sheet.account.ask("no_end_column", f"{text} Is one of these?", [*options, none], doubt=True)
