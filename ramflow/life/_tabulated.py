"""Densities on even grids, with the CDF and its inverse between the nodes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ramflow.internal import Array


@dataclass(frozen=True, eq=False)
class Tables:
    """Many densities, each over the nodes 0, 1, ..., size - 1, stored end to end.

    Methods take an array of table numbers. The CDF between nodes is the cubic that matches its value
    and slope at both, so the error falls with the fourth power of the spacing.
    """

    pdf: Array
    cdf: Array
    start: Array
    size: Array
    mean: Array
    variance: Array

    @staticmethod
    def of(log_density: Array) -> tuple["Tables", Array]:
        """A table for each row, and the log of each row's integral."""
        log_density = np.where(np.isfinite(log_density), log_density, -1e300)
        peak = log_density.max(axis=1, keepdims=True)
        log_density = np.maximum(log_density - peak, -60.0)
        pdf = np.exp(log_density)
        # The trapezoid rule with its Euler-Maclaurin correction.
        slope = pdf * np.clip(np.gradient(log_density, axis=1), -6.0, 6.0)
        cdf = np.cumsum(pdf, axis=1) - pdf / 2 - slope / 12
        cdf -= cdf[:, :1].copy()
        mass = cdf[:, -1:].copy()
        pdf /= mass
        rows, size = pdf.shape
        nodes = np.arange(size) - size // 2
        mean = np.einsum("ij,j->i", pdf, nodes.astype(float))
        variance = np.einsum("ij,j->i", pdf, nodes**2.0) - mean**2
        start, sizes = np.arange(rows) * size, np.full(rows, size)
        tables = Tables(pdf.ravel(), (cdf / mass).ravel(), start, sizes, mean + size // 2, variance)
        return tables, (peak + np.log(mass))[:, 0]

    @staticmethod
    def join(parts: Sequence["Tables"]) -> "Tables":
        pdf, cdf, size, mean, variance = (
            np.concatenate([getattr(part, name) for part in parts])
            for name in ("pdf", "cdf", "size", "mean", "variance")
        )
        return Tables(pdf, cdf, np.cumsum(size) - size, size, mean, variance)

    def _cubic(self, node: Array, within: Array) -> tuple[Array, Array]:
        low, left, right = self.cdf[node], self.pdf[node], self.pdf[node + 1]
        rise = self.cdf[node + 1] - low
        second, third = 3 * rise - 2 * left - right, left + right - 2 * rise
        value = low + within * (left + within * (second + within * third))
        return value, left + within * (2 * second + 3 * within * third)

    def at(self, table: Array, x: Array) -> tuple[Array, Array]:
        """The CDF and the density at x."""
        inside = np.fmin(np.fmax(x, 0.0), self.size[table] - (1 + 1e-9))
        cell = inside.astype(np.int64)
        value, density = self._cubic(self.start[table] + cell, inside - cell)
        return value, density * (inside == x)

    def quantile(self, table: Array, p: Array) -> Array:
        table, p = np.broadcast_arrays(table, p)
        start = self.start[table]
        node, last = start.copy(), start + self.size[table] - 2
        for power in reversed(range(int(self.size.max() - 2).bit_length())):
            further = np.minimum(node + (1 << power), last)
            node = np.where(self.cdf[further] <= p, further, node)
        within = (p - self.cdf[node]) / (self.cdf[node + 1] - self.cdf[node])
        for _ in range(2):
            within = np.fmin(np.fmax(within, 0.0), 1.0)
            value, density = self._cubic(node, within)
            within -= (value - p) / density
        return node - start + np.fmin(np.fmax(within, 0.0), 1.0)

    def edge(self) -> Array:
        """The density at each table's ends: far from zero if the grid misses some of the mass."""
        return self.pdf[self.start] + self.pdf[self.start + self.size - 1]
