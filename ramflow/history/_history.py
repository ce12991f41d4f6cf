"""The past of a fleet as it was known at one moment, and the present that follows from it."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ramflow.history._arrivals import after_late_arrivals
from ramflow.history._assets import Assets
from ramflow.history._lifetimes import (
    Lifetimes,
    Outages,
    Spells,
    TimesToFailure,
    lives_of,
    mean_outage,
    outages_of,
    repairs_of,
    spells_of,
)
from ramflow.history._meters import Meters
from ramflow.history._state import ComponentState, Condition
from ramflow.history._timeline import FAILURE, IGNORE, STOP, TYPES, EventLog, Timeline
from ramflow.internal import Array, quiet, take_rows
from ramflow.internal.arrays import Ints, first_of_each
from ramflow.internal.blocks import end_to_end
from ramflow.internal.units import DAY, NEVER, NO_TIME, SECOND, micros

_LONGEST_BACK = 200 * 365.0 * DAY


@dataclass(frozen=True, eq=False)
class History:
    """What was known of a fleet at one moment. Build one with `from_events`.

    Its public parts are `names`, `state`, `times_to_failure`, `times_to_repair` and `at`.
    """

    assets: Assets
    log: EventLog
    now: int  # in microseconds
    unit: float  # the time unit, in microseconds
    modes: tuple[str, ...] = ()
    meters: Meters | None = None  # set where lives are on a meter
    since: Ints | None = None  # after a change: from when each component's record still holds, or NO_TIME
    jobs: tuple[str | None, ...] = (None,)  # the codes of routine jobs; None for those that have none
    parts: tuple[str, ...] = ()  # as descriptions name them
    problems: tuple[str, ...] = ()

    @property
    def names(self) -> Array:
        """The components, sorted."""
        return self.assets.names

    def at(self, cutoff: date | np.datetime64) -> "History":
        """The history as it was known at `cutoff`: without later events, or components first seen later."""
        now, assets = int(micros(cutoff)), self.assets
        known = self.log.start <= now
        log = self.log if known.all() else self.log.take(known)
        exists = assets.declared | (np.bincount(log.component, minlength=len(self.names)) > 0)
        if not exists.all():
            assets, log = assets.take(exists), replace(log, component=(np.cumsum(exists) - 1)[log.component])
        meters = self.meters and self.meters.until(now)
        return replace(self, assets=assets, log=log, now=now, meters=meters, since=None)

    def resting_on(self, since: Ints | None) -> "History":
        """The same past, of which a forecast learns only what came after each component's date."""
        same = copy(self)  # which keeps what has been worked out already
        object.__setattr__(same, "since", since)
        return same

    def without_minor(self) -> "History":
        """The same past with each minor failure as a stop, since it ends no life."""
        return self._as_stops(self.log.minor) if self.log.minor.any() else self

    def only_minor(self) -> "History":
        """The same past with the minor failures as the only ones."""
        return self._as_stops(~self.log.minor)

    def _as_stops(self, events: Array) -> "History":
        return replace(self, log=replace(self.log, kind=np.where(events, np.int8(STOP), self.log.kind)))

    def operating_time_at(self, dates: Ints) -> Array:
        """Each component's operating time, or its use, by its own date; NaN for one that has NO_TIME."""
        dated, log = dates != NO_TIME, self.log
        assets = replace(self.assets, retired=np.where(dated, np.minimum(self.assets.retired, dates), NEVER))
        earlier = replace(self, assets=assets, log=log.take(log.start <= dates[log.component]))
        return np.where(dated, np.nan_to_num(earlier._lives.operating_time), np.nan)

    @quiet
    def time_before(self, use: Array) -> Array:
        """The moment since which each component has run for this much `use`; NaT where that is NaN."""
        rows, (_, until) = np.flatnonzero(use >= 0), self.observed
        back = use / self.state.use_rate * self.unit
        if self.meters is None:  # its clock stood still while it was down
            down = self.timeline.time_down(until)
            owner, length = self.timeline.component[down.entry], down.end - down.start
            so_far = np.cumsum(length)
            later = so_far[np.searchsorted(owner, owner, "right") - 1] - so_far
            back += np.bincount(owner, length * (self.now - down.end - later < back[owner]), len(use))
        else:
            meter = self.assets.meter[rows]
            early = np.full(len(rows), _LONGEST_BACK)
            late = np.zeros(len(rows))
            reading = self.meters.at(meter, np.full(len(rows), self.now)) - use[rows]
            while (early - late > SECOND).any():
                middle = (early + late) / 2
                reached = self.meters.at(meter, self.now - middle.astype(np.int64)) > reading
                early, late = np.where(reached, early, middle), np.where(reached, middle, late)
            back[rows] = np.where(np.isnan(reading), back[rows], late)
        seconds = np.where(back < _LONGEST_BACK - SECOND, np.round(back / SECOND), np.nan)
        return np.datetime64(self.now, "us") - seconds.astype("timedelta64[s]")

    @cached_property
    def timeline(self) -> Timeline:
        """The start of observation is a renewal that takes no time, and so is its end."""
        log, assets = self.log, self.assets
        watched = np.flatnonzero((assets.watched_from != NO_TIME) & (assets.watched_from <= self.now))
        retired = assets.retired // DAY * DAY if log.whole_days.all() else assets.retired
        return Timeline.of(
            component=log.component,
            kind=log.kind,
            start=log.start,
            end=log.end,
            end_blank=log.end_blank,
            row=np.arange(len(log.start), dtype=log.component.dtype),
            now=self.now,
        ).with_marks(
            np.concatenate([watched, np.arange(len(self.names))]),
            np.concatenate([assets.watched_from[watched], np.minimum(retired, self.now)]),
            before=len(watched),
        )

    @cached_property
    @quiet
    def _lives(self) -> TimesToFailure:
        old = self.assets.installed != self.assets.watched_from
        per_unit, reading = np.full(len(self.names), self.unit), None
        if (meters := self.meters) is not None:
            meter = self.assets.meter
            per_unit = np.where(np.isnan(meters.recent_rate(meter)), self.unit / self.assets.use_rate, np.nan)

            def reading(component: Ints, time: Ints) -> Array:
                return meters.at(meter[component], time)

        return end_to_end(lives_of(each, per_unit, reading, old) for each in self.timeline.blocks())

    @cached_property
    def first_entries(self) -> Timeline:
        """Each component's first entry in the timeline."""
        return take_rows(self.timeline, first_of_each(self.timeline.component))

    @cached_property
    def observed(self) -> tuple[Ints, Ints]:
        """The start and end of each component's observation period, which is empty if it has none."""
        timeline, assets = self.timeline, self.assets
        first_entry = self.first_entries.start
        end = timeline.start[np.roll(first_of_each(timeline.component), -1)]
        logged_from = np.where(assets.observed_from == NO_TIME, NEVER, assets.observed_from)
        start = np.minimum(logged_from, first_entry)
        events = np.bincount(self.log.component, minlength=len(start))
        start = after_late_arrivals(assets, start, first_entry, end, events)
        return start, end.clip(min=start)

    @property
    def span(self) -> float:
        """The time from the start of the earliest observation until now, in the time unit."""
        start, end = self.observed
        return float(self.now - start.min(where=end > start, initial=self.now)) / self.unit

    def _use_rate(self) -> Array:
        if self.meters is None:
            return np.ones(len(self.names))
        stated = self.assets.use_rate
        return np.where(np.isnan(stated), self.meters.recent_rate(self.assets.meter) * self.unit, stated)

    @cached_property
    def outages(self) -> Outages:
        until = self.observed[1]
        return end_to_end(outages_of(each, self.log, until, self.unit) for each in self.timeline.blocks())

    @property
    def spells(self) -> Spells:
        return end_to_end(spells_of(each, self.now, self.unit) for each in self.timeline.blocks())

    @property
    def times_to_failure(self) -> Lifetimes:
        """Operating times between failures. A renewal, retirement or the present censors one."""
        return self._lives.lifetimes

    @property
    def times_to_repair(self) -> Lifetimes:
        """The stated repair times where the log has them, else the outages. An open one is censored."""
        return repairs_of(self.outages, self.log, self.unit)

    @cached_property
    @quiet
    def state(self) -> ComponentState:
        """The present of each component."""
        outages, timeline, size = self.outages, self.timeline, len(self.names)

        def total(values: Array) -> Array:
            return np.bincount(outages.component, values, size)

        conditions = {
            Condition.RETIRED: self.assets.retired <= self.now,
            Condition.NOT_INSTALLED: self.assets.installed > self.now,
            Condition.DOWN: total(outages.open) > 0,
            Condition.PLANNED_WORK: np.bincount(timeline.component[timeline.open], minlength=size) > 0,
        }
        start, end = self.observed
        downtime, busy = np.zeros((2, size))
        for block in timeline.blocks():
            for sums, counted in ((downtime, block.kind == FAILURE), (busy, None)):
                down = block.time_down(end, counted)
                sums += np.bincount(block.component[down.entry], down.end - down.start, size)
        timed = total(outages.closed | outages.open)
        failures = np.bincount(outages.component, minlength=size)
        # Where no outage has an end, the log cannot say how long anything was down.
        told = (end > start) & np.where(failures > 0, timed > 0, timed.any() or not failures.any())
        period = np.where(told, end - start, np.nan)
        return ComponentState(
            names=self.names,
            condition=np.select(list(conditions.values()), list(conditions), Condition.RUNNING.value),
            age=self._lives.age,
            failures=failures,
            operating_time=self._lives.operating_time,
            mean_outage=mean_outage(total(np.nan_to_num(outages.length)), total(outages.closed)),
            mean_cost=total(np.nan_to_num(outages.cost)) / total(~np.isnan(outages.cost)),
            observed_availability=np.clip(1 - busy / period, 0, 1),
            planned_share=np.clip((busy - downtime) / period, 0, 1),
            use_rate=self._use_rate(),
            parent=self.assets.parent,
        )


