"""The two-dimensional renewal model: every repair makes the unit as good as new."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ramflow.internal import Array
from ramflow.life import Law
from ramflow.warranty._cover import Cover, knots, require_end, require_law

_MOST_CLAIMS = 3000
_NEGLIGIBLE = 1e-9
# The weight with which mass that wraps round the circular convolution comes back.
_WRAP = 1e-10


@dataclass(frozen=True, eq=False)
class Renewal:
    """Age and usage between failures are independent, and a repair makes the unit as good as new.

    For limits u and w, claims = sum over n of Fage^(n)(u) Fusage^(n)(w), where F^(n) is the n-fold
    convolution. Services prevent nothing. A cover that holds thousands of lives gives infinity.
    See Hunter (1974), "Renewal theory in two dimensions: basic results", Advances in Applied Probability 6.

    Args:
        age: The distribution of age between failures. A cover with no limit on age does not need it.
        usage: The distribution of usage between failures. A cover with no limit on usage does not need it.
    """

    age: Law | None = None
    usage: Law | None = None
    _known: dict[tuple[str, float], "_Convolutions"] = field(default_factory=dict, init=False, repr=False)

    def expected_claims(self, cover: Cover) -> Array:
        require_end(cover)
        return _series(self._sums("age", cover.age_limit) + self._sums("usage", cover.usage_limit))

    def claims_to_date(self, cover: Cover, watched: ArrayLike, count: ArrayLike = 1) -> Array:
        ages, units = knots(cover, watched, count)
        law = require_law(self.age, "age")
        if not (units @ ages):
            return np.zeros(law.batch_shape)
        by_age = _Convolutions(law, ages, units / units.sum())
        return units.sum() * _series([by_age, *self._sums("usage", cover.usage_limit)])

    def _claims_by_age(self, cover: Cover, ages: Array) -> Array:
        """Claims per unit by each of some rising ages, along a last axis."""
        by_age = _Convolutions(require_law(self.age, "age"), ages, np.eye(ages.size))
        return np.moveaxis(_series([by_age, *self._sums("usage", cover.usage_limit)]), 0, -1)

    def _sums(self, kind: str, limit: float) -> list["_Convolutions"]:
        """Kept, because a grid of covers meets each limit many times."""
        if math.isinf(limit):
            return []
        if (kind, limit) not in self._known:
            law = require_law(getattr(self, kind), kind)
            self._known[kind, limit] = _Convolutions(law, np.array([limit], dtype=float), np.ones(1))
        return [self._known[kind, limit]]


def _series(factors: list["_Convolutions"]) -> Array:
    total = np.zeros(())
    for lives in range(1, _MOST_CLAIMS + 1):
        term = math.prod(factor.within(lives) for factor in factors)
        total = total + term
        if np.all(term <= _NEGLIGIBLE * total):
            break
    return np.where(term > 1e3 * _NEGLIGIBLE * total, np.inf, total)[()]


class _Convolutions:
    """The chance that n lives add up to no more than a limit, averaged over rising `limits`.

    A matrix of `weights` gives an average for each of its rows, along a first axis.

    Each life is moved to a lattice in the way that keeps its mean, which needs only the integral of R
    and so is untroubled by an infinite density at zero. The error, in the square of the step, is
    extrapolated away with a lattice twice as coarse. In the Fourier domain one more life is one
    product, and the chance one dot product.
    """

    def __init__(self, law: Law, limits: Array, weights: Array) -> None:
        laws = law[..., None]
        cells = _cells(law, limits[-1])
        step = limits[-1] / cells
        integral = laws.limited_mean(np.arange(cells + 3) * step)
        fine = _transforms(integral[..., :-1], step, limits, weights)
        coarse = _transforms(integral[..., ::2], 2 * step, limits, weights)
        self._life = np.concatenate([fine[0], coarse[0]], axis=-1)
        self._reader = np.concatenate([4 / 3 * fine[1], -1 / 3 * coarse[1]], axis=-1)
        self._sum = self._life.copy()
        self._chances = [np.inner(weights, laws.failure_probability(limits))]

    def within(self, lives: int) -> Array:
        while len(self._chances) < lives:
            self._sum *= self._life
            chance = np.inner(self._reader, self._sum).real
            self._chances.append(np.clip(chance, 0.0, self._chances[-1]))
        return self._chances[lives - 1]


def _cells(law: Law, limit: float) -> int:
    """Enough to resolve the spread of one life; an array of laws is for bounds and needs fewer digits."""
    # Capped, because the quantiles of an extreme draw overflow.
    spread = float(np.median(np.minimum(law.quantile(0.8), 1e300) - np.minimum(law.quantile(0.2), 1e299)))
    least, most = (128, 512) if law.batch_shape else (2048, 16384)
    wanted = min(max(8 * limit / max(spread, 1e-300), least), most)
    return 2 ** math.ceil(math.log2(wanted))


def _transforms(integral: Array, step: float, limits: Array, weights: Array) -> tuple[np.ndarray, np.ndarray]:
    """Damped transforms of one life, and of the weights that read off the chance of being within."""
    mass = -np.diff(np.diff(integral) / step, prepend=1.0)
    points = np.arange(mass.shape[-1])
    size = 2 * (points.size - 1)
    damping = _WRAP ** (points / size)
    within = weights @ np.clip(limits[:, None] / step - points + 0.5, 0.0, 1.0)
    reader = np.fft.rfft(within / damping, size).conj() / size
    reader[..., 1:-1] *= 2
    return np.fft.rfft(mass * damping, size), reader
