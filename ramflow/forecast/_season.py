"""The yearly cycle in a fleet's failure rate, where the log shows one."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ramflow.forecast._exposure import RunningSpells
from ramflow.internal import Array
from ramflow.internal.blocks import in_blocks

_STEPS, _MOST_YEARS, _FEWEST_YEARS = 24, 30, 2
_PHASES = 2 * np.pi * (np.arange(_STEPS) + 0.5) / _STEPS
_WAVES = [np.array([np.cos(turns * _PHASES), np.sin(turns * _PHASES)]) for turns in (1, 2)]
_PRIOR_SDS = (0.5, 0.25)  # of a wave's coefficients, if it is there
_LOG_ODDS_OF_A_WAVE = -1.5


@dataclass(frozen=True, eq=False)
class Season:
    """The rate in each equal step of the `year` that begins now, over the year's mean."""

    year: float
    rates: Array

    def elapsed(self, time: Array) -> Array:
        """The time that would bring as many failures at the mean rate as `time` from now does."""
        if (self.rates == 1).all():
            return time
        grid = np.linspace(0.0, self.year, _STEPS + 1)
        excess = np.append(0.0, np.cumsum(self.rates - 1)) * self.year / _STEPS
        return time + np.interp(np.nan_to_num(time % self.year), grid, excess)

    def mean_rates(self, edges: Array) -> Array:
        return np.diff(self.elapsed(edges)) / np.diff(edges)


def find_season(runs: RunningSpells, span: float, year: float) -> Season:
    """Two harmonics, each kept as far as it repeats from year to year.

    Each year gives its own estimate of a wave. Their scatter, not the Poisson law alone, says how sure
    the mean is, so that one bad month or a run of related failures makes no season.
    """
    years = min(int(span / year), _MOST_YEARS)
    if years < _FEWEST_YEARS or not runs.failed.any():
        return Season(year, np.ones(_STEPS))
    edges = np.linspace(-years * year, 0.0, years * _STEPS + 1)
    failures = np.histogram(runs.end[runs.failed], len(edges) - 1, (edges[0], 0.0))[0].reshape(years, _STEPS)
    so_far = sum(
        _time_before(edges, each.start, each.use_rate) - _time_before(edges, each.end, each.use_rate)
        for _, each in in_blocks(runs)
    )
    time = np.diff(so_far).reshape(years, _STEPS)
    counts = failures.sum(axis=1)
    excess = failures - np.nan_to_num(time / time.sum(axis=1, keepdims=True)) * counts[:, None]
    total, log_rates = max(counts.sum(), 1), np.zeros(_STEPS)
    for wave, prior_sd in zip(_WAVES, _PRIOR_SDS, strict=True):
        scores = 2 * excess @ wave.T
        estimate = scores.sum(axis=0) / total
        scatter = ((scores - np.outer(counts, estimate)) ** 2).sum() / 2 / total**2
        effective_years = max(total**2 / max(counts @ counts, 1), 1.01)
        noise = max(scatter * effective_years / (effective_years - 1), 2 / total)
        signal = prior_sd**2 / (prior_sd**2 + noise)
        log_odds = _LOG_ODDS_OF_A_WAVE + np.log1p(-signal) + signal * (estimate @ estimate) / noise / 2
        log_rates += special.expit(log_odds) * signal * estimate @ wave
    return Season(year, _STEPS * special.softmax(log_rates))


def _time_before(edges: Array, dates: Array, weight: Array) -> Array:
    """For each edge, the weighted sum of its distances from the earlier `dates`."""
    place = np.ceil((dates - edges[0]) / (edges[1] - edges[0])).clip(0, len(edges)).astype(np.int64)
    count, total = (
        np.cumsum(np.bincount(place, each, len(edges) + 1))[:-1] for each in (weight, weight * dates)
    )
    return edges * count - total
