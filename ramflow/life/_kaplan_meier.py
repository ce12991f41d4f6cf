"""Reliability with no family assumed."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ramflow.internal import Array, quiet, tails
from ramflow.life._samples import make_samples


@dataclass(frozen=True, eq=False)
class KaplanMeier:
    """At each failure time: the units at risk, the failures, and R just after, with its bounds."""

    time: Array
    at_risk: Array
    failures: Array
    survival: Array
    lower: Array
    upper: Array

    def reliability(self, t: ArrayLike) -> Array:
        """The step function at ages `t`, which stays level after the last failure."""
        return np.r_[1.0, self.survival][np.searchsorted(self.time, np.asarray(t, dtype=float), side="right")]


@quiet
def kaplan_meier(
    time: ArrayLike,
    event: ArrayLike | None = None,
    *,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    confidence: float = 0.90,
) -> KaplanMeier:
    """R(t) is the product of 1 - failures/at risk. Bounds use Greenwood's variance on ln(-ln R).

    Kaplan and Meier, Journal of the American Statistical Association 53 (1958).

    Args:
        time, event, count, entry: The records, as for `fit`.
        confidence: The level of the two-sided bounds.
    """
    table = make_samples(time, event, count, entry=entry).risk_table()
    steps, at_risk, failures, survival, variance = (
        each[table.failures > 0]
        for each in (table.time, table.at_risk, table.failures, table.survival, table.variance)
    )
    error = np.sqrt(variance) / np.log(survival)
    lower, upper = survival ** np.exp(special.ndtri(tails(confidence))[:, None] * error)
    # Greenwood has nothing to say once all have failed, but R cannot rise.
    upper = np.where(survival > 0, upper, np.min(upper[survival > 0], initial=1.0))
    return KaplanMeier(steps, at_risk, failures, survival, np.where(survival > 0, lower, 0.0), upper)
