"""All components, and their division into shards."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd

from ramflow.history.internal import micros
from ramflow.internal import Array, Ragged
from schemas.project import Project
from schemas.settings.analysis import AnalysisSettings
from tasks.fitting.names import Plan, all_components, plan_laws
from tasks.intake.clock import Clock
from tasks.records import Histories
from tasks.stage import Stage, shards

_R = TypeVar("_R")
_COLUMNS = ["component", "kind", "time", "censored", "count", "time_end", "entry", "operating_time"]


def _absence(project: Project, names: list[str], as_of: datetime | None) -> pd.Series:
    """Why each component is out of service, or "". Without dates, all that is set lies in the past."""
    clock, now = Clock.of(project), np.inf if as_of is None else micros(as_of)
    installed, retired = clock.installed(project, names), clock.retired(project, names)
    absence = pd.Series("", names, dtype=object)
    absence[installed.index[installed > now]] = "It is not installed yet."
    absence[absence.index.isin(retired.index[retired <= now])] = "It has left service."
    return absence


@dataclass(frozen=True)
class Fleet:
    """All that a worker needs. `plans` are by kind and component, in the order of `states`."""

    lifetimes: pd.DataFrame
    states: pd.DataFrame
    plans: dict[str, dict[str, Plan]]
    settings: AnalysisSettings
    horizon: float

    @staticmethod
    def of(project: Project, histories: Histories) -> "Fleet":
        names = all_components(project, histories.states.index.tolist())
        states = histories.states.reindex(pd.Index(names, dtype="str"))
        states = states.assign(
            failures=states["failures"].fillna(0),
            down=states["down"].astype("boolean").fillna(False),
            absence=_absence(project, names, histories.as_of),
        )
        horizon = project.horizon(histories.time_unit)
        return Fleet(
            histories.lifetimes[_COLUMNS], states, plan_laws(project, names), project.analysis, horizon
        )

    @staticmethod
    def side_by_side(fleets: Sequence["Fleet"]) -> "Fleet":
        """Fleets as one, in order. Each name gets its fleet's number in front, which keeps them apart."""
        lifetimes, states, plans = [], [], defaultdict[str, dict[str, Plan]](dict)
        for number, fleet in enumerate(fleets, 1):
            tag = f"{number}: "
            lifetimes.append(fleet.lifetimes.assign(component=tag + fleet.lifetimes["component"]))
            states.append(fleet.states.set_axis(tag + fleet.states.index))
            for kind, each in fleet.plans.items():
                for name, plan in each.items():
                    tagged = replace(
                        plan, group=plan.group and tag + plan.group, like=plan.like and tag + plan.like
                    )
                    plans[kind][tag + name] = tagged
        return replace(fleets[0], lifetimes=pd.concat(lifetimes), states=pd.concat(states), plans=dict(plans))

    @cached_property
    def _records(self) -> tuple[Ragged, Array]:
        owner = self.states.index.get_indexer(self.lifetimes["component"])
        return Ragged.of(owner, len(self.states)), np.argsort(owner, kind="stable")

    @cached_property
    def _clusters(self) -> dict[str, list[int]]:
        """What must be fitted together: a group or one component, with those that are `like` them."""
        clusters, plans = defaultdict(list), self.plans["ttf"]
        for row, (name, plan) in enumerate(plans.items()):
            source = plan.like or name
            clusters[plans.get(source, plan).group or source].append(row)
        return clusters

    def _part(self, clusters: list[str]) -> "Fleet":
        rows = np.array([row for cluster in clusters for row in self._clusters[cluster]])
        layout, order = self._records
        chosen, states = Ragged(layout.sizes[rows]), self.states.iloc[rows]
        records = order[chosen.spread(layout.starts[rows]) + chosen.position]
        plans = {
            kind: {name: each[name] for name in states.index.tolist()} for kind, each in self.plans.items()
        }
        return replace(self, lifetimes=self.lifetimes.iloc[records], states=states, plans=plans)

    def map(self, work: Stage[..., _R], failed: Callable[["Fleet", Exception], _R]) -> Iterator[_R]:
        """`work` on each shard, in parallel. A shard that fails is split until the cause stands alone."""
        sizes = self._records[0].sizes.tolist()
        weights = [sum(sizes[row] for row in rows) for rows in self._clusters.values()]
        batches = shards(list(self._clusters), weights)
        while batches:
            parts = [self._part(batch) for batch in batches]
            labels = [batch[0] if len(batch) == 1 else f"{batch[0]} to {batch[-1]}" for batch in batches]
            attempted, batches = batches, []
            for batch, part, result in zip(attempted, parts, work.map(parts, labels), strict=True):
                if not isinstance(result, Exception):
                    yield result
                elif len(batch) == 1:
                    yield failed(part, result)
                else:
                    step = -(-len(batch) // 8)
                    batches += [batch[first : first + step] for first in range(0, len(batch), step)]
