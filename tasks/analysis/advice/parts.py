"""What the library's advice and prices need to know of the components."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from pandera.typing import DataFrame

from ramflow.internal import Array
from ramflow.maintenance.internal import Parts, PolicyPricer, UnitsInService, WearingModes
from schemas.tables.intake import Lifetimes
from tasks.analysis.columns import positions
from tasks.analysis.fits.results import Estimates
from tasks.analysis.forecast.results import Forecasts
from tasks.model import Chosen, Histories


def parts_of_fleet(history: Histories, fits: Estimates, modes: Mapping[str, WearingModes]) -> Parts:
    state, plans, numbers = history.state, history.plans["ttf"], dict[str, int]()
    sample = []
    for name, plan in plans.items():
        source = plans[plan.like or name]
        shared = source.group if source.pooling != "shared_shape" else None
        sample.append(-1 if plan.given else numbers.setdefault(shared or plan.like or name, len(numbers)))
    return Parts(
        laws=[fits.laws.get(name) for name in plans],
        wearing_modes=dict(zip(state.rows(modes).tolist(), modes.values(), strict=True)),
        as_fitted=history.chosen_by_user >= Chosen.ESTIMATOR,
        rejected=fits.metrics.law_status == "poor_fit",
        sample=np.array(sample, dtype=np.int64),
        contributes=history.source == np.arange(len(state)),
        read_lives=partial(whole_lives, history.lifetimes, "ttf", state.names),
    )


def whole_lives(lifetimes: DataFrame[Lifetimes], kind: str, names: Array) -> Sequence[Array]:
    """The columns that `Parts.read_lives` gives."""
    whole = ~lifetimes["age_unknown"].to_numpy(bool, na_value=False)
    kept = whole & (lifetimes["kind"] == kind).to_numpy(bool)
    time, censored, count, entry, end = (
        lifetimes[column].to_numpy(float, na_value=0.0)[kept]
        for column in ("time", "censored", "count", "entry", "time_end")
    )
    return positions(names, lifetimes["component"])[kept], time, censored == 0, count, entry, end > 0


def pricing_of(parts: Parts, history: Histories, forecast: Forecasts) -> PolicyPricer:
    state, lots = history.state, forecast.survivors
    alone = np.setdiff1d(np.arange(len(state)), lots.lot)
    units = UnitsInService(
        np.concatenate([lots.lot, alone]),
        np.concatenate([lots.age, state.starting_age[alone]]),
        np.concatenate([lots.units, np.ones(len(alone))]),
    )
    beyond_law = (forecast.model == "fleet") | (forecast.model == "trend")
    return PolicyPricer(
        parts,
        forecast.forecast,
        history.horizon,
        forecast.expected_failures,
        beyond_law,
        units,
        state.use_rate,
    )
