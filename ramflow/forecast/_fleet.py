"""Forecasts that learn from the whole fleet, so that a component needs no long record of its own."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ramflow.forecast._age_hazard import renewal_hazard, with_narrow_bands
from ramflow.forecast._attributes import INSTALLED, AttributeFit, Effect, encode, numbers_or_text
from ramflow.forecast._drift import find_drift
from ramflow.forecast._exposure import AFTER_FAILURE, UNKNOWN_AGE, Exposure
from ramflow.forecast._fleet_fit import fit_fleet
from ramflow.forecast._fleet_forecast import FleetForecast
from ramflow.forecast._forecast import CombinedForecast, Forecast, check_horizon, parts_of
from ramflow.forecast._own_record import own_laws
from ramflow.forecast._peers import history_covariates, name_groupings
from ramflow.forecast._season import find_season
from ramflow.history import History
from ramflow.internal import Array, quiet, tails
from ramflow.internal.units import DAY, DAYS_IN_CALENDAR_YEAR, NO_TIME

_FEWEST_RENEWALS = 3


@dataclass(frozen=True, eq=False)
class FleetModel:
    """What a fleet's history says of its future. Build one with `learn_from_fleet`.

    Its arrays have an entry for each of the history's `names`.
    """

    _everyone: FleetForecast
    _served: Array
    _attributes: AttributeFit
    _circumstances: Array
    _time: Array
    _failures: Array

    @cached_property
    def forecast(self) -> Forecast:
        """The forecast of every component in service. Where lives are on a meter, it needs a rate of use."""
        return CombinedForecast(len(self._everyone), list(parts_of(self._everyone, self._served)))

    @property
    def trend(self) -> float:
        """The change in the log of the fleet's rate per unit of time, if that is beyond doubt; else 0.

        The forecast stays at the present level, and only its bounds allow for a trend.
        """
        return self._everyone.drift.trend

    @cached_property
    @quiet
    def failure_rate(self) -> Array:
        """Each one's failures per unit of time in the long run, if never renewed; NaN without a forecast."""
        fleet, own = self._everyone, self._everyone.own
        knots, rates = fleet.hazard.knots, fleet.hazard.rates[AFTER_FAILURE]
        grid = np.geomspace(fleet.multiplier.min(), fleet.multiplier.max(), 64)[:, None]
        reliability = np.exp(-grid * fleet.hazard.cumulative(knots, AFTER_FAILURE))
        ending = -np.expm1(-grid * rates * np.diff(knots, append=np.inf))
        mean_life = (reliability * ending / (grid * rates)).sum(axis=1)
        rate = np.exp(-np.interp(np.log(fleet.multiplier), np.log(grid[:, 0]), np.log(mean_life)))
        rate += own.weight * (1 / own.mean_life - rate)
        return np.where(self._served, rate * fleet.use_rate, np.nan)

    @quiet
    def relative_rate(
        self, confidence: float = 0.9, among: Array | None = None, kinds: Array | None = None
    ) -> tuple[Array, Array, Array]:
        """Each `failure_rate` over their mean, with its lower and upper bounds.

        Args:
            confidence: The chance with which a ratio lies within its bounds.
            among: A mask of the components to compare; by default all that have a forecast.
            kinds: A number from 0 for each component. Each is then compared with those of its number alone.
        """
        compared = self._served if among is None else self._served & among
        kinds = np.zeros(len(compared), np.int64) if kinds is None else kinds
        count, total = (
            np.bincount(kinds, np.where(compared, each, 0.0))[kinds] for each in (1.0, self.failure_rate)
        )
        ratio = np.where(compared, self.failure_rate * count / total, np.nan)
        own, shape = self._everyone.own, self._everyone.shape
        shape = 1 / ((1 - own.weight) / shape + own.weight / own.failures.clip(1))
        lower, upper = special.gammaincinv(shape, tails(confidence)[:, None]) / shape
        # A component's own rate is part of the mean.
        lower, upper = (each / (1 + ratio * (each - 1) / count) for each in (lower, upper))
        return ratio, ratio * np.minimum(lower, 1), ratio * np.maximum(upper, 1)

    def effects(self, confidence: float = 0.9) -> list[Effect]:
        """The rate ratio of each level of each attribute, with two-sided bounds at `confidence`."""
        return self._attributes.effects(confidence)[0]

    def leading_effects(self, confidence: float = 0.9) -> Array:
        """For each component the `Effect` that raises its rate most, or None.

        An effect counts if its rate ratio is above 1.5, and its lower bound at `confidence` above 1.
        """
        return self._attributes.effects(confidence)[1]


