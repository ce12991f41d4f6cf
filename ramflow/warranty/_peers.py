"""Claims of a product whose own are too few, from those of the other products."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from scipy import special

from ramflow.internal import Array, quiet
from ramflow.internal.sampling import spread_evenly
from ramflow.warranty._cover import Cover
from ramflow.warranty._curve import Curve, Tabulated, age_grid

_DRAWS, _NEGLIGIBLE = 800, 1e-3
# Products' levels are gamma distributed. This is the prior on the log of that law's shape.
_SHAPES = np.geomspace(0.01, 100, 41)[:, None]
_LOG_SHAPE, _LOG_SHAPE_SD = math.log(2), 1.5
_MEANS = np.geomspace(1 / 50, 50, 61)


@dataclass(frozen=True, eq=False)
class Peers:
    """The `curves` of claims per unit of the products that have them, and draws of how all products differ.

    A product's claims are the mean of the curves times a level, which has a gamma prior of this `shape` and
    `rate`. Without peers the curve is a steady rate, and the prior is flat.
    """

    curves: Sequence[Curve] = ()
    shape: Array | float = 1.0
    rate: Array | float = 0.0

    @classmethod
    @quiet
    def of(cls, curves: Sequence[Curve], records: Sequence[tuple[int, Array, Array]]) -> Self:
        """`records` has each product's number of claims, and its lots: their ages under cover and units."""
        made = np.array([claims for claims, _, _ in records])
        due = np.array([_at(curves, watched).mean(axis=0) @ count for _, watched, count in records])
        shape, rate = np.broadcast_arrays(_SHAPES, _SHAPES / (_MEANS * made.sum() / due.sum()))
        a, b = shape[..., None], rate[..., None]
        fit = special.gammaln(a + made) - special.gammaln(a) + a * np.log(b) - (a + made) * np.log(b + due)
        weights = special.softmax(fit.sum(axis=2) - ((np.log(shape) - _LOG_SHAPE) / _LOG_SHAPE_SD) ** 2 / 2)
        drawn = np.random.default_rng(0).choice(weights.size, _DRAWS, p=weights.ravel())
        return cls(curves, shape.ravel()[drawn], rate.ravel()[drawn])

    @quiet
    def fit(self, claims: int, watched: Array, count: Array) -> tuple[Tabulated, Tabulated]:
        """The mean and the draws for one product. Each draw has the shape of one peer's curve."""
        own = _at(self.curves, watched) @ count
        shape, rate = self.shape + claims, self.rate + own.mean()
        levels = special.gammaincinv(shape, spread_evenly(_DRAWS)) / rate
        levels[levels < _NEGLIGIBLE * levels.mean()] = 0.0
        scales = np.nan_to_num(own.mean() / own, nan=1.0, posinf=1.0)
        mean = partial(self._curve, lambda values: np.mean(shape / rate) * values.mean(axis=0))
        drawn = partial(
            self._curve,
            lambda values: levels[:, None] * np.resize(scales[:, None] * values, (_DRAWS, values.shape[1])),
        )
        return Tabulated(mean), Tabulated(drawn)

    def _curve(self, combine: Callable[[Array], Array], cover: Cover) -> Curve:
        end = (
            cover.age_limit if math.isfinite(cover.age_limit) else max(each.ages[-1] for each in self.curves)
        )
        ages = age_grid(end, 0.0)
        return Curve(ages, combine(_at(self.curves, ages)))


def _at(curves: Sequence[Curve], ages: Array) -> Array:
    """A row for each curve, carried on at its mean rate beyond its end."""
    if not curves:
        return ages[None]
    return np.array([each.at(ages) * np.maximum(ages / each.ages[-1], 1) for each in curves])
