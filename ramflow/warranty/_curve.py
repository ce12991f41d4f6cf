"""Cumulative claims per unit by age, as a table that any model can be turned into."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ramflow.internal import Array
from ramflow.warranty._cover import Cover, Model, require_end, shared_between, watch_times

_STEPS = np.linspace(0, 1, 129) ** 1.5
_NEARLY_ALL = 0.9995
_MOST_DOUBLINGS = 12


@dataclass(frozen=True, eq=False)
class Curve:
    """Cumulative `values` per unit at `ages`, straight between them and flat after. Draws come first."""

    ages: Array
    values: Array

    def of_fleet(self, watched: Array, count: Array) -> Array:
        """The sum over `count` units at each of the ages `watched`."""
        return self.values @ shared_between(self.ages, watched, count)

    def at(self, ages: Array) -> Array:
        """The values at other ages, along the last axis."""
        position = np.interp(ages, self.ages, np.arange(self.ages.size))
        below = np.minimum(position.astype(int), self.ages.size - 2)
        return self.values[..., below] + np.diff(self.values)[..., below] * (position - below)

    def to_come(self, watched: Array, count: Array) -> Array:
        return np.maximum(self.values[..., -1] * count.sum() - self.of_fleet(watched, count), 0.0)

    def weighted(self, weight: Callable[[Array], Array]) -> "Curve":
        """The curve with each claim counted by a function of its age, such as its cost."""
        return accumulated(self.ages, np.diff(self.values) * weight(middles(self.ages)))


@dataclass(frozen=True, eq=False)
class Tabulated:
    """The `Model` whose curve under each cover is `tabulate(cover)`. Each is worked out once."""

    tabulate: Callable[[Cover], Curve]
    _known: dict[Cover, Curve] = field(default_factory=dict, init=False, repr=False)

    def curve(self, cover: Cover) -> Curve:
        if cover not in self._known:
            with np.errstate(all="ignore"):
                self._known[cover] = self.tabulate(cover)
        return self._known[cover]

    def _claims_by_age(self, cover: Cover, ages: Array) -> Array:
        return self.curve(cover).at(ages)

    def expected_claims(self, cover: Cover) -> Array:
        require_end(cover)
        return self.curve(cover).values[..., -1]

    def claims_to_date(self, cover: Cover, watched: ArrayLike, count: ArrayLike = 1) -> Array:
        return self.curve(cover).of_fleet(*watch_times(watched, count))


def middles(ages: Array) -> Array:
    return (ages[1:] + ages[:-1]) / 2


def accumulated(ages: Array, steps: Array) -> Curve:
    # A draw that overflowed is a large one, and must stay a number.
    totals = np.cumsum(np.minimum(np.nan_to_num(steps, nan=np.inf), 1e100), axis=-1)
    return Curve(ages, np.concatenate([np.zeros_like(totals[..., :1]), totals], axis=-1))


def age_grid(end: float, oldest: float) -> Array:
    """Ages from 0 to `end`, which lie closer together up to the `oldest` that was watched."""
    if not 0 < oldest < 0.99 * end:
        return end * _STEPS
    return np.append(oldest * _STEPS[:-1], np.geomspace(oldest, end, 64))


def curve_at(model: Model, cover: Cover, ages: Array) -> Curve:
    """A model may have a method `_claims_by_age(cover, ages)`, to do this faster than age by age."""
    if at_once := getattr(model, "_claims_by_age", None):
        values = at_once(cover, ages)
    else:
        values = np.stack([model.claims_to_date(cover, age) for age in ages], axis=-1)
    with np.errstate(invalid="ignore"):
        return accumulated(ages, np.maximum(np.diff(values), 0.0))


def curve_of(model: Model, cover: Cover, oldest: float) -> Curve:
    """Any model's curve, to the end of a cover that has one. `oldest` is the greatest age watched."""
    if isinstance(model, Tabulated):
        return model.curve(cover)
    end = cover.age_limit
    if math.isinf(end):
        end, whole = oldest or 1.0, model.expected_claims(cover)
        for _ in range(_MOST_DOUBLINGS):
            if np.median(model.claims_to_date(cover, end) - _NEARLY_ALL * whole) >= 0:
                break
            end *= 2
    return curve_at(model, cover, age_grid(end, oldest))
