"""The stage that learns, for each group, what its repairs, overhauls and routine jobs restore."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ramflow.history.internal import STOP
from ramflow.internal import Array, Caveat
from ramflow.internal.caveats.routine import REPAIR_CAVEATS
from ramflow.maintenance.internal import (
    FEWEST_FAILURES,
    JobVerdict,
    Overhaul,
    RepairEffects,
    WorkLog,
    count_jobs,
    judge_jobs,
    seeded_sample,
)
from schemas.project import Project
from schemas.tables import routine
from tasks.analysis.columns import positions
from tasks.analysis.notes import Notes
from tasks.analysis.performance.mcf import FLEET
from tasks.model.histories import Histories
from tasks.stage import Output, Tables, stage

_MOST_FITTED = 32
# Limits on the size of a sample, which keep a fit quick. The pools that have jobs share the `_STRETCHES`.
_ENTRIES, _STRETCHES, _FEWEST_STRETCHES = 1200, 40_000, 8000


@dataclass(frozen=True, eq=False)
class Pool:
    """Like components, and what their log shows. `caveats` say why it has no `repairs`."""

    name: str
    rows: Array
    is_group: bool
    log: WorkLog | None = None
    jobs: tuple[JobVerdict, ...] = ()
    repairs: RepairEffects | None = None
    caveats: tuple[Caveat, ...] = ()


@dataclass(frozen=True, eq=False)
class Routine:
    """The largest of the `pools` comes first, so where they overlap the smallest has the last word."""

    pools: list[Pool]

    @property
    def repairs(self) -> dict[int, RepairEffects]:
        """By component. Those in no group may be of any kinds, so the fleet's figures are not theirs."""
        known = [pool for pool in self.pools if pool.is_group]
        return {row: pool.repairs for pool in known if pool.repairs for row in pool.rows.tolist()}

    def of_groups(self, size: int) -> Array:
        """Two masks of components: whose repairs fall short of new, and whose log calls for overhauls."""
        found = np.zeros((2, size), bool)
        for pool in self.pools:
            if pool.is_group and pool.repairs:
                found[:, pool.rows] = [[pool.repairs.repairs_fall_short], [pool.repairs.calls_for_overhauls]]
        return found


def _has_evidence(project: Project, history: Histories) -> bool:
    repaired = np.isfinite(history.state.operating_time)
    return history.state.failures[repaired].sum() >= FEWEST_FAILURES or bool(_with_stops(history).any())


