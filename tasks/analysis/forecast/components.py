"""The stage that looks at the fleet as a whole, and forecasts every component from now."""

from collections.abc import Iterator
from dataclasses import asdict
from functools import partial

import numpy as np
from pandera.typing import DataFrame

from ramflow.forecast import FleetModel, Forecast, from_law
from ramflow.forecast.internal import (
    CombinedForecast,
    SurvivorForecast,
    TrendForecast,
    median_time_to_failure,
    parts_of,
)
from ramflow.history import ComponentState
from ramflow.history.internal import release_timeline
from ramflow.internal import Array, Caveat, spread
from ramflow.internal.caveats.components import COMPONENT_CAVEATS
from ramflow.life import exponential
from schemas.project import Project
from schemas.tables.forecast import Effects, ForecastCurves
from schemas.tables.life import Components
from tasks.analysis.fits.results import Estimates
from tasks.analysis.forecast.forecaster import ProjectForecaster
from tasks.analysis.forecast.results import Forecasts
from tasks.analysis.forecast.undated import find_survivors, for_survivors, for_those_without_a_law
from tasks.analysis.notes import Notes
from tasks.model.histories import Histories
from tasks.stage import Output, Tables, await_storage, stage

_HORIZONS_AHEAD = np.array([0.25, 0.5, 1, 2, 3, 6, 12])
_AT_ONCE = 2000  # components
_LARGE_LOG = 2_000_000  # events
_FEW_IN_A_FLEET = 5  # failures in the whole log


@stage("Fleet model", needed=lambda project, history: len(history.history.log.start))
def learn_fleet(project: Project, history: Histories) -> FleetModel | None:
    """It goes before the fits, as it takes the most memory of all stages and they hold on to the most."""
    if len(history.history.log.start) > _LARGE_LOG:
        await_storage()
    forecaster = ProjectForecaster.of(project, history)
    learnt = forecaster.learn_ahead(history.history, history.horizon, _stated_age(history))
    for each in (history.history, history.changes.whole):  # few later stages read it
        release_timeline(each)
    return learnt


def _stated_age(history: Histories) -> Array:
    return np.where(history.state.age == history.history.state.age, np.nan, history.state.age)


@stage("Forecast", needed=lambda project, history, *_: len(history.state))
def forecast_failures(
    project: Project, history: Histories, fits: Estimates, learnt: FleetModel | None = None
) -> Output[Forecasts]:
    state, horizon, confidence = history.state, history.horizon, project.analysis.confidence
    size, forecaster = len(state), ProjectForecaster.of(project, history)
    division = forecaster.divide(history.history, fits.own_forecast, horizon, _stated_age(history), learnt)

    parts, unfitted = division.parts, state.in_service & (project.analysis.forecast != "law")
    for rows, _ in parts:
        unfitted[rows] = False
    if unfitted.any():
        parts = parts + for_those_without_a_law(history, unfitted)
    survivors = find_survivors(project, history)
    when_running = CombinedForecast(size, for_survivors(parts, survivors, size))
    forecast = _with_idle_spares(when_running, history)

    model = np.full(size, None)
    for rows, part in when_running.parts:
        model[rows] = {SurvivorForecast: "survivors", TrendForecast: "trend"}.get(type(part), "law")
    relative, leading = np.full((3, size), np.nan), np.full(size, None)
    for served, fleet in division.fleets:
        model[served], leading[served] = "fleet", fleet.leading_effects(confidence)[served]
        relative[:, served] = np.array(
            fleet.relative_rate(confidence, served & ~state.idle, history.kind_of_part)
        )[:, served]
    effects = division.fleets[0][1].effects(confidence) if division.fleets else []
    in_lot = np.bincount(survivors.lot, survivors.units, size).astype(np.int64)
    units = np.where(in_lot > 0, in_lot, state.in_service)

    batches = np.split(np.arange(size), range(_AT_ONCE, size, _AT_ONCE))
    found = spread(
        batches, lambda rows: partial(_risks, forecast.take(rows), state.take(rows), horizon, confidence)
    )
    risks, curves = zip(*(each for _, each in found), strict=True)
    probability, lower, upper, median = np.hstack(risks)
    expected, fewest, most = forecast.expected_failures(horizon, confidence)
    too_short = division.log_too_short & (model == np.array(None))
    notes = Notes(COMPONENT_CAVEATS, _caveats(history, fits, model, units, unfitted, too_short))
    components = fits.metrics.columns() | {
        "component": state.names,
        "failures": state.failures + history.minor_failures,
        "age": np.where(state.in_service, state.age, np.nan),
        "down": state.down,
        "parent": state.parent,
        "observed_availability": state.observed_availability,
        "use_rate": state.use_rate if history.life_unit else np.nan,
        "failure_probability": probability,
        "failure_probability_lower": lower,
        "failure_probability_upper": upper,
        "expected_failures": expected,
        "expected_failures_lower": fewest,
        "expected_failures_upper": most,
        "forecast_model": model,
        "relative_rate": relative[0],
        "relative_rate_lower": relative[1],
        "relative_rate_upper": relative[2],
        "units_in_service": units,
        "life_group": [plan.group for plan in history.plans["ttf"].values()],
        "median_time_to_failure": median,
        "status": notes.status,
        "note": notes.note,
    }
    forecasts = Forecasts(
        forecast=forecast,
        when_running=when_running,
        failure_probability=probability,
        failure_probability_upper=upper,
        expected_failures=expected,
        model=model,
        relative_rate=relative[0],
        relative_rate_lower=relative[1],
        leading_effect=leading,
        units_in_service=units,
        survivors=survivors,
        log_too_short=too_short,
        fleets=division.fleets,
    )
    tables: Tables = [
        (Components, Components.conform(components)),
        (Effects, Effects.conform(list(map(asdict, effects)) or None)),
        *((ForecastCurves, each) for each in curves),
        notes.rows(state.names),
    ]
    return Output(forecasts, tables)


