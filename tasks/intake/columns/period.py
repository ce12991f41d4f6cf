"""The period of each event, and which columns say when it began."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ramflow.internal.arrays import Mask
from tasks.intake.columns import trial
from tasks.intake.columns.candidates import free_candidates, warn_of_guess
from tasks.intake.columns.lengths import choose_length
from tasks.intake.columns.timing import clock_columns, date_parts, event_dates, numeric_columns, with_times
from tasks.intake.columns.trial import GRAVE, ONE_DAY, OUTRANKED, Flaw, SampleLog, mostly
from tasks.intake.sheets.sheet import Sheet
from tasks.intake.words.meanings import mentions
from tasks.intake.words.patterns import LOOSE, OF_OUTAGE, WEAK, is_headed

_FIELDS = ("start", "end", "duration")
# What a header costs: a bare "Date", a weak one, one with other words too, and an unknown one.
_BARE, _WEAK, _LOOSE, _UNKNOWN = 0.8, 1.0, 1.2, 1.6
_FAR_AHEAD = 31 * ONE_DAY


def find_period(sheet: Sheet, failures: Mask | None = None, *, paired: bool = False) -> Sheet:
    """With the columns of `start`, `end` and `duration` that the settings leave open.

    Lengths are judged by the `failures`. A log that is `paired` has its ends on rows of their own.
    """
    given = sheet.settings.columns
    sheet = sheet.with_columns(**{name: () for name in _FIELDS if name not in given})
    if "start" not in given:
        sheet = _choose_start(sheet)
    start = [sheet.contents[at] for at in sheet.columns.get("start", ())]
    if len(start) == 1 and start[0].look in ("number", "time") and "end" not in {*given, *sheet.columns}:
        ends = [at for at in numeric_columns(sheet) if is_headed(sheet.headers[at], "events", "end")]
        sheet = sheet.with_columns(end=ends[:1])
    sheet = choose_length(sheet, failures, judged=bool(start) and not paired)
    if _is_guess(sheet, "end") and "duration" not in sheet.columns:
        warn_of_guess(sheet, "end", "it follows the start closely")
    if sheet.columns.keys() & _FIELDS == {"end"}:
        sheet.account.note(f"{sheet.header('end')} is the only date, so it stands for the start")
        return sheet.with_columns(start=sheet.columns["end"], end=()).read_as(guessed=True)
    return sheet


def _is_guess(sheet: Sheet, name: str) -> bool:
    """Whether a column of dates was taken although its header does not speak for it."""
    columns, ranks = sheet.columns.get(name, ()), sheet.reading.candidates.get(name, {})
    unknown = 0 < len(columns) < 3 and columns[0] not in ranks and sheet.contents[columns[0]].look == "date"
    return unknown and name not in sheet.settings.columns and not sheet.account.has_asked(name)


def _choose_start(sheet: Sheet) -> Sheet:
    ranks, ends, lengths = (free_candidates(sheet, name) for name in _FIELDS)
    ranks = {at: each for at, each in ranks.items() if sheet.contents[at].look != "time"}
    is_sure = min(ranks.values(), default=WEAK) < WEAK
    sheet = sheet.read_as(guessed=not is_sure)
    if not is_sure and (parts := date_parts(sheet)):
        return sheet.with_columns(start=parts).read_as(guessed=not mentions(sheet.headers[parts[0]], "year"))
    unknown = [at for at in event_dates(sheet) if at not in ranks and sheet.contents[at].filled >= 0.5]
    ending = [at for at in ends if sheet.contents[at].look == "date"]
    has_length = "duration" in sheet.columns or min(lengths.values(), default=WEAK) < WEAK
    if not ranks and has_length and any(ends[at] < WEAK or unknown == [at] for at in ending):
        return sheet  # the start is the end less the length
    sure_end = "end" in sheet.columns or any(ends[at] < WEAK for at in ending)
    unknown = [at for at in unknown if at not in ends] or ([] if ranks or sure_end else unknown)
    if not (ranks or unknown or sure_end):
        clock = {name: at for name, at in clock_columns(sheet).items() if name not in sheet.settings.columns}
        return sheet.with_columns(**clock)
    choices: list[trial.Choice] = []
    for at, rank in (ranks | dict.fromkeys(unknown, LOOSE)).items():
        worded = mentions(sheet.headers[at], "failure failure_start down start occurred report notification")
        cost = (0 if worded else _BARE) if rank < WEAK else _WEAK if rank < LOOSE else _LOOSE
        cost = _UNKNOWN if at in unknown else cost + OUTRANKED * (rank > min(ranks.values()))
        choices.append(({"start": with_times(sheet, "start", at, rank)}, cost))
    sheet = trial.choose(sheet, _START, choices)
    if _is_guess(sheet, "start"):
        warn_of_guess(sheet, "start", "it is the earliest of the dates")
    return sheet


def _start_flaws(log: SampleLog) -> Iterator[Flaw]:
    sheet, start = log.sheet, log.start
    own = sheet.columns["start"][0]
    yield Flaw(6 * (1 - sheet.contents[own].filled))  # rows without a date are lost
    # What never changes for a component is a fact about it, such as the day on which it was registered.
    rows = pd.DataFrame({"name": log.names, "start": sheet.contents[own].codes[log.rows]})
    again, same = rows.duplicated("name").sum(), rows.duplicated().sum()
    yield Flaw(GRAVE * (again >= 3 and same >= 0.9 * again))
    others = {at: log.moments([at]) for at in event_dates(sheet)}
    if own not in sheet.reading.candidates.get("start", {}):  # a date without a header comes first
        yield Flaw(1.0 * any(mostly(each < start, each - start) for each in others.values()))
    for at in sheet.with_words(others, "opened", lacking=OF_OUTAGE):
        # Nothing happens after the last row was created, so later dates are plans.
        is_rows_own = len(sheet.contents[at].counts) > log.components
        late = float(np.mean(start > np.nanmax(others[at], initial=0) + _FAR_AHEAD))
        if late and is_rows_own and not mentions(sheet.headers[own], OF_OUTAGE):
            text = f'Some dates under {sheet.header("start")} lie long after the last "{sheet.headers[at]}".'
            yield Flaw(GRAVE + 6 * late, text, asks=True)


def _describe_start(log: SampleLog) -> str:
    if not len(known := log.start[np.isfinite(log.start)]):
        return log.sheet.contents[log.sheet.columns["start"][0]].shown
    first, last = (np.datetime64(int(each), "s").astype("datetime64[D]") for each in (min(known), max(known)))
    return f"from {first} to {last}"


_START = trial.Decision(
    topic="start",
    doubt="other_start",
    text="Which column says when an event began?",
    flaws=_start_flaws,
    differ=lambda one, other: not mostly(np.abs(one.start - other.start) < ONE_DAY, one.start, 0.9),
    is_doubt=lambda best, other: mostly(other.start < best.start - ONE_DAY, best.start),
    describe=_describe_start,
)
