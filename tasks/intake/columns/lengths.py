"""Which columns say how long a component was down: an end, a duration, both or neither."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from ramflow.internal.arrays import Mask
from ramflow.internal.formatting import figure
from tasks.intake.columns import trial
from tasks.intake.columns.candidates import free_candidates, is_foreign
from tasks.intake.columns.timing import date_parts, event_dates, numeric_columns, with_times
from tasks.intake.columns.trial import GRAVE, ONE_DAY, OUTRANKED, Flaw, SampleLog, mostly
from tasks.intake.sheets.sheet import Sheet
from tasks.intake.words.meanings import header_words, mentions
from tasks.intake.words.patterns import LOOSE, NOT_DOWNTIME, OF_OUTAGE, WEAK
from tasks.intake.words.vocabulary import header_unit

_Costs = dict[tuple[int, ...], float]

_FIELDS = ("end", "duration")
# What a header costs: "Downtime", "End", "Duration", an end among other words, any other date, and none.
_DOWNTIME, _END, _DURATION, _LOOSE_END, _LATER_DATE, _NEITHER = -0.5, 0.0, 0.5, 0.6, 1.2, 2.0
_FEWEST_ROWS, _AGREED, _MANY_OVERLAPS, _LONG_OPEN = 5, 0.8, 0.25, 3 * ONE_DAY
# An outage is short beside the time between a component's events; an invoice or an approval need not be.
_LONGEST_SHARE_OF_GAP = 0.25


def choose_length(sheet: Sheet, failures: Mask | None, *, judged: bool) -> Sheet:
    """With the columns of `end` and `duration`. If the settings name either, no question is asked.

    The choices are tried on a sample of the `failures` if they are to be `judged`. Else the headers decide.
    """
    choices = _choices(sheet) if judged else sorted(_choices(sheet), key=lambda each: each[1])[:1]
    is_settled = bool(sheet.settings.columns.keys() & _FIELDS)
    return trial.choose(sheet, _LENGTH, choices, failures, ask=not is_settled)


def _choices(sheet: Sheet) -> list[trial.Choice]:
    costs = {"end": _end_costs(sheet), "duration": _duration_costs(sheet)}
    given = {name: [sheet.columns.get(name, ())] for name in (*sheet.settings.columns, *sheet.columns)}
    # A choice denies only the fields that a header speaks for, and that of neither at least one.
    headed = sheet.reading.candidates.keys() & _FIELDS
    likeliest = min(_FIELDS, key=lambda name: min(costs[name].values(), default=np.inf))
    choices: list[trial.Choice] = []
    best = {name: sorted(each, key=each.__getitem__)[: trial.MOST_TRIALS] for name, each in costs.items()}
    for pair in product(*(given.get(name, [*best[name], ()]) for name in _FIELDS)):
        columns = {name: at for name, at in zip(_FIELDS, pair, strict=True) if at}
        own = [costs[name].get(at, _END) for name, at in columns.items()]
        cost = _cost_of_both(sheet.with_columns(**columns), *own) if own[1:] else min(own, default=_NEITHER)
        named = {*columns, *headed} or {likeliest}
        if np.isfinite(cost):
            choices.append(({name: columns.get(name, ()) for name in _FIELDS if name in named}, cost))
    return choices


def _cost_of_both(sheet: Sheet, end: float, duration: float) -> float:
    """Two that confirm each other need no headers. Otherwise each must have a good one."""
    if set(sheet.columns["end"]) & set(sheet.columns["duration"]) or (end == _END and duration > _NEITHER):
        return np.inf
    if (agreement := _agreement(SampleLog.of_all_rows(sheet))) >= _AGREED:
        return min(end, duration, _END) - 0.3 * agreement
    are_headed = max(end, duration) < _LATER_DATE or "start" not in sheet.columns
    return min(end, duration) - 0.1 if are_headed else np.inf


def _end_costs(sheet: Sheet) -> _Costs:
    ranks, start, contents = free_candidates(sheet, "end"), sheet.columns.get("start", ()), sheet.contents
    if len(start) > 2 and (parts := date_parts(sheet, ending=True)):
        return {parts: _END}
    sure = [at for at, each in ranks.items() if each < WEAK]
    sure = [at for at in sure if contents[at].look != "time"] or sure
    sure = [at for at in sure if contents[at].filled] or sure
    costs = {at: _END + OUTRANKED * (ranks[at] > min(ranks[each] for each in sure)) for at in sure}
    for at in sheet.with_words(event_dates(sheet), lacking="start report opened filed basic"):
        if _is_worded(sheet, at):
            costs.setdefault(at, _LOOSE_END + OUTRANKED * (ranks[at] > min(ranks.values())))
        else:  # whoever set the start could have set the end too
            costs.setdefault(at, _LATER_DATE + OUTRANKED * (bool(sure) or "start" in sheet.settings.columns))
    for at in sheet.unused("time", lacking=f"{NOT_DOWNTIME} duration downtime start"):
        if len(start) > 1 and not sure and contents[at].look == "time" and ":" in contents[at].shown:
            costs[at] = _NEITHER + 0.1  # a second time of day, which is always asked about
    return {with_times(sheet, "end", at, ranks.get(at, LOOSE)): cost for at, cost in costs.items()}


def _is_worded(sheet: Sheet, at: int) -> bool:
    """Whether its header speaks for an end. An order may be closed long after the repair."""
    return at in sheet.reading.candidates.get("end", {}) and not mentions(sheet.headers[at], "closed repair")


def _duration_costs(sheet: Sheet) -> _Costs:
    ranks = free_candidates(sheet, "duration")
    ranks = {at: each for at, each in ranks.items() if sheet.contents[at].filled} or ranks
    costs: _Costs = {}
    for at in sheet.with_words(numeric_columns(sheet), lacking=NOT_DOWNTIME):
        header, column = sheet.headers[at], sheet.contents[at]
        may_be = is_foreign(sheet) and not any(header_words(header)[0]) and len(column.counts) > _FEWEST_ROWS
        may_be |= mentions(header, "time_unit duration downtime") or column.states_units
        # Any other column of numbers counts only if it is the time from the start to an end.
        if at not in sheet.reading.candidates.get("repair_time", ()):
            costs[at,] = _NEITHER + 1 if may_be else np.inf
    for at, rank in ranks.items():
        cost = _DOWNTIME if mentions(sheet.headers[at], OF_OUTAGE) else _DURATION
        costs[at,] = cost + 0.3 * (rank >= WEAK) + OUTRANKED * (rank > min(ranks.values()))
    return costs


def _agreement(log: SampleLog) -> float:
    """The share of rows whose duration is the time from the start to the end."""
    rows = (log.to_end > 0) & (log.stated > 0)
    agrees = np.isclose(log.stated[rows], log.to_end[rows], rtol=0.1, atol=0 if log.in_whole_days else 120)
    return float(agrees.mean()) if len(np.unique(log.stated[rows])) >= 3 else 0.0


def _flaws(log: SampleLog) -> Iterator[Flaw]:
    sheet, known = log.sheet, log.length[log.length >= 0]
    is_enough = len(known) >= _FEWEST_ROWS
    if "duration" in sheet.columns and is_enough and not mentions(sheet.header("duration"), OF_OUTAGE):
        yield Flaw(0.5 * (np.ptp(known) == 0))  # always the same, as hours that were planned are
    if "end" not in sheet.columns or not np.isfinite(log.start).any() or _agreement(log) >= _AGREED:
        return
    apart = np.abs(log.to_end - log.stated)  # the end and the duration contradict each other
    slack = np.maximum(np.abs(log.to_end) / 2, ONE_DAY if log.in_whole_days else 600)
    yield Flaw(GRAVE * (np.isfinite(apart).sum() >= _FEWEST_ROWS and mostly(apart > slack, apart, 0.3)))
    at = sheet.columns["end"][0]
    if not (is_sure := sheet.reading.candidates.get("end", {}).get(at, LOOSE) < WEAK):
        yield Flaw(2 * GRAVE * (mostly(log.to_end < 0, log.to_end, 0.15) or not (log.to_end > 0).any()))
        spacing = (np.nanmax(log.start) - np.nanmin(log.start)) * log.components / len(sheet.grid)
        is_near = is_enough and np.median(known) <= _LONGEST_SHARE_OF_GAP * spacing
        if _is_worded(sheet, at):
            yield Flaw(GRAVE * (is_enough and not is_near))  # such as "Contract end"
        else:
            yield Flaw(OUTRANKED * (not is_near or sheet.contents[at].filled < 0.5))
    if is_enough and not mentions(sheet.header("end"), OF_OUTAGE):
        yield from _flaws_of_backlog(log, asks=is_sure)


def _flaws_of_backlog(log: SampleLog, *, asks: bool) -> Iterator[Flaw]:
    """An order may stay open for weeks while its machine runs."""
    start, end, known = log.sheet.header("start"), log.sheet.header("end"), log.length[log.length >= 0]
    rows = pd.DataFrame({"name": log.names, "start": log.start, "end": log.start + log.length})
    rows = rows[rows["name"] >= 0].dropna().drop_duplicates(["name", "start"]).sort_values("start")
    beyond = rows["end"] > rows.groupby("name")["start"].shift(-1)
    share = 1 - (1 - beyond.mean()) ** (len(log.sheet.grid) / len(log.rows))  # most rows are not sampled
    if beyond.sum() >= 3 and share > _MANY_OVERLAPS and np.median(known) >= ONE_DAY:
        text = f"By {end}, {share:.0%} of the failures last beyond the start of their component's next."
        if log.sheet.account.has_asked("component"):  # finer names may overlap less
            yield Flaw(0, f"{text} That may be a backlog of orders.", asks)
        else:
            yield Flaw(4 * GRAVE * share, f"{text} That is a backlog of orders, not time down.", asks)
    is_order = mentions(start, "opened report") or mentions(end, "completed closed")
    if is_order and not mentions(start, OF_OUTAGE) and known.mean() > _LONG_OPEN:
        text = f"Orders stay open for {figure(known.mean() / ONE_DAY)} days on average."
        yield Flaw(1.5, f"{text} The machine may have run meanwhile.", asks)


def _differ(*logs: SampleLog) -> bool:
    one, other = (each.sheet.columns for each in logs)
    shared = [one[name] == other[name] for name in _FIELDS if name in one and name in other]
    if shared and all(shared):
        return False
    # The unit of a duration that has no end beside it may be stated in the next column, or be asked for.
    units = [("end" in each.sheet.columns) or header_unit(each.sheet.header("duration")) for each in logs]
    for factor in (1,) if all(units) else (1, 60, 1 / 60, 24, 1 / 24, 3600, 1 / 3600):
        first, second = logs[0].length, factor * logs[1].length
        if mostly(np.isclose(first, second, rtol=0.25), first + second, 0.75):
            return False
    return True


def _described(log: SampleLog) -> str:
    columns, known = log.sheet.columns, log.length[log.length >= 0]
    if "end" in columns and len(known):
        return f"{figure(known.mean() / 3600)} hours down for a failure, on average"
    at = columns.get("duration") or columns.get("end")
    return log.sheet.contents[at[0]].shown if at else "none does, so outages count as running time"


_LENGTH = trial.Decision(
    topic="end",
    doubt="no_end_column",
    text="Which column says how long a component was down?",
    flaws=_flaws,
    differ=_differ,
    is_doubt=lambda best, other: not best.sheet.columns.keys() & _FIELDS,
    describe=_described,
)
