"""From events to times to failure and times to repair, for all components at once.

A component runs whenever none of its events is under way. A failure or a renewal ends the running
time to failure and starts the next; a stop only pauses it. Times are whole microseconds until the
last step, so that "touching" is exact.
"""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ramflow.history.internal import DAY, FAILURE, RENEWAL, STOP, Timeline, first_of_each, micros
from schemas.patterns import is_pattern, matches
from schemas.project import Project
from schemas.settings.base import SECONDS
from schemas.tables.intake import Lifetimes
from tasks.intake.clock import Clock
from tasks.records import Histories, Records
from tasks.stage import stage

_STATES = ("failures", "age", "down", "mean_outage", "operating_time")

Columns = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class _Past:
    """What was known of the components `names` at one moment."""

    names: pd.Index
    events: pd.DataFrame
    timeline: Timeline
    unit: float

    def table(self, failures: Columns, repairs: Columns) -> pd.DataFrame:
        """Sorted lifetimes, each ending with the timeline's entry `at`. Text comes last, as it is bulky."""
        sizes = len(failures["at"]), len(repairs["at"])
        at = np.concatenate([failures.pop("at"), repairs.pop("at")])
        order = np.argsort(self.timeline.component[at], kind="stable")
        at, columns = at[order], {}
        for name in failures.keys() | repairs.keys():
            parts = zip((failures, repairs), sizes, strict=True)
            columns[name] = np.concatenate([part.pop(name, np.full(size, np.nan)) for part, size in parts])[
                order
            ]
        for name in ("file", "line"):
            columns[name] = self.events[name].array.take(self.timeline.row[at], allow_fill=True)
        columns["component"] = self.names.array.take(self.timeline.component[at])
        columns["kind"] = pd.array(["ttf", "ttr"], "str").take((order >= sizes[0]).astype(np.int8))
        return Lifetimes.conform(pd.DataFrame({**columns, "count": 1}, copy=False))


@stage("Derive lifetimes")
def derive_lifetimes(project: Project, records: Records, cutoff: datetime | None = None) -> Histories:
    """Each component's lifetimes and state at `as_of`, or as they were known at an earlier `cutoff`."""
    as_of = cutoff or records.as_of
    lifetimes = Lifetimes.conform()
    states = pd.DataFrame(index=pd.Index([], dtype="str"), columns=list(_STATES), dtype=float)
    if as_of is not None:
        past = _past(project, records, as_of)
        failures, running = _times_to_failure(past)
        repairs, outages = _times_to_repair(past)
        lifetimes = past.table(failures, repairs)
        states = pd.DataFrame({**running, **outages}, index=past.names)
        if later := _mentioned(project, set(records.logged).difference(past.names.tolist())):
            states = states.reindex(states.index.union(later)).fillna({"failures": 0})
    if len(records.lifetimes):
        lifetimes = Lifetimes.concat([records.lifetimes, lifetimes])
        lifetimes = lifetimes.sort_values(["component", "kind"], kind="stable")
    if not project.analysis.censor:
        lifetimes = lifetimes[~lifetimes["censored"]]
    return Histories(
        lifetimes.reset_index(drop=True),
        _with_stated(states, records.lifetimes),
        as_of,
        records.time_unit,
    )


def _mentioned(project: Project, names: set[str]) -> list[str]:
    """Those that the project file speaks of, and that must therefore exist before their first event."""
    if not names:
        return []
    words = {*project.components, *(each.like for each in project.components.values() if each.like)}
    words |= {member for group in project.groups.values() for member in group.members}
    words |= {name for system in project.systems.values() for name, _ in system.names()}
    patterns = list(filter(is_pattern, words))
    return [name for name in names if name in words or any(matches(each, name) for each in patterns)]


def _with_stated(states: pd.DataFrame, stated: pd.DataFrame) -> pd.DataFrame:
    """Add the components and failures of `lifetimes` inputs, which have no dates."""
    failed = stated["count"].where((stated["kind"] == "ttf") & ~stated["censored"], 0)
    counts = failed.groupby(stated["component"]).sum().astype(float)
    states = states.reindex(states.index.union(counts.index).sort_values().rename("component"))
    states["failures"] = states["failures"].add(counts, fill_value=0).astype(int)
    states["down"] = states["down"] == 1
    return states[list(_STATES)]


