"""Outages that take several rows to work out: down and up rows, one day's jobs, and mistyped ends."""

from datetime import date

import numpy as np
import pandas as pd

from ramflow.history.internal import FAILURE
from ramflow.internal.arrays import Ints, first_of_each
from ramflow.internal.units import DAY, NEVER, NO_TIME
from tasks.intake.columns.work_types import RESTORED
from tasks.intake.kind import InputBatch
from tasks.intake.sheets.account import IGNORED

# An end is mistyped if the outage is this many times the usual, and the component meanwhile fails as ever.
_FAR_LONGER, _FEWEST_SWALLOWED, _FEWEST_TO_COMPARE, _USUAL_PACE = 50, 3, 5, 0.25


def pair_ups_with_downs(batch: InputBatch, events: pd.DataFrame) -> pd.DataFrame:
    """End each outage at its component's next `restored` row, which may be in a later file."""
    if not (events["kind"] == RESTORED).any():
        return events
    of_pairs = batch.in_inputs_of(events, events["kind"] == RESTORED)
    rows = events[of_pairs].sort_values(["component", "start", "kind"], kind="stable")
    up, start = (rows["kind"] == RESTORED).to_numpy(), rows["start"].to_numpy()
    first, place = first_of_each(pd.factorize(rows["component"])[0]), np.arange(len(rows))
    next_up = np.minimum.accumulate(np.where(up, place, len(rows))[::-1])[::-1]
    owner = np.append(np.cumsum(first), 0)
    # Planned work that another event follows had no row of its own for its end.
    paired = (owner[next_up] == owner[:-1]) & ((rows["kind"] == FAILURE).to_numpy() | (next_up == place + 1))
    stated = rows["end"].to_numpy()
    end = np.where(paired & (stated == NO_TIME), np.append(start, NO_TIME)[next_up], stated)
    message = "Back in service, with no row before it for going down; left out."
    batch.flag(rows[up & (first | np.roll(up, 1))], "no_down", message, IGNORED)
    for number, ups in rows[up].groupby("sheet"):
        batch.sheets[int(number)].account.extend_to(ups["start"].max())
    batch.ignore(rows[up], "used as the end of an outage")
    outages = rows.assign(end=end, end_blank=end == NO_TIME)[~up]
    return pd.concat([events[~of_pairs], outages], ignore_index=True)


def add_up_days(batch: InputBatch, events: pd.DataFrame) -> pd.DataFrame:
    """A log of dates does not say when in the day a job began, so a component's jobs follow each other."""
    of_hours = batch.of_rows(events, lambda sheet: sheet.reading.states_hours)
    start, end = events["start"].to_numpy().copy(), events["end"].to_numpy().copy()
    at = np.flatnonzero(of_hours & (end > start))
    at = at[np.argsort(events["kind"].to_numpy()[at], kind="stable")]
    lengths = pd.Series(end[at] - start[at])
    before = (lengths.groupby([events["component"].array[at], start[at]]).cumsum() - lengths).to_numpy()
    start[at] += before
    end[at] += before
    return events.assign(start=start, end=end)


def drop_runaway_ends(batch: InputBatch, events: pd.DataFrame) -> pd.DataFrame:
    """One mistyped month would swallow the failures that follow, and move the end of the whole log."""
    start, end, kind = (events[name].to_numpy() for name in ("start", "end", "kind"))
    timed = end > start
    if isinstance(batch.project.as_of, date):  # later rows are not known yet
        timed &= start <= batch.clock.moment(batch.project.as_of) + DAY
    long = np.zeros(len(events), bool)
    for each in np.flatnonzero(np.bincount(kind[timed], minlength=1) >= _FEWEST_TO_COMPARE):
        rows = np.flatnonzero(timed & (kind == each))
        lengths = end[rows] - start[rows]
        long[rows] = lengths > _FAR_LONGER * np.median(lengths[:: 1 + len(rows) // 100_000])
    if not long.any():
        return events
    near = np.flatnonzero(events["component"].isin(events["component"][long].unique()) & timed)
    near = near[long[near] | (kind[near] == FAILURE)]
    code = pd.factorize(events["component"].array[near])[0]
    order = np.lexsort((start[near], code))
    near, code = near[order], code[order]
    swallowed, at_usual_pace = _swallowed(code, start[near], end[near], long[near])
    trusted = batch.of_rows(events, lambda sheet: sheet.settings.trust_ends)[near]
    doubtful = (swallowed >= _FEWEST_SWALLOWED) & ~trusted
    lasts = "Lasts far longer than other outages, and several later failures begin and end within it"
    message = f"{lasts}. They are merged into it. Is its end right?"
    batch.flag(events.iloc[near[doubtful & ~at_usual_pace]], "long_outage", message)
    wrong = near[doubtful & at_usual_pace]
    message = (
        f"{lasts}, as if the component ran. Its end is taken to be mistyped, and the event counts without a "
        "length. If the end is right, set `trust_ends = true`."
    )
    batch.flag(events.iloc[wrong], "runaway_end", message)
    return events.assign(end=np.where(np.isin(np.arange(len(end)), wrong), NO_TIME, end))


def _swallowed(component: Ints, start: Ints, end: Ints, long: np.ndarray) -> tuple[Ints, np.ndarray]:
    """For each `long` outage, how many separate others lie in it, and whether they are as far apart as ever.

    The rows are sorted by component and start.
    """
    short = np.flatnonzero(~long)
    apart = first_of_each(component[short]) | (start[short] > np.roll(end[short], 1))
    others = short[apart]
    keys = np.rec.fromarrays([component[others], start[others]])
    first, last = (
        np.searchsorted(keys, np.rec.fromarrays([component[long], times[long]])) for times in (start, end)
    )
    begins, count = np.append(start[others], NEVER), last - first
    pace = (begins[np.maximum(last - 1, 0)] - begins[first].astype(float)) / np.maximum(count - 1, 1)
    gaps = pd.Series(start[others]).groupby(component[others]).diff()
    # Work orders raised during a true outage come close together, so the usual gap leaves them out.
    entered, left = (np.bincount(each, minlength=len(others) + 1) for each in (first, last))
    gaps = gaps.mask(np.cumsum(entered - left)[:-1] > 0)
    usual = gaps.groupby(component[others]).median().reindex(component[long]).fillna(gaps.median()).to_numpy()
    swallowed, at_usual_pace = np.zeros(len(long), int), np.zeros(len(long), bool)
    swallowed[long], at_usual_pace[long] = count, pace >= _USUAL_PACE * usual
    return swallowed, at_usual_pace
