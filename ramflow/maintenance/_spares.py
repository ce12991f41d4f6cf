"""The stock that covers the failures within a horizon, by a known law or by a forecast."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import ArrayLike

from ramflow.forecast import Forecast, from_law
from ramflow.forecast.internal import PATHS, CombinedForecast
from ramflow.internal import Array, quiet
from ramflow.life import Law, PowerLawProcess

_LARGEST_STOCK = 2.0**50


@dataclass(frozen=True, eq=False)
class Spares:
    """`stock` is the fewest spares that suffice with the chance asked for; `coverage` is their real chance.

    `expected_failures` is the mean demand. All three are NaN where there are too many failures to count.
    """

    expected_failures: Array
    stock: Array
    coverage: Array


def guarded_service_level(service_level: float, failures: Array) -> Array:
    """The level to aim at when a constant rate is assumed for want of failures.

    Its draws leave out that lives may be more irregular. The risk of running short is cut by
    n/(n + 4) to make up for that, a factor found by simulation.
    """
    return 1 - (1 - service_level) * failures / (failures + 4)


def stock_for(
    forecast: Forecast, horizon: float, level: Array, paths: int, pooled: bool = False
) -> tuple[Array, Array]:
    """A stock that suffices both by the forecast and allowing for its uncertainty, and its coverage.

    There is a stock for each component, or with `pooled` one for all.
    """
    uncertain = forecast.with_uncertainty()
    counts = [
        each.total_count(horizon, float(level), paths=paths)
        if pooled
        else each.count(horizon, level, paths=paths)
        for each in ([forecast] if uncertain is forecast else [forecast, uncertain])
    ]
    stock = np.max([each.limit for each in counts], axis=0)
    return stock, np.fmin.reduce([np.where(each.limit == stock, each.coverage, np.nan) for each in counts])


@quiet
def stock_from(demand: Array, level: Array) -> tuple[Array, Array]:
    """The stock and its coverage for each row of equally likely demands."""
    demand = np.sort(np.ceil(demand - 1e-9), axis=1)
    place = np.minimum(np.ceil(level * (demand.shape[1] + 1)), demand.shape[1]).astype(np.int64) - 1
    stock = np.where(demand[:, -1] < _LARGEST_STOCK, demand[np.arange(len(demand)), place], np.nan)
    return stock, np.where(np.isnan(stock), np.nan, (demand <= stock[:, None]).mean(axis=1))


def _check(service_level: ArrayLike) -> None:
    if not (np.greater(service_level, 0) & np.less(service_level, 1)).all():
        raise ValueError("service_level must lie between 0 and 1")


def _shape(life: Law | PowerLawProcess) -> tuple[int, ...]:
    if isinstance(life, Law):
        return life.batch_shape
    return np.broadcast_shapes(*map(np.shape, (life.shape, life.scale, life.now)))


def spares(
    life: Law | PowerLawProcess,
    horizon: float,
    *,
    age: ArrayLike = 0.0,
    service_level: ArrayLike = 0.95,
    paths: int = PATHS,
) -> Spares:
    """The spares for one part, or for an array of parts, each with its own stock. Repairs take no time.

    Args:
        life: One law, or laws with a last axis of equally likely ones, such as `Fit.draws`, which
            carry the uncertainty of the fit into the stock. A power-law process is taken likewise.
        horizon: The time that the stock must last.
        age: The age that each part has reached.
        service_level: The chance with which the stock must suffice.
        paths: The number of futures to simulate, stratified and seeded. A power-law process and an
            exponential law need none: their counts are Poisson.
    """
    _check(service_level)
    shape = np.broadcast_shapes(_shape(life)[:-1], np.shape(age), np.shape(service_level))
    forecast = from_law(life, np.broadcast_to(age, shape))
    count = forecast.count(horizon, np.broadcast_to(service_level, shape).ravel(), paths=paths)
    return Spares(*(each.reshape(shape)[()] for each in astuple(count)))


def pooled_spares(
    lives: Sequence[Law | PowerLawProcess],
    horizon: float,
    *,
    ages: ArrayLike = 0.0,
    service_level: float = 0.95,
    paths: int = PATHS,
) -> Spares:
    """One stock for several parts.

    Args:
        lives: For each part, one law or a row of equally likely laws. Rows are taken in step, so parts
            that share a fit share its error, which does not average out.
        horizon: The time that the stock must last.
        ages: The age that each part has reached.
        service_level: The chance with which the stock must suffice.
        paths: The number of futures to simulate.
    """
    _check(service_level)
    if not len(lives) or any(len(_shape(life)) > 1 for life in lives):
        raise ValueError("lives must be a list of laws, or of rows of laws")
    forecasts = map(from_law, lives, np.broadcast_to(ages, len(lives)))
    together = CombinedForecast(len(lives), [(np.array([row]), each) for row, each in enumerate(forecasts)])
    return Spares(*astuple(together.total_count(horizon, service_level, paths=paths)))
