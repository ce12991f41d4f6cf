"""How far the whole fleet's failure rate may stray from its forecast: the allowance for a bad year."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ramflow.forecast._exposure import Exposure
from ramflow.forecast._fleet_fit import FleetFit
from ramflow.internal import Array

# The standard deviations of the log of the rate that are weighed against each other, and their prior.
_SDS = np.array([0.0, 0.04, 0.08, 0.16, 0.3, 0.5, 0.8, 1.3])
_PRIOR = np.array([12.0, 2.0, 2.0, 2.0, 1.5, 1.0, 0.5, 0.25])


@dataclass(frozen=True)
class Drift:
    """Variances of the log of the fleet's rate: of its present `level`, of its `walk` per unit of time,
    and of a `shock` that lasts for the time `shock_length`."""

    level: float
    walk: float
    shock: float
    shock_length: float

    def covariance(self, edges: Array) -> Array:
        """The relative covariance of the rate's means over the periods that end at `edges`."""
        length = np.diff(edges, prepend=0.0)
        middle = edges - length / 2
        own = self.shock * np.minimum(1.0, self.shock_length / length) - self.walk * length / 6
        return np.expm1(
            np.minimum(self.level + self.walk * np.minimum.outer(middle, middle) + np.diag(own), 2.0)
        )


def find_drift(exposure: Exposure, fit: FleetFit, horizon: float) -> Drift:
    """A random walk plus noise, fitted to the log of each period's failures over their due.

    The Kalman filter runs for every pair of variances, and the result is their posterior mean. See Durbin
    and Koopman, Time Series Analysis by State Space Methods (2012), chapter 2.
    """
    failures, base = exposure.failures, fit.base
    # Each component's multiplier over the whole log, so that what the fleet has in common is left over.
    mean = fit.multiplier[:, :-1] * base
    due = base * np.nan_to_num(mean.sum(axis=1) / base.sum(axis=1))[:, None]
    observed, expected = failures.sum(axis=0), due.sum(axis=0)
    # Failures that come in bursts say less than as many single ones.
    scatter = ((failures - mean) ** 2).sum() / max(mean.sum(), 1e-9)
    scatter = (scatter * observed.sum() + 10) / (observed.sum() + 10)

    walk, shock = (each.ravel() for each in np.meshgrid(_SDS**2 / exposure.span, _SDS**2 / 2))
    evidence = np.log(np.outer(_PRIOR, _PRIOR)).ravel()
    level, variance = np.zeros(len(walk)), np.full(len(walk), 0.5)
    for length, count, usual in zip(np.diff(exposure.edges), observed, expected, strict=True):
        variance = variance + walk * length / 2
        if usual > 0:
            forecast = usual * np.exp(level)
            noise = shock * min(1.0, horizon / length) + scatter / forecast
            # The Poisson deviance residual is near normal, even for small counts.
            deviance = 2 * (special.xlogy(count, count / forecast) - count + forecast)
            error = np.sign(count - forecast) * np.sqrt(np.abs(deviance) / forecast) + 1 / (6 * forecast + 1)
            evidence -= (np.log(variance + noise) + error**2 / (variance + noise) + np.log(forecast)) / 2
            gain = variance / (variance + noise)
            level, variance = level + gain * error.clip(-3, 3), variance * (1 - gain)
        variance = variance + walk * length / 2
    weight = special.softmax(evidence)
    return Drift(float(weight @ variance), float(weight @ walk), float(weight @ shock), horizon)
