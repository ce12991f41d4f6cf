"""The stage that sets this run beside earlier ones: what has moved, and how their outlooks held."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pandera.typing import DataFrame
from pydantic import ValidationError

from ramflow.history.internal import RENEWAL, STOP
from ramflow.internal import Array, Caveat
from ramflow.internal.caveats.review import REVIEW_REASONS
from ramflow.internal.units import NO_TIME, SECONDS, micros
from ramflow.maintenance.internal import INQUIRIES, JOBS
from schemas.project import Project
from schemas.tables.maintenance import Worklist
from schemas.tables.review import REVIEW_CHANGES, Review, TrackRecord
from tasks.analysis.notes import Notes
from tasks.model.histories import Histories
from tasks.stage import Output, Tables, stage
from tasks.store.earlier import EarlierRun, EarlierRuns

_CLEAR_MOVE, _LEAST_MOVE = 0.10, 0.02
# The settings that bear on a component's risk or action.
_WEIGHED = ("life_unit", "components", "groups", "changes", "systems", "text")


def earlier_run(history: Histories, earlier: EarlierRuns) -> EarlierRun | None:
    return earlier.to_compare_with(_horizon(history)) if len(history.state) else None


def _horizon(history: Histories) -> timedelta:
    return timedelta(seconds=min(history.horizon * SECONDS[history.time_unit], 1000 * SECONDS["years"]))


@stage("Review")
def review_runs(
    project: Project,
    history: Histories,
    worklist: DataFrame[Worklist],
    then: EarlierRun,
    earlier: EarlierRuns,
) -> Output[None]:
    return Output(None, [*_review(project, history, worklist, then), _track_record(history, earlier)])


def _review(project: Project, history: Histories, worklist: DataFrame[Worklist], then: EarlierRun) -> Tables:
    names = {"failure_probability": "risk"}
    now = worklist.set_index("component")[["rank", "action", "failure_probability"]].rename(columns=names)
    rows = then.worklist.rename(columns=names).merge(now, "outer", "component", suffixes=("_before", "_now"))
    if abs(then.horizon - _horizon(history)) > timedelta(seconds=1):
        rows["risk_before"] = np.nan
    rows = rows.join(_since(history, then))
    before, action, done = rows["action_before"], rows["action_now"], _is_done(rows)
    low, high = (each(rows["risk_before"], rows["risk_now"]) for each in (np.minimum, np.maximum))
    newly_asked = (action != before) & action.isin(["repair", *JOBS, *INQUIRIES]) & ~done
    conditions = {
        "gone": action.isna(),
        "new": newly_asked | ((action == "repair") & (rows["failed"] > 0)),
        "done": done,
        "moved": (action != before) | (high - low >= np.clip(low, _LEAST_MOVE, _CLEAR_MOVE)),
    }
    rows["change"] = np.select(list(conditions.values()), list(conditions), "")
    rows = rows[rows["change"] != ""].rename_axis("component").reset_index()
    rows = rows.assign(order=rows["change"].map(REVIEW_CHANGES.index)).sort_values(
        ["order", "rank_now", "component"]
    )
    settings_differ, has_aged = _settings_differ(project, then), history.as_of != then.as_of
    reasons = Notes(REVIEW_REASONS, (_reasons(row, settings_differ, has_aged) for row in rows.itertuples()))
    table = rows.assign(reason=reasons.note)[[each.name for each in Review.columns()]]
    return [(Review, Review.conform(table)), reasons.rows(rows["component"].to_numpy())]


def _since(history: Histories, then: EarlierRun) -> pd.DataFrame:
    """By component, since the earlier run: its failures, and its last failure, renewal and advised job."""
    past, start = history.with_minor, int(micros(then.as_of))
    log, names = past.log, history.state.names

    def last(component: Array, time: Array, counted: Array) -> Array:
        found, wanted = np.full(len(names), NO_TIME), counted & (time > start)
        np.maximum.at(found, component[wanted], time[wanted])
        return found.view("datetime64[us]")

    def count(component: Array, time: Array) -> Array:
        return np.bincount(component[time > start], minlength=len(names))

    asked = then.worklist["job_code"].reindex(names)
    job = pd.Index(past.jobs).get_indexer(asked)[log.component]
    is_asked_for = (
        (log.kind == STOP) & (log.job >= 0) & (asked.isna().to_numpy()[log.component] | (log.job == job))
    )
    outages = history.history.outages
    failed, with_minor = (count(each.component, each.start) for each in (outages, past.outages))
    columns = {
        "failed": failed,
        "minor": with_minor - failed,
        "failures_then": history.state.failures + history.minor_failures - with_minor,
        "last_failure": last(outages.component, outages.start, np.ones(len(outages.start), bool)),
        "last_renewal": last(log.component, log.start, log.kind == RENEWAL),
        "last_job": last(log.component, log.start, is_asked_for),
    }
    return pd.DataFrame(columns, names)


def _is_done(rows: pd.DataFrame) -> pd.Series:
    before = rows["action_before"]
    return (
        before.isin(["replace", "overhaul"]) & rows["last_renewal"].notna()
        | before.isin(["service", "test"]) & rows["last_job"].notna()
        | (before == "repair") & (rows["action_now"] != "repair")
    )


def _settings_differ(project: Project, then: EarlierRun) -> bool:
    """The stored ones are read afresh, so that a later release's new defaults make no difference."""
    try:
        old = Project.model_validate(
            {key: then.settings[key] for key in then.settings.keys() & {"name", *_WEIGHED}}
        )
    except ValidationError:
        return True
    return bool(old.model_dump(include=set(_WEIGHED)) != project.model_dump(include=set(_WEIGHED)))


