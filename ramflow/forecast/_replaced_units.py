"""The failures of many units that are each replaced by a new one, by the renewal equation on a grid.

Simulation will not do here, since its noise would be multiplied by the number of units. A first failure
falls in each step of the grid with its exact chance. It is taken to lie anywhere in that step alike, which
makes the next life a whole number of steps and keeps its mean. With u the expected failures so many steps
after one, itself included, the failures by step are d = p * u, and pairs of them come at d(k) u(l - k).
See Feller, An Introduction to Probability Theory and Its Applications, volume 1, chapter 13.
"""

import numpy as np

from ramflow.internal import Array
from ramflow.life import Law

_EARLY = np.geomspace(1 / 256, 4, 40)  # in steps: more points where a short life ends


def renewal_sequence(laws: Law, step: Array, steps: int) -> Array:
    """u, as (lot, law, step)."""
    grid = np.union1d(np.arange(steps + 1.0), _EARLY[steps > _EARLY])
    reliability = 1 - laws[:, :, None].failure_probability(step[:, None, None] * grid, 0.0)
    areas = (reliability[..., 1:] + reliability[..., :-1]) / 2 * np.diff(grid)
    outlasts = np.add.reduceat(areas, np.searchsorted(grid, np.arange(steps)), axis=2)
    ends, found = -np.diff(outlasts), np.empty(outlasts.shape)
    found[..., 0] = 1 / outlasts[..., 0]
    for later in range(1, steps):
        found[..., later] = (ends[..., :later] * found[..., later - 1 :: -1]).sum(axis=2) * found[..., 0]
    return found


def replaced_units(
    laws: Law, age: Array, units: Array, use: Array, periods: int, steps: int
) -> tuple[Array, Array]:
    """The mean count of each (lot, law, period), and the (lot, law, period, period) covariance.

    Args:
        laws: For each lot, a row of laws.
        age: For each lot, a row of ages.
        units: How many units have each of those ages.
        use: How much each lot's units age in a period.
        periods: The number of periods.
        steps: The steps of the grid in each period.
    """
    size = periods * steps
    renewals = renewal_sequence(laws, use / steps, size)
    # The failures in each period that follow from one in each step: (lot, law, step, period).
    by_then = np.insert(np.cumsum(renewals, axis=2), 0, 0.0, axis=2)
    left = (np.arange(periods + 1) * steps - np.arange(size)[:, None]).clip(0)
    following = np.diff(by_then[..., left], axis=3)

    ahead = use[:, None, None] * np.arange(1, size + 1) / steps
    firsts, squares = np.zeros(renewals.shape), np.zeros((*renewals.shape[:2], periods, periods))
    for each_age, count in zip(age.T[..., None, None], units.T[..., None, None], strict=True):
        first = np.diff(laws[:, :, None].failure_probability(ahead, each_age), prepend=0.0)
        mean = first[..., None, :] @ following
        firsts += count * first
        squares += count[..., None] * mean * mean.swapaxes(2, 3)

    by_step = np.stack(
        [(firsts[..., : k + 1] * renewals[..., k::-1]).sum(axis=2) for k in range(size)], axis=2
    )
    shape = *by_step.shape[:2], periods, steps
    mean = by_step.reshape(shape).sum(axis=3)
    pairs = (by_step[..., None] * following).reshape(*shape, periods).sum(axis=3)
    return mean, pairs + pairs.swapaxes(2, 3) - mean[..., None] * np.eye(periods) - squares
