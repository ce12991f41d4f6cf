"""Age replacement (Barlow and Hunter, 1960): renew a part at age T, or at failure if that comes first."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ramflow.internal import Array, quiet
from ramflow.life import Law

Model = Literal["renewal_reward", "full_mean"]

LEAST_SAVING = 1e-3
_NEAR = 1.01
# Candidate ages, as shares failed: close together where optima lie, and far into both tails.
_SHARES = special.expit(np.concatenate([np.arange(-34.0, -8, 2), np.arange(-8.0, 9, 0.5), [10, 12, 15]]))
_GOLDEN = (np.sqrt(5) - 1) / 2


@dataclass(frozen=True, eq=False)
class Replacement:
    """The advice, with arrays where the law or the costs were arrays.

    `age` is infinite where running to failure is best. `rate` is what the model reckons for that
    age, and `actual_rate` what it really gives; they differ only under `full_mean`. Ages from
    `age_lower` to `age_upper` are within 1% of the best rate. `capped` marks an age set by
    `min_reliability`. `probability_better` is the share of `draws` in which the age beats running to
    failure. Without draws, or without an age to replace at, the last three figures are NaN.
    """

    age: Array
    rate: Array
    actual_rate: Array
    run_to_failure_rate: Array
    capped: Array
    age_lower: Array
    age_upper: Array
    probability_better: Array

    @property
    def replace(self) -> Array:
        """False where the advice is to run to failure."""
        return np.isfinite(self.age)

    @property
    @quiet
    def saving(self) -> Array:
        """The share of the run-to-failure rate that the advice really saves; negative is a loss."""
        return np.where(self.replace, 1 - self.actual_rate / self.run_to_failure_rate, 0.0)[()]


@dataclass(frozen=True)
class _Stakes:
    """What a planned and a forced replacement take, in money or in downtime."""

    preventive: Array
    failure: Array
    downtime: bool

    def __getitem__(self, index: Any) -> "_Stakes":
        return _Stakes(self.preventive[index], self.failure[index], self.downtime)

    def rate(self, law: Law, age: Array, model: Model = "renewal_reward") -> Array:
        failed = law.failure_probability(age)
        loss = self.preventive + (self.failure - self.preventive) * failed
        if model == "full_mean":
            return self._per_cycle(loss, np.where(np.isinf(age), 0.0, age * (1 - failed)) + law.mean)
        return self._per_cycle(loss, law.limited_mean(age))

    def run_to_failure(self, law: Law) -> Array:
        return self._per_cycle(self.failure, law.mean)

    def _per_cycle(self, loss: Array, uptime: Array) -> Array:
        return loss / (uptime + loss if self.downtime else uptime)


def _stakes(model: str, costs: tuple[ArrayLike | None, ...], times: tuple[ArrayLike | None, ...]) -> _Stakes:
    if model not in ("renewal_reward", "full_mean"):
        raise ValueError(f"unknown model {model!r}: choose renewal_reward or full_mean")
    given = [each is not None for each in (*costs, *times)]
    if given not in ([True, True, False, False], [False, False, True, True]):
        raise ValueError("give preventive_cost and failure_cost, or else preventive_time and failure_time")
    preventive, failure = (np.asarray(each, dtype=float) for each in (costs if given[0] else times))
    if not all((np.isfinite(each) & (each > 0)).all() for each in (preventive, failure)):
        raise ValueError("costs and times must be finite and positive")
    return _Stakes(preventive, failure, downtime=not given[0])


@quiet
def replacement_rate(
    law: Law,
    age: ArrayLike,
    *,
    preventive_cost: ArrayLike | None = None,
    failure_cost: ArrayLike | None = None,
    preventive_time: ArrayLike | None = None,
    failure_time: ArrayLike | None = None,
    model: Model = "renewal_reward",
) -> Array:
    """The long-run rate when a part is replaced at `age`, which is infinite for running to failure.

    With R and F at that age and U the integral of R up to it, two costs give the cost per unit of
    operating time, (Cp R + Cf F)/U. Two times give the share of time down,
    (Tp R + Tf F)/(U + Tp R + Tf F). `full_mean` puts age x R + MTTF in place of U, which overstates
    the cycle; it is here to reproduce studies that use it.
    """
    stakes = _stakes(model, (preventive_cost, failure_cost), (preventive_time, failure_time))
    age = np.asarray(age, dtype=float)
    if (age < 0).any():
        raise ValueError("age must not be negative")
    return stakes.rate(law, age, model)[()]


@quiet
def age_replacement(
    law: Law,
    *,
    preventive_cost: ArrayLike | None = None,
    failure_cost: ArrayLike | None = None,
    preventive_time: ArrayLike | None = None,
    failure_time: ArrayLike | None = None,
    model: Model = "renewal_reward",
    min_reliability: ArrayLike = 0.0,
    draws: Law | None = None,
) -> Replacement:
    """The age with the least `replacement_rate`, for two costs or for two downtimes.

    Each replacement makes the part as good as new. The search is global, and running to failure
    wins unless some age saves 0.1% of its rate. `min_reliability` caps the age where R falls to it,
    whatever that costs. `full_mean` searches up to the mean life, and always names an age.
    The law and the stakes may be arrays. `draws` has the law's shape and one more axis, of equally
    likely laws.
    """
    stakes = _stakes(model, (preventive_cost, failure_cost), (preventive_time, failure_time))
    floor = np.asarray(min_reliability, dtype=float)
    if not ((floor >= 0) & (floor < 1)).all():
        raise ValueError("min_reliability must be at least 0 and below 1")
    if draws is not None and (draws.batch_shape[:-1] != law.batch_shape or not draws.batch_shape):
        raise ValueError("draws must have the shape of the law and one more axis")
    position = np.arange(np.prod(law.batch_shape, dtype=int)).reshape(law.batch_shape)
    arrays = np.broadcast_arrays(position, stakes.preventive, stakes.failure, floor)
    shape = arrays[0].shape
    position, preventive, failure, floor = (each.ravel() for each in arrays)
    # A leading axis lets a single law be indexed like an array of them.
    index = np.unravel_index(position, (1, *law.batch_shape))
    laws, stakes = law[None][index], _Stakes(preventive, failure, stakes.downtime)

    age, capped, lower, upper = _search(laws, stakes, model, floor)
    better = np.full(age.shape, np.nan)
    if draws is not None:
        better = _probability_better(draws[None][index], stakes, age)
    rates = stakes.rate(laws, age, model), stakes.rate(laws, age), stakes.run_to_failure(laws)
    return Replacement(*(each.reshape(shape)[()] for each in (age, *rates, capped, lower, upper, better)))


def _search(laws: Law, stakes: _Stakes, model: Model, floor: Array) -> tuple[Array, Array, Array, Array]:
    """The best age, whether the floor on reliability set it, and the ages within 1% of it."""

    def rate(age: Array) -> Array:
        return np.nan_to_num(stakes.rate(laws, age, model), nan=np.inf, posinf=np.inf)

    cap = np.where(floor > 0, laws.quantile(1 - floor), np.inf)
    limit = np.minimum(cap, laws.mean) if model == "full_mean" else cap
    grid = np.minimum(laws.quantile(_SHARES[:, None]), limit)
    grid = np.vstack([np.zeros_like(limit), grid, np.where(np.isinf(limit), grid[-1], limit)])
    rates, each = rate(grid), np.arange(len(limit))
    # Of equal rates take the last: a normal life has many candidates at zero.
    best = np.maximum(rates.argmin(axis=0), (grid == 0).sum(axis=0) - 1)
    age = _minimum(rate, grid[np.maximum(best - 1, 0), each], grid[np.minimum(best + 1, len(grid) - 1), each])
    age = np.where(np.isfinite(limit) & (rate(limit) <= rate(age)), limit, age)
    least = rate(age)
    pays = np.isfinite(limit) | (least < (1 - LEAST_SAVING) * stakes.run_to_failure(laws))

    worse = rates > _NEAR * least
    before = np.where(worse & (grid < age), grid, 0.0).max(axis=0)
    after = np.where(worse & (grid > age), grid, np.inf).min(axis=0)
    lower = _crossing(rate, _NEAR * least, age, before)
    upper = np.where(np.isinf(after), limit, _crossing(rate, _NEAR * least, age, after))
    return (
        np.where(pays, age, np.inf),
        age == cap,
        np.where(pays, lower, np.nan),
        np.where(pays, upper, np.nan),
    )


def _minimum(rate: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Golden-section search in every bracket at once; SciPy's optimisers take too long to import."""
    inner = low + _GOLDEN * (high - low)
    value = rate(inner)
    # `low` and `high` swap places as needed, so that `inner` always lies nearer to `high`.
    for _ in range(36):
        trial = high + _GOLDEN * (low - high)
        tried = rate(trial)
        better = tried < value
        low, high = np.where(better, low, high), np.where(better, inner, trial)
        inner, value = np.where(better, trial, inner), np.where(better, tried, value)
    return inner


def _crossing(rate: Callable[[Array], Array], level: Array, inside: Array, outside: Array) -> Array:
    """Bisect for the age at which the rate passes `level`."""
    for _ in range(22):
        middle = (inside + outside) / 2
        within = rate(middle) <= level
        inside, outside = np.where(within, middle, inside), np.where(within, outside, middle)
    return inside


def _probability_better(draws: Law, stakes: _Stakes, age: Array) -> Array:
    better = np.full(age.shape, np.nan)
    planned = np.flatnonzero(np.isfinite(age))
    for start in range(0, len(planned), 256):
        rows = planned[start : start + 256]
        laws, at_stake = draws[rows], stakes[rows, None]
        better[rows] = (at_stake.rate(laws, age[rows, None]) < at_stake.run_to_failure(laws)).mean(axis=1)
    return better
