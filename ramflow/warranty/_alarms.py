"""Setting each month's claims against what the months before it predicted.

From each month on, the claims are predicted by a curve of their rate against age that is fitted to the
earlier months alone. So a fleet that grows or ages raises no alarm.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from ramflow.internal import Array, quiet
from ramflow.warranty._curve import middles

_WINDOWS = np.array([1, 2, 3, 6])  # months that are tested together
_FEWEST_MONTHS, _FEWEST_CLAIMS = 4, 10  # of the whole product, before any month is predicted
_LEAST_RATIO = 1.3
_LEAST_SCATTER = 0.07  # of a whole month's rate, as from its number of working days
_OVER = 2.0  # the log of the likelihood ratio at which an alarm has ended
_LONGEST = 12  # months, after which the higher rate is the usual one
# The prior on the log of the rate: a level, a power of age, and a random walk over the ages watched.
_LEVEL_SD, _POWER_SD, _WALK_SD = 5.0, 0.8, 1.0
_NEWTON_STEPS = 20


@dataclass(frozen=True, eq=False)
class Alarm:
    """The months from `first` to `last`, and the `rates` by age that were predicted for them.

    `variance` is that of the log of their predicted total.
    """

    first: int
    last: int
    rates: Array
    variance: float

    @property
    def months(self) -> slice:
        return slice(self.first, self.last + 1)


@dataclass(frozen=True, eq=False)
class Watch:
    """The `claims` of each month, and those `expected`, which are NaN until there are months to go by."""

    claims: Array
    expected: Array
    alarms: list[Alarm]


@dataclass(frozen=True, eq=False)
class _Predictions:
    """As (origin, month): `expected` in the month, and the rest for the months from the origin to it."""

    rates: Array
    expected: Array
    variance: Array
    log_p: Array

    @classmethod
    def of(cls, claims: Array, time: Array, edges: Array, usual: Array, length: Array, season: Array) -> Self:
        """`claims` and `time` are (month, band). Only the `usual` months are learnt from.

        A month is tested against its prediction times its `season`.
        """
        months = np.arange(len(claims))
        before, ahead = (months < months[:, None]) * usual * 1.0, months >= months[:, None]
        rates, covariance = _rates_by_age(before @ claims, before @ time, edges)
        by_band = rates[:, None] * time * ahead[..., None]
        so_far, counts = by_band.cumsum(axis=1), claims.sum(axis=1)
        expected, total, made = by_band.sum(axis=2), so_far.sum(axis=2), (counts * ahead).cumsum(axis=1)
        variance = ((so_far @ covariance) * so_far).sum(axis=2) / total**2
        scatter = _scatter(counts, np.diag(expected), np.diag(variance), before)
        least = _LEAST_SCATTER**2 / np.minimum((length * ahead).cumsum(axis=1), 1)
        shape = 1 / (variance + np.maximum(scatter[:, None], least))
        total = (expected * season).cumsum(axis=1)
        # The tail of a negative binomial count.
        p = special.betainc(np.maximum(made, 1), shape, total / (total + shape))
        log_p = np.where((made > _LEAST_RATIO * total) & (total > 0), np.log(np.maximum(p, 1e-300)), 0.0)
        return cls(rates, expected, variance, log_p)


@quiet
def watch(claims: Array, time: Array, edges: Array, length: Array, first: int, chance: float) -> Watch:
    """Test the months from `first` on, each test at this `chance` of a false alarm.

    `claims` and `time` are (month, band), and `length` is the share of each month that has passed.
    """
    counts, size = claims.sum(axis=1), len(claims)
    usual, season, expected, alarms = time.sum(axis=1) > 0, np.ones(size), np.full(size, np.nan), []
    while first < size:
        found = _Predictions.of(claims, time, edges, usual, length, season)
        expected[first:] = np.diag(found.expected)[first:]
        origin, month = np.indices((size, size))
        tested = np.isin(month - origin + 1, _WINDOWS) & (origin >= first)
        if not (raised := np.flatnonzero((tested & (found.log_p < np.log(chance))).any(axis=0))).size:
            break
        alarms.append(alarm := _extent(found, counts, first, int(raised[0])))
        expected[alarm.months], first = found.expected[alarm.first, alarm.months], alarm.last + 1
        lasted = first - alarm.first == _LONGEST
        usual[slice(alarm.first) if lasted else alarm.months] = False
        if not lasted:  # it may be a season, so the same rise at that time of year is no news
            again = (np.arange(size) - alarm.first + 1) % 12 <= first - alarm.first + 1
            season[again] = np.maximum(
                season[again], counts[alarm.months].sum() / expected[alarm.months].sum()
            )
            season[: alarm.first + 11] = 1.0
    return Watch(counts, expected, alarms)


def first_month_to_watch(claims: Array) -> int:
    """By the count of all the product's `claims` in each month."""
    first, enough = np.searchsorted(claims.cumsum(), [1, _FEWEST_CLAIMS]).tolist()
    return max(_FEWEST_MONTHS, first + 3, enough + 1)


