"""Repairs that do not hold: failures that follow them sooner than chance would have it."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ramflow.history import History
from ramflow.internal import Array, quiet
from ramflow.internal.units import DAY

_WINDOWS = np.array([1, 3, 7])  # days
_RECENT_REPAIRS, _RECENT_DAYS = 20, 1096
_FEWEST_REPEATS, _LEAST_SHARE, _LEAST_EXCESS = 3, 0.2, 2.0


@dataclass(frozen=True, eq=False)
class RepeatFailures:
    """Of each component's latest `repairs`, so many `repeats` failed again within so many `days`.

    `expected` is how many would by chance, and `significant` marks those with clearly more.
    """

    significant: Array
    repairs: Array
    repeats: Array
    days: Array
    expected: Array

    @staticmethod
    @quiet
    def of(history: History, alpha: float) -> "RepeatFailures":
        """A binomial test against the component's own constant rate, with Bonferroni's bound."""
        outages, size, observed_until = history.outages, len(history.names), history.observed[1]
        at = np.flatnonzero(outages.end >= history.now - _RECENT_DAYS * DAY)
        later = np.searchsorted(outages.component, outages.component[at], "right") - at - 1
        at, later = at[later < _RECENT_REPAIRS], later[later < _RECENT_REPAIRS]
        owner, failed = outages.component[at], later > 0
        following = np.where(failed, outages.start[at + failed], observed_until[owner])
        lasted = np.maximum(following - outages.end[at], 0) / DAY

        def total(values: Array) -> Array:
            return np.array([np.bincount(owner, each, size) for each in np.atleast_2d(values)])

        windows = _WINDOWS[:, None]
        repairs, repeats = total(failed | (lasted >= windows)), total(failed & (lasted <= windows))
        chance = np.nan_to_num(-np.expm1(-windows * total(failed) / total(lasted)))
        least_share = np.maximum(_LEAST_SHARE, _LEAST_EXCESS * chance)
        many = repeats >= np.maximum(_FEWEST_REPEATS, repairs * least_share)
        p_value = np.where(many, special.betainc(repeats, repairs - repeats + 1, chance), 1.0)
        best = p_value.argmin(axis=0), np.arange(size)
        return RepeatFailures(
            significant=p_value[best] < alpha / len(_WINDOWS),
            repairs=repairs[best].astype(np.int64),
            repeats=repeats[best].astype(np.int64),
            days=_WINDOWS[best[0]],
            expected=(repairs * chance)[best],
        )
