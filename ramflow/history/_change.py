"""A change in a failure rate, and the figures of any such change, declared or detected."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ramflow.history._change_counts import Counts, Subject, Tally, sides
from ramflow.internal import Caveat, quiet, tails

_TELLING_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Change:
    """Dates are in microseconds, rates are per component and unit of exposure, and NaN is unknown.

    Attributes:
        name: What the user called it; None if it was detected.
        date: When it was made, or most likely came.
        unsettled: The dates between which the rate was neither the old nor the new one, or may not have been.
        at_renewal: Whether it reaches each component only with its next life.
        failures: Those before and after it, up to the neighbouring changes. Likewise `exposure`.
        expected: The failures after it that would have come anyway.
        bounds: On the ratio of the rates.
        verdict: `better`, `worse`, `no_change` or `too_early`; None if there is nothing to compare.
        wait: If it is too early, how much longer to wait, in the history's time unit.
        holds: Whether it is sure and large enough for the earlier lives to be set aside.
    """

    name: str | None
    subject: Subject
    date: int
    unsettled: tuple[int, int]
    at_renewal: bool = False
    failures: tuple[float, float] = (np.nan, np.nan)
    exposure: tuple[float, float] = (np.nan, np.nan)
    expected: float = np.nan
    bounds: tuple[float, float] = (np.nan, np.nan)
    verdict: str | None = None
    wait: float = np.nan
    holds: bool = False
    caveats: tuple[Caveat, ...] = ()

    @property
    @quiet
    def rates(self) -> tuple[float, float]:
        before, after = np.divide(self.failures, self.exposure)
        return before, after

    @property
    @quiet
    def ratio(self) -> float:
        return float(np.divide(*self.rates[::-1]))

    @property
    def moved(self) -> bool:
        return self.verdict in ("better", "worse")

    @quiet
    def measured(self, counts: Counts, at: int, scatter: float, confidence: float) -> "Change":
        """This change with its failures, exposure and bounds, from either side of the edge `at`."""
        before, after = (counts.observed[side].sum() for side in sides(at))
        earlier, later = (counts.exposure[:, side].sum() for side in sides(at))
        return replace(
            self,
            failures=(before, after),
            exposure=(earlier, later),
            expected=before * later / earlier,
            bounds=ratio_bounds(before, after, later / earlier, scatter, confidence),
        )


@quiet
def ratio_bounds(
    before: float, after: float, odds: float, scatter: float, confidence: float
) -> tuple[float, float]:
    """Clopper and Pearson's bounds on the ratio of two Poisson rates, from the failures on each side.

    `odds` is the exposure after over that before. Failures that `scatter` count as so many fewer.
    """
    before, after, (low, high) = before / scatter, after / scatter, tails(confidence)
    lower = special.betaincinv(after, before + 1, low) if after else 0.0
    upper = special.betaincinv(after + 1, before, high) if before else 1.0
    lower, upper = np.divide([lower, upper], [1 - lower, 1 - upper]) / odds
    return lower, upper


def share_in(tally: Tally, subject: Subject, other: Subject) -> float:
    """The share of a subject's failures that are the `other`'s too."""
    if subject.mode is None and other.mode is None:
        totals = tally.totals
        return float(
            totals[np.intersect1d(subject.rows, other.rows)].sum() / max(totals[subject.rows].sum(), 1)
        )
    own = tally.holds(subject)
    return float((own & tally.holds(other)).sum() / max(own.sum(), 1))


def touches(tally: Tally, change: Change, subject: Subject) -> bool:
    """Whether a change accounts for what the subject's rate did at that date."""
    return share_in(tally, subject, change.subject) >= (
        _TELLING_SHARE if change.moved else 1 - _TELLING_SHARE
    )


def stretch_around(tally: Tally, change: Change, changes: list[Change]) -> tuple[int, int]:
    """The edges at which the rates before and after a change end: the log's, or those of other changes."""
    others = [each for each in changes if each.moved and each is not change]
    others = [each for each in others if touches(tally, each, change.subject)]
    first = max(
        (each.date for each in others if each.unsettled[1] < change.unsettled[0]), default=tally.edges[0]
    )
    last = min(
        (each.date for each in others if each.unsettled[0] > change.unsettled[1]), default=tally.edges[-1]
    )
    return tally.edge(first), tally.edge(last)
