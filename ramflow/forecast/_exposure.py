"""A fleet's failures and running time, by component, by age and by period of the calendar."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ramflow.history import History
from ramflow.history.internal import FAILURE, Spells
from ramflow.internal import Array, Ragged, take_rows
from ramflow.internal.arrays import first_of_each
from ramflow.internal.blocks import end_to_end, in_blocks
from ramflow.internal.units import NO_TIME, SECOND

# What a life began with. Its age is unknown if it was already under way when observation began.
AFTER_FAILURE, AFTER_RENEWAL, UNKNOWN_AGE = ORIGINS = range(3)

_FEWEST_PERIODS, _MOST_PERIODS = 4, 32
_SHORTEST_PERIOD = 1 / 400  # of the log


@dataclass(frozen=True, eq=False)
class Segments:
    """Stretches of running from `age` to `end_age`, sorted by component and date.

    Ages are on the meter where lives are. `origin` is what the life began with.
    """

    component: Array
    age: Array
    end_age: Array
    origin: Array
    failed: Array

    @property
    def length(self) -> Array:
        return self.end_age - self.age

    def take(self, rows: Array) -> Self:
        return self if rows.dtype == bool and rows.all() else take_rows(self, rows)


@dataclass(frozen=True, eq=False)
class RunningSpells(Segments):
    """Whole stretches between events, with dates. Those count from now, so they are negative."""

    start: Array
    end: Array

    @property
    def use_rate(self) -> Array:
        duration = self.end - self.start
        return np.divide(self.length, duration, out=np.zeros(len(duration)), where=duration > 0)

    def since(self, dates: Array) -> "RunningSpells":
        """With each run that is under way at its date begun there, at the age that it had reached."""
        start = dates.clip(self.start, self.end)
        return replace(
            self, start=start, age=np.minimum(self.age + self.use_rate * (start - self.start), self.end_age)
        )

    def cut_at(self, edges: Array) -> tuple["Segments", Array]:
        """The same running time in segments that cross no edge, and the period that each lies in."""
        last = np.searchsorted(edges[1:-1], self.end, side="left").astype(np.int32)
        layout = Ragged(last - np.minimum(np.searchsorted(edges[1:-1], self.start, side="right"), last) + 1)
        ends = layout.starts + layout.sizes - 1
        period = np.arange(layout.sizes.sum()) - layout.spread(ends - last)
        failed = np.zeros(len(period), dtype=bool)
        failed[ends] = self.failed
        elapsed = edges[1:][period] - layout.spread(self.start)
        end_age = layout.spread(self.age) + layout.spread(self.use_rate) * elapsed
        end_age[ends] = self.end_age
        age = np.roll(end_age, 1)
        age[layout.starts] = self.age
        component, origin = layout.spread(self.component), layout.spread(self.origin)
        return Segments(component, age, np.maximum(end_age, age), origin, failed), period


@dataclass(frozen=True, eq=False)
class Exposure:
    """What the fleet model learns from.

    Attributes:
        runs: All running time under observation.
        renewed: Whether each run ended in a planned renewal.
        edges: The edges of the periods. The last is now.
        origin: What each component's present life began with.
        wait: For a component known only since it first failed, its running in the log until then; else 0.
        crude_rate: All failures over all running time, first failures included.
    """

    runs: RunningSpells
    renewed: Array
    edges: Array
    origin: Array
    wait: Array
    crude_rate: float

    @staticmethod
    def of(history: History, horizon: float) -> "Exposure":
        state, opening = history.state, history.first_entries
        first_seen = (opening.start - history.now) / history.unit
        by_failure = opening.kind == FAILURE
        watched_from = history.assets.watched_from
        mid_life = (watched_from != NO_TIME) & (watched_from > history.assets.installed)
        first_origin = np.select(
            [mid_life | np.isnan(state.age), by_failure], [UNKNOWN_AGE, AFTER_FAILURE], AFTER_RENEWAL
        )
        runs, renewed, running, latest = end_to_end(
            _runs(each, first_origin, history) for _, each in in_blocks(history.spells)
        )
        present = first_origin.copy()
        present[running] = latest
        watched = history.observed[0]
        if history.since is not None:
            watched = np.maximum(watched, history.since)
            since = (watched - history.now) / history.unit
            kept = (history.since == NO_TIME)[runs.component] | (
                runs.end > since[runs.component] + SECOND / history.unit
            )
            runs, renewed = runs.since(since[runs.component]).take(kept), renewed[kept]
            first_seen = np.maximum(first_seen, since)
        span = -min(first_seen[by_failure].min(initial=0.0), runs.start.min(initial=0.0)) or horizon
        use_rate = np.nan_to_num(state.use_rate)
        wait = by_failure * (opening.start - watched).clip(0) / history.unit * use_rate
        # The log's first failure only starts the clock.
        failures = runs.failed.sum() + (wait > 0).sum()
        least_time = min(span, horizon) * (use_rate.max() or 1.0)
        if not failures:  # no life has begun, yet all the components have come through the log
            least_time = max(least_time, history.span * use_rate.sum())
        crude_rate = max(failures, 0.5) / max(runs.length.sum() + wait.sum(), least_time)
        return Exposure(runs, renewed, _edges(span, horizon), present, wait, crude_rate)

    def __len__(self) -> int:
        return len(self.origin)

    @property
    def span(self) -> float:
        return float(-self.edges[0])

    @cached_property
    def _cut(self) -> tuple[Segments, Array]:
        cuts = (each.cut_at(self.edges) for _, each in in_blocks(self.runs))
        periods = np.int64(len(self.edges) - 1)
        return end_to_end((segments, segments.component * periods + period) for segments, period in cuts)

    @property
    def segments(self) -> Segments:
        """The runs, cut at the edges of the periods."""
        return self._cut[0]

    @property
    def cell(self) -> Array:
        """Each segment's position in a flattened (component, period) array."""
        return self._cut[1]

    def by_cell(self, values: Array) -> Array:
        """The sum of a value of each segment: (component, period)."""
        periods = len(self.edges) - 1
        sums = np.bincount(self.cell, values, len(self) * periods)
        return sums.reshape(len(self), periods).astype(float, copy=False)

    @cached_property
    def failures(self) -> Array:
        return self.by_cell(self.segments.failed)

    @cached_property
    def time(self) -> Array:
        return self.by_cell(self.segments.length)

    @cached_property
    def observed(self) -> Array:
        """Whether each component has run under observation."""
        return self.time.sum(axis=1) > 0

    def memory(self, half_life: float) -> Array:
        """The weight that each period still has at each edge: (edge, period).

        `half_life` is a share of the log. A period has no weight at its own start or before, so whatever
        is built on this uses only the past.
        """
        lag = self.edges[:, None] - (self.edges[1:] + self.edges[:-1]) / 2
        return np.where(lag > 0, 0.5 ** (lag.clip(0.0) / (half_life * self.span)), 0.0)


