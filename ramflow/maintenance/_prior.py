"""What a fleet teaches about how its parts age: a prior on the family and shape of their lives.

The prior is a mixture of fixed kernels, whose weights are fitted to the fleet by EM (empirical Bayes with
a mixing distribution on a grid). Each part is judged by what the others show, so no record counts twice,
and a lone part gets the default prior.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ramflow.internal import Array, quiet
from ramflow.life import Law
from ramflow.life._averaging import right_tails

# Shapes are those of the Weibull with the same quartile ratio. Kernels are normal in ln shape.
_CENTRES = np.append(np.log(1.4) + 0.3 * np.arange(-5, 9), 0.0)
_WIDTHS = np.append(np.full(len(_CENTRES) - 1, 0.2), 0.08)  # the last kernel is purely random failure
_BINS = np.arange(-1.8, 3.2, 0.04)
_KERNELS = np.exp(-0.5 * ((_BINS[:, None] - _CENTRES) / _WIDTHS) ** 2) / _WIDTHS + 1e-9

# Families differ most in their right tails. This is the default prior's share of each kind.
_TAIL_SHARES = {"weibull": 0.6, "shorter": 0.1, "longer": 0.3}
_RANDOM_SHARE = 0.3
_DEFAULT_WORTH = 4  # the default prior counts as much as this many parts
_DEFAULT_KEPT = 0.1  # and keeps this share, since any part may be unlike the rest of its fleet
_ROUNDS = 50


def _default_weights() -> Array:
    """A share of purely random failure, and otherwise a shape between 0.4 and 5 nine times in ten."""
    spread = np.append(np.exp(-0.5 * ((_CENTRES[:-1] - np.log(1.4)) / 0.75) ** 2), 0.0)
    weights = (1 - _RANDOM_SHARE) * np.outer(list(_TAIL_SHARES.values()), spread / spread.sum())
    weights[0, -1] = _RANDOM_SHARE
    return weights.ravel()


_DEFAULT = _default_weights()
# The density of each kernel in each cell. A cell is a kind of tail and a bin of shape.
_DENSITY = np.kron(np.eye(len(_TAIL_SHARES)), _KERNELS)


def equivalent_shape(laws: Law) -> Array:
    """The shape of the Weibull that has the same ratio between its quartiles."""
    return np.log(np.log(4) / np.log(4 / 3)) / np.log(laws.quantile(0.75) / laws.quantile(0.25))


@dataclass(frozen=True, eq=False)
class ShapeEvidence:
    """Draws from a posterior whose prior was flat in ln shape, shaped (part, draw).

    `place` is the number of each draw's cell, with a fraction that orders the draws within a cell.
    """

    draws: Law
    place: Array

    @staticmethod
    @quiet
    def of(draws: Law) -> "ShapeEvidence":
        """A law of more than two parameters has no one shape, so all its draws go in one cell."""
        if len(draws.parameters) > 2 and draws.distribution != "averaged":
            return ShapeEvidence(draws, np.zeros(draws.batch_shape))
        tail = right_tails(draws, list(_TAIL_SHARES))
        place = (np.nan_to_num(np.log(equivalent_shape(draws))) - _BINS[0]) / (_BINS[1] - _BINS[0])
        return ShapeEvidence(draws, tail * len(_BINS) + np.clip(place + 0.5, 0, len(_BINS) - 0.5))

    @cached_property
    def cell(self) -> Array:
        return self.place.astype(np.int64)

    @cached_property
    def likelihood(self) -> Array:
        """Of each kernel for each part, up to a factor for the part."""
        parts, cells = len(self.cell), len(_DENSITY)
        counts = np.bincount((self.cell + cells * np.arange(parts)[:, None]).ravel(), minlength=parts * cells)
        return counts.reshape(parts, cells).astype(float) @ _DENSITY

    @property
    def tells_shape(self) -> Array:
        """False where the shape was given or assumed, so that all draws have the same."""
        return np.ptp(self.place, axis=1) > 1e-6


@dataclass(frozen=True, eq=False)
class ShapePrior:
    """`parts` is how many of the fleet's parts each kernel accounts for."""

    parts: Array

    @staticmethod
    def learn(evidence: Iterable[ShapeEvidence]) -> "ShapePrior":
        """From parts whose records are independent. With none, this is the default prior."""
        told = (each.likelihood[each.tells_shape] for each in evidence)
        likelihood, parts = np.vstack([np.empty((0, len(_DEFAULT))), *told]), 0 * _DEFAULT
        for _ in range(_ROUNDS):
            weights = parts + _DEFAULT_WORTH * _DEFAULT
            parts = weights * ((1 / (likelihood @ weights)) @ likelihood)
        return ShapePrior(parts)

    def resample(self, evidence: ShapeEvidence, size: int) -> Law:
        """`size` equally likely laws for each part under this prior, by systematic resampling."""
        if not evidence.tells_shape.any():
            return evidence.draws[:, :size]
        own = evidence.likelihood * (self.parts + _DEFAULT_WORTH * _DEFAULT)
        others = np.maximum(self.parts - own / own.sum(axis=1, keepdims=True), 0) + _DEFAULT_WORTH * _DEFAULT
        prior = (1 - _DEFAULT_KEPT) * others / others.sum(axis=1, keepdims=True) + _DEFAULT_KEPT * _DEFAULT
        # Taken in order of family and shape, the draws picked are spread evenly over both.
        parts, order = np.arange(len(own))[:, None], np.argsort(evidence.place, axis=1)
        total = np.cumsum((prior @ _DENSITY.T)[parts, evidence.cell[parts, order]], axis=1)
        copies = np.diff(np.rint(size * total / total[:, -1:]).astype(int), axis=1, prepend=0)
        return evidence.draws[parts, np.repeat(order.ravel(), copies.ravel()).reshape(-1, size)]
