"""The components to fit, and their division into shards."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd
from pandera.typing import DataFrame

from ramflow.history import ComponentState
from ramflow.internal import Array, Ragged
from schemas.settings.analysis import AnalysisSettings
from schemas.tables.intake import Lifetimes
from tasks.analysis.columns import positions
from tasks.model.plans import Plan
from tasks.stage import OnDemand, Stage, shards

_R = TypeVar("_R")
_ROWS_FOR_A_FIT = 100  # would take as much memory as the posteriors of a component with enough lives to fit
_COLUMNS = [
    "component",
    "kind",
    "time",
    "censored",
    "count",
    "time_end",
    "entry",
    "operating_time",
    "age_unknown",
    "tied_failures",
    "mode",
]


@dataclass(frozen=True)
class FitJob:
    """All that a worker needs. `plans` are by kind and component, in the order of `state`.

    `rows` are the positions of a shard's components in the whole fleet.
    """

    lifetimes: DataFrame[Lifetimes]
    state: ComponentState
    plans: dict[str, dict[str, Plan]]
    settings: AnalysisSettings
    rows: Array

    @staticmethod
    def of(
        lifetimes: DataFrame[Lifetimes],
        state: ComponentState,
        plans: Mapping[str, Mapping[str, Plan]],
        settings: AnalysisSettings,
    ) -> "FitJob":
        """`plans` may hold more components than `state` does."""
        own = {kind: {name: each[name] for name in state.names.tolist()} for kind, each in plans.items()}
        return FitJob(lifetimes[_COLUMNS], state, own, settings, np.arange(len(state)))

    @staticmethod
    def side_by_side(fleets: Sequence["FitJob"]) -> "FitJob":
        """Fleets as one, in order. Each name gets its fleet's number in front, which keeps them apart."""
        lifetimes, states, plans = [], [], defaultdict[str, dict[str, Plan]](dict)
        for number, fleet in enumerate(fleets, 1):
            tag = f"{number}: "
            lifetimes.append(fleet.lifetimes.assign(component=tag + fleet.lifetimes["component"]))
            states.append(replace(fleet.state, names=tag + fleet.state.names))
            for kind, each in fleet.plans.items():
                for name, plan in each.items():
                    tagged = replace(
                        plan, group=plan.group and tag + plan.group, like=plan.like and tag + plan.like
                    )
                    plans[kind][tag + name] = tagged
        state = ComponentState.concatenate(states)
        return FitJob(pd.concat(lifetimes), state, plans, fleets[0].settings, np.arange(len(state)))

    @cached_property
    def _records(self) -> tuple[Ragged, Array | None]:
        """The lifetimes by component, and the order that sorts them so, if they need sorting."""
        owner = positions(self.state.names, self.lifetimes["component"])
        in_order = (owner[1:] >= owner[:-1]).all()
        return Ragged.of(owner, len(self.state)), None if in_order else np.argsort(owner, kind="stable")

    @cached_property
    def _clusters(self) -> dict[str, list[int]]:
        """What must be fitted together: a group or one component, with those that are `like` them."""
        clusters, plans = defaultdict(list), self.plans["ttf"]
        for row, (name, plan) in enumerate(plans.items()):
            source = plan.like or name
            clusters[plans.get(source, plan).group or source].append(row)
        return clusters

    def _part(self, clusters: list[str]) -> "FitJob":
        rows = np.array([row for cluster in clusters for row in self._clusters[cluster]])
        layout, order = self._records
        chosen, state = Ragged(layout.sizes[rows]), self.state.take(rows)
        records = chosen.spread(layout.starts[rows]) + chosen.position
        records = records if order is None else order[records]
        plans = {
            kind: {name: each[name] for name in state.names.tolist()} for kind, each in self.plans.items()
        }
        together = len(records) and (np.diff(records) == 1).all()  # as a rule, which saves a copy
        lifetimes = self.lifetimes.iloc[slice(records[0], records[-1] + 1) if together else records]
        if isinstance(lifetimes["component"].dtype, pd.CategoricalDtype):  # a worker needs only its own names
            lifetimes = lifetimes.assign(component=lifetimes["component"].cat.remove_unused_categories())
        return replace(self, lifetimes=lifetimes, state=state, plans=plans, rows=rows)

    def map(
        self,
        work: Stage[..., _R],
        failed: Callable[["FitJob", Exception], _R],
        *shared: object,
        named: bool = True,
    ) -> Iterator[_R]:
        """`work(shard, *shared)` in parallel. A shard that fails is split until the cause stands alone.

        Where the work is `named`, a tracked run of a small fleet shows a task for each component.
        """
        records = self._records[0].sizes
        sizes = (records + _ROWS_FOR_A_FIT * (records > 2)).tolist()
        weights = [sum(sizes[row] for row in rows) for rows in self._clusters.values()]
        batches = shards(list(self._clusters), weights, named)
        while batches:
            labels = [batch[0] if len(batch) == 1 else f"{batch[0]} to {batch[-1]}" for batch in batches]
            attempted, batches = batches, []
            results = work.map(OnDemand(self._part, attempted), labels, *shared)
            for batch, result in zip(attempted, results, strict=True):
                if not isinstance(result, Exception):
                    yield result
                elif len(batch) == 1:
                    yield failed(self._part(batch), result)
                else:
                    step = -(-len(batch) // 8)
                    batches += [batch[first : first + step] for first in range(0, len(batch), step)]