def _past(project: Project, records: Records, as_of: datetime) -> _Past:
    events, now, clock = records.events, int(micros(as_of)), Clock.of(project)
    code, logged = pd.factorize(events["component"])
    installed = clock.installed(project, logged)
    installed = installed[installed <= now]
    start = micros(events["started_at"])
    known = np.flatnonzero(start <= now)
    names = logged[np.unique(code[known])].union(installed.index).sort_values()
    new = names.get_indexer(installed.index)
    last = clock.retired(project, names).reindex(names, fill_value=np.iinfo(np.int64).max).to_numpy()

    # Installation is a renewal that takes no time, and `now` or retirement one that ends the running time.
    watched = np.minimum(last // DAY * DAY if events["whole_days"].all() else last, now)
    marks = np.concatenate([installed.to_numpy(), watched])
    kind = np.select([events["type"] == "failure", events["type"] == "renewal"], [FAILURE, RENEWAL], STOP)
    timeline = Timeline.of(
        component=names.get_indexer(logged)[code[known]],
        kind=kind[known],
        start=start[known],
        end=micros(events["ended_at"])[known],
        end_blank=events["end_blank"].to_numpy(bool)[known],
        row=known,
        now=now,
    ).with_marks(np.concatenate([new, np.arange(len(names))]), marks, before=len(new))
    return _Past(names, events, timeline, SECONDS[records.time_unit] * 1e6)


def _times_to_failure(past: _Past) -> tuple[Columns, Columns]:
    timeline = past.timeline
    resets = np.flatnonzero(timeline.kind != STOP)
    clock = timeline.operating_time()[resets]
    first = first_of_each(timeline.component[resets])
    gap = np.where(first, 0, np.diff(clock, prepend=0))
    total = clock - clock[first][timeline.component[resets]]
    kept = gap > 0
    lifetimes = {
        "at": resets[kept],
        "time": gap[kept] / past.unit,
        "censored": timeline.kind[resets[kept]] != FAILURE,
        "operating_time": total[kept] / past.unit,
    }
    last = np.roll(first, -1)
    unit = np.where(first[last], np.nan, past.unit)  # stops alone never start the clock
    return lifetimes, {"age": gap[last] / unit, "operating_time": total[last] / unit}


def _times_to_repair(past: _Past) -> tuple[Columns, Columns]:
    timeline, events = past.timeline, past.events
    failures = np.flatnonzero(timeline.kind == FAILURE)
    heads = np.flatnonzero(~timeline.merged()[failures])
    at, row = failures[heads], timeline.row[failures]
    end = np.maximum.reduceat(timeline.end[failures], heads)
    last_known = np.maximum.reduceat(
        np.where(timeline.ended, timeline.end, timeline.start - 1)[failures], heads
    )
    down = np.logical_or.reduceat(timeline.open[failures], heads)
    closed = ~down & (last_known == end)
    outage = (end - timeline.start[at]) / past.unit

    # Hands-on time and outage are different things, so a file that states the first never gives the second.
    stated = events["repair_time"].to_numpy()
    by_statement = events["file"].isin(events["file"][~np.isnan(stated)].unique()).to_numpy()[row[heads]]
    repair = np.where(down, np.nan, np.fmax.reduceat(stated[row], heads))
    time = np.where(by_statement, repair, np.where(closed | down, outage, np.nan))
    within_a_day = (time == 0) & ~down & events["whole_days"].to_numpy(bool)[row[heads]]
    kept = (time > 0) | within_a_day
    lifetimes = {
        "at": at[kept],
        "time": time[kept],
        "censored": down[kept],
        "time_end": np.where(within_a_day, DAY / past.unit, np.nan)[kept],
    }

    def total(values: NDArray[np.generic]) -> NDArray[np.float64]:
        return np.bincount(timeline.component[at], values.astype(float), len(past.names)).astype(float)

    count = total(closed)
    mean = total(outage * closed) / np.where(count > 0, count, np.nan)
    return lifetimes, {"failures": total(np.ones(len(at))), "down": total(down), "mean_outage": mean}
