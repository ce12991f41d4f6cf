"""The terms of a warranty, and what every model of its claims provides."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ramflow.internal import Array
from ramflow.life import Law

_MOST_KNOTS = 129


@dataclass(frozen=True)
class Cover:
    """The terms of a warranty, which ends at whichever limit is reached first.

    Args:
        age_limit: The time from sale at which it ends. Infinity means no limit.
        usage_limit: The usage, such as a distance, at which it ends. Infinity means no limit.
        services: The number of free services. One falls due at every 1/(services + 1) of either limit.
    """

    age_limit: float = math.inf
    usage_limit: float = math.inf
    services: int = 0

    def __post_init__(self) -> None:
        if not (self.age_limit > 0 and self.usage_limit > 0):
            raise ValueError("the limits of a cover must be positive")
        if not (self.services >= 0 and float(self.services).is_integer()):
            raise ValueError("services must be a whole number, 0 or more")
        if self.services and not self.ends:
            raise ValueError("services are spaced over the cover, so it needs a limit")

    @property
    def ends(self) -> bool:
        """Whether it has a limit at all."""
        return math.isfinite(self.age_limit) or math.isfinite(self.usage_limit)

    def _end(self, rate: ArrayLike) -> Array:
        """The age at which the cover of a unit used at this rate ends."""
        return np.minimum(self.age_limit, self.usage_limit / np.asarray(rate, dtype=float))


class Model(Protocol):
    """A model of claims. Array parameters, such as draws from a fit, give arrays of answers."""

    def expected_claims(self, cover: Cover) -> Array:
        """Claims per unit over the whole of `cover`."""

    def claims_to_date(self, cover: Cover, watched: ArrayLike, count: ArrayLike = 1) -> Array:
        """The claims expected so far of a whole fleet.

        Args:
            cover: The cover that the units were sold with.
            watched: The time since sale of each lot of units.
            count: The number of units in each lot.
        """


def limits(cover: Cover) -> dict[str, float]:
    """The limits that the cover has, by kind: `age` and `usage`."""
    both = {"age": cover.age_limit, "usage": cover.usage_limit}
    return {kind: limit for kind, limit in both.items() if math.isfinite(limit)}


def require_end(cover: Cover) -> None:
    if not cover.ends:
        raise ValueError("a cover needs an age limit or a usage limit")


def require_law(law: Law | None, kind: str) -> Law:
    if law is None:
        raise ValueError(f"a limit on {kind} needs a law of {kind} between failures")
    return law


def watch_times(watched: ArrayLike, count: ArrayLike) -> tuple[Array, Array]:
    """The two arguments of `claims_to_date`, checked and of one length."""
    ages, units = (np.ravel(each).astype(float) for each in np.broadcast_arrays(watched, count))
    if not ages.size or not (np.isfinite(ages + units).all() and (ages >= 0).all() and (units >= 0).all()):
        raise ValueError("`watched` and `count` must hold finite numbers, none negative")
    return ages, units


def knots(cover: Cover, watched: ArrayLike, count: ArrayLike) -> tuple[Array, Array]:
    """A few ages, and the units at each, that stand for all in the sum of any smooth function of age."""
    ages, units = watch_times(watched, count)
    ages = np.minimum(ages, cover.age_limit)
    grid = np.unique(ages)
    if grid.size > _MOST_KNOTS:
        # Closer together at first, where a shape below 1 bends most and heavy users leave the cover.
        grid = grid[0] + (grid[-1] - grid[0]) * np.linspace(0, 1, _MOST_KNOTS) ** 2
    return grid, shared_between(grid, ages, units)


def shared_between(grid: Array, ages: Array, units: Array) -> Array:
    """The units at each point of `grid`. One between two points is shared, as in linear interpolation."""
    position = np.interp(ages, grid, np.arange(grid.size))
    below = position.astype(int)
    above = units * (position - below)
    shared = np.bincount(below, units - above, grid.size + 1) + np.bincount(below + 1, above, grid.size + 1)
    return shared[:-1].astype(float)
