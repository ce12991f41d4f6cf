"""Hazards that are piecewise constant in age, with a curve for each way in which a life can begin."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ramflow.forecast._exposure import ORIGINS, UNKNOWN_AGE, Segments
from ramflow.internal import Array
from ramflow.internal.arrays import count_below
from ramflow.internal.blocks import end_to_end, in_blocks

_MOST_BANDS, _FINE_BANDS = 12, 192
_GAMMA_SHAPES = 2.0 ** np.arange(-4, 11)[:, None]
_LOG_ODDS_OF_NO_SPREAD = 4.0
_PRIOR_RENEWALS, _LARGE_SHARE = 3.0, 0.2
_JUST_ABOVE = 1 + 1e-9  # ages that differ by rounding alone must share a band


@dataclass(frozen=True, eq=False)
class AgeHazard:
    """`rates` is (origin, band). A band runs from its knot, exclusive, to the next; the last has no end."""

    knots: Array
    rates: Array

    @cached_property
    def _at_knots(self) -> Array:
        return np.insert(np.cumsum(self.rates[:, :-1] * np.diff(self.knots), axis=1), 0, 0.0, axis=1)

    def rate(self, age: Array, origin: Array | int) -> Array:
        return self.rates[origin, band_of(self.knots, age)]

    def cumulative(self, age: Array, origin: Array | int) -> Array:
        band = band_of(self.knots, age)
        at = origin * len(self.knots) + band
        return self._at_knots.take(at) + self.rates.take(at) * (age - self.knots.take(band))

    def between(self, age: Array, end_age: Array, origin: Array | int) -> Array:
        return np.maximum(self.cumulative(end_age, origin) - self.cumulative(age, origin), 0.0)

    def over(self, segments: Segments) -> Array:
        """The hazard's integral over each segment."""
        return end_to_end(
            self.between(each.age, each.end_age, each.origin) for _, each in in_blocks(segments)
        )

    def age_at(self, cumulative: Array, origin: Array | int) -> Array:
        """The inverse of `cumulative`."""
        if np.ndim(origin) == 0:
            band = band_of(at_knots := self._at_knots[origin], cumulative)
            return self.knots.take(band) + (cumulative - at_knots.take(band)) / self.rates[origin].take(band)
        age, origins = np.empty(cumulative.size), np.broadcast_to(origin, cumulative.shape).ravel()
        for each in ORIGINS:
            if len(chosen := np.flatnonzero(origins == each)):
                age[chosen] = self.age_at(cumulative.take(chosen), each)
        return age.reshape(cumulative.shape)

    def time_to(self, hazard: Array, age: Array, origin: Array | int) -> Array:
        """How long it takes, from `age`, to gather this much more `hazard`."""
        return np.maximum(self.age_at(self.cumulative(age, origin) + hazard, origin) - age, 0.0)


def band_of(knots: Array, age: Array) -> Array:
    return count_below(knots[1:], age)


def age_knots(runs: Segments, ended: Array) -> Array:
    """Quantiles of the ages at which runs `ended`, closer together in the tails, where hazards bend most."""
    ages = runs.end_age[ended & (runs.origin != UNKNOWN_AGE) & (runs.end_age > 0)]
    if not len(ages):
        return np.zeros(1)
    even = np.linspace(0, 1, int(np.clip(2 * np.sqrt(len(ages)), 2, _MOST_BANDS)) + 1)[1:-1]
    knots = np.append(0.0, np.quantile(ages, (even + (1 - np.cos(np.pi * even)) / 2) / 2, method="lower"))
    return knots[np.append(True, knots[1:] > knots[:-1] * _JUST_ABOVE)] * _JUST_ABOVE


def tally(knots: Array, runs: Segments, ended: Array, weight: Array) -> tuple[Array, Array]:
    """The runs that `ended`, and the running time times `weight`: both (origin, band)."""
    count, time = np.sum([_tally(knots, each, ended[at], weight[at]) for at, each in in_blocks(runs)], axis=0)
    return count, np.maximum(time, 0.0)


def _tally(knots: Array, runs: Segments, ended: Array, weight: Array) -> Array:
    shape = len(ORIGINS), len(knots)

    def total(at: Array, values: Array) -> Array:
        return np.bincount(at, values, shape[0] * shape[1]).reshape(shape)

    def time_up_to(age: Array, band: Array) -> Array:
        at = runs.origin * len(knots) + band
        beyond = np.cumsum(total(at, weight)[:, :0:-1], axis=1)[:, ::-1]
        return np.pad(beyond * np.diff(knots), ((0, 0), (0, 1))) + total(at, weight * (age - knots[band]))

    before = time_up_to(runs.age, band_of(knots, runs.age))
    last = band_of(knots, runs.end_age)
    time = time_up_to(runs.end_age, last) - before
    return np.array([total(runs.origin * len(knots) + last, ended), time])


