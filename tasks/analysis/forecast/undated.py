"""Forecasts from `lifetimes` inputs: lots of units that are still running, and those that have no law."""

import numpy as np
import pandas as pd

from ramflow.forecast import Forecast
from ramflow.forecast.internal import RenewalForecast, SurvivorForecast, parts_of, without_a_fit
from ramflow.internal import Array
from schemas.project import Project
from tasks.analysis.forecast.results import Survivors
from tasks.model.histories import Histories

_ForecastParts = list[tuple[Array, Forecast]]


def find_survivors(project: Project, history: Histories) -> Survivors:
    """A component that has an age of its own, or a place in a system, is one unit and not a lot."""
    state, lives = history.state, history.undated
    running = lives[lives["in_service"].to_numpy(bool, na_value=False)]
    names = pd.Index(state.names, dtype="str")
    in_systems = {name for block in project.systems.values() for name, _ in block.names()}
    is_lot = np.isnan(state.age) & state.in_service & ~state.down & ~names.isin(in_systems)
    lot = names.get_indexer(running["component"])
    kept = is_lot[lot] & (project.analysis.forecast != "law")
    return Survivors(lot[kept], running["time"].to_numpy(float)[kept], running["count"].to_numpy(float)[kept])


def for_survivors(parts: _ForecastParts, survivors: Survivors, size: int) -> _ForecastParts:
    """The same parts, with each lot's one new unit replaced by its units in service."""
    is_lot = np.bincount(survivors.lot, minlength=size) > 0
    found: _ForecastParts = []
    for rows, part in parts:
        if not (isinstance(part, RenewalForecast) and is_lot[rows].any()):
            found.append((rows, part))
            continue
        found += [(rows[inner], each) for inner, each in parts_of(part, ~is_lot[rows])]
        inner, place = np.flatnonzero(is_lot[rows]), np.full(size, -1)
        place[rows[inner]] = np.arange(len(inner))
        own = place[survivors.lot] >= 0
        records = place[survivors.lot[own]], survivors.age[own], survivors.units[own]
        found.append((rows[inner], SurvivorForecast.of(part.take(inner), *records, is_lot.sum())))
    return found


def for_those_without_a_law(history: Histories, wanted: Array) -> _ForecastParts:
    """A Weibull law of the shape that the user gave, or else a constant rate, for the mask `wanted`."""
    state, lives = history.state, history.undated
    names = pd.Index(state.names, dtype="str")
    owner = names.get_indexer(lives["component"])
    time, entry, count, censored = (
        lives[column].to_numpy(float, na_value=0.0) for column in ("time", "entry", "count", "censored")
    )
    failures = np.bincount(owner, count * (1 - censored), len(names))
    source = history.source
    shapes = np.array([plan.settings.shape or 1.0 for plan in history.plans["ttf"].values()])
    parts: _ForecastParts = []
    for shape in np.unique(shapes[wanted]).tolist():
        exposure = np.bincount(owner, count * (time**shape - entry**shape), len(names)) * (shapes == shape)
        if len(rows := np.flatnonzero(wanted & (exposure[source] > 0) & ~np.isnan(state.use_rate))):
            laws = without_a_fit(failures * (shapes == shape), exposure, shape, source[rows])
            parts.append((rows, RenewalForecast(laws, state.starting_age[rows], state.use_rate[rows], laws)))
    return parts
