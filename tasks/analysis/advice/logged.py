"""What the log shows of each component's planned work."""

from dataclasses import dataclass

import numpy as np

from ramflow.history.internal import RENEWAL
from ramflow.internal import Array, quiet
from ramflow.life.internal import OVERHAUL
from ramflow.maintenance.internal import WorkLog
from tasks.analysis.repairs import undated_log
from tasks.model.groups import first_members
from tasks.model.histories import Histories

_FEWEST_AGES = 3


@dataclass(frozen=True, eq=False)
class LoggedRenewals:
    """Each component's `count` of planned renewals, and their mean `cost`, `time` and `age`. NaN is unknown.

    The members of a group share the means.
    """

    count: Array
    cost: Array
    time: Array
    age: Array

    @staticmethod
    @quiet
    def of(history: Histories) -> "LoggedRenewals":
        log, size = history.history.log, len(history.state)
        renewed = log.kind == RENEWAL
        if not renewed.any():
            return LoggedRenewals(np.zeros(size, int), *np.full((3, size), np.nan))
        pool = first_members(history.groups, size)

        def mean(owner: Array, values: Array, fewest: int) -> Array:
            count, total = (np.bincount(pool[owner], each, size)[pool] for each in (None, values))
            return np.where(count >= fewest, total / count, np.nan)

        lives, priced = history.history.times_to_failure, renewed & (log.cost > 0)
        timed = renewed & (log.end > log.start) & ~log.end_blank
        ended = (lives.event >= 0) & renewed[lives.event] & ~lives.age_unknown
        return LoggedRenewals(
            np.bincount(log.component[renewed], minlength=size),
            mean(log.component[priced], log.cost[priced], 1),
            mean(log.component[timed], (log.end[timed] - log.start[timed]) / history.history.unit, 1),
            mean(lives.component[ended], lives.time[ended], _FEWEST_AGES),
        )


def use_since(history: Histories, kind: int, wanted: Array) -> Array:
    """How much each of the `wanted` components has run since its last event of this `kind`; else NaN."""
    found = np.full(len(wanted), np.nan)
    if not len(rows := np.flatnonzero(wanted)):
        return found
    logs = [undated_log(history, rows), *([WorkLog.of(history.with_minor, rows)] if history.as_of else [])]
    for log in logs:
        since = log.use_since(log.work == OVERHAUL if kind == RENEWAL else log.job >= 0)
        own = np.unique(log.component)
        found[own] = np.fmin(found[own], since)
    return found
