"""The stock that covers the failures within a horizon, by a known law."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import ArrayLike

from ramflow.forecast import from_law
from ramflow.forecast._counts import PATHS
from ramflow.forecast.internal import CombinedForecast
from ramflow.internal import Array, check_chance
from ramflow.life import Law, PowerLawProcess


@dataclass(frozen=True, eq=False)
class Spares:
    """`stock` is the fewest spares that suffice with the chance asked for; `coverage` is their real chance.

    `expected_failures` is the mean demand. All three are NaN where there are too many failures to count.
    """

    expected_failures: Array
    stock: Array
    coverage: Array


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
    check_chance("service_level", service_level)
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
    check_chance("service_level", service_level)
    if not len(lives) or any(len(_shape(life)) > 1 for life in lives):
        raise ValueError("lives must be a list of laws, or of rows of laws")
    forecasts = map(from_law, lives, np.broadcast_to(ages, len(lives)))
    together = CombinedForecast(len(lives), [(np.array([row]), each) for row, each in enumerate(forecasts)])
    return Spares(*astuple(together.total_count(horizon, service_level, paths=paths)))
