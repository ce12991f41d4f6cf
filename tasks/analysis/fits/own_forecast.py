"""Each component's trend, and its forecast by its own law or by that trend."""

import numpy as np
from pandera.typing import DataFrame

from ramflow.forecast import Forecast
from ramflow.forecast.internal import CombinedForecast, RenewalForecast, TrendForecast
from ramflow.history import ComponentState
from ramflow.internal import Array, Ragged, take_rows
from ramflow.life.internal import TrendTests, find_trends
from schemas.tables.intake import Lifetimes
from tasks.analysis.columns import positions
from tasks.analysis.fits.laws import Laws
from tasks.model.histories import clocked_failures


def component_trends(lifetimes: DataFrame[Lifetimes], state: ComponentState, alpha: float) -> TrendTests:
    """In the order of `state`, on cumulative operating time."""
    time = lifetimes["operating_time"].to_numpy(float)
    failed = clocked_failures(lifetimes)
    owner = positions(state.names, lifetimes["component"].iloc[failed])
    layout, time = Ragged.of(owner, len(state)), time[failed][np.argsort(owner, kind="stable")]
    return find_trends(layout, time[layout.argsort(time)], np.nan_to_num(state.operating_time), alpha)


def follows_trend(ttf: Laws, trends: TrendTests) -> Array:
    """Whose forecast comes from the power-law process: those that worsen, unless their law is given."""
    fitted = np.zeros(len(ttf.names), dtype=bool)
    for batch in ttf.batches:
        fitted[batch.rows] = batch.choice.posterior is not None
    return fitted & (trends.verdict == "worsening")


def own_forecast(ttf: Laws, trends: TrendTests, state: ComponentState) -> Forecast:
    """A component gets no forecast if it is out of service, has no law, or has a meter with no known rate."""
    worsening, age = follows_trend(ttf, trends), state.starting_age
    served = state.in_service & ~np.isnan(state.use_rate)
    parts: list[tuple[Array, Forecast]] = []
    for batch in ttf.batches:
        if len(kept := np.flatnonzero((served & ~worsening)[batch.rows])):
            forecast = RenewalForecast.of(
                batch.choice, batch.draws, age[batch.rows], state.use_rate[batch.rows]
            )
            parts.append((batch.rows[kept], forecast if len(kept) == len(forecast) else forecast.take(kept)))
    if len(rows := np.flatnonzero(served & worsening)):
        estimate = take_rows(trends.process, rows[:, None])
        draws = trends.process_draws(rows, list(state.names[rows]))
        parts.append((rows, TrendForecast(estimate, state.use_rate[rows], draws)))
    return CombinedForecast(len(state), parts)
