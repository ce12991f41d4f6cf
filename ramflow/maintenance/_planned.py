"""The spares that parts use up when they are replaced at a set age, or at failure if that comes first."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ramflow.internal import Array, Ragged, quiet
from ramflow.life import Law

_MOST_CYCLES = 1000
_FAR = 25.0  # beyond this cumulative hazard no quantile has digits left
_PATHS_AT_ONCE = 2**18


@dataclass(frozen=True, eq=False)
class Units:
    """Units to simulate: the `part` that each belongs to, its `age`, and how many it `stands_for`."""

    part: Array
    age: Array
    stands_for: Array

    @staticmethod
    def of(part: Array, age: Array, count: Array, most: int) -> "Units":
        """From so many of each age. A part with over `most` gets that many, spread evenly over its ages."""
        order, totals = np.lexsort([age, part]), np.bincount(part, count)
        layout = Ragged(np.minimum(totals, most).astype(np.int64))
        stands_for = layout.spread(totals) / layout.spread(layout.sizes)
        place = layout.spread(np.cumsum(totals) - totals) + (layout.position + 0.5) * stands_for
        return Units(layout.owner, age[order][np.searchsorted(np.cumsum(count[order]), place)], stands_for)


@quiet
def simulate_demand(
    causes: Sequence[Law], units: Units, planned_age: Array, span: Array, paths: int
) -> tuple[Array, Array]:
    """The planned replacements and the failures of each part on equally likely paths: (part, path) each.

    A life ends with the first of the `causes`, which are shaped (part, draw). Paths take the draws in turn,
    so parts that share a fit share its error. `span` is how far each part ages within the horizon. A unit
    that is past its `planned_age` is replaced at once.
    """
    generator, counts = np.random.default_rng(0), np.zeros((2, len(span), paths))
    step = max(1, _PATHS_AT_ONCE // paths)
    for start in range(0, len(units.part), step):
        some = Units(*(each[start : start + step] for each in vars(units).values()))
        found = _simulate(causes, some, planned_age, span, paths, generator)
        heads = np.flatnonzero(np.diff(some.part, prepend=-1))
        counts[:, some.part[heads]] += np.add.reduceat(found * some.stands_for[:, None], heads, axis=1)
    return counts[0], counts[1]


def _simulate(
    causes: Sequence[Law],
    units: Units,
    planned_age: Array,
    span: Array,
    paths: int,
    generator: np.random.Generator,
) -> Array:
    """Shaped (planned or failed, unit, path)."""
    laws, draws = [cause[units.part] for cause in causes], causes[0].batch_shape[1]
    planned_age, span = planned_age[units.part], span[units.part]
    at = np.arange(len(span) * paths)
    unit, draw, counts = at // paths, at % paths % draws, np.zeros((2, len(at)))
    left, start, hazards = span[unit], units.age, []
    for cycle in range(_MOST_CYCLES):
        if cycle < 2:
            start = units.age * (cycle == 0)
            end = np.clip(planned_age, start, start + span)
            hazards = [[-each.log_reliability(age[:, None]) for age in (start, end)] for each in laws]
        life = np.full(len(at), np.inf)
        for each, (before, after) in zip(laws, hazards, strict=True):
            # The first life decides most counts, so its numbers are spread evenly.
            uniform = _stratified(len(span), paths, generator) if cycle == 0 else generator.random(len(at))
            level = before[unit, draw] - np.log(uniform)
            hit = np.flatnonzero((level <= after[unit, draw]) & (end > start)[unit])
            age = each[unit[hit], draw[hit]].quantile(-np.expm1(-level[hit]))
            age = np.clip(np.where(level[hit] < _FAR, age, 0.0), start[unit[hit]], end[unit[hit]])
            life[hit] = np.minimum(life[hit], age)
        failed = np.isfinite(life)
        left = left - (np.where(failed, life, np.maximum(planned_age, start)[unit]) - start[unit])
        within = np.flatnonzero(left >= -1e-9 * span[unit])
        at, unit, draw, left = at[within], unit[within], draw[within], left[within]
        if not len(at):
            break
        counts[failed[within].astype(np.int64), at] += 1
    else:
        counts[:, at] *= span[unit] / (span[unit] - left)  # the rest of the horizon goes at the same pace
    return counts.reshape(2, -1, paths)


def _stratified(rows: int, paths: int, generator: np.random.Generator) -> Array:
    strata = generator.permuted(np.broadcast_to(np.arange(paths), (rows, paths)), axis=1)
    return ((strata + generator.random((rows, 1))) / paths).ravel()
