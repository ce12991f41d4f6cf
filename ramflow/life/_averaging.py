"""The posterior averaged over families, so that bounds allow for the choice of one being wrong.

Each family weighs as much as its marginal likelihood (Hoeting and others, Statistical Science 14, 1999).
The prior gives every family the same mass, and is flat in the log of the scale and of the shape. It is
improper, but the same for all, so its constants cancel. See Berger, Pericchi and Varshavsky,
Sankhya A 60 (1998).

The exponential is a Weibull, so it takes no part. With a mass on a shape of exactly 1, it would take
much of the weight in a small sample, and narrow the bounds at early ages without cause.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ramflow.internal import Array, quiet
from ramflow.internal.families import FAMILIES
from ramflow.internal.families.family import Family, Parameter
from ramflow.internal.families.location_scale import LocationScale
from ramflow.life._law import Law
from ramflow.life._quadrature import Quadrature
from ramflow.life._ranked_reliability import ranked_reliability
from ramflow.life._sobol import DRAWS, balanced_points
from ramflow.life._uncertainty import Draws, Uncertainty

_LEAST_WEIGHT = 0.01  # relative to the best family
# The average's quantiles cover as claimed over all its families together, but up to four points less often
# under any one of them. Bounds that leave this much of the usual tail outside make up for that.
_TAIL_KEPT = 0.75
_MEMBERS = tuple(family for family in FAMILIES.values() if isinstance(family, LocationScale))
_BLOCK = 256  # samples drawn at a time


class Averaged(Family):
    """Laws that each have their own family. Its values are that family's number, mu and sigma.

    A normal or Gumbel life is conditioned on being positive, so that R(0) = 1 throughout.
    """

    name = label = "averaged"
    parameters = (Parameter("family", "real"), Parameter("mu", "real"), Parameter("sigma"))

    @staticmethod
    def _by_family(formula: Callable[..., Array], number: Array, mu: Array, sigma: Array, *x: Array) -> Array:
        """`formula(family, *x, mu, sigma)`, for each law with its own family."""
        shape = np.broadcast_shapes(number.shape, *(each.shape for each in x))
        # The axes along which the laws vary go first, so that each law is picked out only once.
        laws_shape = (1,) * (len(shape) - number.ndim) + number.shape
        order = sorted(range(len(shape)), key=lambda axis: laws_shape[axis] != shape[axis])
        size = number.size, int(np.prod(shape)) // max(number.size, 1)
        x = tuple(
            each.ravel() if each.size == 1 else np.broadcast_to(each, shape).transpose(order).reshape(size)
            for each in x
        )
        number, mu, sigma, result = number.ravel(), mu.reshape(-1, 1), sigma.reshape(-1, 1), np.empty(size)
        for member, family in enumerate(_MEMBERS):
            if len(rows := np.flatnonzero(number == member)):
                at = (each if each.ndim == 1 else each.take(rows, axis=0) for each in (*x, mu, sigma))
                result[rows] = formula(family, *at)
        return result.reshape([shape[axis] for axis in order]).transpose(np.argsort(order))

    def log_reliability(self, t: Array, *values: Array) -> Array:
        return self._by_family(
            lambda f, t, *law: f.log_reliability(t, *law) - _log_positive(f, *law),
            *values,
            np.maximum(t, 0.0),
        )

    def log_density(self, t: Array, *values: Array) -> Array:
        return self._by_family(lambda f, t, *law: f.log_density(t, *law) - _log_positive(f, *law), *values, t)

    def hazard(self, t: Array, *values: Array) -> Array:
        return self._by_family(lambda f, *at: f.hazard(*at), *values, t)

    def quantile(self, p: Array, *values: Array) -> Array:
        def of(family: LocationScale, p: Array, mu: Array, sigma: Array) -> Array:
            if not family.logarithmic:
                p = p - (1 - p) * np.expm1(_log_positive(family, mu, sigma))
            return family.quantile(p, mu, sigma)

        return self._by_family(of, *values, p)

    def mean(self, *values: Array) -> Array:
        return self._by_family(
            lambda f, *law: f.mean(*law) if f.logarithmic else f.mean_residual_life(np.zeros(()), *law),
            *values,
        )

    def limited_mean(self, t: Array, *values: Array) -> Array:
        return self._by_family(
            lambda f, t, *law: f.limited_mean(t, *law) / np.exp(_log_positive(f, *law)), *values, t
        )

    def mean_residual_life(self, t: Array, *values: Array) -> Array:
        return self._by_family(lambda f, *at: f.mean_residual_life(*at), *values, t)


def _log_positive(family: Family, mu: Array, sigma: Array) -> Array | float:
    """ln R(0), the log of the chance that a life is positive."""
    return 0.0 if family.logarithmic else family.log_reliability(np.zeros(()), mu, sigma)


AVERAGED = Averaged()


def right_tails(laws: Law, kinds: Sequence[str]) -> Array:
    """For each law, the place among `kinds` of its own family's `right_tail`."""
    if isinstance(laws._family, Averaged):
        return np.array([kinds.index(family.right_tail) for family in _MEMBERS])[laws._values[0]]
    return np.full(laws.batch_shape, kinds.index(laws._family.right_tail))


