"""Replacement rates averaged over the laws that the data leave possible.

The law that fits best overstates a saving, because the parts that get replaced are those that look worn,
some by luck. The posterior mean of the rate does not, and its minimum is the Bayes decision.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ramflow.internal import Array, quiet
from ramflow.life import Law
from ramflow.maintenance._replacement import Losses, Replacement
from ramflow.maintenance._search import ALL, search

# Rates are tabulated at ages in even ratios, and at these shares failed, which follow a narrow law closely.
_EVEN_STEPS = np.linspace(0, 1, 16)[:, None]
_SHARES = special.expit(np.linspace(-5.5, 4.0, 15))[:, None]
_TOLERANCE = 5e-3
_LEAST_SAVING = 0.01  # the table is good to a few parts in a thousand


@dataclass(frozen=True, eq=False)
class AveragedLife:
    """Parts whose life ends with the first of one or two independent `causes`, each shaped (part, draw).

    A second cause stands for the modes that do not wear out. Draws are equally likely. The mean time in
    service is tabulated at `ages`, which are shaped (step, part) and rise from zero.
    """

    causes: Sequence[Law]
    ages: Array

    @staticmethod
    @quiet
    def of(causes: Sequence[Law], laws: Law, losses: Losses, marks: Array) -> "AveragedLife":
        """The table spans the best-fit `laws`, and the `marks`: rows of further ages, NaN for none."""
        marks, spread = np.where(np.isfinite(marks) & (marks > 0), marks, np.nan), laws.quantile(_SHARES)
        # A law under which some units never fail has no late quantiles.
        spread = np.where(np.isfinite(spread), spread, np.nan)
        last = np.fmax.reduce(np.vstack([1.2 * marks, 1.05 * spread]))
        last = np.where(last > 0, last, 1.0)
        # Before mean x Cp/Cf the planned jobs alone cost more than running to failure.
        mean = 1 / sum((1 / cause.mean).mean(axis=1) for cause in causes)
        first = np.fmin.reduce([0.5 * mean * losses.preventive / losses.failure, last / 20, *marks])
        first = np.maximum(first, 1e-9 * last)
        # Shares that have failed before the first age move just past it, and stay apart.
        least = first * np.linspace(1.02, 1.3, len(_SHARES))[:, None]
        ages = np.vstack([0 * first, first * (last / first) ** _EVEN_STEPS, np.fmax(spread, least)])
        return AveragedLife(causes, np.sort(ages, axis=0))

    def _cumulative_hazard(self, age: Array, rows: Array | slice = ALL) -> Array:
        total = sum(cause[rows].log_reliability(age[..., None]) for cause in self.causes)
        return np.minimum(-total, 700.0)

    @cached_property
    def _table(self) -> tuple[Array, Array, Array]:
        """R and its integral, shaped (step, part, draw), and the integral beyond the last step."""
        hazard, first = self._cumulative_hazard(self.ages), self.ages[1, :, None]
        survival, uptime = np.exp(-hazard), np.zeros_like(hazard)
        uptime[1] = first * np.prod([cause.limited_mean(first) / first for cause in self.causes], axis=0)
        for step, width in enumerate(np.diff(self.ages[1:], axis=0)[..., None], 2):
            added = width * _mean_between(survival[step - 1], survival[step])
            uptime[step] = uptime[step - 1] + added
        beyond = survival[-1] * remaining_life(self.causes, self.ages[-1])
        return survival, uptime, np.nan_to_num(beyond, posinf=np.inf)

    @cached_property
    def _other_table(self) -> tuple[Array, Array]:
        """The second cause's cumulative hazard at each step, and the chance that it has ended the life."""
        survival = self._table[0]
        hazard = -self.causes[1].log_reliability(self.ages[..., None])
        added = np.diff(hazard, axis=0) * _mean_between(survival[:-1], survival[1:])
        return hazard, np.concatenate([0 * added[:1], added.cumsum(axis=0)])

    def _other_failures(self, age: Array, parts: Array, step: Array, survival: Array) -> Array:
        """That chance at any age. `survival` is the mean of R since the `step` before it."""
        (hazard, failed), other = self._other_table, self.causes[1][parts]
        added = (-other.log_reliability(age[:, None]) - hazard[step, parts]) * survival
        at_last = other.hazard(self.ages[-1, parts, None]) * self._table[2][parts]
        beyond = np.fmin(at_last, self._table[0][-1, parts])
        return failed[step, parts] + np.where(np.isinf(age)[:, None], beyond, added)

    def _drawn_frequencies(self, age: Array, rows: Array | slice = ALL) -> Array:
        survival, uptime, beyond = self._table
        parts = np.arange(self.ages.shape[1])[rows]
        step = np.maximum((self.ages[:, rows] <= age).sum(axis=0) - 1, 0)
        now, before = np.exp(-self._cumulative_hazard(age, rows)), survival[step, parts]
        between = _mean_between(before, now)
        added = (age - self.ages[step, parts])[:, None] * between
        if (never := np.isinf(age)).any():
            now[never], added[never] = 0.0, beyond[parts[never]]
        others = self._other_failures(age, parts, step, between) if len(self.causes) > 1 else 0 * now
        return np.array([now, 1 - now, others]) / (uptime[step, parts] + added)

    @quiet
    def frequencies(self, age: Array, rows: Array | slice = ALL) -> Array:
        """As `Losses.rate_of` takes them, averaged over the draws."""
        return self._drawn_frequencies(age, rows).mean(axis=-1)

    @quiet
    def reliability(self, age: Array) -> Array:
        return np.exp(-self._cumulative_hazard(age)).mean(axis=-1)

    @cached_property
    @quiet
    def tabulated_frequencies(self) -> Array:
        """`frequencies` at each of `ages`."""
        survival, uptime, _ = self._table
        cycles = 1 / uptime
        planned = (survival * cycles).mean(axis=-1)
        others = (self._other_table[1] * cycles).mean(axis=-1) if len(self.causes) > 1 else 0 * planned
        return np.array([planned, cycles.mean(axis=-1) - planned, others])

    @quiet
    def best_age(self, losses: Losses, cap: Array) -> Replacement:
        """As `age_replacement`, by the averaged rate, and no later than `cap`."""

        def rate(age: Array, rows: Array | slice = ALL) -> Array:
            return losses[rows].rate_of(self.frequencies(age, rows))

        unplanned = self._drawn_frequencies(np.full(len(cap), np.inf))
        run_to_failure = losses.rate_of(unplanned.mean(axis=-1))
        end = np.where(np.isinf(cap), self.ages[-1], cap)
        grid, at_end = np.vstack([np.minimum(self.ages, cap), end]), rate(end)
        rates = np.where(self.ages < cap, losses.rate_of(self.tabulated_frequencies), at_end)
        worthwhile = (1 - _LEAST_SAVING) * run_to_failure
        age, lower, upper = search(rate, grid, np.vstack([rates, at_end]), worthwhile, cap, _TOLERANCE)

        drawn, each, planned = self._drawn_frequencies(age), losses[:, None], np.isfinite(age)
        better = np.where(planned, (each.rate_of(drawn) < each.rate_of(unplanned)).mean(axis=1), np.nan)
        least = losses.rate_of(drawn.mean(axis=-1))
        return Replacement(age, least, least, run_to_failure, planned & (age == cap), lower, upper, better)


@quiet
def remaining_life(causes: Sequence[Law], age: Array) -> Array:
    """For each part and draw. Between several causes this is exact only where their hazards are level."""
    return np.asarray(1 / sum(1 / cause.mean_residual_life(age[:, None]) for cause in causes))


def _mean_between(before: Array, after: Array) -> Array:
    """The mean of R over a step, by Simpson's rule with the hazard taken as level within it."""
    return (before + after + 4 * np.sqrt(before * after)) / 6
