"""Odometers and hour meters: what a component's meter showed at any moment, and how fast it runs now."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ramflow.internal import Array, Ragged, quiet
from ramflow.internal.arrays import Ints
from ramflow.internal.units import DAY, NO_TIME, SECOND

_RECENT = 90 * DAY


@dataclass(frozen=True, eq=False)
class Meters:
    """Readings that never fall, sorted by meter and time. Several components may share a meter.

    `installed` has the date of each meter's own machine, or NO_TIME. Between readings a meter runs evenly.
    Before the first it runs at its mean rate, and after the last at its recent rate.
    """

    meter: Ints
    time: Ints
    reading: Array
    installed: Ints

    def until(self, now: int) -> "Meters":
        known = self.time <= now
        return replace(self, meter=self.meter[known], time=self.time[known], reading=self.reading[known])

    @cached_property
    @quiet
    def _from_new(self) -> "Meters":
        """A meter stood at zero on installation, unless its readings show that it came second-hand.

        That is so where running back at its mean rate leaves over half of its first reading.
        """
        first, last = self._ends
        meter, before = self.meter[first], self.time[first] - self.installed[self.meter[first]]
        rate = (self.reading[last] - self.reading[first]) / (self.time[last] - self.time[first])
        new = (self.installed[meter] != NO_TIME) & (before > 0) & ~(rate * before < self.reading[first] / 2)
        at, meter = first[new], meter[new]
        return replace(
            self,
            meter=np.insert(self.meter, at, meter),
            time=np.insert(self.time, at, self.installed[meter]),
            reading=np.insert(self.reading, at, 0.0),
        )

    @cached_property
    def _ends(self) -> tuple[Ints, Ints]:
        """The positions of the first and last reading of each meter that has any."""
        layout = Ragged.of(self.meter, len(self.installed))
        read = layout.sizes > 0
        return layout.starts[read], (layout.starts + layout.sizes - 1)[read]

    def _between(self, meter: Ints, time: Ints) -> Array:
        """One interpolation for all meters, by laying their time spans end to end."""
        start = self.time.min()
        span = (self.time.max() - start) / SECOND + 1
        known = self.meter * span + (self.time - start) / SECOND
        return np.interp(meter * span + (time - start) / SECOND, known, self.reading)

    def _of_each(self, values: Array, blank: float, meter: Ints) -> Array:
        """From one value per meter with readings to one per entry of `meter`, in which -1 means none."""
        found = np.full(len(self.installed) + 1, blank, dtype=values.dtype)
        found[self.meter[self._ends[0]]] = values
        return found[meter]

    def _rate(self, meter: Ints, window: int) -> Array:
        first, last = self._ends
        since = np.maximum(self.time[first], self.time[last] - window)
        gain = self.reading[last] - self._between(self.meter[first], since)
        return self._of_each(gain / (self.time[last] - since), np.nan, meter)

    @quiet
    def recent_rate(self, meter: Ints) -> Array:
        """Use per microsecond over the 90 days before the last reading. NaN with under two readings."""
        return self._from_new._rate(meter, _RECENT) if len(self.time) else np.full(len(meter), np.nan)

    @quiet
    def at(self, meter: Ints, time: Ints) -> Array:
        """What each `meter` showed at its `time`. NaN with under two readings."""
        if not len(self.time):
            return np.full(len(meter), np.nan)
        full = self._from_new
        first, last = (full._of_each(full.time[end], 0, meter) for end in full._ends)
        outside = np.minimum(time - first, 0) * full._rate(meter, int(np.ptp(full.time)))
        outside += np.maximum(time - last, 0) * full._rate(meter, _RECENT)
        return np.maximum(full._between(meter, np.clip(time, first, last)) + outside, 0.0)
