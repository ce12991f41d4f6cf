"""The search for the age of least rate, for many parts at once, whatever gives their rates."""

from collections.abc import Callable

import numpy as np

from ramflow.internal import Array

LEAST_SAVING = 1e-3  # a smaller share of the run-to-failure rate is not worth a planned job
NEARLY_BEST = 1.01
ALL = slice(None)

# The rate at an age, for some rows of a batch.
Rate = Callable[[Array, Array | slice], Array]


def search(
    rate: Rate, grid: Array, rates: Array, worthwhile: Array, limit: Array, tolerance: float
) -> tuple[Array, Array, Array]:
    """The best age, and the earliest and latest ages within 1% of its rate.

    `grid` has a column of rising ages for each part, from zero to its `limit` where that is finite,
    and `rates` are the rates at them. Without a limit, the best age is infinite unless its rate is below
    `worthwhile`.
    """

    def finite_rate(age: Array, rows: Array | slice) -> Array:
        return np.nan_to_num(rate(age, rows), nan=np.inf, posinf=np.inf)

    rates = np.nan_to_num(rates, nan=np.inf, posinf=np.inf)
    # A grid misses the least rate by far less than this.
    hopeful = np.isfinite(limit) | (rates.min(axis=0) < 1.02 * worthwhile)
    age, least = _refine_minimum(finite_rate, grid, rates, hopeful, tolerance)
    at_limit = np.isfinite(limit) & (rates[-1] <= least)
    age, least = np.where(at_limit, limit, age), np.where(at_limit, rates[-1], least)
    age = np.where(np.isfinite(limit) | (least < worthwhile), age, np.inf)
    lower, upper = _crossings(finite_rate, NEARLY_BEST * least, grid, rates, age, tolerance)
    return age, lower, np.minimum(upper, limit)


def _refine_minimum(
    rate: Rate, grid: Array, rates: Array, wanted: Array, tolerance: float
) -> tuple[Array, Array]:
    """The best age on the grid and its rate, improved between its two neighbours where that is `wanted`."""
    # Of equal ages take the last: a normal life has many candidates at zero.
    best = np.maximum(rates.argmin(axis=0), (grid == 0).sum(axis=0) - 1), np.arange(grid.shape[1])
    age, least = grid[best], rates[best]
    before = np.where(grid < age, grid, 0.0).max(axis=0)
    after = np.where(grid > age, grid, np.inf).min(axis=0)
    # The last age on the grid may still have a better one just before it.
    last = np.isinf(after)
    middle, after = np.where(last, age - 1e-4 * (age - before), age), np.where(last, age, after)
    if len(rows := np.flatnonzero(wanted & (age > 0) & np.isfinite(age))):
        from scipy.optimize.elementwise import find_minimum  # late, as it takes 0.2 s to import

        bracket = before[rows], middle[rows], after[rows]
        found = find_minimum(rate, bracket, args=(rows,), tolerances={"xrtol": tolerance})
        better = found.f_x < least[rows]
        age[rows[better]], least[rows[better]] = found.x[better], found.f_x[better]
    return age, least


def _crossings(rate: Rate, level: Array, grid: Array, rates: Array, age: Array, tolerance: float) -> Array:
    """The nearest ages before and after `age` at which the rate rises to `level`; NaN if it is infinite."""
    before = np.where((rates > level) & (grid < age), grid, 0.0).max(axis=0)
    after = np.where((rates > level) & (grid > age), grid, np.inf).min(axis=0)
    ends = np.where(np.isfinite(age), [before, after], np.nan)
    side, rows = np.nonzero(np.isfinite(ends) & (age > 0))
    if len(rows):
        from scipy.optimize.elementwise import find_root  # late, as it takes 0.2 s to import

        # The last candidate that is still good enough narrows the bracket.
        good = (rates <= level) & (grid > before) & (grid < after)
        inner = [np.where(good, grid, age).min(axis=0), np.where(good, grid, age).max(axis=0)]
        inner = [np.minimum(inner[0], age), np.maximum(inner[1], age)]
        found = find_root(
            lambda trial, rows: level[rows] / rate(trial, rows) - 1,  # finite even at an age of zero
            tuple(np.sort([np.array(inner)[side, rows], ends[side, rows]], axis=0)),
            args=(rows,),
            tolerances={"xrtol": tolerance, "fatol": tolerance / 100},
        )
        ends[side, rows] = np.where(found.success, found.x, ends[side, rows])
    return ends
