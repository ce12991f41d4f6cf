"""The stage that turns validated records into each component's lifetimes and present state."""

from dataclasses import replace

import numpy as np
import pandas as pd
from pandera.typing import DataFrame

from ramflow.history import ComponentState, Condition, History
from ramflow.history.internal import FAILURE, RENEWAL, STOP, EventLog
from ramflow.internal import Array
from ramflow.internal.arrays import thinned
from ramflow.internal.units import NEVER, SECONDS, micros
from schemas.project import Project
from schemas.settings.analysis import ComponentSettings
from schemas.tables.changes import FollowedChanges
from schemas.tables.intake import Events, Lifetimes
from tasks.intake.records import Records
from tasks.model.assets import assets_of, meters_of
from tasks.model.changes import ChangeWatch
from tasks.model.following import followed_rows
from tasks.model.groups import find_groups, numbered
from tasks.model.histories import Histories
from tasks.model.names import check_names
from tasks.model.packed import packed_lifetimes
from tasks.model.plans import resolve_plans
from tasks.model.standby import dormant_rates, takes_its_turn
from tasks.stage import Output, stage


def _has_components(project: Project, records: Records) -> bool:
    return bool(project.components or records.logged or len(records.lifetimes) or len(records.assets))


@stage("History", needed=_has_components)
def build_history(project: Project, records: Records) -> Output[Histories]:
    events = records.events
    if records.as_of is not None and (later := events["started_at"] > records.as_of).any():
        events = events[~later]
    whole = _history(project, records, events)
    names, groups = whole.names.tolist(), find_groups(project, whole.assets, records.parts)
    check_names(project, whole.assets, groups)
    settings = project.settings_of(names)
    plans = resolve_plans(project, names, settings, groups)
    source = pd.Index(whole.names).get_indexer([plan.like or name for name, plan in plans["ttf"].items()])
    whole = _with_use_of(source, whole)
    history = whole.without_minor()
    watch = ChangeWatch.of(project, records, history, groups)
    changes = watch.find(history)
    followed = followed_rows(changes)
    state = _with_stated(history.state, settings, records.lifetimes)
    state = replace(
        state,
        mean_outage=_first_known(state.mean_outage, state.mean_outage[source]),
        mean_cost=_first_known(state.mean_cost, state.mean_cost[source]),
    )
    dormant = dormant_rates(
        project, state.names, state.condition == Condition.RUNNING, takes_its_turn(history)
    )
    lifetimes = packed_lifetimes(history, events)
    if len(records.lifetimes):
        lifetimes = Lifetimes.concat([records.lifetimes, Lifetimes.conform(lifetimes)])
        lifetimes = lifetimes.sort_values(["component", "kind"], kind="stable", ignore_index=True)
        lifetimes = Lifetimes.packed(lifetimes)
    if not project.analysis.censor:
        lifetimes = lifetimes[~lifetimes["censored"]].reset_index(drop=True)
    histories = Histories(
        lifetimes=lifetimes.drop(columns=["file", "line"]),
        undated=records.lifetimes[records.lifetimes["kind"] == "ttf"],
        history=changes.history,
        with_minor=changes.history if history is whole else whole.resting_on(changes.history.since),
        state=replace(state, condition=np.where(np.isnan(dormant), state.condition, Condition.IDLE.value)),
        dormant_rate=dormant,
        as_of=records.as_of,
        time_unit=records.time_unit,
        life_unit=records.life_unit,
        horizon=project.horizon(records.time_unit),
        settings=settings,
        groups=groups,
        plans=plans,
        source=source,
        kind_of_part=numbered(groups, len(names)) if records.parts else None,
        watch=watch,
        changes=changes,
        followed=followed,
    )
    return Output(histories, [(Lifetimes, lifetimes), (FollowedChanges, followed)])


def _history(project: Project, records: Records, events: DataFrame[Events]) -> History:
    code, logged = pd.factorize(events["component"])
    assets = assets_of(project, records, {*logged.tolist(), *records.logged})
    repair_time = events["repair_time"].to_numpy(float)
    failed = events["type"] == "failure"
    mode, modes = pd.factorize(events["mode"].where(failed), sort=True)
    part, parts = pd.factorize(events["part"], sort=True)
    problem, problems = pd.factorize(events["problem"], sort=True)
    stopped = (events["type"] == "stop").to_numpy(bool)
    codes, jobs = pd.factorize(events["job_code"][stopped], sort=True)
    job = np.full(len(events), -1, np.int32)
    job[stopped] = np.where(codes < 0, len(jobs), codes)
    log = EventLog(
        component=pd.Index(assets.names, dtype="str").get_indexer(logged).astype(np.int32)[code],
        kind=np.select([failed, events["type"] == "renewal"], [FAILURE, RENEWAL], STOP).astype(np.int8),
        start=micros(events["started_at"]),
        end=micros(events["ended_at"]),
        end_blank=events["end_blank"].to_numpy(bool),
        whole_days=events["whole_days"].to_numpy(bool),
        repair_time=thinned(repair_time),
        states_repair_time=events["file"].isin(events["file"][~np.isnan(repair_time)].unique()).to_numpy(),
        cost=thinned(events["cost"].to_numpy(float)),
        mode=thinned(mode.astype(np.int32)),
        job=thinned(job),
        part=thinned(part.astype(np.int32)),
        problem=thinned(problem.astype(np.int32)),
        minor=thinned(events["minor"].to_numpy(bool, na_value=False)),
    )
    unit = SECONDS[records.time_unit] * 1e6
    history = History(
        assets,
        log,
        NEVER - 1,
        unit,
        tuple(modes),
        meters_of(records, assets),
        jobs=(*jobs, None),
        parts=tuple(parts),
        problems=tuple(problems),
    )
    # Without dates there is no present: every date in the settings counts as past.
    return history if records.as_of is None else history.at(records.as_of)


def _with_use_of(source: Array, history: History) -> History:
    """A component whose rate of use is not known takes that of the one which it is `like`."""
    if history.meters is None or (source == np.arange(len(source))).all():
        return history
    rate, assets = history.state.use_rate, history.assets
    return replace(
        history, assets=replace(assets, use_rate=np.where(np.isnan(rate), rate[source], assets.use_rate))
    )


def _with_stated(
    state: ComponentState, settings: list[ComponentSettings], stated: DataFrame[Lifetimes]
) -> ComponentState:
    """Add what has no date: what `lifetimes` inputs state, and the ages in the project file."""
    lives = stated[stated["kind"] == "ttf"]
    failed = lives[~lives["censored"]]
    total = lives.groupby("component")["operating_time"].max().reindex(state.names).to_numpy(float)
    # Cumulative ages are those of one repaired unit, whose present age is the time since its last failure.
    age = (
        total - failed.groupby("component")["operating_time"].max().reindex(state.names).fillna(0).to_numpy()
    )
    counts = failed["count"] + failed["tied_failures"].fillna(0)
    counts = counts.groupby(failed["component"]).sum().reindex(state.names, fill_value=0)
    ages = np.array([each.age for each in settings], dtype=float)
    return replace(
        state,
        failures=state.failures + counts.to_numpy(int),
        age=_first_known(ages, state.age, age),
        operating_time=_first_known(state.operating_time, total),
    )


def _first_known(*figures: Array) -> Array:
    return np.select([~np.isnan(each) for each in figures], figures, np.nan)
