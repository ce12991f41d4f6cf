"""The stage: the advice for each component and objective that the project file asks about."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ramflow.internal import Array, Caveat, quiet
from ramflow.internal.units import SECONDS
from ramflow.maintenance.internal import Advice, Losses, Model, Objective
from schemas.project import Project
from tasks.analysis.advice.doubts import fit_doubts
from tasks.analysis.advice.lives import Lives
from tasks.analysis.advice.mode_losses import losses_by_mode
from tasks.analysis.advice.question import Question
from tasks.analysis.advice.rows import interval_tables, models
from tasks.analysis.advice.terms import MaintenanceTerms, maintenance_terms
from tasks.analysis.fits.results import Estimates
from tasks.analysis.modes import WearingModes
from tasks.model.histories import Histories
from tasks.stage import Output, stage

_OBJECTIVES: tuple[Objective, ...] = ("downtime", "cost")
_LATEST_DUE = 200 * SECONDS["years"]


@dataclass(frozen=True)
class Policies:
    """The advice for every component. Arrays follow `state.names`.

    `followed` is the advice that spares and the worklist act on. `due_in` says how much more it may age
    before its next replacement, and `due_at` when that is. `doubts` are those of `fit_doubts`,
    and `by_mode` those of `losses_by_mode`.
    """

    terms: MaintenanceTerms
    lives: Lives
    doubts: Array
    by_objective: Mapping[tuple[Objective, Model], Advice]
    by_mode: Mapping[Objective, Losses]
    followed: Advice
    due_in: Array
    due_at: Array


@stage("Advice", needed=lambda project, history, *_: len(history.state))
def advise(
    project: Project, history: Histories, fits: Estimates, wear: Mapping[str, WearingModes]
) -> Output[Policies]:
    state, terms, doubts = history.state, maintenance_terms(history, fits), fit_doubts(history, fits)
    lives, age = Lives.of(history, fits, wear), np.where(state.down, np.nan, state.age)
    rate_unit = np.where(state.use_rate > 0, history.time_unit, history.life_unit or history.time_unit)
    by_mode = {objective: losses_by_mode(history, terms, lives, objective) for objective in _OBJECTIVES}
    tables, by_objective, followed = [], {}, Advice.none(len(state))
    for objective in _OBJECTIVES:
        rows, losses = np.flatnonzero(terms.asks(objective) & state.in_service), terms.losses(objective)
        question = Question(
            lives,
            rows,
            losses,
            terms.min_reliability,
            terms.current_interval,
            state.use_rate,
            by_mode[objective],
        )
        for model in models(project.analysis.interval_model):
            if not len(rows):
                by_objective[objective, model] = Advice.none(len(state))
                continue
            by_objective[objective, model] = advice = question.advice(model)
            columns = {"due_in": advice.age - age, "due_at": _dates(advice.age - age, history)}
            columns |= {"rate_unit": rate_unit} if objective == "cost" else {}
            caveats = _caveats(question, advice, terms, doubts, fits)
            tables += interval_tables(question, advice, model, "replacement", caveats, **columns)
        # Cost comes last, so it decides where both objectives have an answer.
        followed = followed.overruled_by(by_objective[objective, "renewal_reward"])
    due_in = np.where(followed.action == "replace", followed.age - age, np.nan)
    policies = Policies(
        terms=terms,
        lives=lives,
        doubts=doubts,
        by_objective=by_objective,
        by_mode=by_mode,
        followed=followed,
        due_in=due_in,
        due_at=_dates(due_in, history),
    )
    return Output(policies, tables)


def doubts_on(advice: Advice, doubts: Array, lives: Lives) -> Array:
    """A test that rejects the law of all failures says nothing against advice that does not rest on it."""
    by_modes = lives.has_wearing_modes & (advice.method == "posterior_average")
    misfit = (doubts == "poor_fit") | (doubts == "heavy_ties")
    return np.where(misfit & (by_modes | (advice.method == "kaplan_meier")), "", doubts)


def _caveats(
    question: Question, advice: Advice, terms: MaintenanceTerms, doubts: Array, fits: Estimates
) -> list[list[Caveat]]:
    """An interval also turns on wear, which a sound fit can still leave open."""
    fitted, doubts = np.isfinite(fits.metrics.law_failures), doubts_on(advice, doubts, question.lives)
    wear_open = fits.metrics.shape_open | (fitted & (fits.metrics.pattern == "not_known"))
    wear_open[list(question.lives.wear)] = False
    causes = np.where((doubts == "") & wear_open, "wear_not_known", doubts)
    remarks = {
        Caveat("rounded_times"): advice.rounded > 0,
        Caveat("cost_from_log"): (terms.sets_failure_cost == 0) & (question.losses.objective == "cost"),
        Caveat("no_use_rate"): ~(question.use_rate > 0),
    }
    return [
        [*([Caveat("doubtful_fit", cause=cause)] if cause else []), *compress(remarks, applies)]
        for cause, applies in zip(causes, np.transpose(list(remarks.values())).tolist(), strict=True)
    ]


@quiet
def _dates(due_in: Array, history: Histories) -> Array:
    """When each job falls due at the component's rate of use; `as_of` if it is overdue."""
    seconds = np.where(due_in <= 0, 0, due_in / history.state.use_rate) * SECONDS[history.time_unit]
    wait = np.where(seconds < _LATEST_DUE, seconds.round(), np.nan).astype("timedelta64[s]")
    return np.datetime64(history.as_of, "us") + wait
