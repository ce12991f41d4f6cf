"""Age replacement (Barlow and Hunter, 1960): renew a part at age T, or at failure if that comes first."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ramflow.internal import Array, quiet
from ramflow.life import Law
from ramflow.life.internal import ages_across
from ramflow.maintenance._search import ALL, LEAST_SAVING, search

Model = Literal["renewal_reward", "full_mean"]
Objective = Literal["cost", "downtime"]

_TOLERANCE = 1e-8
# Candidate ages, as shares failed: close together where optima lie, and far into both tails.
_SHARES = special.expit(np.concatenate([np.arange(-34.0, -8, 2), np.arange(-8.0, 9, 0.5), [10, 12, 15]]))


@dataclass(frozen=True, eq=False)
class Replacement:
    """The best age at which to replace a part. Fields are arrays where the law or the costs were arrays.

    Attributes:
        age: The best age; infinite where running to failure is best.
        rate: The cost per time unit, or the share of time down, that the model reckons for that age.
        actual_rate: What that age really gives. It differs from `rate` only under `full_mean`.
        run_to_failure_rate: The rate with no planned replacement.
        capped: Whether `min_reliability` set the age.
        age_lower: The earliest age whose rate is within 1% of the best; NaN when running to failure.
        age_upper: The latest such age.
        probability_better: The share of `draws` in which the age beats running to failure; NaN
            without draws, or when running to failure.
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
class Losses:
    """What a planned replacement and a failure take: two costs, or two downtimes, by `objective`.

    Where `other` is a number, `failure` is for the modes that wear out, and `other` for the rest.
    """

    preventive: Array
    failure: Array
    objective: Objective
    other: Array | None = None

    def __getitem__(self, index: Any) -> "Losses":
        other = None if self.other is None else self.other[index]
        return Losses(self.preventive[index], self.failure[index], self.objective, other)

    def per_time(self, use_rate: Array) -> "Losses":
        """For lives on a meter: the losses that make rates come out per unit of time."""
        other = None if self.other is None else self.other * use_rate
        return Losses(self.preventive * use_rate, self.failure * use_rate, self.objective, other)

    def rate(self, law: Law, age: Array, model: Model = "renewal_reward") -> Array:
        """The long-run rate of replacing at `age`, as `replacement_rate` defines it."""
        failed = law.failure_probability(age)
        if model == "full_mean":
            return self.cycle_rate(failed, np.where(np.isinf(age), 0.0, age * (1 - failed)) + law.mean)
        return self.cycle_rate(failed, law.limited_mean(age))

    def run_to_failure(self, law: Law) -> Array:
        return self.cycle_rate(1.0, law.mean)

    def cycle_rate(self, failed: Array | float, uptime: Array) -> Array:
        """The rate of cycles that run for `uptime` on average, of which the share `failed` end in failure."""
        loss = self.preventive + (self.failure - self.preventive) * failed
        return loss / (uptime + loss if self.objective == "downtime" else uptime)

    def rate_of(self, frequencies: Array) -> Array:
        """From three rows per unit of operating time: planned jobs, all failures, and `other` failures."""
        planned, failures, others = frequencies
        loss = np.where(planned == 0, 0.0, self.preventive * planned) + self.failure * failures
        if self.other is not None:
            loss = loss + np.nan_to_num(self.other - self.failure) * others
        return 1 / (1 + 1 / loss) if self.objective == "downtime" else loss