def shrunk_ratios(observed: Array, expected: Array) -> Array:
    """Observed over expected counts, each pulled towards 1 as far as their spread allows.

    The true ratios are taken to be gamma distributed, and the result is averaged over its shape.
    Clayton and Kaldor (1987) do the same for disease rates.
    """
    shape, some = _GAMMA_SHAPES, observed[observed > 0]
    evidence = (special.gammaln(shape + some) - special.gammaln(shape) - some * np.log(shape)).sum(axis=1)
    evidence -= ((shape + observed) * np.log1p(expected / shape)).sum(axis=1)
    evidence[-1] += _LOG_ODDS_OF_NO_SPREAD
    return special.softmax(evidence) @ ((shape + observed) / (shape + expected))


def with_narrow_bands(hazard: AgeHazard, runs: Segments, ended: Array, multiplier: Array) -> AgeHazard:
    """`hazard` on narrow bands, corrected where runs end at some ages far more often than at others nearby.

    That finds fixed intervals, failures that come to light at inspections, and ages at which none occur.
    `multiplier` is each run's own hazard over `hazard`.
    """
    known = runs.origin != UNKNOWN_AGE
    if not (ended & known).any():
        return hazard
    ages = np.sort(runs.end_age[known & np.append(runs.age[1:] == 0, True)])
    time_below = np.cumsum(ages) + ages * np.arange(len(ages))[::-1]
    shares = np.arange(1, _FINE_BANDS) / _FINE_BANDS
    fine = (
        np.interp(shares * time_below[-1], np.append(0.0, time_below), np.append(0.0, ages))
        if len(ages)
        else []
    )
    del ages, time_below  # a large log needs the memory
    knots = np.union1d(hazard.knots, fine)
    rates = hazard.rates[:, np.searchsorted(hazard.knots, knots, side="right") - 1]
    count, time = tally(knots, runs, ended, multiplier)
    observed, expected = count[:UNKNOWN_AGE].sum(axis=0), (time * rates)[:UNKNOWN_AGE].sum(axis=0)
    if expected.any():
        rates[:UNKNOWN_AGE] *= shrunk_ratios(observed, expected * observed.sum() / expected.sum())
    return AgeHazard(knots, rates)


def _with_fixed_intervals(hazard: AgeHazard, runs: Segments, renewed: Array) -> AgeHazard:
    """Where a large share of the lives that reach a band are renewed in it, that share sets its rate.

    Renewals over running time would let a third of them pass an age that none has ever passed.
    """
    knots, known = hazard.knots, runs.origin != UNKNOWN_AGE
    count, time = (
        each[:UNKNOWN_AGE].sum(axis=0) for each in tally(knots, runs, renewed, np.ones(len(known)))
    )
    ends = runs.end_age[known & np.append(runs.age[1:] == 0, True)]
    share = np.minimum(
        count / (np.cumsum(np.bincount(band_of(knots, ends), minlength=len(knots))[::-1])[::-1] + 0.5), 0.999
    )
    rate = np.append(
        -np.log1p(-share[:-1]) / np.diff(knots), count[-1] / max(time[-1], 1e-9 * knots[-1], 1e-300)
    )
    least = np.where((count >= _PRIOR_RENEWALS) & (share > _LARGE_SHARE), rate, 0.0)
    rates = hazard.rates.copy()
    rates[:UNKNOWN_AGE] = np.maximum(rates[:UNKNOWN_AGE], least)
    return AgeHazard(knots, rates)


def renewal_hazard(runs: Segments, renewed: Array, size: int) -> tuple[AgeHazard, Array]:
    """How soon planned renewals have come, by age, and each of `size` components' multiple of that."""
    knots, everyone = age_knots(runs, renewed), np.ones(len(renewed))
    count, time = tally(knots, runs, renewed, everyone)
    prior_time = _PRIOR_RENEWALS * time.sum() / count.sum()
    rates = np.empty(count.shape)
    known_count, known_time = count[:UNKNOWN_AGE].sum(axis=0), time[:UNKNOWN_AGE].sum(axis=0)
    # One renewal's worth of prior in all, since fixed intervals leave most ages without any.
    weight = 1 / (_PRIOR_RENEWALS * len(knots))
    rates[:UNKNOWN_AGE] = (known_count + weight * _PRIOR_RENEWALS) / (known_time + weight * prior_time)
    rates[UNKNOWN_AGE] = (count[UNKNOWN_AGE].sum() + _PRIOR_RENEWALS) / (time[UNKNOWN_AGE].sum() + prior_time)
    hazard = with_narrow_bands(AgeHazard(knots, rates), runs, renewed, everyone)
    expected = np.bincount(runs.component, hazard.over(runs), size)
    renewal_multiplier = shrunk_ratios(np.bincount(runs.component, renewed, size), expected)
    return _with_fixed_intervals(hazard, runs, renewed), renewal_multiplier
