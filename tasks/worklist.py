"""What to attend to first, what to do about it, and why."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from pandera.typing import DataFrame

from ramflow.internal import Array, Caveat
from ramflow.life.internal import wears_out
from ramflow.maintenance.internal import LEAST_SAVING, choose_actions, rank
from schemas.project import Project
from schemas.tables.maintenance import Worklist
from tasks.intervals import Policies, by_family, has_caveat
from tasks.presentation.wording.worklist import WORKLIST_WORDING
from tasks.records import Estimates, Forecasts, Histories
from tasks.stage import stage
from tasks.systems import SystemResults


@dataclass(frozen=True)
class Work:
    worklist: DataFrame[Worklist]


@stage("Worklist", needed=lambda project, history, *_: len(history.state))
def rank_work(
    project: Project,
    history: Histories,
    fits: Estimates,
    forecast: Forecasts,
    advice: Policies,
    systems: SystemResults,
) -> Work:
    state, terms = history.state, advice.terms
    cost = np.where(np.isnan(terms.failure_cost), state.mean_cost, terms.failure_cost)
    ranking = rank(forecast.failure_probability, cost, terms.failure_time, systems.weight, state.down)
    has_law, wears = np.zeros((2, len(state)), dtype=bool)
    for rows, laws in by_family([fits.laws.get(name) for name in state.names]):
        has_law[rows], wears[rows] = True, wears_out(laws)
    action, why = choose_actions(
        advice.followed,
        down=state.down,
        worsening=fits.metrics.trend == "worsening",
        has_law=has_law,
        wear_unknown=has_caveat(fits, "few_failures", "no_maximum", "shape_open"),
        wears=wears,
    )
    why = np.where((why == "no_history") & (fits.metrics.status == "error"), "error", why)
    columns = {
        "component": state.names,
        "action": action,
        "due_at": np.where(action == "replace", advice.due_at, np.datetime64("NaT")),
        "failure_probability": forecast.failure_probability,
        "basis": ranking.basis,
        "expected_loss": ranking.expected_loss,
        "weight": systems.weight,
        "priority": ranking.priority,
    }
    order = ranking.order[state.in_service[ranking.order]]
    reasons = [WORKLIST_WORDING.note(each) for each in _reasons(order, why, history, forecast, advice)]
    ranked = {name: values[order] for name, values in columns.items()}
    return Work(Worklist.conform(ranked | {"rank": np.arange(1, len(order) + 1), "reason": reasons}))


def _reasons(
    rows: Array, why: Array, history: Histories, forecast: Forecasts, advice: Policies
) -> Iterator[list[Caveat]]:
    """For each component its risk, what to do, and what casts doubt on that."""
    followed, unit, saving = advice.followed, history.time_unit, advice.followed.saving
    for row in rows.tolist():
        if why[row] in ("down", "no_history", "error"):
            yield [Caveat(why[row])]
            continue
        reason = [
            Caveat(
                "risk_if_new" if np.isnan(history.state.age[row]) else "risk",
                probability=forecast.failure_probability[row],
                upper=forecast.failure_probability_upper[row],
                horizon=history.horizon,
                unit=unit,
            )
        ]
        objective, odds = followed.objective[row], followed.probability_better[row]
        if why[row] == "replace":
            timing = {"age": followed.age[row], "due_in": advice.due_in[row], "unit": unit}
            if saving[row] >= LEAST_SAVING:
                reason.append(Caveat("replace", **timing, objective=objective, saving=saving[row]))
            else:
                reason.append(Caveat("replace_for_reliability", **timing))
            if followed.why[row] == "may_not_pay":
                reason.append(Caveat("may_not_pay", odds=odds))
        else:
            reason.append(Caveat(why[row], objective=objective, odds=odds))
        if advice.doubts[row] and why[row] not in ("worsening", "wear_unknown"):
            reason.append(Caveat("doubtful_fit", cause=advice.doubts[row]))
        yield reason
