"""Newton's method for thousands of small problems at once, where SciPy's optimisers take one at a time.

Coordinates run along the first axis of every array, and problems along the last.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol, Self, TypeVar

import numpy as np

from ramflow.internal.arrays import Array

_MOST_STEPS = 200
_TOLERANCE = 1e-6  # on a step, relative to 1 + |coordinate|
_LONGEST_STEP = 2.0  # in the same measure


class Derivatives(NamedTuple):
    value: Array
    gradient: Array
    hessian: Array

    def take(self, rows: Array) -> "Derivatives":
        return Derivatives(*(each.take(rows, axis=-1) for each in self))

    @property
    def finite(self) -> Array:
        return np.isfinite(self.value + self.gradient.sum(axis=0) + self.hessian.sum(axis=(0, 1)))


class _Problems(Protocol):
    def take(self, chosen: Array, /) -> Self: ...


_P = TypeVar("_P", bound=_Problems)


def central_differences(function: Callable[[Array], Array], point: Array, step: Array | float) -> Derivatives:
    """From one call of `function`, which gets the trial points along a new second axis."""
    size, step = len(point), np.broadcast_to(step, point.shape)
    unit, (i, j) = np.eye(size), np.triu_indices(size, 1)
    directions = np.vstack([unit, unit[i] + unit[j]])
    offsets = np.einsum("tk,k...->kt...", np.vstack([np.zeros(size), directions, -directions]), step)
    (here,), up, down = np.split(function(point[:, None] + offsets), [1, 1 + len(directions)])
    bends, hessian = up + down - 2 * here, np.empty((size, *point.shape))
    hessian[np.diag_indices(size)] = bends[:size]
    hessian[i, j] = hessian[j, i] = (bends[size:] - bends[i] - bends[j]) / 2
    return Derivatives(here, (up - down)[:size] / (2 * step), hessian / (step * step[:, None]))


def pooled(values: Array, pool: Array) -> Array:
    """For each entry, the total of those that have the same `pool` number."""
    return np.bincount(pool, weights=values)[pool]


def _newton_step(gradient: Array, hessian: Array, pool: Array) -> Array:
    """By Gaussian elimination. Pivots are taken by size, so the step goes uphill even where it is convex."""
    if len(gradient) == 1:
        return (pooled(gradient[0], pool) / (np.abs(pooled(hessian[0, 0], pool)) + 1e-300))[None]
    pivot = np.abs(hessian[0, 0]) + 1e-300
    lean = hessian[0, 1:] / pivot
    rest = _newton_step(
        gradient[1:] + lean * gradient[0], hessian[1:, 1:] + lean[:, None] * hessian[0, 1:], pool
    )
    return np.vstack([gradient[0] / pivot + (lean * rest).sum(axis=0), rest])


def find_maxima(
    derivatives: Callable[[_P, Array], Derivatives],
    problems: _P,
    start: Array,
    pool: Array | None = None,
    least_gain: float = 0.0,
) -> tuple[Array, Derivatives, Array]:
    """Newton steps, shortened until they gain. Returns the points, the derivatives there, and who converged.

    Problems with the same `pool` number share their last coordinate, and maximise their total. A search also
    ends, without converging, once a step promises less than `least_gain`.
    """
    point, rows = start.copy(), np.arange(start.shape[1])
    at, pool = derivatives(problems, point), rows if pool is None else pool
    converged, length = np.zeros(len(rows), dtype=bool), np.ones(len(rows))
    active = pooled(~at.finite, pool) == 0
    for _ in range(_MOST_STEPS):
        here = at.take(rows)
        step = _newton_step(here.gradient, here.hessian, pool[rows])
        size = (np.abs(step) / (1 + np.abs(point[:, rows]))).max(axis=0)
        arrived = active & (pooled(~(size < _TOLERANCE), pool[rows]) == 0)
        converged[rows[arrived]] = True
        point[:, rows[arrived]] += step[:, arrived]
        longest = np.full(pool.max() + 1, _LONGEST_STEP)
        np.maximum.at(longest, pool[rows], np.where(active, size, 0.0))
        step *= length[rows] * _LONGEST_STEP / longest[pool[rows]]
        promising = pooled((step * here.gradient).sum(axis=0), pool[rows]) >= least_gain
        active &= ~arrived & promising & (length[rows] > 1e-12)
        if not active.any():
            break
        if active.mean() < 0.7:
            problems = problems.take(active)
            rows = rows[active]
            step = step[:, active]
            active = active[active]
        trial = point[:, rows] + step
        there, rounding = derivatives(problems, trial), 1e-12 * (1 + np.abs(at.value[rows]))
        gain = np.where(there.finite, there.value - at.value[rows] + rounding, -np.inf)
        better = active & (pooled(gain, pool[rows]) >= 0)
        for kept, found in zip((point, *at), (trial, *there), strict=True):
            kept[..., rows[better]] = found[..., better]
        length[rows] = np.where(better, np.minimum(1.0, 4 * length[rows]), length[rows] / 3)
    return point, at, converged
