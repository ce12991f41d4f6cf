"""How far the whole fleet's failure rate may stray from its forecast: the allowance for a bad year."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ramflow.forecast._exposure import Exposure
from ramflow.forecast._fleet_fit import FleetFit
from ramflow.internal import Array

# The standard deviations of the log of the rate that are weighed against each other, and their prior.
_SDS = np.array([0.0, 0.04, 0.08, 0.16, 0.3, 0.5, 0.8, 1.3])
# Without a trend, and with one. A rate that has moved seldom keeps to a straight line.
_WALK_PRIOR = np.array([[12, 0.5, 0.5, 1, 2, 3, 1.5, 0.3], [0.6, 0.06, 0.12, 0.3, 1.2, 1.8, 0.9, 0.18]])
_SHOCK_PRIOR = np.array([24.0, 1.0, 1.0, 1.5, 1.5, 1.0, 0.5, 0.25])
_TREND_SDS = np.array([0.0, 0.7])  # of its change over the whole log
# One log shows little of how far its rate can wander, and the prior pulls that towards nothing.
_WALK_MARGIN = 2.0  # on the variance; set by simulation
_SURE_TREND = 2.5  # standard errors
_MOST_VARIANCE, _MOST_CHANGE = 2.0, 1.5
_STEPS = 240  # into which the time ahead is cut, however many periods it has


@dataclass(frozen=True)
class Drift:
    """What is unknown of the log of the fleet's rate.

    Attributes:
        level: The variance of its present level.
        walk: The variance that its random walk adds per unit of time.
        slope: The mean square of its steady change per unit of time.
        level_with_slope: The covariance of the present level and that change.
        lag: How far the present level lies above the one that the forecast takes.
        mean_slope: The best estimate of the steady change, however doubtful.
        shock: The variance of a passing shock, which lasts for the time `shock_length`.
        trend: Its mean change per unit of time over the log, if that is beyond doubt; else 0.
    """

    level: float
    walk: float
    slope: float
    level_with_slope: float
    lag: float
    mean_slope: float
    shock: float
    shock_length: float
    trend: float

    def covariance(self, edges: Array) -> Array:
        """The relative covariance of the rate's means over the periods that end at `edges`."""
        times, length = _steps(edges)
        time, steps = times.ravel(), times.shape[1]
        lasting = self.level + self.walk * np.minimum.outer(time, time) + self.slope * np.outer(time, time)
        lasting += self.level_with_slope * np.add.outer(time, time)
        spell = time // self.shock_length  # steps that are shorter than a shock share one
        share = np.minimum(1.0, self.shock_length / length).repeat(steps) * np.equal.outer(spell, spell)
        by_step = np.exp(np.minimum(lasting, _MOST_VARIANCE)) * (1 + share * np.expm1(self.shock)) - 1
        return by_step.reshape(2 * times.shape).mean(axis=(1, 3))

    def continued(self, edges: Array) -> Array:
        """The rate in each of those periods over the forecast's, if it goes on changing as it has."""
        change = self.lag + self.mean_slope * _steps(edges)[0]
        return np.exp(change.clip(-_MOST_CHANGE, _MOST_CHANGE)).mean(axis=1)


def _steps(edges: Array) -> tuple[Array, Array]:
    """The middles of equal steps, as (period, step), and the length of a step in each period."""
    steps = max(1, _STEPS // len(edges))
    length = np.diff(edges, prepend=0.0) / steps
    return edges[:, None] - np.outer(length, np.arange(steps) + 0.5), length


def find_drift(exposure: Exposure, fit: FleetFit, horizon: float) -> Drift:
    """A random walk plus a trend plus noise, fitted to ln(observed/expected failures) in each period.

    The Kalman filter runs for every set of variances, and the result is their posterior mean. See Durbin
    and Koopman, Time Series Analysis by State Space Methods (2012), chapters 2 and 3.
    """
    failures, base = exposure.failures, fit.base
    # Each component's multiplier over the whole log, so that what the fleet has in common is left over.
    mean = fit.multiplier[:, :-1] * base
    due = base * np.nan_to_num(mean.sum(axis=1) / base.sum(axis=1))[:, None]
    observed, expected = failures.sum(axis=0), due.sum(axis=0)
    # Failures that come in bursts say less than as many single ones.
    scatter = ((failures - mean) ** 2).sum() / max(mean.sum(), 1e-9)
    scatter = (scatter * observed.sum() + 10) / (observed.sum() + 10)

    grid = np.meshgrid(_SDS**2 / exposure.span, _SDS**2 / 2, (_TREND_SDS / exposure.span) ** 2, indexing="ij")
    walk, shock, slope_variance = (each.ravel() for each in grid)
    evidence = np.log(np.einsum("ki,j->ijk", _WALK_PRIOR, _SHOCK_PRIOR)).ravel()
    (level, slope, cross), variance = np.zeros((3, len(walk))), np.full(len(walk), 0.5)
    steps = np.diff((exposure.edges[1:] + exposure.edges[:-1]) / 2, append=0.0)
    for length, step, count, usual in zip(np.diff(exposure.edges), steps, observed, expected, strict=True):
        if usual > 0:
            forecast = usual * np.exp(level)
            total = variance + shock * min(1.0, horizon / length) + scatter / forecast
            # The Poisson deviance residual is near normal, even for small counts.
            deviance = 2 * (special.xlogy(count, count / forecast) - count + forecast)
            error = np.sign(count - forecast) * np.sqrt(np.abs(deviance) / forecast) + 1 / (6 * forecast + 1)
            evidence -= (np.log(total) + error**2 / total + np.log(forecast)) / 2
            pull, kept = error.clip(-3, 3) / total, 1 - variance / total
            level, slope = level + variance * pull, slope + cross * pull
            variance, cross, slope_variance = variance * kept, cross * kept, slope_variance - cross**2 / total
        level, variance = level + step * slope, variance + step * (walk + 2 * cross + step * slope_variance)
        cross = cross + step * slope_variance

    weight = special.softmax(evidence)
    # The fleet model may lag behind a level that moves.
    followed = fit.multiplier[:, -1] @ base[:, -1] / expected[-1]
    lag = float(weight @ level - np.log(followed)) if followed > 0 else 0.0
    steady = grid[2].ravel() > 0
    given_trend = special.softmax(evidence[steady])
    trend = given_trend @ slope[steady]
    sure = trend**2 > _SURE_TREND**2 * (given_trend @ (slope_variance + (slope - trend) ** 2)[steady])
    return Drift(
        level=float(weight @ (variance + (level - weight @ level) ** 2)) + lag**2 / 2,
        walk=_WALK_MARGIN * float(weight @ walk),
        slope=float(weight @ (slope**2 + slope_variance)),
        level_with_slope=max(float(weight @ (cross + (level - weight @ level) * slope)), 0.0),
        lag=lag,
        mean_slope=float(weight @ slope),
        shock=float(weight @ shock),
        shock_length=horizon,
        trend=float(trend * sure),
    )
