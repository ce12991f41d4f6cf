"""Quantiles of a weighted sum of tabulated laws, one at each node in sigma."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ramflow.internal import Array
from ramflow.life._tabulated import DensityTables

# In standard deviations, before a last Newton step that leaves a tenth or so of its square.
_CLOSE = 5e-3


@dataclass(frozen=True, eq=False)
class NodeMixture:
    """Per row and node, the law of `low` + `step` x, with x from that `table`. Nodes are 1/4 sd apart."""

    tables: DensityTables
    table: Array
    weight: Array
    low: Array
    step: Array

    def _mean(self, node: int) -> Array:
        return self.low[:, node] + self.step[:, node] * self.tables.mean[self.table[:, node]]

    def quantiles(self, p: Array) -> Array:
        """Shaped (row, p)."""
        middle = self.low.shape[1] // 2
        across = np.nan_to_num(self._mean(middle + 2) - self._mean(middle - 2), posinf=0.0)
        within = self.step[:, middle] * self.tables.sd[self.table[:, middle]]
        overall = np.hypot(across, within)
        correlation = np.nan_to_num(across / overall)

        # The first guess is the likeliest point that lies so many deviations out.
        every, score = np.arange(len(self.low))[:, None], special.ndtri(p)
        node = middle + np.rint(4 * score * correlation[:, None]).astype(np.int64)
        node = np.clip(node, 0, 2 * middle)
        share = special.ndtr(score * np.nan_to_num(within / overall)[:, None])
        x = self.tables.quantile(self.table[every, node], share)
        guess = self.low[every, node] + self.step[every, node] * x
        guess += across[:, None] * (score * correlation[:, None] - (node - middle) / 4)
        return self._solve(p, np.where(np.isfinite(guess), guess, self._mean(0)[:, None]), overall)

    def _solve(self, p: Array, guess: Array, deviation: Array) -> Array:
        """Newton's method on the probit of the CDF, which is nearly straight, inside a bracket."""
        reachable = (self.weight * (self.low < np.inf)).sum(axis=1, keepdims=True)
        certain = np.isneginf(self.low).all(axis=1, keepdims=True)
        x = np.where(certain, -np.inf, np.where(reachable <= p, np.inf, guess))
        x[np.isnan(self.weight[:, 0])] = np.nan
        x, scores, stride = x.ravel(), np.tile(special.ndtri(p), len(x)), np.repeat(deviation, len(p))
        below, above = np.full_like(x, -np.inf), np.full_like(x, np.inf)
        left, rate = np.flatnonzero(np.isfinite(x)), 1 / self.step
        for _ in range(80):
            if not len(left):
                break
            here, score, rows = x[left], scores[left], left // len(p)
            per_step, weight = rate[rows], self.weight[rows]
            cdf, pdf = self.tables.at(self.table[rows], (here[:, None] - self.low[rows]) * per_step)
            reached = special.ndtri(np.clip(np.einsum("ij,ij->i", weight, cdf), 1e-15, 1 - 1e-15))
            slope = np.einsum("ij,ij->i", weight, np.fmax(pdf * per_step, 0.0))
            slope *= np.sqrt(2 * np.pi) * np.exp(reached**2 / 2)
            below[left] = np.where(reached <= score, here, below[left])
            above[left] = np.where(reached >= score, here, above[left])
            stride[left] *= 2
            newton = here + np.clip((score - reached) / slope, -stride[left], stride[left])
            inside = (newton >= below[left]) & (newton <= above[left])
            x[left] = np.where(inside, newton, (below[left] + above[left]) / 2)
            left = left[~(inside & (np.abs(reached - score) < _CLOSE))]
        return x.reshape(guess.shape)
