"""The stock that each component, and each group, needs for the horizon."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ramflow.forecast import FailureCount, Forecast
from ramflow.internal import Array
from ramflow.maintenance.internal import guarded_service_level
from schemas.project import Project
from schemas.tables.maintenance import Spares
from tasks.fitting import group_members
from tasks.intervals.parts import TAKE_CARE, Part, parts_of
from tasks.presentation.formatting import listed
from tasks.records import DRAWS, Estimates, Forecasts, Histories
from tasks.stage import stage

_FIGURES = ("expected_failures", "stock", "coverage")
_SMALL_FLEET, _SMALL_FLEET_PATHS = 250, 8192
_BEYOND_RECKONING = "The law is too uncertain, or its lives too short, to count the failures."


@stage("Spares")
def plan_spares(
    project: Project, history: Histories, estimates: Estimates, forecasts: Forecasts
) -> pd.DataFrame:
    parts = {part.name: part for part in parts_of(project, estimates) if not part.out_of_service}
    members, horizon = group_members(project, list(parts)), estimates.horizon
    levels = _levels(project, parts, members)
    paths = _SMALL_FLEET_PATHS if len(parts) <= _SMALL_FLEET else DRAWS
    every = list(parts.values())

    def forecast_of(names: list[str]) -> Forecast:
        return forecasts.forecast.take(history.state.rows(names))

    asked = [levels[name] for name in parts]
    figures = _cautious(forecast_of(list(parts)), lambda each: each.count(horizon, asked, paths=paths)).T
    components = dict(zip(_FIGURES, figures.T, strict=True)) | {
        "name": list(parts),
        "kind": ["component"] * len(parts),
        "units": [1] * len(parts),
        "note": [_note(part, horizon, *row[:2]) for part, row in zip(every, figures.tolist(), strict=True)],
    }
    groups = [
        {"name": group, "kind": "group", "units": len(names)}
        | _pooled(
            [parts[name] for name in names],
            forecast_of(names),
            horizon,
            max(levels[name] for name in names),
            paths,
        )
        for group, names in sorted(members.items())
        if names
    ]
    table = Spares.concat([Spares.conform(components), Spares.conform(groups)])
    return table.assign(service_level=project.analysis.service_level)


def _levels(project: Project, parts: dict[str, Part], members: dict[str, list[str]]) -> dict[str, float]:
    """The level to aim at: higher where a constant rate is only assumed, which the draws take as known."""
    level, free = project.analysis.service_level, len(project.analysis.distributions) > 1
    fixed = {
        name for group, names in members.items() if project.groups[group].ttf.distribution for name in names
    }
    fixed |= {name for name, part in parts.items() if part.settings.ttf.distribution}
    return {
        name: guarded_service_level(level, part.sample)
        if free and part.sample and part.rate_assumed and part.model not in fixed
        else level
        for name, part in parts.items()
    }


def _cautious(forecast: Forecast, count: Callable[[Forecast], FailureCount]) -> Array:
    """Expected failures by the forecast, and a stock that also allows for its uncertainty."""
    estimated, drawn = count(forecast), count(forecast.with_uncertainty())
    stock = np.maximum(estimated.limit, drawn.limit)
    coverages = [np.where(each.limit == stock, each.coverage, np.nan) for each in (estimated, drawn)]
    return np.array([estimated.mean, stock, np.fmin(*coverages)])


def _note(part: Part, horizon: float, expected: float, stock: float) -> str | None:
    if part.fitted is None:
        return "It has no life law."
    if np.isnan(stock):
        return _BEYOND_RECKONING
    notes = [
        part.doubt and f"{TAKE_CARE}{part.doubt}.",
        "Most of the stock is an allowance for what the data leave open." * (stock > 3 * expected + 5),
        "The repair now under way is not counted." * part.down,
        "Its age is unknown, so it is taken as new." * (part.age is None and not part.down),
        "Planned replacements need spares too, and are not counted." * bool(part.settings.current_interval),
    ]
    if part.fitted.process is not None:
        notes[0] = "Its failures are coming faster, and the count follows that trend."
        if horizon > part.fitted.process.now / 4:
            notes[0] += " That is a long extrapolation."
    return " ".join(filter(None, notes)) or None


def _pooled(
    members: list[Part], forecast: Forecast, horizon: float, level: float, paths: int
) -> dict[str, Any]:
    if lawless := [part.name for part in members if part.fitted is None]:
        return {"note": f"There is no life law for {listed(lawless)}."}
    figures = _cautious(forecast, lambda each: each.total_count(horizon, level, paths=paths))
    found = dict(zip(_FIGURES, figures, strict=True))
    if np.isnan(found["stock"]):
        return {"note": _BEYOND_RECKONING}
    doubted = [part.name for part in members if part.doubt or part.down]
    return found | {"note": f"See the caveats on {listed(doubted)}." if doubted else None}
