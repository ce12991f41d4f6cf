"""Each component's own law, and the weight that its record gives that law against the fleet model.

The law is an average over Weibull renewal processes and over worsening power-law processes. The latter
go on at the rate that they have reached, since a trend that is extrapolated seldom comes true.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ramflow.forecast._exposure import UNKNOWN_AGE, Exposure, Segments
from ramflow.forecast._fleet_fit import FleetFit
from ramflow.forecast._futures import WeibullPaths
from ramflow.internal import Array, take_rows
from ramflow.internal.arrays import first_of_each
from ramflow.internal.blocks import end_to_end, in_blocks

_SHAPES = np.exp(np.linspace(-1.0, 2.0, 16))  # of the Weibull laws: 0.37 to 7.4
_TRENDS = np.array([1.6, 2.2, 3.0, 4.2, 6.0])  # the shapes of the power-law processes
_TREND_CHANCE = 0.1
_LOG_PRIOR = np.append(
    np.log1p(-_TREND_CHANCE) + special.log_softmax(-0.5 * ((np.log(_SHAPES) - 0.3) / 0.7) ** 2),
    np.log(_TREND_CHANCE) + special.log_softmax(-np.log(_TRENDS)),
)
POWERS = np.append(_SHAPES, np.ones(len(_TRENDS)))  # the Weibull shape of the future under each
_SCALE_SD = 1.5  # of the prior on the log of the mean life, around the fleet's
_FEWEST_FAILURES, _LEAST_WEIGHT = 5, 0.01
# Neither model is true, so the evidence counts for less than Bayes' rule would have it.
_TEMPERING = 0.5


@dataclass(frozen=True, eq=False)
class OwnLaws:
    """Given its Weibull shape, a rate has a gamma posterior of shape `failures` and rate `exposure`.

    Ages are measured in `mean_life`. `chances` and `exposure` are (component, shape). `weight` is 0 for a
    component that follows the fleet alone.
    """

    weight: Array
    failures: Array
    mean_life: Array
    chances: Array
    exposure: Array

    take = take_rows

    def paths(self, age: Array) -> WeibullPaths:
        """A path for each (component, shape)."""
        return WeibullPaths(
            age[:, None], self.failures[:, None], self.exposure, POWERS, self.mean_life[:, None]
        )

    def pick(self, age: Array, rows: Array, share: Array) -> WeibullPaths:
        """One shape for each of the components at `rows`, chosen by a uniform `share`."""
        below = (np.cumsum(self.chances, axis=1).clip(max=1) + np.arange(len(age))[:, None]).ravel()
        shape = (np.searchsorted(below, rows + share) - rows * len(POWERS)).clip(0, len(POWERS) - 1)
        return WeibullPaths(
            age[rows], self.failures[rows], self.exposure[rows, shape], POWERS[shape], self.mean_life[rows]
        )


def own_laws(exposure: Exposure, fit: FleetFit, season: Array) -> OwnLaws:
    """Both models give a probability to the same failure times, and their ratio sets the weight.

    The share of components that follow a law of their own is estimated from the fleet, by EM.
    """
    size, runs = len(exposure), exposure.runs
    counted = runs.failed & (runs.origin != UNKNOWN_AGE) & (runs.end_age > 0)
    failures = np.bincount(runs.component, counted, size)
    rows = np.flatnonzero(failures >= _FEWEST_FAILURES)
    found = OwnLaws(np.zeros(size), failures, np.ones(size), *np.ones((2, size, len(POWERS))))
    if not len(rows):
        return found
    evidence = end_to_end(_own_evidence(each, exposure.crude_rate, found) for _, each in in_blocks(runs))
    found.chances[rows] = special.softmax(evidence, axis=1)

    by_fleet = _fleet_evidence(exposure, fit, season)[rows]
    log_odds = _TEMPERING * (special.logsumexp(evidence, axis=1) - by_fleet)
    share = 0.3
    for _ in range(20):
        weight = special.expit(log_odds + special.logit(share))
        share = (weight.sum() + 1.5) / (len(rows) + 4)
    # A component's own law knows nothing of the renewals to come, so it says less the more lives they end.
    renewals = np.bincount(runs.component, exposure.renewed, size)[rows]
    weight *= (failures[rows] / (failures[rows] + renewals)) ** 2
    found.weight[rows] = np.where(weight >= _LEAST_WEIGHT, weight, 0.0)
    return found


def _own_evidence(runs: Segments, crude_rate: float, found: OwnLaws) -> Array:
    """The log evidence for each shape of the components with enough failures.

    It fills in their sums in `found`.
    """
    failures = found.failures
    kept = (failures >= _FEWEST_FAILURES)[runs.component] & (runs.origin != UNKNOWN_AGE) & (runs.end_age > 0)
    lives = Segments(runs.component, runs.age, runs.end_age, runs.origin, runs.failed).take(kept)
    size, rows = len(failures), lives.component[first_of_each(lives.component)]
    count = failures[rows, None]
    found.mean_life[rows] = np.bincount(lives.component, lives.length, size)[rows] / failures[rows]
    log_end = np.log(lives.end_age / found.mean_life[lives.component])
    resumed = lives.take(lives.age > 0)
    log_start = np.log(resumed.age / found.mean_life[resumed.component])
    for column, power in enumerate(_SHAPES):
        total = np.bincount(lives.component, np.exp(power * log_end), size)
        unobserved = np.bincount(resumed.component, np.exp(power * log_start), size)
        found.exposure[rows, column] = (total - unobserved)[rows]

    mean_life = found.mean_life[rows, None]
    log_ages = np.bincount(lives.component, log_end * lives.failed, size)
    score = np.log(mean_life * crude_rate) / _SCALE_SD
    scale_prior = -0.5 * score**2 - np.log(_SCALE_SD * np.sqrt(2 * np.pi))
    by_shape = count * np.log(_SHAPES / mean_life / found.exposure[rows, : len(_SHAPES)])
    by_shape += (_SHAPES - 1) * log_ages[rows, None] - np.log(_SHAPES)
    found.exposure[rows, len(_SHAPES) :] = count / _TRENDS
    by_trend = (
        count * np.log(_TRENDS / mean_life / count)
        + (_TRENDS - 1) * _log_shares_of_time(lives, size)[rows, None]
    )
    return np.hstack([by_shape, by_trend]) + special.gammaln(count) + scale_prior + _LOG_PRIOR


def _log_shares_of_time(lives: Segments, size: int) -> Array:
    """For each component, the sum over its failures of ln(running time by then / all its running time)."""
    totals = np.bincount(lives.component, lives.length, size)
    # Shares add up to 1 for each component, so one long sum loses no digits to the largest.
    by_then = np.cumsum(np.nan_to_num(lives.length / totals[lives.component], copy=False))
    by_then -= (np.cumsum(totals > 0) - (totals > 0))[lives.component]
    return np.bincount(lives.component, np.log(by_then.clip(1e-9, 1)) * lives.failed, size)


def _fleet_evidence(exposure: Exposure, fit: FleetFit, season: Array) -> Array:
    """The log density of each component's lives of known age, each period forecast from those before.

    The model was fitted to the same lives, so each component bears its share of the model's complexity.
    """
    segments = exposure.segments
    known = segments.origin != UNKNOWN_AGE
    failed = segments.failed & known & (segments.end_age > 0)
    count, base = exposure.by_cell(failed), fit.base
    if not known.all():
        base = base - exposure.by_cell(segments.length * ~known) * fit.hazard.rates[UNKNOWN_AGE, 0] * season
    shape, multiplier = fit.shape[:, :-1], fit.multiplier[:, :-1]
    cells, some = -(shape + count) * np.log1p(multiplier * base / shape), count > 0
    rate, shape, their_count = (multiplier * season)[some], shape[some], count[some]
    cells[some] += (
        special.gammaln(shape + their_count) - special.gammaln(shape) + their_count * np.log(rate / shape)
    )
    density = cells.sum(axis=1)
    for at, block in in_blocks(segments):
        ended = block.take(failed[at])
        density += np.bincount(
            ended.component, np.log(fit.hazard.rate(ended.end_age, ended.origin)), len(density)
        )
    return density - fit.complexity * count.sum(axis=1) / exposure.failures.sum()