@quiet
def learn_from_fleet(
    history: History,
    horizon: float,
    *,
    attributes: Mapping[str, ArrayLike] | None = None,
    peers: Iterable[ArrayLike] = (),
    age: ArrayLike | None = None,
    like: Mapping[str, str] | None = None,
) -> FleetModel:
    """Fit one model to all the components of a history.

    A component's failure rate is the fleet's hazard at its age, times the effects of its attributes, its
    peers and the season, times a factor learnt from its own recent record. A long record is blended in as
    a Weibull law of its own. Planned renewals are taken to go on as they have. See docs/methods/forecast.md.

    Args:
        history: The fleet's past.
        horizon: How far ahead the forecast matters most, in the history's time unit.
        attributes: By name, a number or a category for each of the history's `names`. NaN, None and ""
            are unknown. These add to the attributes and installation dates that the history holds.
        peers: Ways to group components that may fail alike, each a label for every component. These
            add to the groups that parents and the parts of names give.
        age: Each component's present age, where the history does not know best; else NaN.
        like: By name, another component whose rate this one takes, at its own age.

    Example:
        >>> from ramflow.history import from_events
        >>> days = ["2024-01-05", "2024-03-01", "2024-04-20", "2024-07-02", "2024-02-11"]
        >>> history = from_events(["Pump"] * 4 + ["Fan"], days, as_of=np.datetime64("2024-08-01"))
        >>> fan, pump = learn_from_fleet(history, horizon=30).forecast.failure_probability(30)
        >>> bool(0 < fan < pump)
        True
    """
    check_horizon(horizon)
    state, size = history.state, len(history.names)
    if not size:
        raise ValueError("the history has no components")
    described = {
        name: _for_each(numbers_or_text(values), size, f'attribute "{name}"')
        for name, values in (attributes or {}).items()
    }
    groupings = [_for_each(labels, size, "each grouping of peers").tolist() for labels in peers]
    stated_age = np.full(size, np.nan) if age is None else _for_each(age, size, "age").astype(float)
    if like and (unknown := sorted({*like, *like.values()}.difference(history.names))):
        raise ValueError(f'like names "{unknown[0]}", which is not in the history')
    if ((stated_age < 0) | np.isinf(stated_age)).any():
        raise ValueError("age must be finite and not negative")

    exposure = Exposure.of(history, horizon)
    season = find_season(exposure.runs, exposure.span, DAYS_IN_CALENDAR_YEAR * DAY / history.unit)
    seasonal = season.mean_rates(exposure.edges)
    encoded = encode({**own_attributes(history), **described}, exposure.observed)
    covariates = history_covariates(
        exposure, seasonal, [*groupings, state.parent.tolist(), *name_groupings(history.names)]
    )
    fit = fit_fleet(
        exposure, seasonal, covariates, np.hstack([np.empty((size, 0)), *(each.columns for each in encoded)])
    )
    drift = find_drift(exposure, fit, horizon)

    segments, renewals, renewal_multiplier = exposure.segments, None, np.ones(size)
    if exposure.renewed.sum() >= _FEWEST_RENEWALS:
        renewals, renewal_multiplier = renewal_hazard(exposure.runs, exposure.renewed, size)
    stated = ~np.isnan(stated_age) & ~state.down
    present: dict[str, Any] = {
        "age": np.where(stated, stated_age, state.starting_age),
        "use_rate": np.nan_to_num(state.use_rate),
        "origin": np.where(stated & (exposure.origin == UNKNOWN_AGE), AFTER_FAILURE, exposure.origin),
    }
    forecast = FleetForecast(
        **present,
        multiplier=fit.multiplier[:, -1].copy(),
        shape=1 / (1 / fit.shape[:, -1] + fit.prior_share**2 * drift.level),
        renewal_multiplier=renewal_multiplier,
        own=own_laws(exposure, fit, seasonal),
        hazard=with_narrow_bands(
            fit.hazard, segments, segments.failed, (fit.multiplier[:, :-1] * seasonal).take(exposure.cell)
        ),
        renewals=renewals,
        season=season,
        drift=drift,
    )
    if like:
        source = np.arange(size)
        source[state.rows(like)] = state.rows(like.values())
        forecast = replace(forecast.take(source), **present)
    effects = AttributeFit(encoded, fit.coefficients, fit.covariance, exposure.observed, state.failures)
    served, record = state.in_service & ~np.isnan(state.use_rate), (exposure.time, exposure.failures)
    return FleetModel(forecast, served, effects, fit.circumstances, *(each.sum(axis=1) for each in record))


def _for_each(values: ArrayLike, size: int, what: str) -> Array:
    array = np.asarray(values)
    if array.shape != (size,):
        raise ValueError(f"{what} needs one value for each of the {size} components")
    return array


def own_attributes(history: History) -> dict[str, Array]:
    """Those of the register, and the year of installation."""
    installed = history.assets.installed
    year = 1970 + installed.astype("datetime64[us]").astype("datetime64[Y]").astype(np.int64)
    return {**history.assets.attributes, INSTALLED: np.where(installed == NO_TIME, np.nan, year)}
