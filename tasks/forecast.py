"""The stage that looks at the fleet as a whole, and forecasts every component from now."""

import numpy as np
from pandera.typing import DataFrame

from ramflow.forecast import Forecast, Forecaster, by_own_laws
from ramflow.history import ComponentState
from schemas.project import Project
from schemas.tables.caveats import Caveats
from schemas.tables.forecast import ForecastCurves
from schemas.tables.life import Components
from tasks.presentation.wording.components import COMPONENT_WORDING
from tasks.records import Estimates, Forecasts, Histories
from tasks.stage import stage

_HORIZONS_AHEAD = np.array([0.25, 0.5, 1, 2, 3, 6, 12])


def forecaster_of(project: Project) -> Forecaster:
    """The one that both the run and its backtest call."""
    return by_own_laws


@stage("Forecast", needed=lambda project, history, *_: len(history.state))
def forecast_failures(project: Project, history: Histories, fits: Estimates) -> Forecasts:
    state, metrics, horizon = history.state, fits.metrics, history.horizon
    forecast = forecaster_of(project)(history.history, fits.own_forecast, horizon)
    bounds = forecast.failure_probability_bounds(horizon, project.analysis.confidence)
    probability, lower, upper = np.where(state.down, 1.0, [forecast.failure_probability(horizon), *bounds])

    components = metrics.columns() | {
        "component": state.names,
        "failures": state.failures,
        "age": np.where(state.in_service, state.age, np.nan),
        "down": state.down,
        "parent": state.parent,
        "observed_availability": state.observed_availability,
        "use_rate": state.use_rate if history.life_unit else np.nan,
        "failure_probability": probability,
        "failure_probability_lower": lower,
        "failure_probability_upper": upper,
        "note": [COMPONENT_WORDING.note(caveats) for caveats in metrics.caveats],
    }
    caveats = [
        row
        for name, caveats in zip(state.names, metrics.caveats, strict=True)
        for row in COMPONENT_WORDING.rows("components", name, caveats)
    ]
    return Forecasts(
        forecast=forecast,
        failure_probability=probability,
        failure_probability_lower=lower,
        failure_probability_upper=upper,
        components=Components.conform(components),
        forecast_curves=_curves(forecast, state, horizon),
        caveats=Caveats.conform(caveats),
    )


def _curves(forecast: Forecast, state: ComponentState, horizon: float) -> DataFrame[ForecastCurves]:
    ahead = horizon * _HORIZONS_AHEAD
    probability = 0.0 - np.expm1(forecast.log_reliability(ahead))
    row, column = np.nonzero(~np.isnan(probability) & ~state.down[:, None])
    return ForecastCurves.conform(
        {
            "component": state.names[row],
            "time_ahead": ahead[column],
            "failure_probability": probability[row, column],
        }
    )
