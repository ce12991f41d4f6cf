"""Which model forecasts which component. A run and its backtest both go through this."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ramflow.forecast import FleetModel, Forecast, learn_from_fleet
from ramflow.forecast.internal import CombinedForecast, parts_of
from ramflow.history import History
from ramflow.internal import Array
from ramflow.internal.units import NO_TIME
from schemas.project import Project
from tasks.model import Chosen
from tasks.model.histories import Histories
from tasks.model.plans import Plan

REACH = 10  # the fleet model looks at most this many times the log's length ahead


@dataclass(frozen=True, eq=False)
class Division:
    """A fleet's forecast in `parts`. Each of the `fleets` is a model, with the mask of those it forecasts.

    `log_too_short` marks those that the fleet model would forecast, if it had a longer log.
    """

    parts: list[tuple[Array, Forecast]]
    fleets: list[tuple[Array, FleetModel]]
    log_too_short: Array | bool = False


@dataclass(frozen=True, eq=False)
class ProjectForecaster:
    """The `Forecaster` that a project's settings call for.

    Attributes:
        project: The settings.
        plans: How each component's law is found.
        as_stated: Components whose own law is followed just as it was given or estimated.
        undated: Components whose law rests on a `lifetimes` input, which the fleet model cannot read.
        idle: Idle spares, which have no risk of their own for a backtest to score.
        groups: For each section of `[groups]`, the group of each of its members.
    """

    project: Project
    plans: Mapping[str, Plan]
    as_stated: frozenset[str]
    undated: frozenset[str]
    idle: frozenset[str]
    groups: list[dict[str, str]]

    @staticmethod
    def of(project: Project, history: Histories) -> "ProjectForecaster":
        names = history.state.names
        plans = history.plans["ttf"]
        sources = {name: plan.like or name for name, plan in plans.items()}
        with_times = set(history.undated["component"].unique())
        pools = {plans[name].group for name in with_times} - {None}
        undated = {name for name, each in sources.items() if each in with_times or plans[each].group in pools}
        if project.analysis.forecast == "fleet":
            undated -= set(history.history.names[np.unique(history.history.log.component)])
        sections: dict[str, dict[str, str]] = {}
        for label, group in history.groups.items():
            sections.setdefault(group.section, {}).update(dict.fromkeys(names[group.rows], label))
        chosen, asked = history.chosen_by_user, project.analysis.forecast
        free = (asked == "auto") | pd.Index(names).isin(undated)  # of an order to use the fleet's model
        followed = names[(asked == "law") | (chosen == Chosen.PARAMETERS) | (chosen >= Chosen.SHAPE) & free]
        return ProjectForecaster(
            project,
            plans,
            frozenset(followed),
            frozenset(undated),
            frozenset(names[history.state.idle]),
            _side_by_side(sections),
        )

    def needs_own_laws(self, history: History) -> bool:
        """Whether any component of the log may be forecast by its own law."""
        logged = history.names[np.bincount(history.log.component, minlength=len(history.names)) > 0]
        return not (self.as_stated | self.undated).isdisjoint(logged)

    def __call__(self, history: History, own: Forecast, horizon: float) -> Forecast:
        whole = CombinedForecast(len(own), self.divide(history, own, horizon).parts)
        return CombinedForecast(len(own), list(parts_of(whole, ~pd.Index(history.names).isin(self.idle))))

    def learn_ahead(self, history: History, horizon: float, age: Array) -> FleetModel | None:
        """The fleet's model, if `divide` will need it whatever the components' own laws turn out to be."""
        names, state = pd.Index(history.names, dtype=object), history.state
        wanted = state.in_service & ~np.isnan(state.use_rate) & ~names.isin(self.as_stated | self.undated)
        if wanted.any() and _has_dates(history) and horizon <= REACH * history.span:
            return self._learn(history, horizon, age)
        return None

    def divide(
        self,
        history: History,
        own: Forecast,
        horizon: float,
        age: Array | None = None,
        learnt: FleetModel | None = None,
    ) -> Division:
        """`age` has the present ages that the project file states, and `learnt` is from `learn_ahead`."""
        names, state = pd.Index(history.names, dtype=object), history.state
        as_stated, undated = names.isin(self.as_stated), names.isin(self.undated)
        parts = list(parts_of(own, as_stated))
        if self.project.analysis.forecast == "law":
            return Division(parts, [])
        parts += [(rows, part.with_uncertainty()) for rows, part in parts_of(own, undated & ~as_stated)]

        left = state.in_service & ~(undated & np.isnan(state.age))
        for rows, _ in parts:
            left[rows] = False
        if not _has_dates(history):
            return Division(
                parts + [(rows, part.with_uncertainty()) for rows, part in parts_of(own, left)], []
            )
        if horizon > REACH * history.span:
            return Division(parts, [], log_too_short=left)
        # A component whose meter has no known rate still has dates, so the calendar can forecast it.
        no_rate, fleets = np.isnan(state.use_rate), []
        if (wanted := left & ~no_rate).any():
            fleets.append((wanted, learnt or self._learn(history, horizon, age)))
        if (wanted := left & no_rate & ~as_stated).any():
            fleets.append((wanted, self._learn(replace(history, meters=None), horizon, None)))
        return Division(
            parts + [each for wanted, fleet in fleets for each in parts_of(fleet.forecast, wanted)], fleets
        )

    def _learn(self, history: History, horizon: float, age: Array | None) -> FleetModel:
        names = history.names.tolist()
        peers = [np.array([labels.get(name, "") for name in names], dtype=object) for labels in self.groups]
        known = set(names)
        like = {name: model for name in names if (model := self.plans[name].like) in known and model}
        return learn_from_fleet(history, horizon, peers=peers, age=age, like=like)


def _has_dates(history: History) -> bool:
    return bool(len(history.log.start) or (history.assets.watched_from != NO_TIME).any())


def _side_by_side(sections: dict[str, dict[str, str]]) -> list[dict[str, str]]:
    """Sections that share no member make one way of grouping the fleet."""
    groupings: list[dict[str, str]] = []
    for labels in sections.values():
        if free := [each for each in groupings if each.keys().isdisjoint(labels)]:
            free[0].update(labels)
        else:
            groupings.append(labels)
    return groupings
