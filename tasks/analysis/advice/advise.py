"""The stage: the advice for each component and objective that the project file asks about."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ramflow.history.internal import RENEWAL, STOP
from ramflow.internal import Array, Caveat, quiet
from ramflow.internal.caveats.catalogue import caveats_where
from ramflow.internal.units import SECONDS
from ramflow.maintenance.internal import (
    Advice,
    Losses,
    Model,
    Objective,
    Overhaul,
    Parts,
    Policy,
    PolicyPricer,
    ReplacementTerms,
    WearingModes,
    best_advice,
)
from schemas.project import Project
from tasks.analysis.advice.doubts import doubts_on, far_from_the_log, fit_doubts
from tasks.analysis.advice.logged import use_since
from tasks.analysis.advice.mode_losses import losses_by_mode
from tasks.analysis.advice.parts import evidence_from, parts_of_fleet, pricing_of
from tasks.analysis.advice.rows import interval_tables, models
from tasks.analysis.advice.terms import MaintenanceTerms, maintenance_terms
from tasks.analysis.fits.results import Estimates
from tasks.analysis.forecast.results import Forecasts
from tasks.analysis.repairs import Routine
from tasks.model import Chosen, Histories
from tasks.stage import Output, Tables, stage

_OBJECTIVES: tuple[Objective, ...] = ("downtime", "cost")
_LATEST_DUE = 200 * SECONDS["years"]


@dataclass(frozen=True)
class Maintenance:
    """Today's `practice`, the advice, and the `pricing` of any policy. Arrays follow `state.names`.

    `followed` is the advice that spares and the worklist act on. `due_in` says how much more a component may
    age before its next replacement, `due_at` when that is, and `due_since` when it was if it is overdue.
    `doubts` are those of `fit_doubts`, and `by_mode` those of `losses_by_mode`. `renewed` marks the
    components with planned renewals in the log.
    """

    terms: MaintenanceTerms
    pricing: PolicyPricer
    practice: ReplacementTerms
    renewed: Array
    doubts: Array
    by_objective: Mapping[tuple[Objective, Model], Advice]
    by_mode: Mapping[Objective, Losses]
    followed: Advice
    due_in: Array
    due_at: Array
    due_since: Array

    @property
    def parts(self) -> Parts:
        return self.pricing.parts

    @cached_property
    def today(self) -> Policy:
        return Policy.current(self.practice)

    @property
    def as_advised(self) -> Policy:
        """Today's policy, changed wherever the advice is to change it."""
        return self.today.following(self.followed)


