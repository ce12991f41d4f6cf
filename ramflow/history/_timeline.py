"""The events of all components as sorted arrays, with times in whole microseconds."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ramflow.internal import Ragged, take_rows
from ramflow.internal.arrays import Ints, Mask, first_of_each
from ramflow.internal.blocks import end_to_end, in_blocks
from ramflow.internal.units import NO_TIME

# At one instant a failure comes first: the renewal on the same line of the diary is its repair.
FAILURE, RENEWAL, STOP, IGNORE = range(4)
TYPES = ("failure", "renewal", "stop", "ignore")


def _busy_until(component: Ints, start: Ints, end: Ints) -> Ints:
    """The latest end among each entry's predecessors; for a component's first, just before its start."""
    firsts = np.flatnonzero(first_of_each(component))
    latest = np.roll(Ragged(np.diff(firsts, append=len(end))).running_maximum(end), 1)
    latest[firsts] = start[firsts] - 1
    return latest


@dataclass(frozen=True, eq=False)
class EventLog:
    """The events in the order of the log. `component` is a position among the sorted names.

    `end_blank` tells an end that was left empty from a log that keeps none. `whole_days` and
    `states_repair_time` say what the event's file is like. Unknown numbers are NaN. `mode`, `job`, `part`
    and `problem` are positions among the history's `modes`, `jobs`, `parts` and `problems`, or -1. Only a
    stop has a job. `minor` marks a failure whose repair leaves the age as it was.
    """

    component: Ints
    kind: Ints
    start: Ints
    end: Ints
    end_blank: Mask
    whole_days: Mask
    repair_time: NDArray[np.float64]
    states_repair_time: Mask
    cost: NDArray[np.float64]
    mode: NDArray[np.int32]
    job: NDArray[np.int32]
    part: NDArray[np.int32]
    problem: NDArray[np.int32]
    minor: Mask

    take = take_rows


@dataclass(frozen=True, eq=False)
class TimeDown:
    """Spans of time that do not overlap. Each is what an `entry` of a timeline adds to the earlier ones."""

    entry: Ints
    start: Ints
    end: Ints


@dataclass(frozen=True)
class Timeline:
    """Sorted by component, start and kind. `end` is `now` while `open`, and `start` if unknown."""

    component: Ints
    kind: Ints
    start: Ints
    end: Ints
    ended: Mask
    open: Mask
    row: Ints

    @classmethod
    def of(
        cls, *, component: Ints, kind: Ints, start: Ints, end: Ints, end_blank: Mask, row: Ints, now: int
    ) -> Self:
        order = np.lexsort((kind, start, component.astype(np.min_scalar_type(component.max(initial=0)))))
        component, kind, start, end = component[order], kind[order], start[order], end[order]
        first = first_of_each(component)
        # A stop, which may be the whole plant's, is no sign that a failure was repaired.
        resets = np.where(kind == STOP, NO_TIME, start)
        last_start = np.maximum.reduceat(resets, np.flatnonzero(first))[np.cumsum(first) - 1]
        is_open = (end > now) | (end_blank[order] & (kind == FAILURE) & (start == last_start))
        ended = (end != NO_TIME) & ~is_open
        return cls(
            component, kind, start, np.select([is_open, ended], [now, end], start), ended, is_open, row[order]
        )

    def with_marks(self, component: Ints, time: Ints, before: int) -> Self:
        """Add renewals of no length and no row: the first `before` ahead of the events, the rest after."""
        no = np.zeros(len(time), bool)
        marks = (component, np.full(len(time), RENEWAL), time, time, no, no, np.full(len(time), -1))
        order = np.argsort(
            np.concatenate([component[:before], self.component, component[before:]]), kind="stable"
        )
        columns = (
            np.concatenate([mark[:before], own, mark[before:]], dtype=own.dtype)[order]
            for own, mark in zip(vars(self).values(), marks, strict=True)
        )
        return type(self)(*columns)

    def blocks(self) -> Iterator[Self]:
        """The timelines of some components at a time. The components keep their numbers."""
        return (each for _, each in in_blocks(self))

    def operating_time(self) -> Ints:
        """A clock that runs between events, read at each start. Only differences within a component count."""
        idle = self.start - _busy_until(self.component, self.start, self.end)
        return np.cumsum(np.where(first_of_each(self.component), 0, np.maximum(idle, 0)))

    def time_down(self, until: Ints, counted: Mask | None = None, owner: Ints | None = None) -> TimeDown:
        """The time that the `counted` entries take, by default all of them. Overlaps are trimmed here alone.

        For each component, `until` is the end of its observation, and `owner` the machine that is down
        while it is. By default each component stands alone.
        """
        end = np.minimum(self.end, until[self.component])
        entry = np.flatnonzero(end > self.start if counted is None else (end > self.start) & counted)
        owners = self.component[entry]
        if owner is not None:
            entry = entry[np.lexsort((self.start[entry], owner[owners]))]
            owners = owner[self.component[entry]]
        start, end = self.start[entry], end[entry]
        start = np.maximum(start, _busy_until(owners, start, end))
        return TimeDown(*(each[end > start] for each in (entry, start, end)))

    def overlap(self) -> Ints:
        """For a failure, how long earlier failures still last at its start; negative if they are over."""
        at = np.flatnonzero(self.kind == FAILURE)
        overlap = np.full(len(self.kind), -1)
        overlap[at] = _busy_until(self.component[at], self.start[at], self.end[at]) - self.start[at]
        return overlap

    def merged(self) -> Mask:
        """True for a failure that overlaps or touches an earlier one."""
        return end_to_end(each.overlap() >= 0 for each in self.blocks())
