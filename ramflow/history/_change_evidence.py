"""How strongly counts speak for a step in their rate, against chance and against a smooth trend.

The deviance residuals of Poisson counts are near standard normal (Pierce and Schafer, JASA 81, 1986).
So each account of the noise is a covariance matrix, and each shape of the rate is a regressor whose
likelihood ratio has a closed form. The ratios are averaged over the dates, the sizes and the noise.
See Andrews and Ploberger, Econometrica 62 (1994), for the power of such an average.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ramflow.history._change_counts import Counts
from ramflow.internal import Array, quiet
from ramflow.internal.units import YEAR

_FEWEST_BINS, _MOST_BINS, _FAILURES_PER_BIN = 8, 40, 2

# Standard deviations are those of the log of the rate. Each account has a prior chance.
_SPELL_SDS = np.array([0.06, 0.12, 0.25, 0.5, 1.0])
_SPELL_LENGTHS = (1e-9, 1 / 40, 1 / 12)  # as shares of the time searched
_SPELL_CHANCES = np.array([[1, 1, 3, 4, 1], [1, 1, 5, 5, 0.5], [1, 3, 8, 1.5, 0.05]]) / 100  # (length, sd)
_SEASON_SD, _SEASON_CHANCE = 0.4, 0.2

# A change in the log of the rate is a mixture of normals, each a chance, a mean and a standard deviation.
# A step worth the name about halves or doubles a rate, while most trends are gentle.
_STEP_SIZES = np.array([[0.4, -0.8, 0.2], [0.4, 0.8, 0.2], [0.2, 0, 2.5]])
_TREND_SIZES = np.array([[0.6, 0, 0.7], [0.4, 0, 2.5]])
_START_SIZES = np.array([[0.7, 1.5, 0.6], [0.3, 0, 4.0]])

_RAMP_ENDS = np.array([0.06, 0.12, 0.2, 0.3])  # as shares of the time searched


@dataclass(frozen=True, eq=False)
class StepEvidence:
    """Logs of likelihood ratios against a steady rate, for a `step`, a smooth `trend` and a `slow_start`.

    `scatter` is the factor by which bursts, bad spells and seasons widen the variance of the step's size.
    """

    step: float
    trend: float
    slow_start: float
    scatter: float


@quiet
def weigh_step(counts: Counts, at: int | None = None) -> StepEvidence:
    """For a step at the edge `at`, or else at any. The counts must hold a failure."""
    bins = _Bins(counts, at)
    share = bins.expected.cumsum()[:-1] / bins.expected.sum()
    steps = np.tri(len(share) + 1, len(share), -1)
    if at is not None:
        steps, share = bins.mean(np.arange(len(counts.expected)) >= at)[:, None], np.array([0.5])
    if not np.ptp(steps, axis=0).any():
        return StepEvidence(-np.inf, -np.inf, -np.inf, 1.0)

    covariance, log_prior = bins.noise()
    precision = np.linalg.inv(covariance)
    pull = precision @ bins.residuals
    steady = log_prior - (np.linalg.slogdet(covariance)[1] + pull @ bins.residuals) / 2
    steady = special.log_softmax(steady)

    def weigh(shapes: Array, chances: Array, sizes: Array) -> tuple[Array, Array]:
        """The log evidence as (size, noise, shape), and the information on the size as (noise, shape)."""
        shapes = (shapes - shapes.mean(axis=0)) * np.sqrt(bins.expected)[:, None]
        information, (chance, mean, sd) = (precision @ shapes * shapes).sum(axis=1), sizes.T[..., None, None]
        fit = (pull @ shapes + mean / sd**2) ** 2 / (information + 1 / sd**2) - (mean / sd) ** 2
        ratio = (fit - np.log1p(sd**2 * information)) / 2
        return steady[:, None] + ratio + np.log(chance * chances / chances.sum()), information

    # A step near either end is hard to tell from a passing spell, so it starts with less credit.
    by_step, information = weigh(steps, share * (1 - share), _STEP_SIZES)
    by_trend, by_slow_start = (
        weigh(each, np.ones(each.shape[1]), sizes)[0]
        for each, sizes in ((bins.trends(), _TREND_SIZES), (bins.slow_starts(), _START_SIZES))
    )
    step, trend, slow_start = (float(special.logsumexp(each)) for each in (by_step, by_trend, by_slow_start))
    scatter = counts.burst * (special.softmax(by_step) * information[0] / information).sum()
    return StepEvidence(step, trend, slow_start, float(scatter))


@quiet
def step_likelihood(observed: Array, expected: Array) -> Array:
    """The Poisson log-likelihood ratio of a step at each inner edge, along the last axis."""
    count, due = observed.cumsum(axis=-1), expected.cumsum(axis=-1)
    due = due * count[..., -1:] / due[..., -1:]
    sides = (count, due), (count[..., -1:] - count, due[..., -1:] - due)
    gain = np.add(*(np.where(each > 0, each * np.log(each / usual), 0.0) for each, usual in sides))
    return np.where((due > 0) & (due < due[..., -1:] * (1 - 1e-9)), gain, 0.0)[..., :-1]


@dataclass(frozen=True, eq=False)
class _Bins:
    """Periods joined so that each bin expects about as many failures. None straddles the edge `at`."""

    counts: Counts
    at: int | None

    @cached_property
    def _members(self) -> Array:
        """As (bin, period)."""
        expected = self.counts.expected
        size = np.clip(expected.sum() / self.counts.burst // _FAILURES_PER_BIN, _FEWEST_BINS, _MOST_BINS)
        place = ((expected.cumsum() - expected / 2) / expected.sum() * size).astype(int)
        if self.at is not None:
            place[self.at :] += 1
        return np.unique(place[expected > 0])[:, None] == place

    @cached_property
    def expected(self) -> Array:
        return self._members @ self.counts.expected / self.counts.burst

    @cached_property
    def residuals(self) -> Array:
        observed = self._members @ self.counts.observed / self.counts.burst
        return np.sign(observed - self.expected) * np.sqrt(
            2 * special.kl_div(observed, self.expected).clip(0)
        )

    def mean(self, values: Array) -> Array:
        """From a value for each period, on the last axis, to one for each bin, on the first."""
        weights = self._members * self.counts.expected
        return (weights / weights.sum(axis=1, keepdims=True)) @ values.T

    @cached_property
    def _time(self) -> Array:
        """The middle of each period, as a share of the time in which the subject was exposed."""
        edges, used = self.counts.edges, np.flatnonzero(self.counts.expected > 0)
        first, last = edges[used[0]], edges[used[-1] + 1]
        return ((edges[:-1] + np.diff(edges) / 2 - first) / (last - first)).clip(0, 1)

    def noise(self) -> tuple[Array, Array]:
        """Each account's covariance of the residuals, and its log prior. The first is pure chance."""
        time, years = self.mean(self._time), self.counts.edges / YEAR
        apart = np.abs(time[:, None] - time)
        spells = [0 * apart, *(sd**2 * np.exp(-apart / each) for each in _SPELL_LENGTHS for sd in _SPELL_SDS)]
        harmonic, length = np.array([[1], [2]]), np.diff(years)
        waves = np.exp(2j * np.pi * harmonic * (years[:-1] + length / 2)) * np.sinc(harmonic * length)
        waves = self.mean(waves * _SEASON_SD / harmonic**2)
        season = (waves @ waves.conj().T).real
        of_rate = 1 + np.concatenate([spells, spells + season])  # the 1 leaves the level free
        prior = np.outer(
            [1 - _SEASON_CHANCE, _SEASON_CHANCE], np.r_[1 - _SPELL_CHANCES.sum(), _SPELL_CHANCES.ravel()]
        ).ravel()
        return np.eye(len(time)) + of_rate * np.sqrt(np.outer(self.expected, self.expected)), np.log(prior)

    def trends(self) -> Array:
        """As (bin, shape)."""
        return self.mean(np.vstack([self._time, self._time**2]))

    def slow_starts(self) -> Array:
        """As (bin, shape): the rise of the rate in a new fleet, or in a log that is at first little used."""
        ramps = np.minimum(self._time / _RAMP_ENDS[:, None], 1)
        # Under wear, or where components join unannounced, the rate follows the share that have failed yet.
        exposure, failed = self.counts.exposure, self.counts.failures.any(axis=1)
        begun = self.counts.failures[failed].cumsum(axis=1) > 0
        known = np.nan_to_num((exposure[failed] * begun).sum(axis=0) / exposure.sum(axis=0))
        return self.mean(np.vstack([np.sqrt(known), known, ramps]))
