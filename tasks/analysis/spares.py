"""The spares that cover the lead time for each component and group, if the advice is followed."""

from dataclasses import dataclass
from typing import Any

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
from tasks.model.groups import Group
from tasks.model.histories import Histories
from tasks.stage import Output, stage

_FIGURES = ("expected_failures", "planned_replacements", "stock", "coverage")


@dataclass(frozen=True, eq=False)
class _Store:
    """The stock that the `members` of a group share. `on_hand` is NaN if it is not known."""

    name: str
    members: Array
    lead_time: float
    on_hand: float

    @staticmethod
    def of(name: str, group: Group, members: Array, lead_time: Array, on_hand: Array) -> "_Store":
        """By the group's own settings; else the longest lead time of its members, and all that they hold."""
        held = np.nan if np.isnan(on_hand[members]).all() else np.nansum(on_hand[members])
        stated = group.settings
        return _Store(
            name,
            members,
            stated.lead_time or lead_time[members].max(),
            held if stated.on_hand is None else stated.on_hand,
        )


@stage("Spares", needed=lambda project, history, *_: len(history.state))
def plan_spares(
    project: Project, history: Histories, fits: Estimates, forecast: Forecasts, advice: Maintenance
) -> Output[None]:
    state, rows = history.state, np.flatnonzero(history.state.in_service)
    lead_time = np.array([each.lead_time or history.horizon for each in history.settings])
    on_hand = np.array([each.on_hand for each in history.settings], float)
    groups = [
        _Store.of(name, group, group.rows[state.in_service[group.rows]], lead_time, on_hand)
        for name, group in history.groups.items()
        if state.in_service[group.rows].any()
    ]
    assumed = _rate_assumed_after(project, history, fits, forecast, advice)
    figures = np.full((len(_FIGURES), len(state) + len(groups)), np.nan)
    caveats: list[list[Caveat]] = [[] for _ in range(figures.shape[1])]
    policy = advice.as_advised.replacements()
    doubted = _doubted(forecast, advice) | state.down
    for time in sorted({*lead_time[rows].tolist(), *(each.lead_time for each in groups)}):
        own = rows[lead_time[rows] == time]
        shared = {len(state) + at: each for at, each in enumerate(groups) if each.lead_time == time}
        pricing, chance = advice.pricing, forecast.failure_probability
        if time != history.horizon:
            pricing = pricing.with_horizon(
                time, np.unique(np.concatenate([own, *(each.members for each in shared.values())]))
            )
            chance = np.where(state.down, 1.0, forecast.forecast.failure_probability(time))
        stocks = Stocks(pricing, policy, project.analysis.service_level, assumed)
        demand = np.array([stocks.outcome.failures[:, 0], stocks.outcome.planned[:, 0]])
        found = stocks.for_each(np.where(forecast.model == "fleet", chance, np.nan))
        figures[:, own] = np.vstack([demand, found])[:, own]
        on_each = _caveats(history, forecast, advice, stocks, found[0])
        for row in own.tolist():
            caveats[row] = on_each[row]
        pooled = stocks.for_groups([each.members for each in shared.values()])
        for (at, store), (stock, coverage) in zip(shared.items(), pooled, strict=True):
            figures[:, at] = *demand[:, store.members].sum(axis=1), stock, coverage
            caveats[at] = _group_caveats(store.members, stock, history, forecast, doubted)

    listed = np.append(rows, len(state) + np.arange(len(groups)))
    notes = Notes(SPARES_CAVEATS, (caveats[at] for at in listed.tolist()))
    table: dict[str, Any] = dict(zip(_FIGURES, figures[:, listed], strict=True)) | {
        "name": np.array([*state.names[rows], *(each.name for each in groups)], dtype=object),
        "kind": np.repeat(["component", "group"], [len(rows), len(groups)]),
        "units": [
            *forecast.units_in_service[rows],
            *(forecast.units_in_service[each.members].sum() for each in groups),
        ],
        "lead_time": np.append(lead_time[rows], [each.lead_time for each in groups]),
        "on_hand": np.append(on_hand[rows], [each.on_hand for each in groups]),
    }
    more = {
        "to_order": (table["stock"] - table["on_hand"]).clip(0),
        "service_level": project.analysis.service_level,
    }
    return Output(
        None, [(Spares, Spares.conform({**table, **more, "note": notes.note})), notes.rows(table["name"])]
    )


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
    has_interval = np.isfinite(advice.today.replacements().interval)
    advised = actions_of(followed) == "replace"
    applies = {
        "overhauls_not_counted": actions_of(followed) == "overhaul",
        "as_today": is_planned & ~advised,
        "follows_trend": by_trend,
        "long_extrapolation": by_trend & (stocks.pricing.horizon * state.use_rate > np.array(observed) / 4),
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
    members: Array, stock: float, history: Histories, forecast: Forecasts, doubted: Array
) -> list[Caveat]:
    names = history.state.names[members]
    if (without := forecast.model[members] == np.array(None)).any():
        return [Caveat("members_without_forecast", names=tuple(names[without]))]
    if np.isnan(stock):
        return [Caveat("uncountable")]
    doubted = doubted[members]
    return [Caveat("see_caveats", names=tuple(names[doubted]))] if doubted.any() else []
