"""Densities on even grids, with the CDF and its inverse between the nodes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ramflow.internal import Array


@dataclass(frozen=True, eq=False)
class DensityTables:
    """Many densities, each over the nodes 0, 1, ..., size - 1, stored end to end.

    Methods take an array of table numbers. The CDF between nodes is the cubic that matches its value
    and slope at both, so the error falls with the fourth power of the spacing.
    """

    pdf: Array
    cdf: Array
    start: Array
    size: Array
    mean: Array
    sd: Array

    @staticmethod
    def of(log_density: Array) -> tuple["DensityTables", Array]:
        """A table for each row, and the log of each row's integral."""
        log_density = np.fmax(log_density, -1e300, order="C")
        log_density[log_density == np.inf] = -1e300
        peak = log_density.max(axis=1, keepdims=True)
        log_density -= peak
        np.maximum(log_density, -60.0, out=log_density)
        pdf = np.exp(log_density)
        # The trapezoid rule with its Euler-Maclaurin correction.
        slope, flat = np.empty_like(pdf), log_density.ravel()
        np.subtract(flat[2:], flat[:-2], out=slope.ravel()[1:-1])
        slope[:, [0, -1]] = 2 * (log_density[:, [1, -1]] - log_density[:, [0, -2]])
        np.clip(slope, -12.0, 12.0, out=slope)
        slope += 12
        slope *= pdf
        slope /= 24
        cdf = np.cumsum(pdf, axis=1)
        cdf -= slope
        cdf -= cdf[:, :1].copy()
        mass = cdf[:, -1:].copy()
        pdf /= mass
        cdf /= mass
        rows, size = pdf.shape
        nodes = np.arange(size) - size // 2
        mean = np.einsum("ij,j->i", pdf, nodes.astype(float))
        sd = np.sqrt(np.abs(np.einsum("ij,j->i", pdf, nodes**2.0) - mean**2))
        start, sizes = np.arange(rows) * size, np.full(rows, size)
        tables = DensityTables(pdf.ravel(), cdf.ravel(), start, sizes, mean + size // 2, sd)
        return tables, (peak + np.log(mass))[:, 0]

    @staticmethod
    def join(parts: Sequence["DensityTables"]) -> "DensityTables":
        if len(parts) == 1:
            return parts[0]
        pdf, cdf, size, mean, sd = (
            np.concatenate([getattr(part, name) for part in parts])
            for name in ("pdf", "cdf", "size", "mean", "sd")
        )
        return DensityTables(pdf, cdf, np.cumsum(size) - size, size, mean, sd)

    def _cubic(self, node: Array) -> tuple[Array, Array, Array, Array]:
        """The coefficients of the CDF from this node to the next, from the constant up."""
        low, left, right = self.cdf.take(node), self.pdf.take(node), self.pdf[1:].take(node)
        bulge = self.cdf[1:].take(node) - low - left
        third = right - left - 2 * bulge
        return low, left, bulge - third, third

    @staticmethod
    def _value_and_slope(cubic: tuple[Array, ...], within: Array) -> tuple[Array, Array]:
        low, left, second, third = cubic
        third = third * within
        quadratic = second + third
        linear = left + within * quadratic
        return low + within * linear, linear + within * (quadratic + third)

    def at(self, table: Array, x: Array) -> tuple[Array, Array]:
        """The CDF and the density at x."""
        inside = np.fmin(np.fmax(x, 0.0), (self.size - (1 + 1e-9)).take(table))
        cell = inside.astype(np.int64)
        value, density = self._value_and_slope(self._cubic(self.start.take(table) + cell), inside - cell)
        return value, density * (inside == x)

    def quantile(self, table: Array, p: Array) -> Array:
        table, p = np.broadcast_arrays(table, p)
        start = self.start.take(table)
        node, last = start.copy(), start + self.size.take(table) - 2
        for power in reversed(range(int((last - start).max(initial=0)).bit_length())):
            jump = np.minimum(last - node, 1 << power)
            node += jump * (self.cdf.take(node + jump) <= p)
        cubic = self._cubic(node)
        within = (p - cubic[0]) / (cubic[1] + cubic[2] + cubic[3])
        for _ in range(2):
            within = np.fmin(np.fmax(within, 0.0), 1.0)
            value, density = self._value_and_slope(cubic, within)
            within -= (value - p) / density
        return node - start + np.fmin(np.fmax(within, 0.0), 1.0)

    def edge(self) -> Array:
        """The density at each table's ends: far from zero if the grid misses some of the mass."""
        return self.pdf[self.start] + self.pdf[self.start + self.size - 1]


@dataclass(frozen=True, eq=False)
class Conditional:
    """mu = low + step x, with x drawn from table number `table`. Arrays are (sigma node, sample).

    `log_mass` is the log of the likelihood's integral over mu.
    """

    tables: DensityTables
    table: Array
    low: Array
    step: Array
    log_mass: Array
