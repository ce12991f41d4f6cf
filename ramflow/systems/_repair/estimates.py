"""Figures and their errors from what the simulation counted, and how long to go on simulating."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ramflow.internal import Array
from ramflow.systems._repair.paths import GROUPS, Tally
from ramflow.systems._repair.schedule import Schedule

_FEWEST_AT_RISK = 20
_MOST_WORK = 8_000_000  # events, which is roughly ten seconds
_LARGEST_BATCH = 4.0


@dataclass(frozen=True, eq=False)
class Estimate:
    """Some figures, each with the half-width of its 95% interval as a share of it."""

    values: Array
    errors: Array


def converge(
    batch: Callable[[float], tuple[Tally, float]], figures: Callable[[Tally], Array], accuracy: float
) -> Estimate:
    """Add batches until the figures are as accurate as asked, or the work allowed is done.

    `batch` takes its size, and also gives its work. `figures` turns a tally into an array with a row for
    each of the tally's. The error is the jackknife's, over the groups of futures.
    """
    (tally, work), done = batch(1.0), 1.0
    while True:
        whole, *parts = figures(Tally(*map(_all_and_all_but_one, vars(tally).values())))
        errors = np.nan_to_num(
            2 * np.sqrt(GROUPS - 1) * np.std(np.array(parts) / whole, axis=0), nan=np.inf, posinf=np.inf
        )
        seen = (whole > 0) & np.isfinite(whole)
        needed = done * (np.max(errors, where=seen | (done < _LARGEST_BATCH), initial=0.0) / accuracy) ** 2
        hopeless = done > 3 * _LARGEST_BATCH and needed * work / done > 10 * _MOST_WORK
        if needed <= done or work > _MOST_WORK or hopeless:
            return Estimate(whole, errors)
        size = float(np.clip(1.3 * needed - done, 0.75, _LARGEST_BATCH))
        more, its_work = batch(size)
        tally, work, done = tally + more, work + its_work, done + size


def _all_and_all_but_one(values: Array) -> Array:
    others = np.vstack([np.ones(GROUPS), 1 - np.eye(GROUPS)])
    return others @ values


def cumulative_hazard(tally: Tally, schedule: Schedule) -> Callable[[Array], Array]:
    """That of the first stop, with a row for each of the tally's.

    In each period that was measured, the hazard is the first stops over the exposure. In a gap, it goes
    from one side's to the other's as a power of time. Beyond the last period that enough futures reach,
    it stays as it was of late.
    """
    edges, measured, widths = schedule.edges, schedule.measured, np.diff(schedule.edges)
    reached = measured & (tally.exposure[0] >= _FEWEST_AT_RISK * widths)
    last = int(np.flatnonzero(reached).max(initial=0))

    def pooled(period: int) -> tuple[Array, float]:
        periods = slice(min(edges.searchsorted(schedule.recent[period]), period), period + 1)
        hazard = tally.first_stops[:, periods].sum(axis=1) / tally.exposure[:, periods].sum(axis=1)
        return np.nan_to_num(hazard), (edges[periods.start] + edges[period + 1]) / 2

    times, gains = [0.0], [np.zeros(len(tally.stops))]
    for period in range(last + 1):
        if measured[period]:
            times.append(edges[period + 1])
            gains.append(
                np.nan_to_num(tally.first_stops[:, period] / tally.exposure[:, period]) * widths[period]
            )
            continue
        (before, early), (after, late) = pooled(period - 1), pooled(period + 1)
        steps = np.geomspace(edges[period], edges[period + 1], 9)
        for time, width in zip(steps[1:], np.diff(steps), strict=True):
            share = np.log((time - width / 2) / early) / np.log(late / early)
            hazard = np.where(
                before * after > 0, before * (after / before) ** share, before + share * (after - before)
            )
            times.append(time)
            gains.append(hazard * width)
    totals, tail = np.cumsum(gains, axis=0).T, pooled(last)[0]
    return lambda t: (
        np.array([np.interp(t, times, each) for each in totals]) + np.outer(tail, (t - times[-1]).clip(min=0))
    )
