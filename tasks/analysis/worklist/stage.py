"""The stage: each component's rank and action."""

import numpy as np
from pandera.typing import DataFrame

from ramflow.internal import Array
from ramflow.internal.caveats.worklist import WORKLIST_REASONS
from ramflow.life.internal import FEW_FAILURES
from ramflow.maintenance.internal import (
    JOBS,
    Ranking,
    RepeatFailures,
    actions_of,
    choose_actions,
    choose_policies,
    fleet_wear,
)
from schemas.project import Project
from schemas.tables.maintenance import Worklist
from tasks.analysis.advice import Maintenance, logged_downtime
from tasks.analysis.fits.results import Estimates
from tasks.analysis.forecast.results import Forecasts
from tasks.analysis.notes import Notes
from tasks.analysis.routine import Services
from tasks.analysis.worklist.reasons import Grounds
from tasks.model.histories import Histories
from tasks.stage import Output, stage

# Fewer components are too few, and most likely too unlike, to be judged by each other.
_SMALLEST_FLEET = 10
_BAD_ACTOR = 2.0  # times the fleet's rate
_MANY_FAILURES = 30


@stage("Worklist", needed=lambda project, history, *_: len(history.state))
def rank_work(
    project: Project,
    history: Histories,
    fits: Estimates,
    forecast: Forecasts,
    advice: Maintenance,
    weight: Array,
    services: Services,
) -> Output[DataFrame[Worklist]]:
    state, terms, outage = history.state, advice.terms, logged_downtime(history, fits)
    ranking = Ranking.of(
        failures=np.where(state.down & np.isnan(forecast.expected_failures), 1.0, forecast.expected_failures),
        cost=np.where(np.isnan(terms.failure_cost), terms.logged_cost.estimate, terms.failure_cost),
        bill=terms.repair_bill,
        downtime=np.where(terms.sets_failure_time > 0, terms.failure_time, outage.estimate),
        weight=weight,
        down=state.down,
        idle=state.idle,
    )
    policy, why = _policies(history, fits, forecast, advice)
    repeats = RepeatFailures.of(history.history, project.analysis.alpha)
    has_peers = (forecast.model == "fleet").sum() >= _SMALLEST_FLEET
    action = choose_actions(
        policy,
        actions_of(advice.followed),
        service=services.outdo(advice.followed),
        down=state.down,
        idle=state.idle,
        worsening=fits.metrics.trend == "worsening",
        repeats=repeats.significant,
        bad_actor=has_peers & (forecast.relative_rate >= _BAD_ACTOR) & (forecast.relative_rate_lower > 1),
    )
    columns = {
        "component": state.names,
        "action": action,
        **_jobs(history, advice, services, action),
        "failure_probability": forecast.failure_probability,
        "weight": weight,
        **{name: values for name, values in vars(ranking).items() if name != "order"},
    }
    order = ranking.order[state.in_service[ranking.order]]
    grounds = Grounds(
        history,
        fits,
        forecast,
        advice,
        services,
        ranking,
        weight,
        outage,
        repeats,
        action,
        why,
        project.currency,
    )
    reasons = Notes(WORKLIST_REASONS, grounds.reasons(order))
    ranked = {name: values[order] for name, values in columns.items()}
    table = Worklist.conform(ranked | {"rank": np.arange(1, len(order) + 1), "reason": reasons.note})
    return Output(table, [(Worklist, table), reasons.rows(state.names[order])])


def _jobs(history: Histories, advice: Maintenance, services: Services, action: Array) -> dict[str, Array]:
    """When each planned job is due, and what it takes."""
    terms, now, never = advice.terms, np.datetime64(history.as_of, "us"), np.datetime64("NaT", "us")
    kinds = [action == "service", np.isin(action, JOBS)]

    def takes(service: Array, stated: Array, logged: Array) -> Array:
        planned = np.where(stated > 0, stated, np.where(action == "test", np.nan, logged))
        return np.select(kinds, [service, planned], np.nan)

    overdue = np.where(services.due_at < now, services.due_at, never)
    return {
        "due_at": np.select(kinds, [np.maximum(services.due_at, now), advice.due_at], never),
        "due_since": np.select(kinds, [overdue, advice.due_since], never),
        "job_code": np.where(kinds[0], services.code, np.array(None)),
        "job_time": takes(services.takes["downtime"], terms.preventive_time, terms.renewals.time),
        "job_cost": takes(services.takes["cost"], terms.preventive_cost, terms.renewals.cost),
    }


def _policies(
    history: Histories, fits: Estimates, forecast: Forecasts, advice: Maintenance
) -> tuple[Array, Array]:
    metrics, (start, end) = fits.metrics, history.history.observed
    unsettled = (
        np.array([each is None for each in advice.parts.laws], bool)
        | metrics.few_failures
        | metrics.no_maximum
    )
    grouped = np.zeros(len(history.state), dtype=bool)
    for group in history.groups.values():
        grouped[group.rows] = True
    is_a_fleet = (end > start).sum() >= _SMALLEST_FLEET and history.kind_of_part is None
    return choose_policies(
        advice.followed,
        advice.parts.wear,
        fleet_wear(history.history) if is_a_fleet else "",
        thin=unsettled | (metrics.shape_open & (metrics.law_failures < _MANY_FAILURES)),
        fitted=~unsettled & ~(metrics.law_failures < FEW_FAILURES),
        grouped=grouped,
        has_forecast=~np.isnan(forecast.failure_probability),
    )