def _losses(model: str, costs: tuple[ArrayLike | None, ...], times: tuple[ArrayLike | None, ...]) -> Losses:
    if model not in ("renewal_reward", "full_mean"):
        raise ValueError(f"unknown model {model!r}: choose renewal_reward or full_mean")
    given = [each is not None for each in (*costs, *times)]
    if given not in ([True, True, False, False], [False, False, True, True]):
        raise ValueError("give preventive_cost and failure_cost, or else preventive_time and failure_time")
    preventive, failure = (np.asarray(each, dtype=float) for each in (costs if given[0] else times))
    if not all((np.isfinite(each) & (each > 0)).all() for each in (preventive, failure)):
        raise ValueError("costs and times must be finite and positive")
    return Losses(preventive, failure, "cost" if given[0] else "downtime")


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
    """The long-run cost per time unit, or share of time down, when a part is replaced at `age`.

    With R and F at that age and U the integral of R up to it, two costs give the cost per unit of
    operating time, (Cp R + Cf F)/U. Two downtimes give the share of time down,
    (Tp R + Tf F)/(U + Tp R + Tf F). Both follow from the renewal-reward theorem.

    Args:
        law: The part's life distribution. All arguments may be arrays, and broadcast as in NumPy.
        age: The age at the planned replacement; infinite for running to failure.
        preventive_cost: Cp, the cost of a planned replacement.
        failure_cost: Cf, the cost of a failure.
        preventive_time: Tp, the downtime of a planned replacement. Give both costs or both downtimes.
        failure_time: Tf, the downtime of a failure.
        model: "renewal_reward", or "full_mean", which puts age x R + MTTF in place of U. That
            overstates the cycle, and is here only to reproduce studies that use it.
    """
    losses = _losses(model, (preventive_cost, failure_cost), (preventive_time, failure_time))
    age = np.asarray(age, dtype=float)
    if (age < 0).any():
        raise ValueError("age must not be negative")
    return losses.rate(law, age, model)[()]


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
    """The age with the least `replacement_rate`, taking `law` as known.

    Each replacement makes the part as good as new. The search is global, and running to failure
    wins unless some age saves 0.1% of its rate.

    Args:
        law: The part's life distribution. The law, costs, times and limit may be arrays.
        preventive_cost: The cost of a planned replacement.
        failure_cost: The cost of a failure.
        preventive_time: The downtime of a planned replacement. Give both costs or both downtimes.
        failure_time: The downtime of a failure.
        model: As in `replacement_rate`. "full_mean" searches up to the mean life, and always names an age.
        min_reliability: Replace no later than the age at which R falls to this, whatever that costs.
        draws: Equally likely laws, such as `Fit.draws`, for `probability_better`. They have the shape
            of `law` and one more axis.

    Example:
        >>> from ramflow.life import weibull
        >>> round(age_replacement(weibull(2.5, 1000), preventive_cost=1, failure_cost=5).age)
        493
    """
    losses = _losses(model, (preventive_cost, failure_cost), (preventive_time, failure_time))
    floor = np.asarray(min_reliability, dtype=float)
    if not ((floor >= 0) & (floor < 1)).all():
        raise ValueError("min_reliability must be at least 0 and below 1")
    if draws is not None and (draws.batch_shape[:-1] != law.batch_shape or not draws.batch_shape):
        raise ValueError("draws must have the shape of the law and one more axis")
    position = np.arange(np.prod(law.batch_shape, dtype=int)).reshape(law.batch_shape)
    arrays = np.broadcast_arrays(position, losses.preventive, losses.failure, floor)
    shape = arrays[0].shape
    position, preventive, failure, floor = (each.ravel() for each in arrays)
    # A leading axis lets a single law be indexed like an array of them.
    index = np.unravel_index(position, (1, *law.batch_shape))
    laws, losses = law[None][index], Losses(preventive, failure, losses.objective)

    best = best_age(laws, losses, model, floor, None if draws is None else draws[None][index])
    return Replacement(*(each.reshape(shape)[()] for each in vars(best).values()))


@quiet
def best_age(laws: Law, losses: Losses, model: Model, floor: Array, draws: Law | None) -> Replacement:
    """`age_replacement` for a row of laws, with `floor` as the minimum reliability."""

    def rate(age: Array, rows: Array | slice = ALL) -> Array:
        return losses[rows].rate(laws[rows], age, model)

    cap = reliability_limit(laws, floor)
    limit = np.minimum(cap, laws.mean) if model == "full_mean" else cap
    grid = np.minimum(ages_across(laws, _SHARES[:, None]), limit)
    grid = np.vstack([np.zeros_like(limit), grid, np.where(np.isinf(limit), grid[-1], limit)])
    run_to_failure = losses.run_to_failure(laws)
    worthwhile = (1 - LEAST_SAVING) * run_to_failure
    age, lower, upper = search(rate, grid, rate(grid), worthwhile, limit, _TOLERANCE)
    better = np.full(age.shape, np.nan) if draws is None else _probability_better(draws, losses, age)
    claimed, actual = losses.rate(laws, age, model), losses.rate(laws, age)
    capped = np.isfinite(age) & (age == cap)
    return Replacement(age, claimed, actual, run_to_failure, capped, lower, upper, better)


def reliability_limit(laws: Law, floor: Array) -> Array:
    """The age at which R falls to `floor`; infinite where that is 0."""
    return np.where(floor > 0, laws.quantile(1 - floor), np.inf)


def _probability_better(draws: Law, losses: Losses, age: Array) -> Array:
    better = np.full(age.shape, np.nan)
    planned = np.flatnonzero(np.isfinite(age))
    for start in range(0, len(planned), 256):
        rows = planned[start : start + 256]
        laws, own = draws[rows], losses[rows, None]
        better[rows] = (own.rate(laws, age[rows, None]) < own.run_to_failure(laws)).mean(axis=1)
    return better