def _reasons(row: Any, settings_differ: bool, has_aged: bool) -> Iterator[Caveat]:
    if row.change == "gone":
        yield Caveat("not_in_inputs" if pd.isna(row.failed) else "retired")
        return
    events = list(_events(row))
    yield from events
    if row.change == "done":
        return
    if has_aged and not events:
        yield Caveat("older" if row.risk_now > row.risk_before else "quiet", minor=max(int(row.minor), 0))
    if amended := pd.notna(row.failures) and row.failures_then - row.failures:
        yield Caveat("amended", failures=int(amended))
    if settings_differ:
        yield Caveat("settings")
    elif not (has_aged or events or amended):
        yield Caveat("peers")


def _events(row: Any) -> Iterator[Caveat]:
    """What the log says of the component since."""
    if pd.isna(row.action_before):
        yield Caveat("first_listed")
    if row.action_before == "repair" and row.action_now != "repair":
        yield Caveat("repaired")
    if row.failed:
        yield Caveat("failed", times=int(row.failed), last=row.last_failure.date())
        if row.action_before in ("replace", "overhaul") and pd.isna(row.last_renewal):
            yield Caveat("before_the_job")
    if pd.notna(row.last_renewal):
        yield Caveat("renewed", last=row.last_renewal.date())
    if row.action_before in ("service", "test") and pd.notna(row.last_job):
        yield Caveat("served", last=row.last_job.date())
    if row.action_now == "repair":
        yield Caveat("down")


def _track_record(history: Histories, earlier: EarlierRuns) -> tuple[type[TrackRecord], pd.DataFrame]:
    past = history.with_minor
    names = pa.DictionaryArray.from_arrays(past.outages.component, pa.array(past.names, pa.string()))
    rows = earlier.outlooks_beside(
        pa.table({"component": names, "started_at": past.outages.start.view("datetime64[us]")})
    )
    start, end = past.observed
    is_logged = micros(rows["as_of"].to_numpy()) >= start.min(where=end > start, initial=past.now)
    observed = rows["observed_failures"]
    rows["within_bounds"] = observed.between(rows["expected_failures_lower"], rows["expected_failures_upper"])
    rows = TrackRecord.conform(rows)
    rows.loc[~is_logged, ["observed_failures", "other_failures", "within_bounds"]] = None
    return TrackRecord, rows
