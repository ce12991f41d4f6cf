"""The spares that cover the horizon for each component and group, if the advice is followed."""

import numpy as np

from ramflow.internal import Array, Caveat
from ramflow.internal.caveats.catalogue import caveats_where
from ramflow.internal.caveats.maintenance import SPARES_CAVEATS
from ramflow.maintenance.internal import Stocks, actions_of
from schemas.project import Project
from schemas.tables.maintenance import Spares
from tasks.analysis.advice import Maintenance
from tasks.analysis.fits.results import Estimates
from tasks.analysis.forecast.results import Forecasts
from tasks.analysis.notes import Notes
from tasks.model.histories import Histories
from tasks.stage import Output, stage


@stage("Spares", needed=lambda project, history, *_: len(history.state))
def plan_spares(
    project: Project, history: Histories, fits: Estimates, forecast: Forecasts, advice: Maintenance
) -> Output[None]:
    state, rows = history.state, np.flatnonzero(history.state.in_service)
    groups = {
        name: group.rows[state.in_service[group.rows]]
        for name, group in history.groups.items()
        if state.in_service[group.rows].any()
    }
    assumed = _rate_assumed_after(project, history, fits, forecast, advice)
    stocks = Stocks(advice.pricing, advice.as_advised, project.analysis.service_level, assumed)
    sums = {
        "units": forecast.units_in_service,
        "expected_failures": stocks.outcome.failures[:, 0],
        "planned_replacements": stocks.outcome.planned[:, 0],
    }
    own = stocks.for_each(np.where(forecast.model == "fleet", forecast.failure_probability, np.nan))
    shared = [stocks.for_group(members) for members in groups.values()]
    stock, coverage = np.hstack([own[:, rows], np.reshape(shared, (-1, 2)).T])
    caveats = _caveats(history, forecast, advice, stocks, own[0])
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


def _rate_assumed_after(
    project: Project, history: Histories, fits: Estimates, forecast: Forecasts, advice: Maintenance
) -> Array:
    """The failures of each component that is forecast by a constant rate which nobody asked for; else NaN."""
    named = [plan.settings.distribution is not None for plan in history.plans["ttf"].values()]
    asked_for = np.array(named, dtype=bool) | (len(project.analysis.distributions) == 1)
    by_law = (forecast.model != "fleet") & (fits.metrics.law_failures > 0)
    return np.where(by_law & ~advice.parts.has_shape & ~asked_for, fits.metrics.law_failures, np.nan)


def _caveats(
    history: Histories, forecast: Forecasts, advice: Maintenance, stocks: Stocks, stock: Array
) -> list[list[Caveat]]:
    state, followed, outcome = history.state, advice.followed, stocks.outcome
    is_planned, by_trend = outcome.planned[:, 0] > 0, forecast.model == "trend"
    observed = [each.process.now if each and each.process else np.inf for each in advice.parts.laws]
    has_interval, advised = np.isfinite(advice.today.interval), actions_of(followed) == "replace"
    applies = {
        "overhauls_not_counted": actions_of(followed) == "overhaul",
        "as_today": is_planned & ~advised,
        "follows_trend": by_trend,
        "long_extrapolation": by_trend & (history.horizon * state.use_rate > np.array(observed) / 4),
        "beyond_record": stocks.beyond_record,
        "mostly_allowance": stock > 3 * (outcome.failures + outcome.planned)[:, 0] + 5,
        "repair_not_counted": state.down,
        "age_unknown": np.isnan(state.age)
        & ~state.down
        & ((forecast.model == "law") | is_planned)
        & (forecast.model != "survivors"),
        "planned_not_counted": has_interval & (followed.action == "run_to_failure"),
        "renewals_not_counted": advice.renewed
        & ~has_interval
        & (followed.action != "replace")
        & (followed.action != "run_to_failure"),
    }
    timing = stocks.policy.timings()
    unit = history.life_unit or history.time_unit
    found = caveats_where(applies)
    for row in np.flatnonzero(_doubted(forecast, advice) & ~by_trend).tolist():
        found[row].insert(0, Caveat("doubtful_fit", cause=advice.doubts[row]))
    for row in np.flatnonzero(is_planned & advised).tolist():
        found[row].insert(0, Caveat("as_advised", timing=timing[row], age=followed.age[row], unit=unit))
    for row in np.flatnonzero(np.isnan(stock)).tolist():
        found[row] = [Caveat("uncountable" if forecast.model[row] else "no_forecast")]
    return found


def _doubted(forecast: Forecasts, advice: Maintenance) -> Array:
    """The fleet's forecast does not stand or fall with a component's own law."""
    return np.asarray((advice.doubts != "") & (forecast.model != "fleet"))


def _group_caveats(
    members: Array, stock: float, history: Histories, forecast: Forecasts, advice: Maintenance
) -> list[Caveat]:
    names = history.state.names[members]
    if (without := forecast.model[members] == np.array(None)).any():
        return [Caveat("members_without_forecast", names=tuple(names[without]))]
    if np.isnan(stock):
        return [Caveat("uncountable")]
    doubted = (_doubted(forecast, advice) | history.state.down)[members]
    return [Caveat("see_caveats", names=tuple(names[doubted]))] if doubted.any() else []
