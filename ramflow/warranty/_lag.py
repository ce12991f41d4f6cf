"""The delay between a claim and its arrival in the records."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ramflow.internal import Array
from ramflow.internal.sampling import spread_evenly
from ramflow.warranty._fleet import Fleet, last_claims, lots

_SHARES = (np.arange(400) + 0.5) / 400
_CLASSES = 40


@dataclass(frozen=True, eq=False)
class ReportingLag:
    """How late claims reach the records. Build it with `with_mean` or `from_reports`.

    Args:
        delays: Equally likely delays, in rising order.
    """

    delays: Array

    @classmethod
    def with_mean(cls, mean: float) -> Self:
        """Exponential delays.

        Args:
            mean: The mean time from a claim to its report.
        """
        if not 0 <= mean < np.inf:
            raise ValueError("the mean lag must be finite, and not negative")
        quantiles = -np.log1p(-_SHARES)
        return cls(mean * quantiles / quantiles.mean())

    @classmethod
    def from_reports(cls, delay: ArrayLike, ago: ArrayLike) -> Self:
        """Learn the delays from the claims that have arrived, with no assumption about their distribution.

        A recent claim is on record only if its delay was short, so the delays seen are right-truncated.
        This is the product-limit estimate in reverse time of Kalbfleisch and Lawless (1991), "Regression
        models for right truncated data", Statistica Sinica 1. It knows no delay longer than those seen.

        Args:
            delay: The time from each claim to its report.
            ago: How long ago each claim arose, which is the longest delay that it could have shown.
        """
        delays, longest = np.asarray(delay, dtype=float), np.asarray(ago, dtype=float)
        if delays.ndim != 1 or delays.shape != longest.shape or not delays.size:
            raise ValueError("delay and ago must have one value for each claim")
        if not (np.isfinite(delays) & (delays >= 0) & (delays <= longest)).all():
            raise ValueError("each delay must lie between 0 and its `ago`")
        values, ties = np.unique(delays, return_counts=True)
        comparable = np.cumsum(ties) - np.searchsorted(np.sort(longest), values)
        # The 1 keeps a lone long delay from taking all the probability.
        shorter = 1 - ties / (comparable + 1)
        at_most = np.append(np.cumprod(shorter[:0:-1])[::-1], 1.0)
        return cls(values[np.searchsorted(at_most, _SHARES)])

    @property
    def mean(self) -> float:
        """The mean delay."""
        return float(self.delays.mean())


NO_LAG = ReportingLag(np.zeros(1))


def time_on_record(lag: ReportingLag, elapsed: Array) -> Array:
    """The mean of max(elapsed - delay, 0): how much of an elapsed time the records show."""
    shorter = np.searchsorted(lag.delays, elapsed)
    return (shorter * elapsed - np.append(0.0, np.cumsum(lag.delays))[shorter]) / lag.delays.size


def shortened(watched: Array, count: Array, lag: ReportingLag) -> tuple[Array, Array]:
    """Lots of units, each split into equal parts whose times since sale are less a delay."""
    delays = np.array([each.mean() for each in np.array_split(lag.delays, min(_CLASSES, lag.delays.size))])
    watched, count = lots(watched, count)
    return lots(np.maximum(watched[:, None] - delays, 0).ravel(), np.repeat(count / delays.size, delays.size))


def as_reported(units: Fleet, lag: ReportingLag) -> Fleet:
    """The fleet with each unit's observation period shortened by a delay.

    A claim at age t of a unit sold w ago is on record if its delay is under w - t. That is also the chance
    that the shortened period reaches t, so a fit of this fleet needs no other correction.
    """
    if not lag.mean:
        return units
    own = lag.delays[(spread_evenly(units.claimant_watched.size) * lag.delays.size).astype(int)]
    claimants = np.maximum(units.claimant_watched - own, units.age[last_claims(units.claimant)])
    silent, silent_count = shortened(units.silent_watched, units.silent_count, lag)
    watched, count = np.append(claimants, silent), np.append(np.ones(claimants.size), silent_count)
    if not units.linked:
        watched, count = shortened(units.watched, units.count, lag)
    return replace(
        units,
        claimant_watched=claimants,
        silent_watched=silent,
        silent_count=silent_count,
        watched=watched,
        count=count,
    )
