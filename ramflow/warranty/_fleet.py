"""Claims, matched with the units that could have made them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ramflow.internal import Array
from ramflow.internal.sampling import spread_evenly
from ramflow.warranty._cover import Cover

Indices = NDArray[np.intp]

_MOST_LOTS = 2000
LEAST_READINGS = 5
# Added to the spread of ln(rate), so that equal rates do not send sigma to zero.
RATE_BLUR = 0.01


@dataclass(frozen=True, eq=False)
class Fleet:
    """What is known of one product. Build it with `fleet`.

    `age`, `usage`, `claimant` and `row` (the place in the input) describe the claims inside the cover,
    sorted by claimant and age. `claimant_watched` is each claimant's time since sale. Of the units that
    never claimed, `silent_count` were sold `silent_watched` ago. `watched` and `count` hold all units; if
    `linked`, which says that repeat claims can be recognised, they begin with the claimants. `has_sales`
    says whether more than the claimants are known.
    """

    cover: Cover
    age: Array
    usage: Array
    claimant: Indices
    row: Indices
    claimant_watched: Array
    silent_watched: Array
    silent_count: Array
    watched: Array
    count: Array
    linked: bool
    has_sales: bool

    @property
    def timed(self) -> bool:
        """Whether the records show for how long units went without a claim."""
        return self.has_sales or (self.linked and not np.isnan(self.watched).any())


def fleet(
    age: ArrayLike,
    usage: ArrayLike | None = None,
    *,
    cover: Cover,
    unit: ArrayLike | None = None,
    watched: ArrayLike | None = None,
    sales_watched: ArrayLike = (),
    sales_count: ArrayLike = 1,
) -> Fleet:
    """Match claims with the units sold.

    Claims beyond the cover are left out, since most failures there go unreported. Without `unit`, each
    claim is taken for the first of another unit. Each claimant is matched with the nearest sale.

    Args:
        age: The time from sale to each claim.
        usage: The odometer at each claim; NaN if it was not read.
        cover: The cover that the units were sold with.
        unit: Any label for the unit that made each claim, such as its serial number.
        watched: For each claim, how long ago its unit was sold; NaN if that is unknown.
        sales_watched: How long ago each lot of units was sold.
        sales_count: The number of units in each lot, those that claimed included.
    """
    ages = np.asarray(age, dtype=float)
    if ages.ndim != 1 or not (np.isfinite(ages) & (ages >= 0)).all():
        raise ValueError("age must be a list of finite numbers, none negative")
    usages, since = _per_claim(usage, ages, "usage"), _per_claim(watched, ages, "watched")
    labels = np.arange(ages.size) if unit is None else np.asarray(unit)
    if labels.shape != ages.shape:
        raise ValueError("unit must have one label for each claim")
    row = np.lexsort((usages, ages, labels))
    row = row[(ages[row] <= cover.age_limit) & ~(usages[row] > cover.usage_limit)]
    _, first, claimant = np.unique(labels[row], return_index=True, return_inverse=True)
    last_age = ages[row][last_claims(claimant)]
    sold, count = _cohorts(sales_watched, sales_count)
    claimant_watched = np.maximum(since[row][first], last_age)
    silent = count
    if sold.size:
        claimant_watched = _dated(claimant_watched, last_age, sold, count)
        silent = _without_claimants(sold, count, claimant_watched)
    everyone = np.append(claimant_watched, sold), np.append(np.ones(first.size), silent)
    if sold.size and unit is None:  # there may be more claims than units
        everyone = sold, count
    return Fleet(
        cover=cover,
        age=ages[row],
        usage=usages[row],
        claimant=claimant,
        row=row,
        claimant_watched=claimant_watched,
        silent_watched=sold[silent > 0],
        silent_count=silent[silent > 0],
        watched=everyone[0],
        count=everyone[1],
        linked=unit is not None,
        has_sales=bool(sold.size),
    )


def lots(watched: Array, count: Array) -> tuple[Array, Array]:
    """Units of nearly the same age taken together, so that a million dates of sale cost little."""
    lot = lot_of(watched)
    units, ages = np.bincount(lot, count), np.bincount(lot, count * watched)
    return ages[units > 0] / units[units > 0], units[units > 0]


def lot_of(watched: Array) -> Indices:
    return np.round(watched / (float(watched.max(initial=0.0)) / _MOST_LOTS or 1.0)).astype(np.intp)


def positive_ages(units: Fleet) -> Array:
    """An age of zero is one too short for the records to show: take half the shortest that they do."""
    return np.where(units.age > 0, units.age, units.age[units.age > 0].min() / 2)


def last_claims(claimant: Indices) -> Indices:
    return np.flatnonzero(np.diff(claimant, append=-1))


def log_rates(units: Fleet) -> Array:
    """ln(usage/age) at each claim; NaN where either is zero or the odometer was not read."""
    with np.errstate(divide="ignore", invalid="ignore"):
        rates = np.log(units.usage / units.age)
    return np.where(np.isfinite(rates), rates, np.nan)


def claimant_log_rates(units: Fleet) -> Array:
    """Each claimant's ln(usage/age) at its latest reading, or NaN."""
    by_claim = log_rates(units)
    read = np.flatnonzero(~np.isnan(by_claim))
    latest = read[last_claims(units.claimant[read])]
    rates = np.full(units.claimant_watched.size, np.nan)
    rates[units.claimant[latest]] = by_claim[latest]
    return rates


def _per_claim(values: ArrayLike | None, ages: Array, name: str) -> Array:
    array = np.full(ages.shape, np.nan) if values is None else np.asarray(values, dtype=float)
    if array.shape != ages.shape or (array < 0).any() or np.isinf(array).any():
        raise ValueError(f"{name} must have one finite value or NaN for each claim, none negative")
    return array


def _cohorts(watched: ArrayLike, count: ArrayLike) -> tuple[Array, Array]:
    ages, units = (np.ravel(each).astype(float) for each in np.broadcast_arrays(watched, count))
    if not (np.isfinite(ages + units) & (ages >= 0) & (units >= 0) & (units == np.round(units))).all():
        raise ValueError("sales need finite times and whole counts, none negative")
    sold, cohort = np.unique(ages[units > 0], return_inverse=True)
    return sold, np.bincount(cohort, units[units > 0], sold.size).astype(float)


def _dated(watched: Array, last_age: Array, sold: Array, count: Array) -> Array:
    """Spread claimants with no date of sale over the units that are old enough to have made the claim."""
    before = np.append(0.0, np.cumsum(count))
    too_young = before[np.searchsorted(sold, last_age)]
    place = too_young + spread_evenly(watched.size) * (before[-1] - too_young)
    cohort = np.minimum(np.searchsorted(before, place, side="right") - 1, sold.size - 1)
    return np.where(np.isnan(watched), np.maximum(sold[cohort], last_age), watched)


def _without_claimants(sold: Array, count: Array, claimant_watched: Array) -> Array:
    """Units left in each cohort. One with more claimants than units borrows from its neighbours."""
    nearest = np.searchsorted((sold[1:] + sold[:-1]) / 2, claimant_watched)
    left = np.cumsum(count - np.bincount(nearest, minlength=sold.size))
    return np.diff(np.clip(np.maximum.accumulate(left), 0, max(left[-1], 0)), prepend=0.0)
