"""The mean cumulative function: how many failures a unit has had by each age, with no distribution."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ramflow.internal import Array

# With fewer units their spread is too poorly known to be trusted alone.
_FEWEST_UNITS = 10


@dataclass(frozen=True, eq=False)
class MeanCumulativeFunction:
    """A step function, with one entry for each of its times.

    Attributes:
        time: Ages at which failures occurred, rising.
        mean_failures: The mean number of failures of one unit up to that age.
        standard_error: The standard error of that mean.
        lower: Its lower confidence bound.
        upper: Its upper confidence bound.
        units_at_risk: The units that were observed up to that age.
    """

    time: Array
    mean_failures: Array
    standard_error: Array
    lower: Array
    upper: Array
    units_at_risk: Array


def mean_cumulative_function(
    unit: ArrayLike, age: ArrayLike, event: ArrayLike, *, confidence: float = 0.9, points: int = 200
) -> MeanCumulativeFunction:
    """Nelson's estimate: the sum, over ages up to t, of the failures divided by the units at risk.

    The variance is that of Lawless and Nadeau, which holds for unlike units and for any kind of repair.
    Under ten units it is at least the Poisson variance. Bounds are Student's t in the logarithm of the
    mean, with the units at risk as the sample size, or ten if they are fewer.

    Args:
        unit: The name or number of each record's unit.
        age: The unit's cumulative age at that record.
        event: True for a failure, False for the end of a unit's observation. A unit without such a
            record was observed up to its last failure.
        confidence: The level of the two-sided bounds.
        points: The most ages to report. All failures count, however few are reported.

    References:
        Nelson, Recurrent Events Data Analysis (2003). Lawless and Nadeau, Technometrics 37 (1995).
    """
    ages, failed = np.asarray(age, dtype=float), np.asarray(event, dtype=bool)
    if not (ages.ndim == 1 and ages.shape == failed.shape == np.shape(unit)):
        raise ValueError("unit, age and event must be lists of one length")
    if not (np.isfinite(ages) & (ages >= 0)).all():
        raise ValueError("age must be finite and not negative")
    if not 0 < confidence < 1 or points < 2:
        raise ValueError("confidence must lie between 0 and 1, and points must be at least 2")
    names, owner = np.unique(np.asarray(unit), return_inverse=True)
    end = np.zeros(len(names))
    np.maximum.at(end, owner, ages)
    owner, ages = owner[failed], ages[failed]
    times, failures = np.unique(ages, return_counts=True)
    ends = np.sort(end)
    at_risk = len(end) - np.searchsorted(ends, times)
    shown = np.unique(np.linspace(0, len(times) - 1, min(points, len(times))).round().astype(np.int64))

    # Each unit's own share of the estimate, less the share that it would have had at the mean rate.
    cell = owner * len(shown) + np.searchsorted(times[shown], ages)
    shares = 1 / (len(end) - np.searchsorted(ends, ages))
    own = np.bincount(cell, shares, len(end) * len(shown)).astype(float, copy=False)
    del owner, ages, cell, shares  # a large log needs the memory
    own = own.reshape(len(end), len(shown))
    poisson = np.r_[0.0, np.cumsum(failures / at_risk**2)]
    own.cumsum(axis=1, out=own)
    own -= poisson[np.minimum(np.searchsorted(times, end, side="right")[:, None], shown + 1)]
    variance = np.square(own, out=own).sum(axis=0)
    if len(end) < _FEWEST_UNITS:
        variance = np.maximum(variance, poisson[shown + 1])

    mean, error = np.cumsum(failures / at_risk)[shown], np.sqrt(variance)
    freedom = np.maximum(at_risk[shown], _FEWEST_UNITS) - 1
    margin = special.stdtrit(freedom, (1 + confidence) / 2) * np.sqrt(1 + 1 / freedom)
    factor = np.exp(margin * error / mean)
    return MeanCumulativeFunction(times[shown], mean, error, mean / factor, mean * factor, at_risk[shown])
