"""The stage: a stock for each component and group, and the caveats on it."""

from itertools import compress

import numpy as np

from ramflow.history.internal import RENEWAL
from ramflow.internal import Array, Caveat
from ramflow.internal.caveats.maintenance import SPARES_CAVEATS
from ramflow.maintenance.internal import guarded_service_level, stock_for, stock_from
from schemas.project import Project
from schemas.tables.maintenance import Spares
from tasks.analysis.advice import Policies
from tasks.analysis.fits.results import Estimates
from tasks.analysis.forecast.results import Forecasts
from tasks.analysis.notes import Notes
from tasks.analysis.spares.planned import PlannedDemand, affordable_paths, planned_ages, planned_demand
from tasks.model import Chosen
from tasks.model.histories import Histories
from tasks.stage import Output, stage

_FEWEST_PATHS = 64
_FEWEST_GROUP_PATHS = 256
# A lot's count turns on ages that no unit has reached, if the horizon takes its oldest this much further.
_FAR_BEYOND = 1.5
# The draws then leave out that the family may be wrong. This share of the risk, found by simulation, is kept.
_RISK_KEPT = 1 / 3


@stage("Spares", needed=lambda project, history, *_: len(history.state))
def plan_spares(
    project: Project, history: Histories, fits: Estimates, forecast: Forecasts, advice: Policies
) -> Output[None]:
    state, rows = history.state, np.flatnonzero(history.state.in_service)
    groups = {
        name: group.rows[state.in_service[group.rows]]
        for name, group in history.groups.items()
        if state.in_service[group.rows].any()
    }
    level, planned = _levels(project, history, fits, forecast), planned_demand(history, forecast, advice)
    beyond_record = _beyond_record(history, fits, forecast, advice)
    level = np.where(beyond_record, 1 - _RISK_KEPT * (1 - level), level)
    sums = {
        "units": forecast.units_in_service,
        "expected_failures": forecast.expected_failures.copy(),
        "planned_replacements": np.where(np.isnan(forecast.expected_failures), np.nan, 0.0),
    }
    sums["expected_failures"][planned.rows] = np.fmin(
        planned.failures, forecast.expected_failures[planned.rows]
    )
    sums["planned_replacements"][planned.rows] = planned.replacements
    own = _own_stocks(history, forecast, planned, level)
    paths = affordable_paths(forecast.expected_failures, _FEWEST_GROUP_PATHS)
    shared = [
        _group_stock(each, history, forecast, planned, level[each].max(), paths) for each in groups.values()
    ]
    stock, coverage = np.hstack([own[:, rows], np.reshape(shared, (-1, 2)).T])

    demand = sums["expected_failures"] + sums["planned_replacements"]
    caveats = _caveats(history, forecast, advice, planned.rows, beyond_record, demand, own[0])
    on_groups = (
        _group_caveats(members, limit, history, forecast, advice)
        for members, limit in zip(groups.values(), stock[len(rows) :], strict=True)
    )
    notes = Notes(SPARES_CAVEATS, [*(caveats[row] for row in rows.tolist()), *on_groups])
    names = np.array([*state.names[rows], *groups], dtype=object)
    table = {
        name: np.append(values[rows], [values[members].sum() for members in groups.values()])
        for name, values in sums.items()
    }
    table |= {"name": names, "kind": np.repeat(["component", "group"], [len(rows), len(groups)])}
    more = {"stock": stock, "coverage": coverage, "service_level": project.analysis.service_level}
    return Output(None, [(Spares, Spares.conform({**table, **more, "note": notes.note})), notes.rows(names)])


def _levels(project: Project, history: Histories, fits: Estimates, forecast: Forecasts) -> Array:
    """The level to aim at: higher where a constant rate is only assumed, which the draws take as known."""
    names, level = history.state.names.tolist(), project.analysis.service_level
    by_law = (forecast.model != "fleet") & (fits.metrics.law_failures > 0)
    if not by_law.any() or len(project.analysis.distributions) == 1:
        return np.full(len(names), level)
    named = np.array([plan.settings.distribution is not None for plan in history.plans["ttf"].values()])
    constant = [name in fits.laws and fits.laws[name].draws.distribution == "exponential" for name in names]
    assumed = by_law & np.array(constant, dtype=bool) & ~named
    return np.where(assumed, guarded_service_level(level, fits.metrics.law_failures), level)