@stage("Advice", needed=lambda project, history, *_: len(history.state))
def advise(
    project: Project,
    history: Histories,
    fits: Estimates,
    modes: Mapping[str, WearingModes],
    forecast: Forecasts,
    routine: Routine,
) -> Output[Maintenance]:
    state, terms, doubts = history.state, maintenance_terms(history, fits), fit_doubts(history, fits)
    parts = parts_of_fleet(history, fits, modes, routine.repairs, terms.policy)
    fall_short, overhauled = routine.of_groups(len(state))
    overhauled &= (history.chosen_by_user == Chosen.NOTHING) & ~parts.has_wearing_modes
    policy = np.where(
        (terms.policy == "") & overhauled & np.isnan(terms.min_reliability), Overhaul.name, terms.policy
    )
    renewed, tested = terms.renewals.count > 0, terms.min_availability > 0
    present = ReplacementTerms(
        terms.losses("cost"),
        terms.min_reliability,
        terms.current_interval,
        state.use_rate,
        policy=policy,
        min_availability=terms.min_availability,
        age=state.age,
        operating_time=state.operating_time,
        since_renewal=use_since(history, RENEWAL, policy != ""),
        since_stop=use_since(history, STOP, tested),
    )
    # A given distribution that asks for overhauls says that repairs restore nothing, with or without them.
    unaided = np.where((policy == Overhaul.name) & parts.given, np.inf, np.nan)
    interval = np.where(state.idle & ~tested, np.nan, np.fmin(terms.current_interval, unaided))
    practice = replace(present, current_interval=interval)
    rate_unit = np.where(state.use_rate > 0, history.time_unit, history.life_unit or history.time_unit)
    by_mode = {objective: losses_by_mode(history, terms, parts, objective) for objective in _OBJECTIVES}
    tables: Tables = []
    by_objective, unasked = {}, Advice.none(len(state))
    followed = unasked
    for objective in _OBJECTIVES:
        rows, losses = np.flatnonzero(terms.asks(objective) & state.in_service), terms.losses(objective)
        asked = replace(present, losses=losses, by_mode=by_mode[objective])
        for model in models(project.analysis.interval_model):
            if not len(rows):
                by_objective[objective, model] = unasked
                continue
            by_objective[objective, model] = advice = best_advice(parts, rows, asked, model)
            # An idle spare keeps its figures, for the time when it runs.
            advice = replace(advice, action=np.where(state.idle & ~tested, "", advice.action))
            today_unknown = (
                renewed & np.isnan(terms.current_interval) & np.isnan(advice.current_rate) & ~tested
            )
            columns = _due(advice, history) | ({"rate_unit": rate_unit} if objective == "cost" else {})
            columns["saving_vs_current"] = np.where(today_unknown, np.nan, advice.saving_vs_current)
            columns["evidence_from"] = evidence_from(history, parts, advice)
            remarks = {
                "idle": state.idle & ~tested,
                "repairs_fall_short": fall_short & ~parts.given & (policy != Overhaul.name) & ~tested,
                "rounded_times": advice.rounded > 0,
                "today_not_priced": today_unknown & (advice.action == "replace"),
                "cost_from_log": (terms.sets_failure_cost == 0) & (objective == "cost"),
                "no_use_rate": ~(state.use_rate > 0),
            }
            caveats = _caveats(
                doubts_on(advice, doubts, parts), parts, remarks, (policy == Overhaul.name) | tested
            )
            caveats = [[*since, *own] for since, own in zip(history.change_caveats, caveats, strict=True)]
            for row, caveat in far_from_the_log(terms, objective):
                caveats[row].append(caveat)
            tables += interval_tables(
                state.names, parts, rows, asked, advice, model, "replacement", caveats, columns
            )
            # Cost comes last, so it decides where both objectives have an answer.
            followed = followed.overruled_by(advice) if model == "renewal_reward" else followed
    pricing, due = pricing_of(parts, history, forecast), _due(followed, history)
    return Output(
        Maintenance(terms, pricing, practice, renewed, doubts, by_objective, by_mode, followed, **due), tables
    )


def _caveats(doubts: Array, parts: Parts, remarks: Mapping[str, Array], apart: Array) -> list[list[Caveat]]:
    """A sound fit may leave wear open. That puts an interval in doubt, except for the rows marked `apart`."""
    causes = np.where((doubts == "") & (parts.wear == "not_known") & ~apart, "wear_not_known", doubts)
    return [
        [*([Caveat("doubtful_fit", cause=cause)] if cause else []), *remarked]
        for cause, remarked in zip(causes, caveats_where(remarks), strict=True)
    ]


@quiet
def _due(advice: Advice, history: Histories) -> dict[str, Array]:
    """How far off each job is, and when that is at the component's rate of use; `as_of` if it is overdue."""
    state = history.state
    due_in = Policy.of(advice).next_job(state.age)
    due_in[state.down | (state.idle & (advice.action == ""))] = np.nan
    seconds = np.where(due_in <= 0, 0, due_in / state.use_rate) * SECONDS[history.time_unit]
    wait = np.where(seconds < _LATEST_DUE, seconds.round(), np.nan).astype("timedelta64[s]")
    since = np.full(len(state), np.datetime64("NaT", "us"))
    if history.as_of and (due_in < 0).any():
        since = history.history.time_before(np.where(due_in < 0, -due_in, np.nan))
    return {"due_in": due_in, "due_at": np.datetime64(history.as_of, "us") + wait, "due_since": since}
