"""What the policies share that do a job at a fixed interval, whatever has failed in between."""

from dataclasses import replace

import numpy as np

from ramflow.internal import Array, quiet
from ramflow.maintenance._advice import Advice, decided
from ramflow.maintenance._policy_kind import PolicyKind
from ramflow.maintenance._replacement import Losses, Replacement
from ramflow.maintenance._search import LEAST_SAVING, NEARLY_BEST

_FINE_STEPS = 2048


class PeriodicWork(PolicyKind):
    """It applies only where it is asked for, since the work and what a failure does are not the same."""

    by_default = False

    def wait(self, interval: Array, age: Array, since: Array) -> Array:
        return interval - since


@quiet
def jobs_done(interval: Array, since: Array, use: Array) -> Array:
    """How many jobs each part has had after so much more `use`, as (part, time).

    An overdue one is done at once.
    """
    first = (interval - since).clip(0)[:, None]
    return np.nan_to_num(np.floor((use * (1 + 1e-9) - first) / interval[:, None]) + 1).clip(0)


@quiet
def best_interval(
    intervals: Array, failures: Array, unplanned: Array, losses: Losses, current: Array
) -> Advice:
    """The advice for some parts, by their rates averaged over equally likely draws.

    Args:
        intervals: Smoothly rising, as (step, part).
        failures: Those per unit of use at each, as (step, part, draw).
        unplanned: Those without the job, as (part, draw).
        losses: What the job and a failure of each part take.
        current: Today's interval, or NaN.
    """
    from scipy.interpolate import CubicSpline  # late, as it is slow to import

    steps, parts = np.arange(len(intervals)), np.arange(len(current))
    places = np.linspace(0, steps[-1], _FINE_STEPS)
    fine, mean = (
        CubicSpline(steps, np.nan_to_num(each))(places) for each in (intervals, failures.mean(axis=2))
    )

    def frequencies(interval: Array, failed: Array) -> Array:
        return np.array(np.broadcast_arrays(1 / interval, failed.clip(0), 0.0))

    def at(interval: Array) -> Array:
        return frequencies(interval, mean[np.abs(fine - np.nan_to_num(interval)).argmin(axis=0), parts])

    rates, never = losses.rate_of(frequencies(fine, mean)), frequencies(np.array(np.inf), unplanned)
    best, run_to_failure = np.nan_to_num(rates, nan=np.inf).argmin(axis=0), losses.rate_of(never.mean(axis=2))
    pays = (rates[best, parts] < (1 - LEAST_SAVING) * run_to_failure) & (best < _FINE_STEPS - 1)
    interval = np.where(pays, fine[best, parts], np.inf)
    least = np.where(pays, rates[best, parts], run_to_failure)
    near = np.where(pays & (rates <= NEARLY_BEST * least), fine, np.nan)
    step = np.rint(places[best]).astype(int)
    drawn = losses[:, None].rate_of(frequencies(intervals[step, parts, None], failures[step, parts]))
    better = np.where(pays, (drawn < losses[:, None].rate_of(never)).mean(axis=1), np.nan)
    found = Replacement(
        age=interval,
        rate=least,
        actual_rate=least,
        run_to_failure_rate=run_to_failure,
        capped=np.zeros_like(pays),
        age_lower=np.fmin.reduce(near),
        age_upper=np.fmax.reduce(near),
        probability_better=better,
    )
    advice, today = decided(found, losses, np.zeros(len(parts))), at(current)
    end = np.where(pays, np.searchsorted(places, np.minimum(3 * places[best], places[-1])), _FINE_STEPS - 1)
    shown = np.linspace(end // 8, end, advice.curve_age.shape[1]).astype(int)
    return replace(
        advice,
        current_rate=losses.rate_of(today),
        curve_age=fine[shown, parts].T,
        curve_rate=rates[shown, parts].T,
        frequencies=np.where(pays, at(interval), np.nan).T,
        frequencies_today=np.where(current > 0, today, never.mean(axis=2)).T,
        frequencies_unplanned=never.mean(axis=2).T,
    )