def _beyond_record(history: Histories, fits: Estimates, forecast: Forecasts, advice: Policies) -> Array:
    """The lots whose fitted law must speak for ages well beyond those of their units."""
    oldest = np.zeros(len(history.state))
    np.maximum.at(oldest, forecast.survivors.lot, forecast.survivors.age)
    reached = np.minimum(oldest + history.horizon * history.state.use_rate, planned_ages(advice))
    fitted_lot = (forecast.units_in_service > 1) & (history.chosen_by_user != Chosen.PARAMETERS)
    return np.asarray(fitted_lot & (reached > _FAR_BEYOND * oldest))


def _own_stocks(history: Histories, forecast: Forecasts, planned: PlannedDemand, level: Array) -> Array:
    """The stock and the coverage of each component. One that is unlikely enough to fail needs no counting."""
    found, chance = np.full((2, len(level)), np.nan), forecast.failure_probability
    unlikely = (forecast.model == "fleet") & (chance <= 1 - level)
    found[0, unlikely], found[1, unlikely] = 0, 1 - chance[unlikely]
    rows = np.setdiff1d(np.flatnonzero(~unlikely & ~np.isnan(forecast.expected_failures)), planned.rows)
    if len(rows):
        paths = affordable_paths(forecast.expected_failures[rows], _FEWEST_PATHS)
        found[:, rows] = stock_for(forecast.forecast.take(rows), history.horizon, level[rows], paths)
    found[:, planned.rows] = stock_from(planned.paths, level[planned.rows])
    return found


def _group_stock(
    members: Array, history: Histories, forecast: Forecasts, planned: PlannedDemand, level: Array, paths: int
) -> Array:
    if np.isnan(forecast.expected_failures[members]).any():
        return np.full(2, np.nan)
    rest = forecast.forecast.take(np.setdiff1d(members, planned.rows))
    if len(rest) == len(members):
        return np.array(stock_for(rest, history.horizon, level, paths, pooled=True))
    demand = planned.paths[np.isin(planned.rows, members)].sum(axis=0)
    if len(rest):
        demand += rest.with_uncertainty().total_draws(history.horizon, paths=len(demand))
    return np.ravel(stock_from(demand[None], level))


def _caveats(
    history: Histories,
    forecast: Forecasts,
    advice: Policies,
    planned: Array,
    beyond_record: Array,
    demand: Array,
    stock: Array,
) -> list[list[Caveat]]:
    state, followed, log = history.state, advice.followed, history.history.log
    is_planned, by_trend = np.isin(np.arange(len(state)), planned), forecast.model == "trend"
    observed = [each.process.now if each and each.process else np.inf for each in advice.lives.laws]
    has_interval, advised = advice.terms.current_interval > 0, followed.action == "replace"
    renewed = np.bincount(log.component[log.kind == RENEWAL], minlength=len(state)) > 0
    applies = {
        "as_today": is_planned & ~advised,
        "follows_trend": by_trend,
        "long_extrapolation": by_trend & (history.horizon * state.use_rate > np.array(observed) / 4),
        "beyond_record": beyond_record,
        "mostly_allowance": stock > 3 * demand + 5,
        "repair_not_counted": state.down,
        "age_unknown": np.isnan(state.age)
        & ~state.down
        & ((forecast.model == "law") | is_planned)
        & (forecast.model != "survivors"),
        "planned_not_counted": has_interval & (followed.action == "run_to_failure"),
        "renewals_not_counted": renewed & ~has_interval & ~advised,
    }
    sentences, unit = list(map(Caveat, applies)), history.life_unit or history.time_unit
    found = [list(compress(sentences, row)) for row in np.transpose(list(applies.values())).tolist()]
    for row in np.flatnonzero(_doubted(forecast, advice) & ~by_trend).tolist():
        found[row].insert(0, Caveat("doubtful_fit", cause=advice.doubts[row]))
    for row in np.flatnonzero(is_planned & advised).tolist():
        found[row].insert(0, Caveat("as_advised", age=followed.age[row], unit=unit))
    for row in np.flatnonzero(np.isnan(stock)).tolist():
        found[row] = [Caveat("uncountable" if forecast.model[row] else "no_forecast")]
    return found


def _doubted(forecast: Forecasts, advice: Policies) -> Array:
    """The fleet's forecast does not stand or fall with a component's own law."""
    return np.asarray((advice.doubts != "") & (forecast.model != "fleet"))


def _group_caveats(
    members: Array, stock: float, history: Histories, forecast: Forecasts, advice: Policies
) -> list[Caveat]:
    names = history.state.names[members]
    if (without := forecast.model[members] == np.array(None)).any():
        return [Caveat("members_without_forecast", names=tuple(names[without]))]
    if np.isnan(stock):
        return [Caveat("uncountable")]
    doubted = (_doubted(forecast, advice) | history.state.down)[members]
    return [Caveat("see_caveats", names=tuple(names[doubted]))] if doubted.any() else []
