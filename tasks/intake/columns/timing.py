"""The columns that say when an event began and ended."""

from collections.abc import Mapping, Sequence

import numpy as np

from ramflow.history.internal import NO_TIME, SECOND
from tasks.intake.columns.candidates import best_of, column_choices, free_columns, leaders
from tasks.intake.columns.contents import Column
from tasks.intake.columns.patterns import LOOSE, NOT_AN_EVENT, WEAK, is_headed, rank
from tasks.intake.columns.type_words import has_ups_and_downs
from tasks.intake.columns.vocabulary import split_words
from tasks.intake.columns.words import mentions, readings
from tasks.intake.questions import Choice, Question
from tasks.intake.sheet import Sheet
from tasks.intake.values.numbers import UNIT_SECONDS, Floats

_NEARLY_ALL, _FEWEST_ROWS = 0.9, 5
_DATE_PARTS = ("year", "month", "day")
_ENDING = "end restored repaired completed closed up"
_NOT_DOWNTIME = "labour estimated planned running life age uptime meter odometer cumulative at_failure other"
# An outage is short beside the time between a component's events; an invoice or an approval need not be.
_LONGEST_SHARE_OF_GAP = 0.25


def choose_dates(sheet: Sheet, name: str, ranks: Mapping[int, int]) -> tuple[int, ...]:
    """A column of dates, with the column of its times of day if there is one."""
    contents = sheet.contents
    times = {at: each for at, each in ranks.items() if contents[at].look == "time" and each < LOOSE}
    days = {at: each for at, each in ranks.items() if contents[at].look != "time"}
    if sheet.kind == "assets" or not days:
        return best_of(sheet, name, ranks if sheet.kind == "assets" else times)
    (date,) = best_of(sheet, name, days)
    # A plain "Time" belongs to the date on its left, and the time of a notification not to a malfunction.
    beside = date + 1
    if beside in free_columns(sheet) and contents[beside].look == "time":
        bare = all(word & {"time", "filler"} for word in readings(sheet.headers[beside])[0])
        # As in "Data inizio" and "Ora inizio", whose language is not known.
        alike = set(split_words(sheet.headers[date])[1:]) & set(split_words(sheet.headers[beside])[-1:])
        alike = set() if mentions(sheet.headers[beside], "duration downtime stated_unit") else alike
        if beside in ranks or bare or (alike and ranks[date] >= LOOSE):
            return (date, beside)
    fitting = {at: each for at, each in times.items() if each <= ranks[date] or len(times) == 1 == date - at}
    if not fitting and sum(contents[at].look == "date" for at in range(len(sheet.headers))) == 1:
        fitting = times
    return (date, *best_of(sheet, name, fitting))


def date_parts(sheet: Sheet, *, ending: bool = False) -> tuple[int, ...]:
    """Columns of the year, the month and the day, and then of the time or the hour and minute."""
    free = [
        at
        for at in free_columns(sheet)
        if mentions(sheet.headers[at], _ENDING) == ending
        and not mentions(sheet.headers[at], f"{NOT_AN_EVENT} stated_unit downtime duration down labour")
    ]

    def headed(part: str, largest: int) -> list[int]:
        found = [at for at in free if mentions(sheet.headers[at], part)]
        return [at for at in found if not (sheet.contents[at].numbers > largest).mean() > 0.1][:1]

    days = [
        at
        for part, largest in zip(_DATE_PARTS, (2200, 12, 31), strict=True)
        for at in headed(part, largest)
        if part == "month" or sheet.contents[at].is_numeric
    ]
    if len(set(days)) < len(_DATE_PARTS):
        return ()
    clock = [at for at in free if mentions(sheet.headers[at], "time") and ":" in sheet.contents[at].shown]
    hours, minutes = headed("hour", 24), headed("minute", 59)
    # "Hours" alone may be the downtime.
    return (*days, *(clock[:1] or (hours + minutes if hours and minutes == [hours[0] + 1] else [])))


def event_dates(sheet: Sheet) -> list[int]:
    """The unused columns of dates that no word of their header rules out as the time of an event."""
    return [
        at
        for at in free_columns(sheet)
        if sheet.contents[at].look == "date" and not mentions(sheet.headers[at], NOT_AN_EVENT)
    ]