def recent_first_failures(history: History, horizon: float) -> float | None:
    """How many components per `horizon` became known by failing, in the last quarter of the log.

    None if every component was known before it failed.
    """
    dates = history.first_entries.start[history.first_entries.kind == FAILURE]
    if not len(dates):
        return None
    recent = (history.now - int(history.log.start.min())) / 4
    return float((dates > history.now - recent).sum() * horizon * history.unit / max(recent, 1.0))


def _runs(spells: Spells, first_origin: Array, history: History) -> tuple[RunningSpells, Array, Array, Array]:
    """The runs and which were renewed; then the components that ran, and the origin of each present life."""
    owner = spells.component
    first = first_of_each(owner)
    last = np.roll(first, -1)
    # A failure during planned work leaves a spell of no length, which must not count as a new life.
    restarts = np.where(last, history.state.age[owner] == 0, np.roll(spells.age, -1) == 0)
    renewed = restarts & ~spells.failed
    next_origin = np.where(spells.failed, AFTER_FAILURE, AFTER_RENEWAL)
    begins = first | np.roll(restarts | spells.failed, 1)
    begun_with = np.where(first, first_origin[owner], np.roll(next_origin, 1))
    origin = begun_with[np.maximum.accumulate(np.where(begins, np.arange(len(owner)), 0))]
    present = np.where(renewed | spells.failed, next_origin, origin)[last]
    runs = RunningSpells(
        component=owner.astype(np.int32),
        age=spells.age,
        end_age=spells.age + (spells.end - spells.start),
        origin=origin.astype(np.int32),
        failed=spells.failed,
        start=spells.start,
        end=spells.end,
    )
    if history.meters is not None:
        runs = _on_meters(runs, begins, history)
        known = ~np.isnan(runs.length)
        runs, renewed = runs.take(known), renewed[known]
    return runs, renewed, owner[last], present


def _on_meters(runs: RunningSpells, begins: Array, history: History) -> RunningSpells:
    """With use in place of running time, which is NaN for a component with neither a meter nor a rate.

    `begins` marks the first run of each life. As in the history's lives, use during a stop counts.
    """
    assert history.meters is not None
    meter, first = history.assets.meter[runs.component], first_of_each(runs.component)
    since = np.where(first, runs.start, np.roll(runs.end, 1))
    start, end = (
        history.meters.at(meter, history.now + np.rint(each * history.unit).astype(np.int64))
        for each in (since, runs.end)
    )
    stated = runs.length * history.assets.use_rate[runs.component]
    length = np.where(np.isnan(end), stated, np.maximum(end - start, 0.0))
    before = np.cumsum(np.nan_to_num(length)) - np.nan_to_num(length)
    age = before - before[np.maximum.accumulate(np.where(begins, np.arange(len(begins)), 0))]
    return replace(runs, age=age, end_age=age + length)


def _edges(span: float, horizon: float) -> Array:
    """Periods of half a horizon. Where that would give too many, the older ones are longer."""
    shortest = max(horizon / 2, span * _SHORTEST_PERIOD)
    periods = int(np.clip(np.ceil(span / shortest), _FEWEST_PERIODS, _MOST_PERIODS))
    back = np.linspace(1.0, 0.0, periods + 1)
    even = min(span, shortest * periods)
    return -(even * back + (span - even) * back**3)
