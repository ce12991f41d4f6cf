"""A life law as a table: ln(t f(t)) as polynomials on panels of ln t, and a mass at zero.

On those axes a pole at zero and a heavy tail are both smooth, and the error is relative throughout.
Every array has a row per draw, each row with panels of its own.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ramflow.internal import Array
from ramflow.internal.roots import WIDEST
from ramflow.systems._blocks import State
from ramflow.systems._quadrature import gauss, lobatto

_FLOOR = 1e-130
_MOST_PANELS = 500


@dataclass(frozen=True)
class Precision:
    """`levels` are the log odds of failure at which the first panels meet."""

    levels: tuple[float, ...]
    order: int
    tolerance: float
    steepest: float
    least_mass: float
    passes: int


FINE = Precision(
    (-60, -42, -28, -18, -11, -6.5, -3.5, -1.5, 0, 1.5, 3.5, 6.5, 11, 18, 28, 42, 60, 90, 130, 180, 230),
    order=9,
    tolerance=1e-6,
    steepest=12,
    least_mass=1e-12,
    passes=30,
)
ROUGH = Precision(
    (-20, -10, -4.5, -1.5, 1, 4, 10, 25, 70, 230),
    order=5,
    tolerance=3e-2,
    steepest=8,
    least_mass=1e-3,
    passes=6,
)


@dataclass(frozen=True, eq=False)
class Density:
    """Its mass may be below 1: a standby block is put together from parts."""

    at_zero: Array
    edges: Array
    values: Array
    precision: Precision

    @cached_property
    def _panels(self) -> tuple[Array, Array, Array, Array]:
        """Flat over rows and panels: start, width, highest value, and coefficients by falling power."""
        order = self.precision.order
        values = self.values.reshape(-1, order)
        powers = np.linalg.solve(np.vander(2 * lobatto(order)[0] - 1), values.T)
        width = np.maximum(np.diff(self.edges), 1e-300)
        return self.edges[:, :-1].ravel(), width.ravel(), values.max(axis=1), np.ascontiguousarray(powers)

    def panel_of(self, row: Array, x: Array) -> Array:
        """The flat number of the panel that holds x = ln t, or else of the nearest."""
        rows, count = len(self.edges), self.edges.shape[1] - 1
        shift = 4 * WIDEST
        starts = (self.edges[:, :-1] + shift * np.arange(rows)[:, None]).ravel()
        found = np.searchsorted(starts, np.clip(x, -2 * WIDEST, 2 * WIDEST) + shift * row, side="right") - 1
        return np.clip(found, row * count, (row + 1) * count - 1)

    def within(self, panel: Array, x: Array) -> Array:
        """t f(t) at x = ln t, and zero outside the given panels."""
        start, width, highest, powers = self._panels
        place = (x - start[panel]) * (2 / width[panel]) - 1
        inside = np.abs(place) <= 1 + 1e-6
        value = powers[0][panel] * place
        for power in powers[1:-1]:
            value += power[panel]
            value *= place
        # A panel of negligible mass is not refined, so its polynomial may swing.
        return np.where(inside, np.exp(np.minimum(value + powers[-1][panel], highest[panel] + 1)), 0.0)

    def __call__(self, x: Array) -> Array:
        return self.within(self.panel_of(np.arange(len(self.edges))[:, None], x), x)

    def _between(self, panel: Array, low: Array, high: Array) -> Array:
        nodes, weights = gauss(3 * self.precision.order // 2 - 1)
        x = low[..., None] + (high - low)[..., None] * nodes
        return self.within(panel[..., None], x) @ weights * (high - low)

    @cached_property
    def _masses(self) -> tuple[Array, Array]:
        """The mass below and above each edge, without that at zero."""
        low, high = self.edges[:, :-1], self.edges[:, 1:]
        mass = self._between(np.arange(low.size).reshape(low.shape), low, high)
        none = np.zeros((len(mass), 1))
        above = mass[:, ::-1].cumsum(axis=1)[:, ::-1]
        return np.hstack([none, mass.cumsum(axis=1)]), np.hstack([above, none])

    @property
    def mass(self) -> Array:
        return self.at_zero + self._masses[0][:, -1:]

    @cached_property
    def marks(self) -> Array:
        """The edges next to the precision's levels: a summary of where the mass lies."""
        below, above = self._masses
        odds, levels = np.log(below) - np.log(above), np.array(self.precision.levels)
        index = (odds[:, None, :] < levels[:, None]).sum(axis=-1) - (levels < 0)
        return np.take_along_axis(self.edges, np.clip(index, 0, odds.shape[1] - 1), axis=1)

    def at(self, t: Array, density: bool = False) -> State:
        """R, F and f, scaled to a mass of 1. The density at zero is NaN."""
        row = np.arange(len(self.edges))[:, None]
        x = np.log(np.maximum(t, 0.0))
        held = np.clip(x, self.edges[:, :1], self.edges[:, -1:])
        panel = self.panel_of(row, held)
        edge, edges = panel + row, self.edges.ravel()
        below, above = (each.ravel() for each in self._masses)
        failed = self.at_zero + below[edge] + self._between(panel, edges[edge], held)
        up = above[edge + 1] + self._between(panel, held, edges[edge + 1])
        total = up + failed
        return State(up / total, failed / total, self.within(panel, x) / t / total if density else None)


def tabulate(
    function: Callable[[Array], Array], at_zero: Array, edges: Array, precision: Precision
) -> Density:
    """Tabulate t f(t), given as a function of ln t, halving panels until each is smooth and not steep."""
    nodes, to_coefficients = lobatto(precision.order)

    def sample(low: Array, high: Array) -> Array:
        x = low[..., None] + (high - low)[..., None] * nodes
        found = np.nan_to_num(function(x.reshape(len(x), -1)), nan=0.0)
        return np.log(np.maximum(found, 0.0) + _FLOOR).reshape(x.shape)

    edges = np.sort(np.minimum(edges, WIDEST), axis=1)
    distinct = np.diff(edges, prepend=-np.inf).max(axis=0) > 0
    distinct[-1] |= distinct.sum() == 1
    edges = edges[:, distinct]
    low, high = edges[:, :-1], edges[:, 1:]
    values = sample(low, high)
    row = np.arange(len(edges))[:, None]
    for _ in range(precision.passes):
        wobble = np.abs(values @ to_coefficients[:, -2:]).sum(axis=-1) / precision.tolerance
        steep = np.minimum(np.ptp(values, axis=-1) / precision.steepest, 2.0) ** 12
        mass = np.exp(values.max(axis=-1)) * (high - low)
        need = np.maximum(wobble, steep) * np.minimum(mass / precision.least_mass, 1.0)
        count = min((need > 1).sum(axis=1).max(), _MOST_PANELS - low.shape[1])
        if count <= 0:
            break
        ranked = np.argsort(-need, axis=1, kind="stable")
        split, keep = ranked[:, :count], ranked[:, count:]
        middle = (low[row, split] + high[row, split]) / 2
        new_low, new_high = np.hstack([low[row, split], middle]), np.hstack([middle, high[row, split]])
        values = np.hstack([values[row, keep], sample(new_low, new_high)])
        low, high = np.hstack([low[row, keep], new_low]), np.hstack([high[row, keep], new_high])
        in_time = np.lexsort((high, low))
        low, high, values = low[row, in_time], high[row, in_time], values[row, in_time]
    return Density(at_zero, np.hstack([low, high[:, -1:]]), values, precision)