def clock_columns(sheet: Sheet) -> dict[str, int]:
    """Numbers in place of dates: a start and an end, or one column beside rows for down and up."""
    numeric = [at for at in free_columns(sheet) if sheet.contents[at].is_numeric]

    def headed(kind: str, name: str, meanings: str) -> list[int]:
        found = [at for at in numeric if rank(sheet.headers[at], kind, name) is not None]
        return [
            at
            for at in found
            if mentions(sheet.headers[at], meanings) and ":" not in sheet.contents[at].shown
        ]

    starts, ends = headed("events", "start", "start down failure from"), headed("events", "end", _ENDING)
    if len(starts) == len(ends) == 1:
        first, last = sheet.contents[starts[0]].numbers, sheet.contents[ends[0]].numbers
        if (last >= first).mean() >= 0.8:
            return {"start": starts[0], "end": ends[0]}
    times = headed("lifetimes", "time", "time time_unit day duration")
    paired = any(has_ups_and_downs(sheet.contents[at].counts) for at in range(len(sheet.headers)))
    stated = sheet.settings.clock_unit or (sheet.settings.types and sheet.settings.types.restored)
    times = starts if stated and starts else times
    return {"start": times[0]} if len(times) == 1 and (paired or stated) else {}


def find_period(sheet: Sheet) -> None:
    """Set the columns of `start`, `end` and `duration` that the settings leave open."""
    given = sheet.settings.columns

    def ranks(name: str, below: int) -> dict[int, int]:
        free = free_columns(sheet)
        found = {} if name in given else sheet.candidates.get(name, {})
        return {at: each for at, each in found.items() if each < below and at in free}

    def settle(name: str, positions: Sequence[int]) -> None:
        if positions:
            sheet.columns[name] = tuple(positions)

    if "start" not in given:
        starts = ranks("start", WEAK)
        dated = any(sheet.contents[at].look != "time" for at in starts)
        settle("start", choose_dates(sheet, "start", starts) if dated else date_parts(sheet))
    start = [sheet.contents[at] for at in sheet.columns.get("start", ())]
    if not (start or "start" in given or any(each.look in ("date", "serial") for each in _all(sheet))):
        sheet.columns |= {name: (at,) for name, at in clock_columns(sheet).items() if name not in given}
        sheet.guessed = True
    elif len(start) == 1 and start[0].look in ("number", "time") and "end" not in given:
        numbers = [at for at in free_columns(sheet) if sheet.contents[at].is_numeric]
        settle("end", [at for at in numbers if is_headed(sheet.headers[at], "events", "end")][:1])
    if "end" not in given and "end" not in sheet.columns:
        ends = ranks("end", WEAK)
        parts = date_parts(sheet, ending=True) if len(sheet.columns.get("start", ())) > 2 else ()
        settle("end", parts or choose_dates(sheet, "end", ends))
    if "start" not in sheet.columns and "start" not in given:
        _guess_start(sheet, ranks("start", LOOSE + WEAK), has_length=bool(ranks("duration", WEAK)))
    if "start" in sheet.columns and "end" not in sheet.columns and "end" not in given:
        _guess_end(sheet, ranks("end", LOOSE + WEAK))
    lengths = ranks("duration", WEAK if "end" in sheet.columns else LOOSE + WEAK)
    if lengths and (min(lengths.values()) < WEAK or len(leaders(sheet, lengths)) == 1):
        settle("duration", best_of(sheet, "duration", lengths))
    if "start" not in sheet.columns and "end" in sheet.columns and "duration" not in sheet.columns:
        sheet.notes.append(f"{sheet.header('end')} is the only date, so it stands for the start")
        sheet.columns["start"], sheet.guessed = sheet.columns.pop("end"), True


def _all(sheet: Sheet) -> list[Column]:
    return [sheet.contents[at] for at in range(len(sheet.headers))]


def _gaps(sheet: Sheet, first: int, last: int) -> Floats:
    """Seconds from one column of dates to another, NaN where either has none."""
    start, end = sheet.contents[first].times, sheet.contents[last].times
    return np.where((start == NO_TIME) | (end == NO_TIME), np.nan, (end - start) / SECOND)


def _follows(sheet: Sheet, first: int, last: int) -> bool:
    gaps = _gaps(sheet, first, last)
    gaps = gaps[~np.isnan(gaps)]
    return len(gaps) >= sheet.contents[first].counts.total() / 2 > 0 and (gaps >= 0).mean() >= _NEARLY_ALL


def _note_guess(sheet: Sheet, name: str, why: str) -> None:
    message = f"{sheet.header(name)} is taken as the {name}, as {why}. If it is not, set `columns.{name}`."
    sheet.warnings.append(("inferred_column", message))


