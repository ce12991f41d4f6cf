"""Maximum likelihood in a few parameters, and draws about the maximum."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy import special

from ramflow.internal import Array
from ramflow.internal.newton import central_differences

LOG_SHAPES = (math.log(0.05), math.log(30))
_DRAWS = 256
_STEP = 1e-3

LogTerms = Callable[[Array], Array]


def maximum(terms: LogTerms, start: Array, bounds: Sequence[tuple[float, float]]) -> Array:
    """Where the sum of the log-likelihood `terms` is greatest; ValueError if that is on a bound."""
    from scipy.optimize import minimize  # late, as it is slow to import

    found = minimize(
        lambda theta: -terms(theta).mean(),
        start,
        method="SLSQP",
        bounds=bounds,
        options={"ftol": 1e-12, "maxiter": 300},
    )
    if not found.success or np.abs(found.x[:, None] - np.array(bounds)).min() < 10 * _STEP:
        raise ValueError("the likelihood has no maximum at plausible parameters")
    return found.x


def slopes(function: LogTerms, theta: Array) -> Array:
    """The Jacobian, with the parameters along its last axis."""
    from scipy.optimize import approx_fprime  # late, as it is slow to import

    return np.reshape(approx_fprime(theta, function, 1e-6), (-1, theta.size))


def information(terms: LogTerms, theta: Array) -> Array:
    total = partial(np.apply_along_axis, lambda at: terms(at).sum(), 0)
    return -central_differences(total, theta, _STEP).hessian


def inverse_root(matrix: Array) -> Array:
    """A square root of the covariance that goes with an information matrix."""
    if not np.isfinite(matrix).all() or np.linalg.eigvalsh(matrix).min() < 1e-6:
        raise ValueError("the likelihood is too flat to fix the parameters")
    return np.linalg.inv(np.linalg.cholesky(matrix)).T


def student_scores(dimensions: int, sample_size: int) -> Array:
    """Draws of Student's t, spread evenly and mirrored about zero, so that few give steady bounds."""
    half = _DRAWS // 2
    points = np.outer(np.arange(1, half + 1), np.sqrt([2, 3, 5, 7, 11])[:dimensions]) % 1
    shares = (points.argsort(axis=0).argsort(axis=0) + 0.25) / half
    scores = special.stdtrit(sample_size - 1, shares)
    return np.concatenate([scores, -scores])
