"""What one failure of each component is likely to cost, or how long it takes, from a few on record.

The mean of two or three outages is mostly luck. So its logarithm is drawn towards the fleet's by a
credibility weight (Buhlmann, ASTIN Bulletin 4, 1967): the more the component's own losses scatter, and
the less the fleet's components differ, the further.
"""

from dataclasses import dataclass

import numpy as np

from ramflow.internal import Array, quiet

_FULL_CREDIBILITY = 20  # losses, from which a component's own mean stands alone
_USUAL_VARIANCE = 1.0  # of a logarithm, within and between components, until the log says otherwise
_USUAL_WORTH = 2  # how many observations that assumption counts for
_ROUNDS = 20


@dataclass(frozen=True, eq=False)
class FailureLoss:
    """For each component the `estimate`, and the `mean` and `count` of its own losses. NaN is unknown."""

    estimate: Array
    mean: Array
    count: Array

    @staticmethod
    @quiet
    def of(
        mean: Array, owner: Array, losses: Array, may_borrow: Array, kinds: Array | None = None
    ) -> "FailureLoss":
        """From each component's `mean`, and the `losses` of all failures, NaN where the log states none.

        Where most failures have a loss, a component that has none and `may_borrow` takes the fleet's.
        With `kinds`, which number the components, each is drawn towards the mean of its own kind.
        """
        size, stated = len(mean), losses > 0
        if kinds is not None and stated.any():
            total, count = (
                np.bincount(kinds[owner[stated]], each, kinds.max() + 1) for each in (losses[stated], None)
            )
            usual = np.where(count > 0, total / count, np.median(losses[stated]))[kinds]
            relative = FailureLoss.of(mean / usual, owner, losses / usual[owner], may_borrow)
            return FailureLoss(relative.estimate * usual, mean, relative.count)
        logs, owner = np.log(losses[stated]), owner[stated]
        count = np.bincount(owner, minlength=size)
        if not len(rows := np.flatnonzero((count > 0) & (mean > 0))):
            return FailureLoss(mean, mean, count)
        logs -= (np.bincount(owner, logs, size) / count)[owner]
        squares = np.bincount(owner, np.square(logs, out=logs), size)[rows]
        own, n = np.log(mean[rows]), count[rows]
        usual = (squares.sum() + _USUAL_WORTH * _USUAL_VARIANCE) / ((n - 1).sum() + _USUAL_WORTH)
        within = (squares + _USUAL_WORTH * usual) / (n - 1 + _USUAL_WORTH)
        error = within * np.maximum(1 / n - 1 / _FULL_CREDIBILITY, 0.0)

        weights = np.minimum(n, _FULL_CREDIBILITY)
        typical, between = np.quantile(own, 0.5, weights=weights, method="inverted_cdf"), _USUAL_VARIANCE
        for _ in range(_ROUNDS):
            credibility = between / (between + error)
            spread = (credibility * (own - typical)) ** 2 + credibility * error
            between = (spread.sum() + _USUAL_WORTH * _USUAL_VARIANCE) / (len(rows) + _USUAL_WORTH)

        estimate = np.where(np.isnan(mean) & may_borrow & (stated.mean() > 0.5), np.exp(typical), mean)
        estimate[rows] *= np.exp((1 - credibility) * (typical - own))
        return FailureLoss(estimate, mean, count)
