"""Where a rising function reaches a level, for whole arrays at once."""

from collections.abc import Callable

import numpy as np

from ramflow.internal.arrays import Array

WIDEST = 600.0  # ln of the longest time that is searched, and minus that of the shortest


def rising_root(
    function: Callable[..., Array], low: Array | float, high: Array | float, *args: Array
) -> Array:
    """The x at which `function(x, *args)` is zero, or the nearer of `low` and `high` if it is not between.

    Everything broadcasts, and the function must treat each element by itself.
    """
    from scipy.optimize.elementwise import find_root  # late, as it is slow to import

    found = find_root(function, (low, high), args=args, tolerances={"xatol": 1e-10})
    return np.where(found.success, found.x, np.where(found.f_bracket[0] >= 0, low, high))


def crossings(rising: Callable[[Array], Array], levels: Array, *, ways: int, width: float) -> Array:
    """ln of the times at which curves reach `levels`, to within `width`, as (curve, level).

    `rising` maps times shaped (1 or curves, n) to values shaped (curves, n). Each call divides the interval
    into `ways` parts. SciPy's root finders try one point a call, which is too slow where, as for a block
    diagram, a call costs much and a further point little.
    """
    low, span = np.full((1, len(levels)), -WIDEST), 2 * WIDEST
    while span > width:
        span /= ways
        trials = low[..., None] + span * np.arange(1, ways)
        values = rising(np.exp(trials).reshape(len(low), -1)).reshape(-1, len(levels), ways - 1)
        low = low + span * (values < levels[:, None]).sum(axis=-1)
    return low + span / 2