def family_weights(log_evidence: Array) -> Array:
    """From (sample, family) to weights of that shape. NaN has no weight, and tiny weights are dropped."""
    known = np.nan_to_num(log_evidence, nan=-np.inf)
    weights = np.nan_to_num(np.exp(known - known.max(axis=1, keepdims=True, initial=-np.inf)))
    weights[weights < _LEAST_WEIGHT] = 0.0
    return np.nan_to_num(weights / weights.sum(axis=1, keepdims=True))


def _widened(p: Array) -> Array:
    return np.where(p < 0.5, _TAIL_KEPT * p, 1 - _TAIL_KEPT * (1 - p))


@dataclass(frozen=True, eq=False)
class FamilyAverage(Uncertainty):
    """The samples at `rows` of each family's posterior, with `weights` shaped (sample, family)."""

    posteriors: Mapping[str, Quadrature]
    weights: Array
    rows: Array

    def take(self, rows: Array) -> "FamilyAverage":
        return FamilyAverage(self.posteriors, self.weights[rows], self.rows[rows])

    @quiet
    def draws(self, first: Array, second: Array) -> Law:
        """`first` picks the family, and its place within that family's share picks the spread."""
        ends = np.cumsum(self.weights, axis=1)
        picked = np.sum([first > end[:, None] for end in ends.T[:-1]], axis=0, dtype=np.int8).ravel()
        number, mu, sigma = np.empty_like(picked), np.empty(first.size), np.empty(first.size)
        for column, posterior in enumerate(self.posteriors.values()):
            if len(at := np.flatnonzero(picked == column)):
                row = at // first.shape[1]
                within = 1 - (ends[row, column] - first.ravel()[at]) / self.weights[row, column]
                number[at] = _MEMBERS.index(posterior.family)
                # Keep the uniform number as far from 0 and 1 as in the draws of a single family.
                within = np.clip(within, 0.5 / first.shape[1], 1 - 0.5 / first.shape[1])
                mu[at], sigma[at] = posterior.take(self.rows).values_at(row, within, second.ravel()[at])
        return Law(AVERAGED, tuple(each.reshape(first.shape) for each in (number, mu, sigma)))

    @cached_property
    def _balanced(self) -> Draws:
        """The draws at the Sobol points, of which the third coordinate picks the family."""
        rows, first, sample = np.unique(self.rows, return_index=True, return_inverse=True)
        weights, shape = self.weights[first], (len(rows), DRAWS)
        ends = np.cumsum(weights, axis=1)
        number, mu, sigma = np.zeros(shape, dtype=np.int8), np.empty(shape), np.empty(shape)
        begins, pick = np.zeros(len(rows)), balanced_points()[2]
        for share, end, posterior in zip(weights.T, ends.T, self.posteriors.values(), strict=True):
            for at in np.array_split(chosen := np.flatnonzero(share), len(chosen) // _BLOCK + 1):
                if len(at):
                    picked = np.flatnonzero((pick > begins[at, None]) & (pick <= end[at, None]))
                    place = (at[:, None] * DRAWS + np.arange(DRAWS)).take(picked)
                    values = posterior.take(rows[at]).balanced_draws()._values
                    number.ravel()[place] = _MEMBERS.index(posterior.family)
                    mu.ravel()[place], sigma.ravel()[place] = (each.take(picked) for each in values)
            begins = end
        laws = Law(AVERAGED, (number, mu, sigma))
        return Draws(laws if np.array_equal(rows, self.rows) else laws[sample])

    def balanced_draws(self) -> Law:
        return self._balanced.laws

    def mean_quantiles(self, p: Array) -> Array:
        return self._balanced.mean_quantiles(_widened(p))

    def life_quantiles(self, share: Array, p: Array) -> Array:
        return self._balanced.life_quantiles(share, _widened(p))

    def reliability_quantiles(self, t: Array, p: Array) -> Array:
        if all(each.family.standard.pivotal for each in self.posteriors.values()):
            number, mu, sigma = self._balanced.laws._values
            return ranked_reliability(_MEMBERS, number, mu, sigma, t, _widened(p))
        return self._balanced.reliability_quantiles(t, _widened(p))
