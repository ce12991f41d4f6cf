"""Which columns say how long a component was down: an end, a duration, both or neither."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from ramflow.internal.arrays import Mask
from ramflow.internal.formatting import figure
from tasks.intake.columns.candidates import free_candidates, is_foreign
from tasks.intake.columns.timing import date_parts, event_dates, numeric_columns, with_times
from tasks.intake.columns.trial import (
    GRAVE,
    ONE_DAY,
    OUTRANKED,
    Choice,
    Decision,
    Flaw,
    SampleLog,
    choose,
    mostly,
)
from tasks.intake.sheets.account import Account
from tasks.intake.sheets.sheet import Sheet
from tasks.intake.words.meanings import header_words, mentions
from tasks.intake.words.patterns import LOOSE, OF_OUTAGE, WEAK

_Costs = dict[tuple[int, ...], float]

_FIELDS = ("end", "duration")
_NOT_DOWNTIME = (
    "labour estimated planned running life age uptime meter odometer cumulative at_failure other number"
)
# What a header costs: "Downtime", "End", "Duration", an end among other words, any other date, and none.
_DOWNTIME, _END, _DURATION, _LOOSE_END, _LATER_DATE, _NEITHER = -0.5, 0.0, 0.5, 0.6, 1.2, 2.0
_FEWEST_ROWS, _MANY_OVERLAPS, _LONG_OPEN = 5, 0.25, 3 * ONE_DAY
# An outage is short beside the time between a component's events; an invoice or an approval need not be.
_LONGEST_SHARE_OF_GAP = 0.25


def choose_length(sheet: Sheet, failures: Mask, *, judged: bool) -> Sheet:
    """A setting settles its own field, and ends the asking. Unless it is `judged`, the headers decide."""
    choices = _choices(sheet)
    if not judged:
        return sheet.with_columns(**min(choices, key=lambda each: each.header_cost).columns)
    if sheet.settings.columns.keys() & _FIELDS:
        unasked = replace(sheet, account=Account(len(sheet.grid)))
        return replace(choose(unasked, _LENGTH, choices, failures), account=sheet.account)
    return choose(sheet, _LENGTH, choices, failures)


def _choices(sheet: Sheet) -> list[Choice]:
    costs = {"end": _end_costs(sheet), "duration": _duration_costs(sheet)}
    possible = [
        [sheet.columns.get(name, ())]
        if name in {*sheet.settings.columns, *sheet.columns}
        else [*costs[name], ()]
        for name in _FIELDS
    ]
    # A choice denies only the fields that a header speaks for, and that of neither at least one.
    headed = sheet.reading.candidates.keys() & _FIELDS
    likeliest = min(_FIELDS, key=lambda name: min(costs[name].values(), default=np.inf))
    choices = []
    for pair in product(*possible):
        columns = {name: at for name, at in zip(_FIELDS, pair, strict=True) if at}
        own = [costs[name].get(at, _END) for name, at in columns.items()]
        cost = (
            _cost_of_both(sheet.with_columns(**columns), *own)
            if len(own) == 2
            else min(own, default=_NEITHER)
        )
        if np.isfinite(cost):
            denied = headed or ([] if columns else [likeliest])
            choices.append(
                Choice({name: columns.get(name, ()) for name in _FIELDS if name in {*columns, *denied}}, cost)
            )
    return choices or [Choice({}, _NEITHER)]


def _cost_of_both(sheet: Sheet, end: float, duration: float) -> float:
    """Two that confirm each other need no headers. Otherwise each must have a good one."""
    if set(sheet.columns["end"]) & set(sheet.columns["duration"]) or (end == _END and duration > _NEITHER):
        return np.inf
    if _agree(SampleLog.of_all_rows(sheet)):
        return min(end, duration, _END) - 0.3
    return (
        min(end, duration) - 0.1
        if max(end, duration) < _LATER_DATE or "start" not in sheet.columns
        else np.inf
    )


def _end_costs(sheet: Sheet) -> _Costs:
    ranks, start = free_candidates(sheet, "end"), sheet.columns.get("start", ())
    if len(start) > 2 and (parts := date_parts(sheet, ending=True)):
        return {parts: _END}
    sure = [at for at, each in ranks.items() if each < WEAK]
    sure = [at for at in sure if sheet.contents[at].look != "time"] or sure
    sure = [at for at in sure if sheet.contents[at].filled] or sure
    costs = {at: _END + OUTRANKED * (ranks[at] > min(ranks[each] for each in sure)) for at in sure}
    for at in sheet.with_words(event_dates(sheet), lacking="start report opened filed basic"):
        if _is_worded(sheet, at):
            costs.setdefault(at, _LOOSE_END + OUTRANKED * (ranks[at] > min(ranks.values())))
        else:  # whoever set the start could have set the end too
            costs.setdefault(at, _LATER_DATE + OUTRANKED * (bool(sure) or "start" in sheet.settings.columns))
    if len(start) > 1 and not sure:  # a second time of day
        timed = sheet.with_words(
            sheet.free_columns(), "time", lacking=f"{_NOT_DOWNTIME} duration downtime start"
        )
        costs |= {
            at: _NEITHER + 0.1
            for at in timed
            if sheet.contents[at].look == "time" and ":" in sheet.contents[at].shown
        }
    return {with_times(sheet, "end", at, ranks.get(at, LOOSE)): cost for at, cost in costs.items()}


def _is_worded(sheet: Sheet, at: int) -> bool:
    """Whether its header speaks for an end. An order may be closed long after the repair."""
    return at in sheet.reading.candidates.get("end", {}) and not mentions(sheet.headers[at], "closed repair")


def _duration_costs(sheet: Sheet) -> _Costs:
    ranks = free_candidates(sheet, "duration")
    ranks = {at: each for at, each in ranks.items() if sheet.contents[at].filled} or ranks
    costs: _Costs = {}
    for at in sheet.with_words(numeric_columns(sheet), lacking=_NOT_DOWNTIME):
        if at not in sheet.reading.candidates.get("repair_time", ()):
            header, column = sheet.headers[at], sheet.contents[at]
            is_time = mentions(header, "time_unit duration downtime") or column.states_units
            is_time |= (
                is_foreign(sheet) and not any(header_words(header)[0]) and len(column.counts) > _FEWEST_ROWS
            )
            # Any other column of numbers counts only if it is the time from the start to an end.
            costs[at,] = _NEITHER + 1 if is_time else np.inf
    for at, rank in ranks.items():
        cost = _DOWNTIME if mentions(sheet.headers[at], OF_OUTAGE) else _DURATION
        costs[at,] = cost + 0.3 * (rank >= WEAK) + OUTRANKED * (rank > min(ranks.values()))
    return costs


def _agree(log: SampleLog) -> bool:
    """Whether the duration is the time from the start to the end."""
    rows = (log.to_end > 0) & (log.stated > 0)
    agrees = np.isclose(log.stated[rows], log.to_end[rows], rtol=0.1)
    return len(np.unique(log.stated[rows])) >= 3 and bool(agrees.mean() >= 0.8)


def _flaws(log: SampleLog) -> Iterator[Flaw]:
    columns, known = log.sheet.columns, log.length[log.length >= 0]
    is_enough = len(known) >= _FEWEST_ROWS
    if "duration" in columns and is_enough and not mentions(log.sheet.header("duration"), OF_OUTAGE):
        yield Flaw(0.5 * (np.ptp(known) == 0))  # always the same, as hours that were planned are
    if "end" not in columns or not np.isfinite(log.start).any() or _agree(log):
        return
    if "duration" in columns:  # they contradict each other
        apart = np.abs(log.to_end - log.stated)
        slack = np.maximum(np.abs(log.to_end) / 2, ONE_DAY if log.in_whole_days else 600)
        yield Flaw(GRAVE * (np.isfinite(apart).sum() >= _FEWEST_ROWS and mostly(apart > slack, apart, 0.3)))
    is_sure = log.sheet.reading.candidates.get("end", {}).get(columns["end"][0], LOOSE) < WEAK
    if not is_sure:
        yield from _flaws_of_guessed_end(log)
    if is_enough and not mentions(log.sheet.header("end"), OF_OUTAGE):
        yield from _flaws_of_backlog(log, asks=is_sure)


def _flaws_of_guessed_end(log: SampleLog) -> Iterator[Flaw]:
    sheet, known = log.sheet, log.length[log.length >= 0]
    yield Flaw(2 * GRAVE * (mostly(log.to_end < 0, log.to_end, 0.15) or not (log.to_end > 0).any()))
    at = sheet.columns["end"][0]
    spacing = (np.nanmax(log.start) - np.nanmin(log.start)) * log.components / len(sheet.grid)
    is_near = len(known) >= _FEWEST_ROWS and np.median(known) <= _LONGEST_SHARE_OF_GAP * spacing
    if _is_worded(sheet, at):
        yield Flaw(GRAVE * (len(known) >= _FEWEST_ROWS and not is_near))  # such as "Contract end"
    else:
        yield Flaw(OUTRANKED * (not is_near or sheet.contents[at].filled < 0.5))


def _flaws_of_backlog(log: SampleLog, *, asks: bool) -> Iterator[Flaw]:
    """An order may stay open for weeks while its machine runs."""
    start, end, known = log.sheet.header("start"), log.sheet.header("end"), log.length[log.length >= 0]
    if np.median(known) >= ONE_DAY and (share := _overlapping(log)) > _MANY_OVERLAPS:
        text = f"By {end}, {share:.0%} of the failures last beyond the start of their component's next."
        yield Flaw(4 * GRAVE * share, f"{text} That is a backlog of orders, not time down.", asks)
    is_order = mentions(start, "opened report") or mentions(end, "completed closed")
    if is_order and not mentions(start, OF_OUTAGE) and known.mean() > _LONG_OPEN:
        text = f"Orders stay open for {figure(known.mean() / ONE_DAY)} days on average."
        yield Flaw(1.5, f"{text} The machine may have run meanwhile.", asks)


def _overlapping(log: SampleLog) -> float:
    """The share of the sheet's rows that end after their component's next has begun."""
    rows = pd.DataFrame({"name": log.names, "start": log.start, "end": log.start + log.length})
    rows = rows[rows["name"] >= 0].dropna().drop_duplicates(["name", "start"]).sort_values("start")
    beyond = rows["end"] > rows.groupby("name")["start"].shift(-1)
    # The next row is in the sample only by chance.
    return 0.0 if beyond.sum() < 3 else 1 - (1 - beyond.mean()) ** (len(log.sheet.grid) / len(log.rows))


def _has_length(log: SampleLog) -> bool:
    return bool(log.sheet.columns.keys() & _FIELDS)


def _differ(one: SampleLog, other: SampleLog) -> bool:
    if not (_has_length(one) and _has_length(other)):
        return True
    if any(one.sheet.columns.get(name, ()) == other.sheet.columns.get(name) for name in _FIELDS):
        return False
    apart = np.abs(one.length - other.length)
    return not np.isfinite(apart).any() or mostly(apart > np.fmax(one.length, other.length) / 4, apart, 0.25)


def _described(log: SampleLog) -> str:
    if not _has_length(log):
        return "none does, so outages count as running time"
    columns, known = log.sheet.columns, log.length[log.length >= 0]
    if "end" not in columns or not len(known):
        return log.sheet.contents[(columns.get("duration") or columns["end"])[0]].shown
    return f"{figure(known.mean() / 3600)} hours down for a failure, on average"


_LENGTH = Decision(
    topic="end",
    doubt="no_end_column",
    text="Which column says how long a component was down?",
    flaws=_flaws,
    differ=_differ,
    is_doubt=lambda best, other: not _has_length(best),
    describe=_described,
)
