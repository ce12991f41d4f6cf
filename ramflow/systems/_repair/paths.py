"""Weighted futures, a sample of them to copy, and what they count."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ramflow.internal import Array
from ramflow.systems._repair.dynamics import Futures

GROUPS = 32  # sets of futures that share no ancestor, whose differences give the error
_CELLS_KEPT = 2_000_000  # paths times units, of about 20 bytes each


@dataclass(eq=False)
class WeightedFutures(Futures):
    """Futures with what the estimate needs to know of each.

    Attributes:
        until: When it ends.
        weight: How many futures it stands for.
        floor: A copy ends once the guide's level is no higher than this.
        ceiling: Failures that raise the level above this are left to its copies.
        muted: Whether it has had such a failure, and is still above its ceiling.
        unbroken: Whether it has not stopped yet.
        origin: The number of the original future that it is, or descends from.
        forced: The unit whose failure made this copy; -1 in an original.
        needs: Roughly how many more failures a stop needed then.
        deadline: When the first repair of a unit that was forced to fail ends.
    """

    until: Array
    weight: Array
    floor: Array
    ceiling: Array
    muted: Array
    unbroken: Array
    origin: Array
    forced: Array
    needs: Array
    deadline: Array

    @staticmethod
    def originals(futures: Futures) -> "WeightedFutures":
        size = len(futures)
        return WeightedFutures(
            **vars(futures),
            until=np.zeros(size),
            weight=np.ones(size),
            floor=np.full(size, -1.0),
            ceiling=np.zeros(size),
            muted=np.zeros(size, bool),
            unbroken=~futures.stopped,
            origin=np.arange(size),
            forced=np.full(size, -1),
            needs=np.ones(size),
            deadline=np.full(size, np.inf),
        )

    def take(self, rows: Array) -> "WeightedFutures":
        return WeightedFutures(*(each.take(rows, axis=0) for each in vars(self).values()))

    @staticmethod
    def joined(parts: Sequence["WeightedFutures"]) -> "WeightedFutures":
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return WeightedFutures(*map(np.concatenate, columns))


@dataclass(eq=False)
class StopCounts:
    """What was counted in each group of futures, and in each period of the schedule.

    Attributes:
        futures: The number of futures.
        stops: All their stops.
        first_stops: Their first stops, apart from those that a vital unit causes, as (group, period).
        exposure: The time that they ran before their first stop, as (group, period).
        time_down: The time for which they were stopped, as (group, period). It needs `past_stops`.
    """

    futures: Array
    stops: Array
    first_stops: Array
    exposure: Array
    time_down: Array

    def __add__(self, other: "StopCounts") -> "StopCounts":
        return StopCounts(*(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True)))


class SplitCandidates:
    """A weighted sample, of about the size `wanted`, of the quiet spells in which a failure could be forced.

    Sampling is systematic and in the order of the origins, so that each group gets its due share.
    """

    def __init__(self, wanted: float, generator: np.random.Generator) -> None:
        self.total, self._wanted, self._random = 0.0, wanted, generator
        self._kept: list[tuple[WeightedFutures, Array, Array]] = []
        self._size = 0

    def __bool__(self) -> bool:
        return bool(self._kept)

    def offer(self, paths: WeightedFutures, ends: Array, promise: Array) -> None:
        """`promise` is the rough weight of the stops that would follow from failures before `ends`."""
        if not (added := promise.sum()) > 0:
            return
        self.total += added
        self._keep(paths, ends, promise)
        # What was kept while the total was small is far more than its share of the sample.
        if self._size > max(1.5 * self._wanted, _CELLS_KEPT / paths.due.shape[1]):
            for each in self._taken_out():
                self._keep(*each)

    def _taken_out(self) -> Iterator[tuple[WeightedFutures, Array, Array]]:
        """Empty the sample a part at a time, so that each part's memory is freed once it is used."""
        kept = self._kept[::-1]
        self._kept, self._size = [], 0
        while kept:
            yield kept.pop()

    def _keep(self, paths: WeightedFutures, ends: Array, promise: Array) -> None:
        chance = np.minimum(promise * (self._wanted / self.total), 1.0)
        reached = np.floor(np.append(0.0, chance.cumsum()) + self._random.random())
        if len(rows := np.flatnonzero(reached[1:] > reached[:-1])):
            kept = paths.take(rows)
            kept.weight /= chance[rows]
            self._size += len(rows)
            self._kept.append((kept, ends[rows], promise[rows] / chance[rows]))

    def draw(self, size: int) -> tuple[WeightedFutures, Array]:
        """`size` paths, reweighted, and the ends of their spells."""
        parts, ends, promises = zip(*self._taken_out(), strict=True)
        paths, promise = WeightedFutures.joined(parts), np.concatenate(promises)
        del parts
        order = np.argsort(paths.origin, kind="stable")
        reached = promise[order].cumsum()
        marks = (np.arange(size) + self._random.random()) / size * reached[-1]
        rows = order[reached.searchsorted(marks).clip(max=len(order) - 1)]
        paths = paths.take(rows)
        paths.weight *= reached[-1] / size / promise[rows]
        return paths, np.concatenate(ends)[rows]
