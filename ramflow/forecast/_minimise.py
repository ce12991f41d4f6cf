"""A small quasi-Newton search. SciPy has one, but importing it would slow down every small run."""

from collections.abc import Callable

import numpy as np

from ramflow.internal import Array

_MOST_STEPS, _MOST_HALVINGS = 60, 25
_LARGEST_MOVE = 1.5  # the parameters are logarithms
_LEAST_GAIN = 0.003  # of log-likelihood, which is a small fraction of a standard error


def minimise(loss: Callable[[Array], tuple[float, Array]], start: Array, curvature: Array) -> Array:
    """By BFGS with backtracking. `loss` gives its gradient too, and `curvature` is a guess at its Hessian.

    Nocedal and Wright, Numerical Optimization (2006), algorithms 3.1 and 6.1.
    """
    point, inverse = start, np.linalg.inv(curvature)
    value, gradient = loss(point)
    for _ in range(_MOST_STEPS):
        step = -inverse @ gradient
        if not -step @ gradient > 2 * _LEAST_GAIN:
            break
        step *= min(1.0, _LARGEST_MOVE / np.abs(step).max())
        for _ in range(_MOST_HALVINGS):
            new_value, new_gradient = loss(point + step)
            if new_value <= value + 1e-4 * step @ gradient:
                break
            step /= 2
        else:
            break
        change = new_gradient - gradient
        if (bend := step @ change) > 0:
            pulled = inverse @ change
            inverse = inverse + np.outer(step, step * (bend + change @ pulled) / bend - pulled) / bend
            inverse -= np.outer(pulled, step) / bend
        point, value, gradient = point + step, new_value, new_gradient
    return point
