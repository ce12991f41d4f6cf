"""Bounds on a system's R(t) and mean life, from the draws of its units' fits."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from ramflow.internal import Array
from ramflow.systems._blocks import Block, NotComputable, Unit
from ramflow.systems._lives import as_drawn, cost, life_of
from ramflow.systems._quadrature import areas
from ramflow.systems._standby import Life

_FEWEST_DRAWS = 64
_MOST_WORK = 120_000
_FEWEST_EARLY_FAILURES = 0.5


@dataclass(frozen=True, eq=False)
class SystemBounds:
    """Two-sided bounds on R at the times asked for, and on the mean life."""

    reliability_lower: Array
    reliability_upper: Array
    mean_lower: float
    mean_upper: float


def bounds_of(
    system: Block, t: Array, confidence: float, life: Life, mean: float, centre: float
) -> SystemBounds:
    """`life` and `mean` are the estimates that the bounds must include, and `centre` is ln of the median."""
    sizes = [unit.draws.batch_shape[0] for unit in system.units if unit.draws is not None]
    if not sizes:
        raise NotComputable("Bounds need a unit with `draws`.")
    rows, work = min(sizes), cost(system)
    while rows >= 2 * _FEWEST_DRAWS and rows * work > _MOST_WORK:
        rows //= 2
    lives = life_of(system, as_drawn(rows))
    means = areas(lambda t: lives(t, False).up, np.zeros(1), centre, order=7, tolerance=1e-2)
    drawn, own = lives(t.reshape(1, -1), False), life(t.reshape(1, -1), False)
    odds, own_odds = (np.log(state.up) - np.log(state.failed) for state in (drawn, own))
    several = len(sizes) > 1
    lower, upper = expit(_interval(odds, own_odds[0], confidence, several)).reshape(2, *t.shape)
    means = np.exp(_interval(np.log(means), np.log([mean]), confidence, several))
    return SystemBounds(lower, upper, *np.where(means < 1e100, means, np.inf)[:, 0].tolist())


def _interval(draws: Array, estimate: Array, confidence: float, several: bool) -> Array:
    """Confidence bounds on a transformed scale, so that they stay in range.

    Each fit's draws are biased a little against its estimate. Over many units the biases add up while
    the spread averages out, so the percentiles alone would drift off the truth.
    """
    shares, estimate = [(1 - confidence) / 2, 0.5, (1 + confidence) / 2], np.clip(estimate, -800, 800)
    lower, median, upper = np.quantile(np.clip(draws, -800, 800), shares, axis=0, method="hazen")
    shift = np.where(several & (np.abs(estimate) < 800), estimate - median, 0.0)
    lower, upper = lower + np.minimum(shift, 0), upper + np.maximum(shift, 0)
    return np.array([np.minimum(lower, estimate), np.maximum(upper, estimate)])


def extrapolates(units: Sequence[Unit], failures: Array, time: float) -> bool:
    """Whether most failures by `time` are of units whose `failures` are too few to include one so early."""
    failed = np.array(
        [unit.law.failure_probability(time * unit.use_rate) if unit.law else 0 for unit in units]
    )
    return bool(failed[failed * failures < _FEWEST_EARLY_FAILURES].sum() > failed.sum() / 2)
