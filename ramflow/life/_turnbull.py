"""F(t) with no family assumed, for failures known only to lie within intervals.

Turnbull, Journal of the Royal Statistical Society B 38 (1976). The ends of all records cut the ages into
cells. Each round shares every failure among the cells of its interval as the present estimate would, and
takes a cell's hazard as its failures over the units then at risk, which allows for late entry.
"""

import numpy as np

from ramflow.internal import Array, quiet
from ramflow.life._samples import EXACT, LEFT, RIGHT, Samples

_MOST_AGES, _MOST_ROUNDS, _SETTLED = 2000, 5000, 1e-7


@quiet
def turnbull(sample: Samples) -> tuple[Array, Array]:
    """The ages at which F has just risen, and F there. Between them the data do not fix it."""
    kind, time = sample.kind, sample.time
    low = np.select([kind == LEFT, kind == EXACT], [sample.entry, np.nextafter(time, 0)], time)
    high, entry = sample.upper_time, np.minimum(sample.entry, low)
    ages = np.unique(np.r_[entry, low, high])
    ages = ages[np.linspace(0, len(ages) - 1, min(len(ages), _MOST_AGES)).astype(np.int64)]
    # Cell j ends at ages[j + 1]. If ages were thinned, each interval widens to those that remain.
    entered, first = (np.searchsorted(ages, each, side="right") - 1 for each in (entry, low))
    places = np.array([entered, first, np.where(kind == RIGHT, first, np.searchsorted(ages, high))])
    (entered, first, end), record = np.unique(places, axis=1, return_inverse=True)
    count, failed = np.bincount(record.ravel(), sample.count), end > first

    def tally(cells: Array, weights: Array) -> Array:
        return np.bincount(cells, weights, len(ages))

    present = np.cumsum(tally(entered, count) - tally(first, count * ~failed))[:-1]
    # A cell can hold mass only if an interval ends with it, or units enter just after it.
    possible = (tally(end, failed) + tally(entered, count))[1:] > 0
    hazard, survival = possible / (possible.sum() + 1.0), np.zeros(len(ages))
    first, end, count = first[failed], end[failed], count[failed]
    for _ in range(_MOST_ROUNDS):
        before, survival = survival, np.r_[1.0, np.cumprod(1 - hazard)]
        if np.abs(survival - before).max() < _SETTLED:
            break
        share = count / np.maximum(survival[first] - survival[end], 1e-12)
        failures = np.maximum(np.cumsum(tally(first, share) - tally(end, share))[:-1], 0) * -np.diff(survival)
        at_risk = present - np.cumsum(failures) + failures
        hazard = np.clip(np.nan_to_num(failures / at_risk, posinf=0.0), 0, 1 - 1e-9)
    risen = np.flatnonzero(failures > 1e-2) + 1
    return ages[risen], 1 - survival[risen]