def _extent(found: _Predictions, counts: Array, earliest: int, raised: int) -> Alarm:
    """When the rise began that `raised` an alarm in that month, and for how long it went on."""
    earliest, seen = max(earliest, raised - _WINDOWS[-1] + 1), min(raised + 1, len(counts) - 1)
    first = earliest + int(found.log_p[earliest : raised + 1, [raised, seen]].sum(axis=1).argmin())
    made, due = counts[first : first + _LONGEST], found.expected[first, first : first + _LONGEST]
    sure = raised - first + 1
    ratio = max(made[: sure + 1].sum() / due[: sure + 1].sum(), _LEAST_RATIO)
    gain = (made * np.log(ratio) - due * (ratio - 1)).cumsum()[sure - 1 :]
    last = raised + (int(gain.argmax()) if gain.max() - gain[-1] > _OVER else len(gain) - 1)
    return Alarm(first, last, found.rates[first], float(found.variance[first, last]))


def _rates_by_age(claims: Array, time: Array, edges: Array) -> tuple[Array, Array]:
    """For each row, the likeliest rate in each band, and the covariance of the logs of the rates."""
    age = middles(edges) / edges[-1]
    log_age = np.log(age) - np.log(age).mean()
    prior = (
        _LEVEL_SD**2 + _POWER_SD**2 * np.outer(log_age, log_age) + _WALK_SD**2 * np.minimum.outer(age, age)
    )
    precision, whole = np.linalg.inv(prior), np.maximum(time.sum(axis=1, keepdims=True), 1e-300)
    claims = claims * (time > 0) + 0.5 * time / whole  # so that a part without claims has a rate
    crude = np.maximum(claims.sum(axis=1, keepdims=True), 0.5) / np.maximum(whole, edges[1])
    logs = np.zeros(claims.shape)
    for _ in range(_NEWTON_STEPS):
        expected = crude * np.exp(logs) * time
        information = precision + expected[..., None] * np.eye(len(age))
        step = np.linalg.solve(information, (claims - expected - logs @ precision)[..., None])[..., 0]
        logs += step / np.maximum(np.abs(step).max(axis=1, keepdims=True), 1)
        if np.abs(step).max() < 1e-3:
            break
    return crude * np.exp(logs), np.linalg.inv(information)


def _scatter(made: Array, expected: Array, variance: Array, before: Array) -> Array:
    """For each origin, the relative variance of the earlier months beyond chance, less its standard error."""
    known = (np.arange(len(made)) >= _FEWEST_MONTHS) & (expected > 0) & (variance < 1)
    by_chance = np.where(known, expected + variance * expected**2, 0.0)
    excess = before @ np.where(known, (made - expected) ** 2 - by_chance, 0.0)
    error = np.sqrt(before @ (2 * by_chance**2 + by_chance))
    return np.nan_to_num((excess - error) / (before @ np.where(known, expected**2, 0.0))).clip(0)
