"""Which stretches of the future are simulated.

A rare stop may be thousands of lives away, so the simulation goes on only until the hazard of a stop has
settled. That takes a few lives of the longest-lived unit, in which others may fail very often. So after a
first stretch, ever longer gaps are skipped with only the long-lived units ageing, and the hazard is measured
in a short stretch after each.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ramflow.internal import Array
from ramflow.systems._repair.guide import Guide
from ramflow.systems._repair.plant import Plant

_PERIODS = np.unique(np.concatenate([np.geomspace(1e-5, 1 / 8, 40), np.linspace(0, 1, 41)]))
# The lengths of stretches, in failures of all units together.
_FAILURES, _MOST_FAILURES = 25, 400
_GROWTH = 2.5
_MOST_GAPS, _PERIODS_IN_A_GAP = 30, 8
_NEGLIGIBLE = 0.02  # a chance of stopping so small that its course in time need not be measured
_SPENT = 8.0  # a cumulative hazard beyond which nothing adds to the mean


class Stretch(NamedTuple):
    """In the gap before its `start`, the units marked `frozen` neither age nor fail."""

    start: float
    end: float
    frozen: Array | None = None


@dataclass(frozen=True, eq=False)
class Schedule:
    """The stretches to simulate, and the periods between `edges` in which first stops are counted.

    Attributes:
        recent: For each period, from when on the hazard is taken as it is in that period. It is NaN for a
            period that is not measured: one in a gap, or in the warm-up after it.
        attention: How much a stop in each period matters to the figures.
        past_stops: Whether a future goes on after its first stop.
    """

    stretches: list[Stretch]
    edges: Array
    recent: Array
    attention: Array
    past_stops: bool

    @property
    def measured(self) -> Array:
        return ~np.isnan(self.recent)


def within(horizon: float) -> Schedule:
    edges, every = horizon * _PERIODS, np.ones(len(_PERIODS) - 1)
    return Schedule([Stretch(0.0, horizon)], edges, edges[1:] / 2, every, past_stops=True)


def long_run(plant: Plant, guide: Guide, vital: Callable[[Array], Array]) -> Schedule:
    """`vital` gives the cumulative hazard of the vital units, which are left out of the simulation."""
    rate, settles = guide.rates.sum(), _settling_times(plant)
    # Work under way must be well over by the time that the last stretch is watched.
    under_way = 4.5 * np.array(
        [
            max(unit.back_in, unit.down * each.repair_left.covering(0.98))
            for unit, each in zip(plant.units, plant.profiles, strict=True)
        ]
    )
    settles = np.maximum(settles, under_way)
    settles = np.maximum(settles, (plant.partners * settles).max(axis=1))  # partners are frozen together
    outages = np.array([each.repair.covering(0.98) for each in plant.profiles]) * guide.delays
    warm_up = min(outages[~plant.vital].max(), _MOST_FAILURES / 4 / rate)
    length = _FAILURES / rate + 2 * warm_up
    end = max(length, min(under_way.max(), _MOST_FAILURES / rate))
    end = max(2 * length, end) if settles.max() < 2 * length else end
    ends = end * np.geomspace(1e-6, 1, 60)
    end = ends[min((vital(ends) < _SPENT).sum(), len(ends) - 1)]

    # The more surely a unit's failure stops the system, the more closely its ageing must be followed.
    longest_gaps = (
        0.2 * np.array([each.long_run.typical for each in plant.profiles]) / guide.fatal.clip(min=1e-9)
    )
    stretches, edges = [Stretch(0.0, end)], list(end * _PERIODS)
    recent, attention, watched_from = [each / 2 for each in edges[1:]], [1.0] * (len(edges) - 1), end / 4
    while end < settles.max() and vital(np.array(end)) < _SPENT and len(stretches) <= _MOST_GAPS:
        frozen = settles <= end
        end = max(min(_GROWTH * end, end + longest_gaps[~frozen].min(), settles.max() + length), end + length)
        goes_on = end < settles.max() and vital(np.array(end)) < _SPENT and len(stretches) < _MOST_GAPS
        if goes_on and guide.stop_rate * _GROWTH * end < _NEGLIGIBLE:
            stretches.append(Stretch(end, end, frozen))
            continue
        stretches.append(Stretch(end - length, end, frozen))
        attention += [(end - edges[-1]) / length] * (_PERIODS_IN_A_GAP + 1)
        watched_from = end - length
        edges += [*np.geomspace(edges[-1], watched_from + warm_up, _PERIODS_IN_A_GAP + 1)[1:], end]
        recent += [np.nan] * _PERIODS_IN_A_GAP + [edges[-2]]

    # A stop in the last stretch also sets the hazard for all later time.
    expected = guide.stop_rate * (end - watched_from) + np.diff(vital(np.array([watched_from, end]))).item()
    for_ever = (np.array(edges[1:]) > watched_from) * max(np.exp(-guide.stop_rate * end), 0.1) / expected
    return Schedule(stretches, np.array(edges), np.array(recent), attention + for_ever, past_stops=False)


def _settling_times(plant: Plant) -> Array:
    """How long it takes for each unit's failure rate to forget its present age."""
    times = np.zeros(plant.size)
    for at, each in enumerate(plant.profiles):
        first, later = each.first, each.long_run
        memoryless = first.is_constant and later.is_constant and abs(first.mean / later.mean - 1) < 0.01
        if not plant.vital[at] and (plant.held[at] or not memoryless) and later.can_fail:
            times[at] = max(
                3 * later.typical, first.covering(0.95), min(later.covering(0.95), 30 * later.typical)
            )
    return times
