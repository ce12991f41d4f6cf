"""All that was done to some components, with the running time in between."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ramflow.history import History
from ramflow.history.internal import FAILURE, RENEWAL, STOP
from ramflow.internal import Array, Ragged, quiet, take_rows
from ramflow.internal.arrays import first_of_each
from ramflow.internal.units import DAY, NO_TIME
from ramflow.life.internal import NO_WORK, OVERHAUL, REPAIR, RepairRecord

NO_JOB = -1
_MOST_OF_ONE = 1000  # entries of one component, since its ages are worked out one after another


@dataclass(frozen=True, eq=False)
class WorkLog:
    """An entry for each event, and for the start and end of observation, sorted by component and date.

    Dates are in days. In a log without times of day, events are put at noon.

    Attributes:
        component: Whose event it is.
        start: When it began.
        end: When it ended, or began if that is not known.
        running: For how many days before it the component had run.
        use: By how much it aged in them.
        work: REPAIR, OVERHAUL, or NO_WORK for anything else, a minor repair included.
        failed: Whether it is a failure, and not part of an earlier one.
        minor: Whether that is a minor one.
        job: For a stop, the position of its code among the history's `jobs`; else NO_JOB.
        cost: Its stated cost, or NaN.
        entry: How much the component had aged before its first entry: 0 if new, and infinite if not known.
        since: The date from which the component's record still holds.
    """

    component: Array
    start: Array
    end: Array
    running: Array
    use: Array
    work: Array
    failed: Array
    minor: Array
    job: Array
    cost: Array
    entry: Array
    since: Array

    take = take_rows

    @staticmethod
    @quiet
    def of(history: History, rows: Array) -> "WorkLog":
        """For the components at the sorted `rows`. One whose use is not known is left out."""
        timeline = take_rows(history.timeline, _entries(history, rows))
        log = history.log
        assets = history.assets
        component, row, logged = timeline.component, timeline.row, timeline.row >= 0
        first = first_of_each(component)
        running = np.diff(timeline.operating_time(), prepend=0) * ~first
        use = running / history.unit
        if history.meters is not None:
            metered = np.diff(history.meters.at(assets.meter[component], timeline.start), prepend=0.0)
            use = np.where(np.isnan(metered), use * assets.use_rate[component], metered.clip(0) * ~first)

        failed, noon = (timeline.kind == FAILURE) & ~timeline.merged(), 0.5 * log.whole_days.all()
        repaired = (timeline.kind == FAILURE) & ~np.append(log.minor, False)[row]
        renewed = (timeline.kind == RENEWAL) & logged
        known = (assets.installed != NO_TIME) & (assets.installed == assets.watched_from)
        since = np.full(len(known), NO_TIME) if history.since is None else history.since
        found = WorkLog(
            component=component,
            start=timeline.start / DAY + noon,
            end=timeline.end / DAY + noon,
            running=running / DAY,
            use=np.where(first, 0.0, use),
            work=np.select([repaired & failed, renewed], [REPAIR, OVERHAUL], NO_WORK),
            failed=failed,
            minor=failed & ~repaired,
            job=np.where(timeline.kind == STOP, np.append(log.job, NO_JOB)[row], NO_JOB),
            cost=np.append(log.cost, np.nan)[row],
            entry=np.where(known, 0.0, np.inf)[component],
            since=since[component] / DAY,
        )
        return found.take(~np.isin(component, component[np.isnan(found.use)]))

    @staticmethod
    def of_lives(component: Array, time: Array, failed: Array, running_still: Array) -> "WorkLog":
        """From the successive lives of repaired units, which have no dates.

        A life that has not `failed` and is not `running_still` ended in a renewal.
        """
        clock = Ragged(np.bincount(component)).running_total(time)
        return WorkLog(
            component=component,
            start=clock,
            end=clock,
            running=time,
            use=time,
            work=np.select([failed, running_still], [REPAIR, NO_WORK], OVERHAUL),
            failed=failed,
            minor=np.zeros(len(time), bool),
            job=np.full(len(time), NO_JOB),
            cost=np.full(len(time), np.nan),
            entry=0 * time,
            since=0 * time,
        )

    @cached_property
    def unit(self) -> Array:
        """The components, numbered from 0 with none left out."""
        return np.cumsum(first_of_each(self.component)) - 1

    def use_since(self, entries: Array) -> Array:
        """For each unit, how much it has run since the last of these of its `entries`; NaN if it has none."""
        units, clock = Ragged(np.bincount(self.unit)), np.cumsum(self.use)
        last = np.full(len(units.sizes), np.nan)
        np.fmax.at(last, self.unit[entries], clock[entries])
        return units.maximum(clock) - last

    def by_class(self) -> tuple["WorkLog", "WorkLog"]:
        """With only the failures that end a life, and with only the minor ones.

        To the minor ones, any other repair is an overhaul.
        """
        work = np.select([self.minor, self.work == REPAIR], [REPAIR, OVERHAUL], self.work)
        major = replace(self, failed=self.failed & ~self.minor)
        minor = replace(self, failed=self.failed & self.minor, work=work)
        return major, minor

    def of_components(self, components: Array) -> "WorkLog":
        return self.take(np.isin(self.component, components))

    def sample(self, entries: int, per_component: int = 0) -> "WorkLog":
        """The latest entries of a seeded sample of components. Each counts as `per_component` more."""
        units = Ragged(np.bincount(self.unit))
        chosen = np.isin(
            self.unit, seeded_sample(units.sizes.clip(max=_MOST_OF_ONE) + per_component, entries)
        )
        late = units.spread(units.sizes) - units.position
        entry = np.where(units.spread(units.sizes) > _MOST_OF_ONE, np.inf, self.entry)
        return replace(self, entry=entry).take(chosen & (late <= _MOST_OF_ONE))

    def record(self) -> RepairRecord:
        """With a stretch for each entry. A failure counts only if the component had run since the last.

        Until its first work, a component of unknown age may be anywhere in its life, so it is not watched.
        """
        work = self.work != NO_WORK
        worked = Ragged(np.bincount(self.unit)).running_count(work) > work
        watched = (self.start > self.since) & (self.use > 0) & (worked | (self.entry == 0))
        return RepairRecord(self.unit, self.use, self.work, self.failed & watched, watched, self.entry)

    def key(self, date: Array, unit: Array | None = None) -> Array:
        """One number for a unit and a date, which sorts as the entries do."""
        first, span = self.start.min() - 1, self.end.max() - self.start.min() + 2
        return (self.unit if unit is None else unit) * (span + 1) + (date - first).clip(0, span)

    def cut_at(self, unit: Array, date: Array) -> "WorkLog":
        """With an empty entry at each of these dates at which its unit was running."""
        keys, at = np.unique(self.key(date, unit), return_index=True)
        following = np.searchsorted(self.key(self.start), keys).clip(max=len(self.start) - 1)
        left = self.start[following] - date[at]
        inside = (self.unit[following] == unit[at]) & (left > 1e-6) & (left < self.running[following] - 1e-6)
        following, date = following[inside], date[at][inside]
        source = np.insert(np.arange(len(self.start)), following, following)
        added = np.insert(np.zeros(len(self.start), bool), following, True)
        whole, start = self.take(source), np.insert(self.start, following, date)
        running = start - np.where(first_of_each(source), whole.start - whole.running, np.roll(start, 1))
        running = np.where(whole.running > 0, running, 0.0)
        return replace(
            whole,
            start=start,
            end=np.where(added, start, whole.end),
            running=running,
            use=whole.use * np.divide(running, whole.running, out=np.ones(len(start)), where=running > 0),
            work=np.where(added, NO_WORK, whole.work),
            failed=whole.failed & ~added,
            job=np.where(added, NO_JOB, whole.job),
        )


def seeded_sample(sizes: Array, most: int) -> Array:
    """The sorted positions of at least one item, and of as many as fit within `most`."""
    order = np.random.default_rng(0).permutation(len(sizes))
    return np.sort(order[: max(np.searchsorted(np.cumsum(sizes[order]), most, "right"), 1)])


def _entries(history: History, rows: Array) -> Array:
    """The positions of these components' entries in the history's timeline."""
    component = history.timeline.component
    first, last = (
        np.searchsorted(component, rows.astype(component.dtype), side) for side in ("left", "right")
    )
    entries = Ragged(last - first)
    return entries.spread(first) + entries.position
