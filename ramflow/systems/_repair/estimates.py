"""Figures and their errors from what the simulation counted, and how long to go on simulating."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ramflow.internal import Array
from ramflow.systems._repair.paths import GROUPS, StopCounts
from ramflow.systems._repair.schedule import Schedule

_FEWEST_AT_RISK = 20
_MOST_WORK = 8_000_000  # events, which is roughly ten seconds
_LARGEST_BATCH = 4.0


@dataclass(frozen=True, eq=False)
class SimulatedFigures:
    """Some figures, each with the half-width of its 95% interval as a share of it."""

    values: Array
    errors: Array
    tally: StopCounts | None = None


def converge(
    batch: Callable[[float], tuple[StopCounts, float]],
    figures: Callable[[StopCounts], Array],
    accuracy: float,
) -> SimulatedFigures:
    """Add batches until the figures are as accurate as asked, or the work allowed is done.

    `batch` takes its size, and also gives its work. `figures` turns a tally into an array with a row for
    each of the tally's. The error is the jackknife's, over the groups of futures.
    """
    (tally, work), done = batch(1.0), 1.0
    while True:
        jackknifed = StopCounts(*map(_all_and_all_but_one, vars(tally).values()))
        whole, *parts = figures(jackknifed)
        errors = np.nan_to_num(
            2 * np.sqrt(GROUPS - 1) * np.std(np.array(parts) / whole, axis=0), nan=np.inf, posinf=np.inf
        )
        seen = (whole > 0) & np.isfinite(whole)
        needed = done * (np.max(errors, where=seen | (done < _LARGEST_BATCH), initial=0.0) / accuracy) ** 2
        out_of_reach = done > 3 * _LARGEST_BATCH and needed * work / done > 10 * _MOST_WORK
        if needed <= done or work > _MOST_WORK or out_of_reach:
            return SimulatedFigures(whole, errors, jackknifed)
        size = float(np.clip(1.3 * needed - done, 0.75, _LARGEST_BATCH))
        more, its_work = batch(size)
        tally, work, done = tally + more, work + its_work, done + size


def _all_and_all_but_one(values: Array) -> Array:
    others = np.vstack([np.ones(GROUPS), 1 - np.eye(GROUPS)])
    return others @ values


def cumulative_hazard(
    tally: StopCounts, schedule: Schedule, linear: bool = False
) -> Callable[[Array], Array]:
    """That of the first stop, with a row for each of the tally's.

    In each period that was measured, the hazard is the first stops over the exposure. In a gap it goes from
    one side's to the other's as a power of time, or in a `linear` way, unless the stops seen there show more.
    Beyond the last period that enough futures reach, it stays as it was of late.
    """
    edges, widths = schedule.edges, np.diff(schedule.edges)
    entered = np.append(True, (tally.exposure[0] >= _FEWEST_AT_RISK * widths)[:-1]) & (tally.exposure[0] > 0)
    last = int(np.flatnonzero(entered).max(initial=0))
    measured = np.flatnonzero(schedule.measured[: last + 1])
    hazards = np.nan_to_num(tally.first_stops / tally.exposure)[:, : last + 1]

    def of_late(period: int) -> tuple[Array, float]:
        periods = slice(min(edges.searchsorted(schedule.recent[period]), period), period + 1)
        hazard = tally.first_stops[:, periods].sum(axis=1) / tally.exposure[:, periods].sum(axis=1)
        return np.nan_to_num(hazard), (edges[periods.start] + edges[period + 1]) / 2

    for period in np.flatnonzero(~schedule.measured[: last + 1]):
        guess, early = of_late(measured[measured < period][-1])
        doubt = 0.0
        if (measured > period).any():
            after, late = of_late(measured[measured > period][0])
            share = np.log((edges[period] + widths[period] / 2) / early) / np.log(late / early)
            guess = np.where(
                (guess * after > 0) & (not linear),
                guess * (after / guess) ** share,
                guess + share * (after - guess),
            )
            doubt = 2.0
        seen = tally.first_stops[0, period]
        if seen - doubt * np.sqrt(seen) <= guess[0] * tally.exposure[0, period] or seen < 3:
            hazards[:, period] = guess

    times = edges[: last + 2]
    totals = np.insert((hazards * widths[: last + 1]).cumsum(axis=1), 0, 0.0, axis=1)
    tail = of_late(last)[0] if schedule.measured[last] else hazards[:, last]
    return lambda t: (
        np.array([np.interp(t, times, each) for each in totals]) + np.outer(tail, (t - times[-1]).clip(min=0))
    )
