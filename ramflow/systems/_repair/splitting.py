"""An unbiased count of stops, however rare, by splitting futures at the failures that lead towards one.

Each future has a ceiling on the guide's level. A failure that takes it above the ceiling is not left to
chance: copies are made in which such a failure is forced, each weighted by its hazard, and followed until
they fall back to that ceiling. A future that crosses its ceiling by chance counts for nothing until it
is back below, as the copies have covered that. Copies have higher ceilings and copies of their own.

This is RESTART (Villén-Altamirano, 1991) with forced failures, and a fixed effort for each generation.
"""

import math
from collections.abc import Iterator

import numpy as np

from ramflow.internal import Array
from ramflow.systems._blocks import NotComputable
from ramflow.systems._repair.dynamics import HALTED, IN_REPAIR, RUNNING, WAITING, Dynamics
from ramflow.systems._repair.guide import Guide
from ramflow.systems._repair.paths import GROUPS, SplitCandidates, StopCounts, WeightedFutures
from ramflow.systems._repair.schedule import Schedule, Stretch

_RISE = math.e  # a ceiling is this many times the level below it
_TOP_CEILING = 0.9
_MOST_STEPS = 40_000
_EVENTS_IN_A_BATCH, _FEWEST_FUTURES, _MOST_FUTURES = 60_000, 448, 4096
_COPIES, _FEWEST_COPIES = 5000, 64
_NEGLIGIBLE = 0.01  # a generation that promises less than this share of the stops may be left out at random
_OFTEN_FATAL = 0.1
_USUAL_WIDTH = 60  # units; each event of a wider system is that much more work
_STEP_COST = 300  # what the interpreter adds to each step, in events


