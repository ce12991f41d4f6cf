"""Many arrays of different lengths, laid end to end so that one NumPy call serves them all."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ramflow.internal.arrays import Array


@dataclass(frozen=True, eq=False)
class Ragged:
    """The layout: segment i has `sizes[i]` records, maybe none. Records run along the last axis."""

    sizes: Array

    @staticmethod
    def of(owner: Array, segments: int) -> "Ragged":
        return Ragged(np.bincount(owner, minlength=segments))

    @cached_property
    def starts(self) -> Array:
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def owner(self) -> Array:
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @cached_property
    def position(self) -> Array:
        """Each record's place in its segment, from 0."""
        return np.arange(len(self.owner)) - self.spread(self.starts)

    def spread(self, values: Array) -> Array:
        """One value per segment to one per record."""
        return np.repeat(values, self.sizes, axis=-1)

    @cached_property
    def _filled(self) -> Array | None:
        """Which segments have records; None if all do."""
        return None if self.sizes.all() else self.sizes > 0

    def _reduce(self, operation: np.ufunc, values: Array, empty: float) -> Array:
        if (filled := self._filled) is None:
            return operation.reduceat(np.asarray(values, float), self.starts, axis=-1)
        result = np.full((*np.shape(values)[:-1], len(self.sizes)), empty)
        result[..., filled] = operation.reduceat(np.asarray(values, float), self.starts[filled], axis=-1)
        return result

    def total(self, values: Array) -> Array:
        return self._reduce(np.add, values, 0.0)

    def maximum(self, values: Array) -> Array:
        return self._reduce(np.maximum, values, -np.inf)

    def minimum(self, values: Array) -> Array:
        return self._reduce(np.minimum, values, np.inf)

    def running_total(self, values: Array) -> Array:
        """Cumulative sums by segment. One sum over all would leak rounding and NaN between samples."""
        return self._accumulate(np.add, np.asarray(values, dtype=float), self.sizes > 1)

    def running_maximum(self, values: Array) -> Array:
        """The greatest value so far within each segment, in the values' own type."""
        falls = np.flatnonzero(~(values[1:] >= values[:-1])) + 1
        segment = np.searchsorted(self.starts, falls, "right") - 1
        return self._accumulate(np.maximum, values, np.unique(segment[falls > self.starts[segment]]))

    def _accumulate(self, operation: np.ufunc, values: Array, segments: Array) -> Array:
        """The other segments stay as they are."""
        result, starts, sizes = values.copy(), self.starts[segments], self.sizes[segments]
        for start, end in zip(starts.tolist(), (starts + sizes).tolist(), strict=True):
            operation.accumulate(values[start:end], out=result[start:end])
        return result

    def running_count(self, counts: Array) -> Array:
        """`running_total` of whole numbers, which one sum over all gives exactly."""
        whole = counts.astype(np.int64)
        running = np.cumsum(whole)
        return (running - self.spread(np.append(0, running)[self.starts])).astype(float)

    def argsort(self, values: Array) -> Array:
        """The order that sorts each segment. Equal values come in any order."""
        if ((values[1:] >= values[:-1]) | (self.position[1:] == 0)).all():
            return np.arange(len(values))
        order = np.argsort(values)
        # A stable sort of small whole numbers takes one pass, where `np.lexsort` would merge.
        owner = self.owner.astype(np.min_scalar_type(len(self.sizes)))
        return order[np.argsort(owner[order], kind="stable")]

    def where(self, records: Array) -> "Ragged":
        """The layout of the chosen records, with every segment kept."""
        return Ragged(self.total(records).astype(np.int64))