def _with_idle_spares(when_running: Forecast, history: Histories) -> Forecast:
    """A spare's running is counted with the unit that it stands in for, as if that were repaired at once."""
    if not (idle := history.state.idle).any():
        return when_running
    waiting = from_law(exponential(1.0), use_rate=history.dormant_rate[idle])
    return CombinedForecast(len(idle), [*parts_of(when_running, ~idle), (np.flatnonzero(idle), waiting)])


def _caveats(
    history: Histories, fits: Estimates, model: Array, units: Array, unfitted: Array, too_short: Array
) -> Iterator[tuple[Caveat, ...]]:
    """For each component the caveats on its own law, and then those on its forecast."""
    state, by_fleet = history.state, model == "fleet"
    logged = len(history.history.outages.start)
    has_law = np.array([name in fits.laws for name in state.names.tolist()], bool)
    no_rate = state.in_service & np.isnan(state.use_rate)
    has_forecast = model != np.array(None)
    applies = {
        Caveat("forecast_from_peers"): by_fleet & ~has_law & (logged > state.failures),
        Caveat("few_fleet_failures", failures=logged): by_fleet & (logged < _FEW_IN_A_FLEET),
        Caveat("forecast_by_calendar"): no_rate & has_forecast,
        Caveat("no_use_rate"): no_rate & has_law & ~has_forecast,
        Caveat("forecast_without_fit"): unfitted & has_forecast,
        Caveat("log_too_short"): too_short,
        Caveat("minor_left_out"): history.minor_failures > 0,
    }
    worsening, follows_law = fits.metrics.trend == "worsening", fits.metrics.law_failures > 0
    applies |= {
        Caveat("worsening_recently"): worsening & follows_law & by_fleet,
        Caveat("worsening"): worsening & follows_law & ~by_fleet,
        Caveat("worsening_given"): worsening & ~follows_law,
    }
    masks = np.column_stack(list(applies.values())).tolist()
    owns = (since + own for since, own in zip(history.change_caveats, fits.metrics.caveats, strict=True))
    for own, kind, count, mask in zip(owns, model, units.tolist(), masks, strict=True):
        lot = (Caveat("survivors", units=count),) if kind == "survivors" else ()
        yield (*own, *lot, *(caveat for caveat, holds in zip(applies, mask, strict=True) if holds))


def _risks(
    forecast: Forecast, state: ComponentState, horizon: float, confidence: float
) -> tuple[Array, DataFrame[ForecastCurves]]:
    """The chance of failing, its two bounds and the median time to failure, as rows; and the curves."""
    ahead = horizon * _HORIZONS_AHEAD
    by_then = 0.0 - np.expm1(forecast.log_reliability(ahead))
    chances = [
        forecast.failure_probability(horizon),
        *forecast.failure_probability_bounds(horizon, confidence),
    ]
    median = np.where(state.down | state.idle, np.nan, median_time_to_failure(forecast, ahead, by_then))
    row, column = np.nonzero(~np.isnan(by_then) & ~state.down[:, None])
    curves = {
        "component": state.names[row],
        "time_ahead": ahead[column],
        "failure_probability": by_then[row, column],
    }
    return np.vstack([np.where(state.down, 1.0, chances), median]), ForecastCurves.conform(curves)
