"""Age and usage between claims, as samples for life-data analysis."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ramflow.internal import Array
from ramflow.internal.arrays import first_of_each
from ramflow.internal.sampling import spread_evenly
from ramflow.warranty._fleet import Fleet, Indices, claimant_log_rates, last_claims
from ramflow.warranty._usage_rate import UsageRate

# Sixteen equally likely classes of rate, in an order in which any run of them spans slow and fast alike.
_SHARES = (np.array([8, 7, 12, 3, 14, 1, 10, 5, 15, 0, 9, 6, 13, 2, 11, 4]) + 0.5) / 16


@dataclass(frozen=True, eq=False)
class Gaps:
    """A sample for `ramflow.life.fit`: one row for each claim, in the fleet's order, then the censored.

    A gap of zero is too short for the records to show: `time` is 0, and `time_end`, which is otherwise
    NaN, is the shortest gap that they do show. `estimated` marks gaps that rest on an unread odometer.
    """

    time: Array
    event: np.ndarray
    count: np.ndarray
    time_end: Array
    estimated: np.ndarray


def claim_gaps(units: Fleet, *, rates: UsageRate | None = None) -> tuple[Gaps, Gaps | None]:
    """The gaps in age, and those in usage unless no odometer was read.

    A unit used at rate p and sold a time a ago was watched to the age min(a, u, w/p), and to p times that
    in usage; the gap then open is censored. A claimant's p is that of its latest reading. Units that never
    claimed are spread over the rates that `rates` gives for such units, or without it over the claimants'.
    Claims that name no unit leave no open gap, because the next claim would not be recognised.

    Args:
        units: The claims and sales, from `fleet`.
        rates: A usage-rate model of the fleet, which says how much the units that never claimed were used.
    """
    rate = _claimant_rates(units)
    silent_rate = _silent_rates(units, rate, rates)
    open_age, open_usage, count = _open_gaps(units, rate, silent_rate)
    none = np.zeros(units.age.size, dtype=bool)
    age = _sample(_differences(units.age, units.claimant), none, open_age, count)
    if rate is None:
        return age, None
    unread = np.isnan(units.usage)
    estimated = unread | (np.roll(unread, 1) & ~first_of_each(units.claimant))
    return age, _sample(_differences(_odometer(units, rate), units.claimant), estimated, open_usage, count)


def _differences(totals: Array, claimant: Indices) -> Array:
    return np.maximum(totals - np.where(first_of_each(claimant), 0.0, np.roll(totals, 1)), 0.0)


def _claimant_rates(units: Fleet) -> Array | None:
    """Claimants that were never read are spread over the others' rates, as far as the cover allows."""
    rate = np.exp(claimant_log_rates(units))
    unread = np.isnan(rate)
    if unread.all():
        return None
    known = np.sort(rate[~unread])
    with np.errstate(divide="ignore"):
        fastest = units.cover.usage_limit / units.age[last_claims(units.claimant)][unread]
    allowed = np.searchsorted(known, fastest, side="right")
    rate[unread] = np.minimum(known[(spread_evenly(allowed.size) * allowed).astype(int)], fastest)
    return rate


def _silent_rates(units: Fleet, claimants: Array | None, model: UsageRate | None) -> Array | None:
    """A row for each cohort, and a column for each class."""
    if model is not None and model.median_rate is not None and units.silent_count.size:
        return model._silent_rates(units.cover, units.silent_watched, _SHARES)
    if claimants is None:
        return None
    logs = np.log(claimants)
    rates = np.exp(logs.mean() + logs.std() * special.ndtri(_SHARES))
    return np.broadcast_to(rates, (units.silent_count.size, _SHARES.size))


def _open_gaps(units: Fleet, rate: Array | None, silent_rate: Array | None) -> tuple[Array, Array, Array]:
    """Age, usage and count of the gaps that were open when the watch ended. Unknown rates count as zero."""
    # Units are assigned to the classes in turn, cohort after cohort.
    assigned = np.append(0, np.cumsum(units.silent_count))[:, None]
    by_class = np.diff(np.ceil((assigned - np.arange(_SHARES.size)) / _SHARES.size), axis=0)
    cohort, kind = np.nonzero(by_class)
    count, watched, start = by_class[cohort, kind], units.silent_watched[cohort], np.zeros(cohort.size)
    rates = np.zeros(cohort.size) if silent_rate is None else silent_rate[cohort, kind]
    if units.linked:
        claimants = units.claimant_watched.size
        count, watched = np.append(count, np.ones(claimants)), np.append(watched, units.claimant_watched)
        start = np.append(start, units.age[last_claims(units.claimant)])
        rates = np.append(rates, np.zeros(claimants) if rate is None else rate)
    with np.errstate(divide="ignore"):
        age = np.minimum(watched, units.cover._end(rates)) - start
    # Rounding leaves a sliver where a claim fell exactly on the usage limit.
    age = np.where(age > 1e-9 * start, age, 0.0)
    return age, np.minimum(age * rates, units.cover.usage_limit), count


def _odometer(units: Fleet, rate: Array) -> Array:
    """Unread odometers lie on the line between the unit's readings, or after the last go on at its rate."""
    place, read = np.arange(units.age.size), ~np.isnan(units.usage)
    before = np.maximum.accumulate(np.where(read, place, 0))
    after = np.minimum.accumulate(np.where(read, place, place[-1])[::-1])[::-1]
    has_before, has_after = (
        read[each] & (units.claimant[each] == units.claimant) for each in (before, after)
    )
    age, usage = (np.where(has_before, each[before], 0.0) for each in (units.age, units.usage))
    span = units.age[after] - age
    between = (units.usage[after] - usage) / np.where(span > 0, span, np.inf)
    slope = np.where(has_after, between, rate[units.claimant])
    return np.minimum(usage + slope * (units.age - age), units.cover.usage_limit)


def _sample(closed: Array, estimated: np.ndarray, still_open: Array, count: Array) -> Gaps:
    # An open gap of no length says nothing.
    times, which = np.unique(still_open[still_open > 0], return_inverse=True)
    counts = np.bincount(which, count[still_open > 0], times.size)
    shown = closed[(closed > 0) & ~estimated]
    shortest = shown.min() if shown.size else 1.0
    return Gaps(
        time=np.append(closed, times),
        event=np.arange(closed.size + times.size) < closed.size,
        count=np.append(np.ones(closed.size), counts).astype(np.int64),
        time_end=np.append(np.where(closed > 0, np.nan, shortest), np.full(times.size, np.nan)),
        estimated=np.append(estimated, np.zeros(times.size, dtype=bool)),
    )
