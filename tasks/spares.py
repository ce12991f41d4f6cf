"""The stock that each component, and each group, needs for the horizon."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from pandera.typing import DataFrame

from ramflow.internal import Array, Caveat
from ramflow.maintenance.internal import guarded_service_level, stock_for
from schemas.project import Project
from schemas.tables.caveats import Caveats
from schemas.tables.maintenance import Spares
from tasks.intervals import Policies, law_sources
from tasks.presentation.wording.maintenance import SPARES_WORDING
from tasks.records import DRAWS, Estimates, Forecasts, Histories
from tasks.stage import stage

_SMALL_FLEET, _SMALL_FLEET_PATHS = 250, 8192


@dataclass(frozen=True)
class SparesPlan:
    spares: DataFrame[Spares]
    caveats: DataFrame[Caveats]


@stage("Spares", needed=lambda project, history, *_: len(history.state))
def plan_spares(
    project: Project, history: Histories, fits: Estimates, forecast: Forecasts, advice: Policies
) -> SparesPlan:
    state, rows = history.state, np.flatnonzero(history.state.in_service)
    groups = {
        name: group.rows[state.in_service[group.rows]]
        for name, group in history.groups.items()
        if state.in_service[group.rows].any()
    }
    level = _levels(project, history, fits, groups)
    paths = _SMALL_FLEET_PATHS if len(rows) <= _SMALL_FLEET else DRAWS
    own = stock_for(forecast.forecast.take(rows), history.horizon, level[rows], paths)
    shared = [
        stock_for(forecast.forecast.take(members), history.horizon, level[members].max(), paths, pooled=True)
        for members in groups.values()
    ]
    columns = {name: np.append(each, [vars(one)[name] for one in shared]) for name, each in vars(own).items()}
    names, stock = [*state.names[rows], *groups], columns["stock"]
    has_forecast = ~np.isnan(forecast.forecast.failure_probability(history.horizon))
    caveats = [
        *(
            list(_caveats(row, expected, limit, history, fits, advice))
            if has_forecast[row]
            else [Caveat("no_forecast")]
            for row, expected, limit in zip(rows.tolist(), own.expected_failures, own.stock, strict=True)
        ),
        *(
            _group_caveats(members, limit, has_forecast, history, advice)
            for members, limit in zip(groups.values(), stock[len(rows) :], strict=True)
        ),
    ]
    table = columns | {
        "name": names,
        "kind": ["component"] * len(rows) + ["group"] * len(groups),
        "units": [1] * len(rows) + [len(members) for members in groups.values()],
        "service_level": project.analysis.service_level,
        "note": [SPARES_WORDING.note(each) for each in caveats],
    }
    notes = [
        row
        for name, each in zip(names, caveats, strict=True)
        for row in SPARES_WORDING.rows("spares", name, each)
    ]
    return SparesPlan(Spares.conform(table), Caveats.conform(notes))


def _levels(project: Project, history: Histories, fits: Estimates, groups: dict[str, Array]) -> Array:
    """The level to aim at: higher where a constant rate is only assumed, which the draws take as known."""
    names, level = history.state.names.tolist(), project.analysis.service_level
    named = np.array([project.component(name).ttf.distribution is not None for name in names], dtype=bool)
    for group, members in groups.items():
        named[members] |= history.groups[group].settings.ttf.distribution is not None
    constant = [name in fits.laws and fits.laws[name].draws.distribution == "exponential" for name in names]
    assumed = np.array(constant, dtype=bool) & ~named[law_sources(history, fits)]
    assumed &= (fits.metrics.law_failures > 0) & (len(project.analysis.distributions) > 1)
    return np.where(assumed, guarded_service_level(level, fits.metrics.law_failures), level)


def _caveats(
    row: int, expected: float, stock: float, history: Histories, fits: Estimates, advice: Policies
) -> Iterator[Caveat]:
    state, fitted = history.state, fits.laws.get(history.state.names[row])
    if np.isnan(stock):
        yield Caveat("uncountable")
        return
    if fitted is not None and fitted.process is not None:
        yield Caveat("follows_trend")
        if history.horizon > fitted.process.now / 4:
            yield Caveat("long_extrapolation")
    elif advice.doubts[row]:
        yield Caveat("doubtful_fit", cause=advice.doubts[row])
    if stock > 3 * expected + 5:
        yield Caveat("mostly_allowance")
    if state.condition[row] == "down":
        yield Caveat("repair_not_counted")
    elif np.isnan(state.age[row]):
        yield Caveat("age_unknown")
    if advice.terms.current_interval[row] > 0:
        yield Caveat("planned_not_counted")


def _group_caveats(
    members: Array, stock: float, has_forecast: Array, history: Histories, advice: Policies
) -> list[Caveat]:
    names = history.state.names[members]
    if not has_forecast[members].all():
        return [Caveat("members_without_forecast", names=tuple(names[~has_forecast[members]]))]
    if np.isnan(stock):
        return [Caveat("uncountable")]
    doubted = (advice.doubts[members] != "") | history.state.down[members]
    return [Caveat("see_caveats", names=tuple(names[doubted]))] if doubted.any() else []