class Experiment:
    """Simulates batches of futures from today, by the `dynamics`, through the stretches of the `schedule`."""

    def __init__(
        self, dynamics: Dynamics, guide: Guide, schedule: Schedule, generator: np.random.Generator
    ) -> None:
        self._dynamics, self._guide, self._schedule, self._random = dynamics, guide, schedule, generator
        self._lowest_ceiling = min(_RISE * guide.ordinary, _TOP_CEILING)
        self._width = max(dynamics.plant.size / _USUAL_WIDTH, 1.0)
        events = 2 * guide.rates.sum() * sum(each.end - each.start for each in schedule.stretches)
        affordable = _EVENTS_IN_A_BATCH / (events + dynamics.plant.size / 4) / self._width
        self._usual_size = np.clip(affordable, _FEWEST_FUTURES, _MOST_FUTURES)
        # Where a hazard is far steeper than the guide's rate, a failure by chance shows that it is near.
        total_rate = guide.rates.sum().clip(min=1 / schedule.edges[-1])
        self._added_exposure = dynamics.steep_shares(guide.rates) / total_rate

    def batch(self, scale: float) -> tuple[StopCounts, float]:
        """What a new batch of `scale` times the usual size counts, and the work that it took, in events."""
        schedule = self._schedule
        self._per_group = int(np.ceil(scale * self._usual_size / GROUPS))
        size, self._copies = GROUPS * self._per_group, scale * _COPIES / self._width**0.5
        self._candidates = SplitCandidates(2 * self._copies, self._random)
        self._stops, self._first_stops = np.zeros(GROUPS), np.zeros((GROUPS, len(schedule.measured)))
        self._time_down = np.zeros(self._first_stops.shape)
        self._first_stop, self._found, self._work = np.full(size, np.inf), 0.0, 0.0

        paths = WeightedFutures.originals(self._dynamics.today(size))
        for stretch in schedule.stretches:
            if stretch.frozen is not None:
                paths = self._skip(paths, stretch)
            paths.until[:], paths.muted[:], paths.ceiling[:] = stretch.end, False, _TOP_CEILING
            paths = self._follow(paths, originals=True)
        self._follow_copies()
        spent = np.diff(np.minimum(self._first_stop[:, None], schedule.edges))
        exposure = spent.reshape(GROUPS, self._per_group, -1).sum(axis=1)
        tally = StopCounts(
            np.full(GROUPS, self._per_group), self._stops, self._first_stops, exposure, self._time_down
        )
        return tally, self._work * self._width

    def _follow(self, paths: WeightedFutures, originals: bool) -> WeightedFutures:
        """Take each path from event to event while it lasts. Returns the `originals` that reach their end."""
        arrived, level = [paths.take(np.arange(0))], self._guide.level(paths.down)
        for _ in self._steps():
            alive = (level > paths.floor) & (paths.unbroken | self._schedule.past_stops)
            paths.ceiling = np.minimum(paths.ceiling, np.maximum(_RISE * level, self._lowest_ceiling))
            units, when, fails = _next_event(paths)
            ends, goes_on = np.minimum(when, paths.until), when < paths.until
            lasts = ends - paths.time + self._added_exposure[units] * (fails & goes_on)
            promise = lasts * self._promise(paths, level, ends, originals)
            self._candidates.offer(paths, ends, promise * (alive & ~paths.muted & (level < 1)))
            self._count_time_down(paths, ends, alive)

            paths.time = ends
            if len(rows := np.flatnonzero(alive & goes_on)) < len(paths):
                if originals and (alive & ~goes_on).any():
                    arrived.append(paths.take(np.flatnonzero(alive & ~goes_on)))
                paths, units, fails, level = paths.take(rows), units[rows], fails[rows], level[rows]
            if not len(paths):
                break
            self._work += len(paths)
            chance, _ = self._dynamics.advance(paths, units)
            covered, level = fails & (level < 1), self._guide.level(paths.down)  # a stop gets no copies
            paths.muted = (paths.muted | covered) & (level > paths.ceiling)
            if originals:
                first = paths.unbroken & paths.stopped
                self._first_stop[paths.origin[first]] = paths.time[first]
            self._count(paths, units, chance * ~paths.muted)
        return _in_order(arrived)

    def _promise(self, paths: WeightedFutures, level: Array, ends: Array, originals: bool) -> Array:
        """The rough rate at which failures now would add to the stops, by how much those matter."""
        guide, halted = self._guide, paths.duty == HALTED
        if halted.size and len(rows := np.flatnonzero(halted.any(axis=1) & ~paths.stopped)):
            level = level.copy()
            level[rows] = guide.level(paths.status[rows] >= IN_REPAIR, halted[rows])
        promise = (
            paths.weight * level * guide.paces[paths.forced] * self._schedule.attention[self._period(ends)]
        )
        if originals:
            return promise
        if len(rows := np.flatnonzero(self._dynamics.plant.held[paths.forced] & ~halted.any(axis=1))):
            promise[rows] *= self._spares_hazard(paths, ends)[rows] + 1e-5 + guide.elsewhere / level[rows]
        # Each further failure that a stop needs must come before the deadline too.
        left = np.where(paths.deadline > paths.time, paths.deadline - paths.time, np.inf)
        return promise * (0.01 + (-np.expm1(-0.7 * left / guide.outages[paths.forced])) ** (paths.needs - 1))

    def _spares_hazard(self, paths: WeightedFutures, ends: Array) -> Array:
        """That of the forced unit's partners in its standby block, over what the guide takes it for."""
        partners = self._dynamics.plant.partners[paths.forced] & (paths.status <= WAITING)
        usual = (partners & (paths.status == RUNNING)) @ self._guide.rates * (ends - paths.time)
        return np.where(usual > 0, self._dynamics.hazards(paths, ends, partners).sum(axis=1) / usual, 1.0)

    def _skip(self, before: WeightedFutures, stretch: Stretch) -> WeightedFutures:
        """The paths that reach the start of `stretch`. Units outside standby blocks age each by itself."""
        dynamics, until, held = self._dynamics, stretch.start, self._dynamics.plant.held
        assert stretch.frozen is not None
        apart, paths, arrived = stretch.frozen | ~held, before.take(np.arange(len(before))), []
        dynamics.freeze(paths, apart)
        for _ in self._steps():
            units, when, _ = _next_event(paths)
            paths.time = np.minimum(when, until)
            if len(rows := np.flatnonzero((when < until) & ~paths.stopped)) < len(paths) or not len(paths):
                arrived.append(paths.take(np.flatnonzero((when >= until) & ~paths.stopped)))
                paths, units = paths.take(rows), units[rows]
            if not len(paths):
                break
            self._work += len(paths) / 2
            dynamics.advance(paths, units)
            self._first_stop[paths.origin[paths.stopped]] = paths.time[paths.stopped]
            self._count(paths, units, 1.0 * paths.stopped)
        paths = _in_order(arrived)
        # A unit that would mostly have stopped the system must not go on as if it had been renewed. The guide
        # knows that chance only roughly, so such stops count in part, as the least that there were.
        fatal = self._guide.fatal * (self._guide.fatal > _OFTEN_FATAL)
        before = before.take(before.origin.searchsorted(paths.origin))
        stops = dynamics.thaw(paths, before, apart, ~stretch.frozen & ~held, fatal)
        rows = np.flatnonzero(np.isfinite(stops))
        np.add.at(self._first_stops, (paths.origin[rows] // self._per_group, self._period(stops[rows])), 0.5)
        ended = paths.stopped | np.isfinite(stops)
        self._first_stop[paths.origin[ended]] = np.minimum(stops[ended], until)
        return paths.take(np.flatnonzero(~ended))

    def _steps(self) -> Iterator[None]:
        for _ in range(_MOST_STEPS):
            self._work += _STEP_COST / self._width
            yield None
        raise NotComputable("Its units fail too often, for how long others last, to simulate their repairs.")

    def _follow_copies(self) -> None:
        """A generation at a time. One that can add little gets little effort."""
        while candidates := self._candidates:
            share = candidates.total / (candidates.total + self._found)
            if share < _NEGLIGIBLE and self._random.random() < 0.5:
                return
            size = max(int(self._copies * np.sqrt(share)), _FEWEST_COPIES)
            paths, ends = candidates.draw(size)
            paths.weight *= 2 if share < _NEGLIGIBLE else 1
            self._candidates = SplitCandidates(2 * size, self._random)
            self._follow(self._force_failures(paths, ends), originals=False)

    def _force_failures(self, paths: WeightedFutures, ends: Array) -> WeightedFutures:
        """In each path, one failure that takes it above its ceiling, chosen by what it may lead to."""
        guide, after = self._guide, self._guide.levels_after(paths.down)
        self._work += 5 * len(paths)
        rough_chance = np.minimum(after * (guide.paces[:-1] * guide.outages + 0.05), 1.0)
        stop_chance = np.where(after == 1, 1.0, rough_chance)
        hazards = self._dynamics.hazards(paths, ends, after > paths.ceiling[:, None])
        reached = (hazards * stop_chance).cumsum(axis=1)
        if len(rows := np.flatnonzero(reached[:, -1] > 0)) < len(paths):
            paths, reached, ends = paths.take(rows), reached[rows], ends[rows]
        units = (reached > reached[:, -1:] * self._random.random((len(rows), 1))).argmax(axis=1)

        # The more failures must follow before the deadline, the sooner this one should come.
        skew = 1 + 0.6 * (paths.needs - 1) * (ends == paths.deadline)
        draws = self._random.random((2, len(rows)))
        shares = 1 - draws[0] ** np.where(draws[1] < 0.2, 1.0, 1 / skew)
        density = 0.2 + 0.8 * skew * (1 - shares) ** (skew - 1)
        paths.weight *= reached[:, -1] / stop_chance[rows, units] / density

        chance, ratio = self._dynamics.force_failure(paths, units, ends, shares)
        self._count(paths, units, chance)
        paths.weight *= ratio
        paths.floor, paths.ceiling = paths.ceiling, np.full(len(rows), _TOP_CEILING)
        paths.forced, paths.needs = units, guide.needs(paths.down)
        earlier = np.where(paths.deadline > paths.time, paths.deadline, np.inf)
        paths.deadline = np.minimum(earlier, paths.due[np.arange(len(rows)), units])
        return paths

    def _count(self, paths: WeightedFutures, units: Array, chance: Array) -> None:
        """Count the `chance` that the failure of each of `units` has just stopped its path."""
        if len(rows := np.flatnonzero(chance)):
            weight, period = (paths.weight * chance)[rows], self._period(paths.time[rows])
            group, vital = paths.origin[rows] // self._per_group, self._dynamics.plant.vital[units[rows]]
            np.add.at(self._stops, group, weight)
            np.add.at(self._first_stops, (group, period), weight * (paths.unbroken[rows] & ~vital))
            self._found += weight @ self._schedule.attention[period]
        paths.unbroken &= ~paths.stopped

    def _count_time_down(self, paths: WeightedFutures, ends: Array, alive: Array) -> None:
        """Of the spells that last until `ends`. Each counts in the period that holds its middle."""
        if len(rows := np.flatnonzero(paths.stopped & alive & ~paths.muted)):
            place = paths.origin[rows] // self._per_group, self._period((paths.time + ends)[rows] / 2)
            np.add.at(self._time_down, place, (paths.weight * (ends - paths.time))[rows])

    def _period(self, times: Array) -> Array:
        return self._schedule.edges[1:-1].searchsorted(times)


def _next_event(paths: WeightedFutures) -> tuple[Array, Array, Array]:
    """Each path's next event: the unit, the time, and whether it is a failure."""
    rows, units = np.arange(len(paths)), paths.due.argmin(axis=1)
    return units, paths.due[rows, units], paths.status[rows, units] < IN_REPAIR


def _in_order(parts: list[WeightedFutures]) -> WeightedFutures:
    paths = WeightedFutures.joined(parts)
    return paths.take(paths.origin.argsort())
