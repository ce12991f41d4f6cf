"""Where two-sided bounds lie."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ramflow.internal.arrays import Array


def check_chance(name: str, value: ArrayLike) -> None:
    if not (np.greater(value, 0) & np.less(value, 1)).all():
        raise ValueError(f"{name} must lie between 0 and 1")


def tails(confidence: float) -> Array:
    """The two probabilities at which the bounds lie."""
    check_chance("confidence", confidence)
    return np.array([(1 - confidence) / 2, (1 + confidence) / 2])


def binomial_bounds(failed: Array, size: Array, confidence: float) -> tuple[Array, Array]:
    """Clopper and Pearson's bounds on a chance, from the number `failed` in samples of this `size`."""
    low, high = tails(confidence)
    lower = np.where(failed > 0, special.betaincinv(failed, size - failed + 1, low), 0)
    return lower, np.where(failed < size, special.betaincinv(failed + 1, size - failed, high), 1)


def bonferroni_factor(count: int, confidence: float) -> float:
    """How much wider the bounds of so many normal estimates must be, if they are all to hold together."""
    tail = tails(confidence)[0]
    return float(special.ndtri(tail / max(count, 1)) / special.ndtri(tail))
