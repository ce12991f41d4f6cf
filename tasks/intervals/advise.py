"""The stage: the advice for each component and objective that the project file asks about."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ramflow.internal import Array, Caveat
from ramflow.maintenance.internal import Advice, Model, Objective
from schemas.project import Project
from schemas.settings.base import SECONDS
from tasks.intervals.doubts import fit_doubts, has_caveat
from tasks.intervals.rows import IntervalTables, Question, models
from tasks.intervals.terms import MaintenanceTerms, maintenance_terms
from tasks.records import Estimates, Histories
from tasks.stage import stage

_OBJECTIVES: tuple[Objective, ...] = ("downtime", "cost")
_LATEST_DUE = 200 * SECONDS["years"]


@dataclass(frozen=True)
class Policies(IntervalTables):
    """The advice for every component. Arrays follow `state.names`.

    `followed` is the advice that spares and the worklist act on, and `due_in` and `due_at` say when
    its next replacement falls due. `doubts` are those of `fit_doubts`.
    """

    terms: MaintenanceTerms
    doubts: Array
    by_objective: Mapping[tuple[Objective, Model], Advice]
    followed: Advice
    due_in: Array
    due_at: Array


@stage("Advice", needed=lambda project, history, *_: len(history.state))
def advise(project: Project, history: Histories, fits: Estimates) -> Policies:
    state, terms, doubts = history.state, maintenance_terms(project, history, fits), fit_doubts(history, fits)
    age = np.where(state.down, np.nan, state.age)
    caveats = _caveats(doubts, fits)
    tables, by_objective, followed = [], {}, Advice.none(len(state))
    for objective in _OBJECTIVES:
        rows = np.flatnonzero(terms.asks(objective) & state.in_service)
        question = Question(
            state.names[rows],
            [fits.laws.get(name) for name in state.names[rows]],
            terms.losses(objective)[rows],
            terms.min_reliability[rows],
            terms.current_interval[rows],
            [caveats[row] for row in rows],
        )
        for model in models(project.analysis.interval_model):
            advice = question.advice(model)
            due_in = advice.age - age[rows]
            due_at = _dates(due_in, history.as_of, history.time_unit)
            tables.append(question.tables(advice, model, due_in=due_in, due_at=due_at))
            by_objective[objective, model] = Advice.none(len(state)).with_rows(rows, advice)
        # Cost comes last, so it decides where both objectives have an answer.
        followed = followed.overruled_by(by_objective[objective, "renewal_reward"])
    due_in = np.where(followed.action == "replace", followed.age - age, np.nan)
    return Policies(
        **vars(IntervalTables.join(tables)),
        terms=terms,
        doubts=doubts,
        by_objective=by_objective,
        followed=followed,
        due_in=due_in,
        due_at=_dates(due_in, history.as_of, history.time_unit),
    )


def _caveats(doubts: Array, fits: Estimates) -> list[list[Caveat]]:
    """An interval also turns on wear, which a sound fit can still leave open."""
    fitted = np.isfinite(fits.metrics.law_failures)
    wear_open = has_caveat(fits, "shape_open") | (fitted & (fits.metrics.pattern == "not_known"))
    causes = np.where((doubts == "") & wear_open, "wear_not_known", doubts)
    return [[Caveat("doubtful_fit", cause=cause)] if cause else [] for cause in causes]


def _dates(due_in: Array, as_of: datetime | None, time_unit: str) -> Array:
    """When each job falls due if the component runs without a stop; `as_of` if it is overdue."""
    seconds = np.maximum(due_in, 0) * SECONDS[time_unit]
    wait = np.where(seconds < _LATEST_DUE, seconds.round(), np.nan).astype("timedelta64[s]")
    return np.datetime64(as_of, "us") + wait
