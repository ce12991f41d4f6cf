"""Life data for many samples at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ramflow.internal import Array, Ragged
from ramflow.internal.kaplan_meier import RiskTable

# In this order at equal times, since a unit censored at t outlives one that fails at t.
LEFT, EXACT, INTERVAL, RIGHT = range(4)
_SAME = 1e-9  # times this close, relatively, differ by rounding alone


@dataclass(frozen=True, eq=False)
class Samples:
    """Records by sample. `time` is the upper end of a LEFT record and the lower end of an INTERVAL one."""

    layout: Ragged
    kind: Array
    time: Array
    time_end: Array
    count: Array
    entry: Array

    def __len__(self) -> int:
        return len(self.layout.sizes)

    def number(self, records: Array) -> Array:
        """Units per sample among the chosen records."""
        return self.layout.total(self.count * records)

    @cached_property
    def observations(self) -> Array:
        return self.layout.total(self.count)

    @cached_property
    def failures(self) -> Array:
        return self.number(self.kind != RIGHT)

    @cached_property
    def exact(self) -> Array:
        return self.number(self.kind == EXACT)

    @cached_property
    def truncated(self) -> Array:
        return self.number(self.entry > 0) > 0

    @property
    def complete(self) -> Array:
        return (self.exact == self.observations) & ~self.truncated

    @cached_property
    def one_life_fits_all(self) -> Array:
        """Where one single life fits every record, so the likelihood grows for ever as sigma shrinks."""
        lowest = self.time * (self.kind != LEFT)
        highest = np.where(self.kind == RIGHT, np.inf, self.upper_time)
        return self.layout.maximum(lowest) <= self.layout.minimum(highest) * (1 + _SAME)

    @property
    def upper_time(self) -> Array:
        """The end of each interval, and otherwise the time itself."""
        return np.maximum(self.time, self.time_end)

    @cached_property
    def log_time(self) -> Array:
        return np.log(self.time)

    @property
    def by_kind(self) -> dict[int, "Samples"]:
        """For each kind of record that occurs, the same samples with only those."""
        return {kind: self if each is None else each for kind, each in self._by_kind.items()}

    @cached_property
    def _by_kind(self) -> dict[int, "Samples | None"]:
        """None stands for `self`: a reference cycle would keep its arrays until garbage collection."""
        masks = ((kind, self.kind == kind) for kind in (EXACT, RIGHT, LEFT, INTERVAL))
        return {kind: None if mask.all() else self.where(mask) for kind, mask in masks if mask.any()}

    def _records(self, layout: Ragged, index: Array) -> "Samples":
        columns = (self.kind, self.time, self.time_end, self.count, self.entry)
        return Samples(layout, *(column.take(index) for column in columns))

    def where(self, records: Array) -> "Samples":
        """The same samples with only the chosen records."""
        if records.all():
            return self
        chosen = np.flatnonzero(records)
        return self._records(
            Ragged(np.diff(np.searchsorted(chosen, self.layout.starts), append=len(chosen))), chosen
        )

    def one(self, row: int) -> "Samples":
        """That sample alone, in arrays of its own."""
        sizes = self.layout.sizes[[row]]
        return self._records(Ragged(sizes), self.layout.starts[row] + np.arange(sizes[0]))

    def take(self, rows: Array) -> "Samples":
        """Only the samples at these sorted rows."""
        chosen = self.layout.spread(np.isin(np.arange(len(self)), rows))
        return self._records(Ragged(self.layout.sizes[rows]), np.flatnonzero(chosen))

    def only(self, samples: Array) -> "Samples":
        """The same samples with all but the chosen ones emptied, so that results stay aligned."""
        return self.where(self.layout.spread(samples))

    def merged(self, group: Array) -> "Samples":
        """One sample for each number in `group`, which has an entry for each of these."""
        owner = self.layout.spread(group)
        return self._records(Ragged.of(owner, group.max() + 1), np.argsort(owner, kind="stable"))

    def risk_table(self) -> RiskTable:
        """Of samples with exact and right-censored times only."""
        return RiskTable.of(
            self.layout.owner, len(self), self.time, self.kind == EXACT, self.count, self.entry
        )

    def ordered(self) -> "Samples":
        """Sorted, with equal records merged, so that nothing depends on the order of the rows."""
        if not len(self.time):
            return self
        keys = [key for key in (self.entry, self.time_end, self.kind) if key.min() < key.max()]
        order = self.layout.argsort(self.time)
        first = np.r_[True, np.diff(self.time[order]) != 0] | (self.layout.position == 0)
        if keys and len(tied := np.flatnonzero(~(first & np.r_[first[1:], True]))):
            runs, among = np.cumsum(first[tied]), order[tied]
            order[tied] = among = among[np.lexsort([*(key[among] for key in keys), runs])]
            first[tied[1:]] |= np.any([np.diff(key[among]) != 0 for key in keys], axis=0)
        merged = self._records(self.layout.where(first), order[first])
        count = np.add.reduceat(self.count[order], np.flatnonzero(first))
        return Samples(merged.layout, merged.kind, merged.time, merged.time_end, count, merged.entry)


def _column(name: str, values: ArrayLike | None, default: float, shape: tuple[int, ...]) -> Array:
    if values is None:
        return np.full(shape, default).ravel()
    try:
        return np.broadcast_to(np.asarray(values, dtype=float), shape).ravel()
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be numbers, one for each time") from error


def _require(good: Array, values: Array, rule: str) -> None:
    if not good.all():
        position = int(np.argmin(good))
        raise ValueError(f"{rule}, but position {position} has {values[position]:g}")


def make_samples(
    time: ArrayLike,
    event: ArrayLike | None = None,
    count: ArrayLike | None = None,
    time_end: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    sample: Array | None = None,
    samples: int = 1,
) -> Samples:
    """Check and lay out records; `sample` says which of the `samples` each belongs to."""
    shape = np.shape(time)
    start = _column("time", time, 0.0, shape)
    flag = _column("event", event, 1.0, shape)
    units = _column("count", count, 1.0, shape)
    end = _column("time_end", time_end, np.nan, shape)
    entered = _column("entry", entry, 0.0, shape)
    entered = np.where(np.isnan(entered), 0.0, entered)

    _require(np.isfinite(start) & (start >= 0), start, "a time must be finite and not negative")
    _require((flag == 0) | (flag == 1), flag, "event must be 1 (failed) or 0 (censored)")
    _require(np.isfinite(units) & (units >= 0) & (units == np.rint(units)), units, "count must be whole")
    _require(~(end < start), end, "time_end must not lie before time")
    _require((entered >= 0) & (entered <= start), entered, "entry must lie between 0 and time")
    failed = (flag == 1) & ~np.isinf(end)
    spanned = failed & (end > start)
    _require(~failed | spanned | (start > 0), start, "a failure needs a time above 0, or a time_end")

    kind = np.where(failed, np.int8(EXACT), np.int8(RIGHT))
    if spanned.any():
        kind[spanned] = np.where(start[spanned] > 0, INTERVAL, LEFT)
        start = np.where(kind == LEFT, end, start)
    end = np.where(kind == INTERVAL, end, 0.0)
    owner = np.zeros(len(start), dtype=np.int64) if sample is None else sample
    laid = Samples(Ragged.of(owner, samples), kind, start, end, units, entered)
    if (owner[1:] < owner[:-1]).any():
        laid = laid._records(laid.layout, np.argsort(owner, kind="stable"))
    # A unit that was watched for no time at all says nothing.
    return laid.where((laid.count > 0) & ((laid.kind != RIGHT) | (laid.time > laid.entry)))