def _guess_start(sheet: Sheet, ranks: dict[int, int], *, has_length: bool) -> None:
    sheet.guessed = True
    dated = [at for at in event_dates(sheet) if sheet.contents[at].filled >= 0.5]
    ending = [at for at in dated if at in sheet.candidates.get("end", {}) and at not in ranks]
    headed = {at: each for at, each in ranks.items() if sheet.contents[at].filled >= 0.5}
    has_length |= "duration" in sheet.columns
    if any(sheet.contents[at].look != "time" for at in headed):
        sheet.columns["start"] = choose_dates(sheet, "start", headed)
    elif has_length and "end" in sheet.columns:
        return
    elif has_length and dated == ending and len(dated) == 1 and "end" not in sheet.settings.columns:
        sheet.columns["end"] = choose_dates(sheet, "end", {dated[0]: LOOSE})
    elif dated := [at for at in dated if at not in ending] or ([] if "end" in sheet.columns else dated):
        first = [at for at in dated if all(_follows(sheet, at, other) for other in dated if other != at)]
        chosen = (first or dated)[0]
        times = {at: each for at, each in ranks.items() if sheet.contents[at].look == "time"}
        sheet.columns["start"] = choose_dates(sheet, "start", times | {chosen: LOOSE})
        if len(dated) == 1:
            _note_guess(sheet, "start", "no other column of dates can be")
        elif len(dated) == 2 and len(first) == 1:
            _note_guess(sheet, "start", "it is the earlier of two dates")
        else:
            choices = column_choices(sheet, "start", dict.fromkeys([*first, *dated]))
            sheet.ask(Question("start", "Which column says when an event began?", choices))
    elif "end" not in sheet.columns:
        sheet.columns |= {name: (at,) for name, at in clock_columns(sheet).items()}


def _guess_end(sheet: Sheet, ranks: dict[int, int]) -> None:
    """A date that follows the start, if its header, a stated length or its nearness shows it is the end."""
    start, contents = sheet.columns["start"][0], sheet.contents
    later = [
        at
        for at in event_dates(sheet)
        if _follows(sheet, start, at)
        and not mentions(sheet.headers[at], "start report opened filed basic")
        and (at in ranks or (_gaps(sheet, start, at) > 0).any())
    ]
    measured = {at: length for at in later if (length := _matching_length(sheet, start, at)) is not None}
    worded = {
        at: ranks[at] for at in later if at in ranks and not mentions(sheet.headers[at], "closed repair")
    }
    if sheet.contents.size >= _FEWEST_ROWS:  # "Contract end" follows too
        worded = {at: each for at, each in worded.items() if each < LOOSE or _is_near(sheet, start, at)}
    near = len(later) == 1 and "start" not in sheet.settings.columns and _is_near(sheet, start, later[0])
    if sheet.has_asked("start"):
        return
    if len(measured) == 1:
        ((end, length),) = measured.items()
        if "duration" not in sheet.settings.columns:
            sheet.columns["duration"] = (length,)
    elif len(best := leaders(sheet, worded)) == 1:
        (end,) = best
    elif near and "duration" not in sheet.columns and "duration" not in sheet.candidates:
        (end,) = later
    else:
        return
    times = {at: each for at, each in ranks.items() if contents[at].look == "time"}
    sheet.columns["end"] = choose_dates(sheet, "end", times | {end: LOOSE})
    if end not in measured and end not in worded:
        _note_guess(sheet, "end", "it follows the start closely")


def _matching_length(sheet: Sheet, start: int, end: int) -> int | None:
    """A column of numbers that are the time from `start` to `end`, in some unit."""
    gaps = _gaps(sheet, start, end)
    for at in [at for at in free_columns(sheet, "duration") if sheet.contents[at].is_numeric]:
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
    names = [sheet.contents[at] for at in free_columns(sheet, "component")]
    headed = [sheet.contents[at] for at in leaders(sheet, sheet.candidates.get("component", {}))]
    components = max((len(each.counts) for each in headed or names if headed or each.repeats), default=1)
    spacing = np.ptp(times[times != NO_TIME]) / SECOND * components / sheet.contents.size
    return bool(np.nanmedian(gaps) <= _LONGEST_SHARE_OF_GAP * spacing)


def doubt_unread_ends(sheet: Sheet, *, paired: bool) -> None:
    """Without an end or a length, outages count as running time. Some unused column may have one."""
    if paired or {"end", "duration"} & {*sheet.columns, *sheet.settings.columns}:
        return
    start = sheet.columns["start"][0]
    dated = [at for at in event_dates(sheet) if _follows(sheet, start, at) and at != start]
    lengths = [
        at
        for at in free_columns(sheet)
        if sheet.contents[at].is_numeric
        and (mentions(sheet.headers[at], "time_unit duration downtime") or sheet.contents[at].states_units)
        and not mentions(sheet.headers[at], _NOT_DOWNTIME)
    ]
    if dated or lengths:
        choices = column_choices(sheet, "end", dated) + column_choices(sheet, "duration", lengths)
        text = (
            "No column is known as the end or the downtime, so outages count as running time. Is one of "
            "these?"
        )
        none = Choice({"columns": {"end" if dated else "duration": []}}, "none is")
        sheet.ask(Question("no_end_column", text, [*choices, none], doubt=True))
