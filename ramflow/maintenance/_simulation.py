"""The planned jobs and failures of parts under a policy of replacement, on simulated paths."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ramflow.forecast._renewals import count_renewals, independent_uniforms
from ramflow.internal import Array, Ragged, quiet
from ramflow.life import Law
from ramflow.maintenance._policy import AS_LOGGED, Policy

_AFFORDABLE_LIVES, _MOST_PATHS = 1_500_000, 8192
_FAR = 25.0  # beyond this cumulative hazard no quantile has digits left
_PATHS_AT_ONCE = 2**16
_NUMBERS_PER_LIFE = 4  # one for a logged renewal, and one for each cause


def affordable_paths(lives: Array, fewest: int, most: int = _MOST_PATHS) -> int:
    """A power of two, such that simulating so many `lives` of each of some units has a bounded cost."""
    work = max((1 + np.nan_to_num(lives).clip(max=1000)).sum(), 1.0)
    return int(np.clip(2 ** np.floor(np.log2(_AFFORDABLE_LIVES / work)), fewest, most))


@dataclass(frozen=True, eq=False)
class UnitsInService:
    """Units of one `age` that belong to one `part`, and their `count`."""

    part: Array
    age: Array
    count: Array

    def oldest(self, parts: int) -> Array:
        ages = np.zeros(parts)
        np.maximum.at(ages, self.part, self.age)
        return ages

    def lots(self, rows: Array) -> int:
        """How many of the parts at `rows` have more than one unit."""
        return int((np.bincount(self.part, self.count)[rows] > 1).sum())

    def of(self, rows: Array, most: int) -> "UnitsInService":
        """Those of the parts at `rows`, one by one. In a lot of over `most`, that many stand for all."""
        count = self.count * np.isin(self.part, rows)
        order, totals = np.lexsort([self.age, self.part]), np.bincount(self.part, count)
        layout = Ragged(np.minimum(totals, most).astype(np.int64))
        stands_for = layout.spread(totals) / layout.spread(layout.sizes)
        place = layout.spread(np.cumsum(totals) - totals) + (layout.position + 0.5) * stands_for
        age = self.age[order][np.searchsorted(np.cumsum(count[order]), place)]
        return UnitsInService(layout.owner, age, stands_for)


@dataclass(frozen=True, eq=False)
class SimulatedCounts:
    """The mean `planned` jobs and `failures` of each (part, period).

    `by_path` has both as (2, part, path).
    """

    planned: Array
    failures: Array
    by_path: Array

    @property
    def paths(self) -> Array:
        return np.asarray(self.by_path.sum(axis=0))


@dataclass(frozen=True, eq=False)
class PolicySimulation:
    """For the `units` of the parts at the sorted `rows`, which the other arrays follow.

    `logged` has the waits of `carried_on`, and the periods end at the times `edges`. A unit gets the
    same random numbers under every policy. With `smooth`, which is for a single period, each life
    counts by its chance of failing. So few paths are enough for rare failures, but counts are not whole.
    """

    units: UnitsInService
    rows: Array
    use_rate: Array
    logged: Array
    edges: Array
    paths: int
    smooth: bool = False

    @quiet
    def counts(self, causes: Sequence[Law], policy: Policy) -> SimulatedCounts:
        """A life ends with the first of the `causes`, which are shaped (part, draw).

        Paths take the draws in turn, so parts that share a fit share its error. A job that is already
        overdue is done at once.
        """
        means, paths = (np.zeros((2, len(self.rows), size)) for size in (len(self.edges), self.paths))
        own, step = np.flatnonzero(np.isin(self.units.part, self.rows)), max(1, _PATHS_AT_ONCE // self.paths)
        for units in np.split(own, np.arange(step, len(own), step)):
            part = np.searchsorted(self.rows, self.units.part[units])
            counts = self._paths(causes, policy, units, part) * self.units.count[units, None, None]
            np.add.at(means.swapaxes(0, 1), part, counts.mean(axis=2).swapaxes(0, 1))
            np.add.at(paths.swapaxes(0, 1), part, counts.sum(axis=3).swapaxes(0, 1))
        return SimulatedCounts(means[0], means[1], paths)

    def _paths(self, causes: Sequence[Law], policy: Policy, units: Array, part: Array) -> Array:
        """Shaped (planned or failed, unit, path, period)."""
        # A unit's numbers depend on its part and its place in that, and not on what else is simulated.
        owner = self.units.part[units]
        seeds = owner * 2**13 + units - np.searchsorted(self.units.part, owner)
        uniform = independent_uniforms(seeds, self.paths, stratified_steps=_NUMBERS_PER_LIFE)
        part, age = part.repeat(self.paths), self.units.age[units].repeat(self.paths)
        laws = [cause[part, np.arange(len(part)) % cause.batch_shape[1]] for cause in causes]
        interval, use_rate, as_logged = policy.interval[part], self.use_rate[part], policy.kind == AS_LOGGED
        kinds, since = [(kind, mask[part]) for kind, mask in policy.kinds()], policy.since[part]
        smoothing, when_new = np.zeros(len(part)), [-law.log_reliability(0.0) for law in laws]

        def next_life(step: int, at: Array, time: Array, after_failure: Array) -> tuple[Array, Array]:
            first, began = step * _NUMBERS_PER_LIFE, np.where(after_failure, 1, 2) if step else 0
            choice = (uniform(first, at) * self.logged.shape[2]).astype(np.int64)
            wait = np.where(as_logged[part[at]], self.logged[began, part[at], choice], np.inf)
            for kind, mask in kinds:
                planned = kind.wait(interval[at], age[at], since[at]).clip(0)
                wait = np.where(mask[at], planned, wait)
            life, to_come, old = np.full(len(at), np.inf), np.zeros(len(at)), age[at]
            span = np.minimum(wait, (self.edges[-1] - time) * use_rate[at])
            for cause, law in enumerate(laws):
                own = law[at] if step else law
                hazard = when_new[cause][at] if step else -own.log_reliability(old)
                life = np.minimum(life, _remaining_life(own, old, hazard, uniform(first + 1 + cause, at)))
                if self.smooth:
                    to_come += np.where(hazard < _FAR, -own.log_reliability(old + span) - hazard, np.inf)
            failed = life < wait
            if self.smooth:
                smoothing[at] += np.where(span > 0, -np.expm1(-to_come), 0.0) - (life < span)
            age[at], since[at] = 0.0, np.where(failed, since[at] + life, 0.0)
            return np.minimum(life, wait) / use_rate[at], failed

        everyone = np.arange(len(part))
        time, failed = next_life(0, everyone, np.zeros(len(part)), np.zeros(len(part), bool))
        edges = self.edges * (1 + 1e-9)  # so that rounding does not lose a job that is due on an edge
        counts = count_renewals(time, failed, edges, next_life, lambda step, at: uniform(-step, at))
        counts[1, :, 0] += smoothing
        return counts.reshape(2, len(units), self.paths, len(edges))


def _remaining_life(laws: Law, age: Array, hazard: Array, share: Array) -> Array:
    """`hazard` is the cumulative hazard at that `age`."""
    life = laws.quantile(-np.expm1(np.log(share) - hazard)) - age
    return np.where(hazard < _FAR, np.fmax(life, 0.0), 0.0)
