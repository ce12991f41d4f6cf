"""From a timeline to times to failure, running spells and outages, for all components at once.

A component runs whenever none of its events is under way. A failure or a renewal ends the running
time to failure and starts the next; a stop only pauses it. Times are whole microseconds until the
last step, so that "touching" is exact.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ramflow.history._timeline import FAILURE, STOP, EventLog, Timeline
from ramflow.internal import Array, Ragged
from ramflow.internal.arrays import first_of_each, thinned
from ramflow.internal.units import DAY


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """Times to failure or to repair, sorted by component and date.

    Attributes:
        component: The position of each time's component among the history's `names`.
        time: Its length.
        censored: Whether it ended in something else, or has not ended yet.
        time_end: For a repair known only to have been done within a day, that day; else NaN.
        operating_time: For a time to failure, the component's total operating time at its end; else NaN.
        event: The position in the log of the event that ended the life or began the repair; -1 for none.
        age_unknown: Whether the life began before observation did, so that `time` is only its end.
    """

    component: Array
    time: Array
    censored: Array
    time_end: Array
    operating_time: Array
    event: Array
    age_unknown: Array


@dataclass(frozen=True, eq=False)
class TimesToFailure:
    """The times to failure, and by component the age and the operating time that they lead up to."""

    lifetimes: Lifetimes
    age: Array
    operating_time: Array


def lives_of(
    timeline: Timeline, per_unit: Array, meter: Callable[[Array, Array], Array] | None, already_old: Array
) -> TimesToFailure:
    """The timeline must close each component with a mark.

    `per_unit` has, for each component, the microseconds in which it ages by one unit. Where that is NaN
    its `meter` counts instead, a function of components and times. `already_old` marks the components
    whose timeline opens with the start of observation, though they were not new then.
    """
    resets = np.flatnonzero(timeline.kind != STOP)
    clock, component = timeline.operating_time()[resets], timeline.component[resets]
    first = first_of_each(component)
    ran = np.where(first, 0, np.diff(clock, prepend=0))
    gap, total = ran / per_unit[component], (clock - clock[first][np.cumsum(first) - 1]) / per_unit[component]
    if meter is not None:
        used = np.diff(meter(component, timeline.start[resets]), prepend=0.0)
        gap = np.where(np.isnan(gap), np.where(ran > 0, used, 0.0), gap)
        total = Ragged.of(component, len(per_unit)).running_total(gap)
    kept = gap > 0
    lifetimes = Lifetimes(
        component=component[kept],
        time=gap[kept],
        censored=timeline.kind[resets[kept]] != FAILURE,
        time_end=np.broadcast_to(np.nan, kept.sum()),
        operating_time=total[kept],
        event=timeline.row[resets[kept]],
        age_unknown=(np.roll(first & (timeline.row[resets] < 0), 1) & already_old[component])[kept],
    )
    last = np.roll(first, -1)
    started = ~first[last]  # stops alone never start the clock
    return TimesToFailure(lifetimes, *np.where(started, [gap[last], total[last]], np.nan))


@dataclass(frozen=True, eq=False)
class Spells:
    """The stretches in which components ran under observation, sorted by component and date.

    `start` and `end` count from now, so they are negative. `age` is the operating time since the last
    failure or renewal, at `start`. A failure during planned work ends a spell of no length.
    """

    component: Array
    start: Array
    end: Array
    age: Array
    failed: Array


def spells_of(timeline: Timeline, now: int, unit: float) -> Spells:
    place, clock = np.arange(len(timeline.kind)), timeline.operating_time()
    last_reset = np.roll(np.maximum.accumulate(np.where(timeline.kind != STOP, place, -1)), 1)
    first = first_of_each(timeline.component)
    observed = ~first & (last_reset >= np.maximum.accumulate(np.where(first, place, 0)))
    length, failed = np.diff(clock, prepend=0), (timeline.kind == FAILURE) & ~timeline.merged()
    at = np.flatnonzero(observed & ((length > 0) | failed))
    end = timeline.start[at] - now
    age = clock[at - 1] - clock[last_reset[at]]
    return Spells(timeline.component[at], (end - length[at]) / unit, end / unit, age / unit, failed[at])


@dataclass(frozen=True, eq=False)
class Outages:
    """One entry per failure; failures of a component that overlap or touch are one.

    `start` and `end` are in microseconds. An outage is `open` if it lasts still, and `closed` if its end
    is known. `event` is the position in the log of its first row, and `cost` the sum over its rows.
    `length` is its time down so far, in the time unit, and NaN if it is neither open nor closed.
    """

    component: Array
    start: Array
    end: Array
    open: Array
    closed: Array
    event: Array
    repair_time: Array
    cost: Array
    length: Array


def mean_outage(length: Array, closed: Array) -> Array:
    """From the total `length` of some outages, and how many of them are `closed`.

    An open outage adds its time so far and is not counted, as a censored time is in a constant rate.
    Counting it as finished, or leaving it out, would make the longest outages look short.
    """
    return length / np.where(closed > 0, closed, np.nan)


def outages_of(timeline: Timeline, log: EventLog, until: Array, unit: float) -> Outages:
    failures = np.flatnonzero(timeline.kind == FAILURE)
    heads = np.flatnonzero(~timeline.merged()[failures])
    at, row = failures[heads], timeline.row[failures]
    end = np.maximum.reduceat(timeline.end[failures], heads)
    known_ends = np.where(timeline.ended, timeline.end, timeline.start - 1)[failures]
    is_open = np.logical_or.reduceat(timeline.open[failures], heads)
    costs = log.cost[row]
    priced = np.logical_or.reduceat(~np.isnan(costs), heads)
    repairs = log.repair_time[row]
    # Timed jobs that overlap run side by side, while the jobs of a log of dates follow each other.
    longest, total = np.fmax.reduceat(repairs, heads), np.add.reduceat(np.nan_to_num(repairs), heads)
    repair_time = np.where(log.whole_days[row[heads]] & ~np.isnan(longest), total, longest)
    closed = ~is_open & (np.maximum.reduceat(known_ends, heads) == end)
    down = timeline.time_down(until, timeline.kind == FAILURE)
    length = np.bincount(np.searchsorted(at, down.entry, "right") - 1, down.end - down.start, len(at))
    return Outages(
        component=timeline.component[at],
        start=timeline.start[at],
        end=end,
        open=is_open,
        closed=closed,
        event=row[heads],
        repair_time=thinned(np.where(is_open, np.nan, repair_time)),
        cost=thinned(np.where(priced, np.add.reduceat(np.nan_to_num(costs), heads), np.nan)),
        length=thinned(np.where(closed | is_open, length / unit, np.nan)),
    )


def repairs_of(outages: Outages, log: EventLog, unit: float) -> Lifetimes:
    """Hands-on time and outage are different things, so a file that states the one never gives the other."""
    time = np.where(log.states_repair_time[outages.event], outages.repair_time, outages.length)
    within_a_day = (time == 0) & ~outages.open & log.whole_days[outages.event]
    kept = (time > 0) | within_a_day
    return Lifetimes(
        component=outages.component[kept],
        time=time[kept],
        censored=outages.open[kept],
        time_end=np.where(within_a_day, DAY / unit, np.nan)[kept],
        operating_time=np.broadcast_to(np.nan, kept.sum()),
        event=outages.event[kept],
        age_unknown=np.broadcast_to(False, kept.sum()),
    )
