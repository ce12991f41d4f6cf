"""Units that fail at the Weibull hazard of a virtual age, which each piece of work sets back.

Work of effect rho takes that share off the whole virtual age (Kijima II), or off the age gained since the
last work (Kijima I). See Kijima, Journal of Applied Probability 26 (1989).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ramflow.internal import Array, Ragged, quiet, take_rows
from ramflow.internal.arrays import first_of_each

NO_WORK = -1
_NEWTON_STEPS = 6


@dataclass(frozen=True, eq=False)
class Ageing:
    """Many sets of parameters at once. They run along the last axis of each array.

    Attributes:
        shape: That of the Weibull hazard.
        effects: For each kind of work, the share of the age that it takes off.
        whole_age: For each kind of work, True under Kijima II and False under Kijima I.
        first_age: The virtual age of a unit that was already in use when its record began.
        at_random: The share of failures that come at a constant rate, whatever the age.
    """

    shape: Array
    effects: Array
    whole_age: Array
    first_age: Array
    at_random: Array

    @cached_property
    def kept(self) -> tuple[Array, Array]:
        """The shares that each kind of work leaves of the age at the last work, and of that gained since."""
        return 1 - self.effects * self.whole_age, 1 - self.effects


@dataclass(frozen=True, eq=False)
class RepairRecord:
    """Stretches of running, sorted by unit and time. Units are numbered from 0, with none left out.

    Attributes:
        unit: Whose stretch it is.
        length: The running time in it.
        work: The kind of work that was done at its end, or NO_WORK.
        failed: Whether it ended in a failure that counts.
        watched: Whether a failure in it would have counted. If not, it only adds to the age.
        entry: How long its unit had run before the record began: 0 if new, and infinite if not known.
    """

    unit: Array
    length: Array
    work: Array
    failed: Array
    watched: Array
    entry: Array

    take = take_rows

    @cached_property
    def units(self) -> Ragged:
        return Ragged(np.bincount(self.unit))

    @cached_property
    def failures(self) -> Array:
        """Of each unit."""
        return np.bincount(self.unit, self.failed)

    @cached_property
    def _gaps(self) -> tuple[Ragged, Array]:
        """The stretches from one work to the next, and the running time since the last at each one's end."""
        begins = first_of_each(self.unit) | np.roll(self.work != NO_WORK, 1)
        gaps = Ragged(np.bincount(np.cumsum(begins) - 1))
        return gaps, gaps.running_total(self.length)

    @cached_property
    def _steps(self) -> tuple[Array, list[tuple[slice, slice]]]:
        """An order of the gaps: the first of all units, then the second, and so on, with long records first.

        Each step from one gap to the next is then a slice of that order, which follows from an earlier slice.
        """
        of_units = Ragged(np.bincount(self.unit[self._gaps[0].starts]))
        steps = Ragged(np.bincount(of_units.position))
        firsts, sizes = steps.starts.tolist(), steps.sizes.tolist()
        slices = [
            (slice(before, before + size), slice(first, first + size))
            for before, first, size in zip(firsts, firsts[1:], sizes[1:], strict=False)
        ]
        return np.lexsort([-of_units.spread(of_units.sizes), of_units.position]), slices

    def ages(self, ageing: Ageing) -> Array:
        """The virtual age at the end of each stretch, before its work, as (stretch, set of parameters)."""
        (gaps, since), (of_old, of_gained), (order, steps) = self._gaps, ageing.kept, self._steps
        last, since = (gaps.starts + gaps.sizes - 1)[order], since.astype(of_old.dtype)[:, None]
        kept, added = of_old[self.work[last]], of_gained[self.work[last]] * since[last]
        start, first = np.empty_like(kept), slice(np.count_nonzero(self.units.sizes))
        start[first] = np.minimum(self.entry[last[first], None], ageing.first_age)
        for before, now in steps:
            start[now] = kept[before] * start[before] + added[before]
        return start[np.argsort(order)[gaps.owner]] + since

    @quiet
    def hazards(self, ageing: Ageing) -> "Hazards":
        ages, shape, at_random = self.ages(ageing), ageing.shape, ageing.at_random
        typical = ages.mean(axis=0)  # dividing by it keeps the powers within range
        length, ages = self.length.astype(ages.dtype)[:, None], ages / typical
        ends, watched = ages[self.failed], length * self.watched[:, None]
        added = ages**shape - np.maximum(ages - watched / typical, 0) ** shape
        rate = (1 - at_random) * watched.sum() / added.sum(axis=0)
        at_failures = rate * shape * ends ** (shape - 1) / typical + at_random
        return Hazards(
            added * rate + watched * at_random,
            np.log(at_failures).sum(axis=0, dtype=float),
            typical * rate ** (-1 / shape),
            typical,
        )

    def by_unit(self, values: Array) -> Array:
        return np.add.reduceat(values, self.units.starts, axis=0, dtype=float)

    @quiet
    def level(self, exposure: Array, variance: Array) -> tuple[Array, Array]:
        """The best factor on the `exposure` of each (unit, set of parameters), and the likelihood with it.

        Each unit has a further factor of its own, which is gamma distributed with this `variance`.
        The log-likelihood leaves out the hazards at the failures.
        """
        failures, variance = self.failures[:, None], np.maximum(variance, 1e-12)
        total, weight = failures.sum(), 1 + variance * failures
        level = total / exposure.sum(axis=0)
        for _ in range(_NEWTON_STEPS):
            spread = 1 + variance * level * exposure
            expected = weight * level * exposure / spread
            step = (total - expected.sum(axis=0)) / (expected / spread).sum(axis=0)
            level = level * np.exp(step.clip(-1, 1))
        exceeding = len(failures) - np.cumsum(np.bincount(self.failures.astype(int)))
        repeats = exceeding @ np.log1p(np.arange(len(exceeding))[:, None] * variance)
        survival = (weight / variance * np.log1p(variance * level * exposure)).sum(axis=0)
        return level, total * np.log(level) + repeats - survival


@dataclass(frozen=True, eq=False)
class Hazards:
    """Scaled so that one failure comes in each unit of watched time, for each set of parameters.

    Attributes:
        exposure: The integral of the hazard over each stretch.
        at_failures: The sum of the logs of the hazards at the failures.
        scale: The Weibull scale that gives these hazards.
        typical_age: The mean of the virtual ages.
    """

    exposure: Array
    at_failures: Array
    scale: Array
    typical_age: Array