@stage("Repairs", needed=_has_evidence)
def weigh_repairs(project: Project, history: Histories) -> Output[Routine]:
    state, stopped = history.state, _with_stops(history)
    failures = (state.failures + history.minor_failures) * np.isfinite(state.operating_time)
    pools = [each for each in _pools(history) if failures[each.rows].any() or stopped[each.rows].any()]
    pools.sort(key=lambda each: -failures[each.rows].sum())
    fitted = [each for each in pools if failures[each.rows].sum() >= FEWEST_FAILURES][:_MOST_FITTED]
    with_jobs = sum(stopped[each.rows].any() for each in fitted)
    stretches = max(_STRETCHES // max(with_jobs, 1), _FEWEST_STRETCHES)
    loaded = [replace(each, log=_log_of(history, each.rows, stopped)) for each in fitted]
    outcomes = weigh_pool.map(loaded, [each.name for each in fitted], project.analysis.confidence, stretches)
    found = dict(zip(fitted, outcomes, strict=True))
    for at, pool in enumerate(pools):
        outcome = found.get(pool)
        if isinstance(outcome, Pool):
            pools[at] = outcome
            continue
        count = int(failures[pool.rows].sum())
        why = Caveat("few_failures", failures=count, needed=FEWEST_FAILURES)
        if count >= FEWEST_FAILURES:
            why = Caveat("error", cause=str(outcome)) if outcome else Caveat("many_groups", most=_MOST_FITTED)
        log = WorkLog.of(history.with_minor, pool.rows) if stopped[pool.rows].any() else None
        jobs = tuple(
            each if each.caveats else each.saying(why) for each in (count_jobs(log)[0] if log else [])
        )
        pools[at] = replace(pool, log=log, jobs=jobs, caveats=(why,))

    shown = [each for each in pools if each.is_group or each.repairs]
    notes = Notes(REPAIR_CAVEATS, (_caveats(each, project.analysis.confidence) for each in shown))
    rows = [
        _row(each, project.analysis.confidence) | {"note": note}
        for each, note in zip(shown, notes.note, strict=True)
    ]
    tables: Tables = [
        (routine.RepairEffects, routine.RepairEffects.conform(rows or None)),
        notes.rows([each.name for each in shown]),
    ]
    return Output(Routine(sorted(pools, key=lambda each: -len(each.rows))), tables)


@stage("Repairs")
def weigh_pool(pool: Pool, confidence: float, stretches: int) -> Pool:
    assert pool.log is not None
    jobs, repairs = judge_jobs(pool.log, confidence, stretches)
    repairs = repairs or RepairEffects.of(pool.log.sample(_ENTRIES))
    return replace(
        pool, jobs=tuple(jobs), repairs=repairs, caveats=() if repairs else (Caveat("few_repeats"),)
    )


def _with_stops(history: Histories) -> Array:
    log = history.with_minor.log
    return np.bincount(log.component[log.kind == STOP], minlength=len(history.state)) > 0


def _pools(history: Histories) -> Iterator[Pool]:
    """Each group, each other component that is to be overhauled, and the rest."""
    alone = np.ones(len(history.state), bool)
    for name, group in history.groups.items():
        alone[group.rows] = False
        yield Pool(name, group.rows, True)
    overhauled = alone & np.array([each.policy == Overhaul.name for each in history.settings], bool)
    for row in np.flatnonzero(overhauled).tolist():
        yield Pool(history.state.names[row], np.array([row]), True)
    yield Pool(FLEET, np.flatnonzero(alone & ~overhauled), False)


def undated_log(history: Histories, rows: Array) -> WorkLog:
    """Of the components at `rows` that a `lifetimes` input gives cumulative ages for."""
    lives = history.undated[history.undated["operating_time"].notna()]
    lives = lives[np.isin(positions(history.state.names, lives["component"]), rows)]
    lives = lives.sort_values(["component", "operating_time"], kind="stable")
    censored, running = (lives[each].to_numpy(bool, na_value=False) for each in ("censored", "in_service"))
    owner = positions(history.state.names, lives["component"])
    return WorkLog.of_lives(owner, lives["time"].to_numpy(float), ~censored, running)


def _log_of(history: Histories, rows: Array, stopped: Array) -> WorkLog:
    """From the events, or from cumulative ages where those hold more. Without jobs a sample is enough."""
    past, undated = history.with_minor, undated_log(history, rows)
    if undated.failed.sum() > past.state.failures[rows].sum():
        return undated
    if not stopped[rows].any():
        rows = rows[seeded_sample(past.state.failures[rows] + 2, _ENTRIES)]
    return WorkLog.of(past, rows)


def _row(pool: Pool, confidence: float) -> dict[str, Any]:
    row: dict[str, Any] = {"name": pool.name}
    if repairs := pool.repairs:
        row |= {"components": repairs.components, "failures": repairs.failures, "renewals": repairs.overhauls}
        row["model"] = repairs.model
        for name, estimate in repairs.estimates(confidence).items():
            row |= dict(zip((name, f"{name}_lower", f"{name}_upper"), estimate, strict=True))
    return row


def _caveats(pool: Pool, confidence: float) -> Iterator[Caveat]:
    yield from pool.caveats
    if not (repairs := pool.repairs):
        return
    if not repairs.wears:
        yield Caveat("no_wear")
    elif repairs.repairs_fall_short:
        yield Caveat("falls_short", effect=repairs.estimates(confidence)["repair_effect"][0])
    if not pool.is_group and len(pool.rows) > 1:
        yield Caveat("ungrouped")