def release_timeline(history: History) -> None:
    """Free the memory of a history's timeline. It is worked out again if it is asked for."""
    vars(history).pop("timeline", None)


def from_events(
    component: ArrayLike,
    started_at: ArrayLike,
    ended_at: ArrayLike | None = None,
    *,
    type: ArrayLike = "failure",
    as_of: date | np.datetime64 | None = None,
    installed: Mapping[str, date | np.datetime64] | None = None,
    time_unit: timedelta = timedelta(days=1),
) -> History:
    """The history of the components in a log.

    Args:
        component: The name of each event's component.
        started_at: When each event began: dates, timestamps or ISO text, without a time zone.
        ended_at: When each ended. A component's last failure is still open if its end is missing.
            Leave this out if the log keeps no ends.
        type: For each event or for all: "failure", "renewal" (as good as new by planned work),
            "stop" (its age stands still) or "ignore".
        as_of: The present. By default it is the latest time in the log.
        installed: When components were new, by name. The time before any other component's first
            event is not counted. A component may be named here and have no events.
        time_unit: The unit of all ages and lifetimes.

    Example:
        >>> from_events(["Pump"] * 3, ["2024-01-01", "2024-01-11", "2024-02-10"]).times_to_failure.time
        array([10., 30.])
    """
    owners, start, installed = np.asarray(component, dtype=str), micros(started_at), installed or {}
    end = np.full(start.shape, NO_TIME) if ended_at is None else micros(ended_at)
    if not (owners.ndim == 1 and owners.shape == start.shape == end.shape):
        raise ValueError("component, started_at and ended_at must be lists of one length")
    if (start == NO_TIME).any() or ((end < start) & (end != NO_TIME)).any():
        raise ValueError("every event needs a start, and cannot end before it")
    types = np.broadcast_to(np.asarray(type, dtype=str), start.shape)
    if unknown := sorted(set(types.tolist()) - set(TYPES)):
        raise ValueError(f'type must be one of {", ".join(TYPES)}, not "{unknown[0]}"')
    if as_of is None and not len(start):
        raise ValueError("as_of is needed where there are no events")
    if time_unit <= timedelta():
        raise ValueError("time_unit must be positive")

    names = np.union1d(owners, np.array(list(installed), dtype=str))
    new = micros([installed.get(name) for name in names.tolist()])
    owner, kind = np.searchsorted(names, owners), (types[:, None] == TYPES).argmax(axis=1)
    if (start < new[owner]).any():
        raise ValueError(f'"{owners[start < new[owner]][0]}" has an event before it was installed')
    unstated = np.full(start.shape, np.nan)
    log = EventLog(
        component=owner,
        kind=kind,
        start=start,
        end=end,
        end_blank=(end == NO_TIME) & (ended_at is not None),
        whole_days=np.full(start.shape, not (np.r_[start, end[end != NO_TIME]] % DAY).any()),
        repair_time=unstated,
        states_repair_time=np.zeros(start.shape, dtype=bool),
        cost=unstated,
        mode=(unnamed := np.full(start.shape, -1, dtype=np.int32)),
        part=unnamed,
        problem=unnamed,
        job=np.where(kind == STOP, 0, -1).astype(np.int32),
        minor=np.zeros(start.shape, dtype=bool),
    ).take(kind != IGNORE)
    assets = replace(
        Assets.unknown(names.astype(object)),
        installed=new,
        watched_from=new,
        observed_from=np.where(new == NO_TIME, start.min(initial=NEVER), new),
        declared=new != NO_TIME,
    )
    now = np.datetime64(int(max(start.max(), end.max())), "us") if as_of is None else as_of
    return History(assets, log, NEVER, time_unit / timedelta(microseconds=1)).at(now)
