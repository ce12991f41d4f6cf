"""Integrals of a survival curve, in ln t so that no scale of time is special."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ramflow.internal import Array
from ramflow.systems._blocks import NotComputable

# Past this, R is taken to fall as a power of t: only such a tail still adds to a mean.
_FAINT = 1e-80
_STEPS = 2.0 ** np.arange(9)


@cache
def gauss(order: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, weights = legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


@cache
def lobatto(order: int) -> tuple[Array, Array]:
    """Chebyshev nodes on [0, 1], ends included, and the matrix from values to coefficients."""
    nodes = chebyshev.chebpts2(order)
    return (nodes + 1) / 2, np.linalg.inv(chebyshev.chebvander(nodes, order - 1)).T


def areas(
    reliability: Callable[[Array], Array], starts: Array, centre: float, *, order: int, tolerance: float
) -> Array:
    """The integral of R from each of `starts` on, as (rows, starts); `centre` is ln of a typical life.

    `reliability` maps times shaped (1, n) to values shaped (rows, n). Clenshaw-Curtis panels are halved until
    each is exact to `tolerance` of the smallest integral that it is part of. R never rises and the nodes
    include both ends, so no sudden drop is missed, as it can be by SciPy's rules, which leave the ends out.
    """
    begins = np.log(np.maximum(starts, np.exp(centre - 64)))
    edges = np.unique(np.concatenate([begins, centre - _STEPS[:7], [centre], centre + _STEPS]))
    edges = edges[edges >= begins.min()]
    anchors = np.unique(begins)
    nodes, to_coefficients = lobatto(order)
    weights = np.zeros(order)
    weights[::2] = 1 / (1 - np.arange(0, order, 2) ** 2)

    def integrate(low: Array, high: Array) -> list[Array]:
        times = np.exp(low[:, None] + (high - low)[:, None] * nodes)
        values = reliability(times.reshape(1, -1)).reshape(-1, *times.shape)
        coefficients = (values * times) @ to_coefficients * (high - low)[:, None]
        error = np.abs(coefficients[..., -2:]).sum(axis=-1)
        return [low[None], high[None], coefficients @ weights, error, values[..., 0], values[..., -1]]

    panels = integrate(edges[:-1], edges[1:]) if len(edges) > 1 else integrate(edges, edges + 1)
    for _ in range(60):
        (low,), (high,), area, error, first, last = panels
        onward = np.cumsum(np.maximum(area, 0.0)[:, ::-1], axis=1)[:, ::-1]
        at_begins = np.minimum(np.searchsorted(low, begins), len(low) - 1)
        anchor = np.searchsorted(low, anchors[np.searchsorted(anchors, low, side="right") - 1])
        coarse = (
            (error > tolerance * onward[:, anchor]) & (first > _FAINT * first[:, anchor]) & (first > 1e-290)
        )
        split = coarse.any(axis=0) & (high - low > 1e-12)
        if not split.any():
            beyond = _power_tail(low, high, first, last, onward)
            return np.where(begins > low[-1], np.nan, onward[:, at_begins] + beyond)
        middle = (low[split] + high[split]) / 2
        halves = integrate(np.concatenate([low[split], middle]), np.concatenate([middle, high[split]]))
        panels = [np.hstack([old[:, ~split], new]) for old, new in zip(panels, halves, strict=True)]
        order_in_time = panels[0][0].argsort()
        panels = [each[:, order_in_time] for each in panels]
        if len(order_in_time) > 2000 + 100 * len(anchors):
            break
    raise NotComputable("The integral of its reliability did not settle.")


def _power_tail(low: Array, high: Array, first: Array, last: Array, onward: Array) -> Array:
    """What a tail like t^-a adds beyond the panels: t R/(a - 1), which is infinite unless a is above 1."""
    rows, panel = np.arange(len(first)), np.maximum((last > _FAINT).sum(axis=1) - 1, 0)
    first, last = first[rows, panel], last[rows, panel]
    power = np.log(first / last) / (high - low)[panel]
    edge = np.exp(high[panel]) * last
    tail = np.where(power > 1 + 1e-6, edge / (power - 1), np.inf)
    counted = np.hstack([onward, np.zeros((len(rows), 1))])[rows, panel + 1]
    heavy = (last < 1e-12) | (panel == len(low) - 1)
    heavy &= (last > _FAINT) & (edge > 1e-12 * onward[:, 0]) & (power < 1.5)
    return np.where(heavy, np.maximum(tail - counted, 0.0), 0.0)[:, None]
