"""Which members of a group fail much more, or much less, than one law for all would have them."""

import numpy as np
from scipy import special

from ramflow.internal import Array, quiet
from ramflow.internal.newton import pooled
from ramflow.life._law import Law
from ramflow.life._samples import INTERVAL, LEFT, Samples

_LEAST_RATIO = 1.5  # with many failures a far smaller difference is significant, but changes no decision
_ROUNDS = 4


@quiet
def expected_failures(samples: Samples, laws: Law) -> Array:
    """For each sample under its law: the cumulative hazard that its units ran through."""
    laws, born = laws[samples.layout.owner], samples.entry
    low = np.where(samples.kind == LEFT, born, samples.time)
    start, reached, end = (-laws.log_reliability(t) for t in (born, low, samples.upper_time))
    # Within an interval, the hazard run through before the failure is an exponential cut off at its end.
    within = np.nan_to_num(1 - (end - reached) / np.expm1(end - reached))
    spanned = (samples.kind == LEFT) | (samples.kind == INTERVAL)
    return samples.layout.total(samples.count * (reached - start + within * spanned))


@quiet
def unlike_members(failures: Array, expected: Array, group: Array, alpha: float) -> Array:
    """The failures that each unlike member would have had at the rate of the rest; NaN for the others.

    Given a group's failures, a like member's share of them is binomial. The level `alpha` holds for the
    group as a whole (Bonferroni). One bad actor makes all the rest look good, so each round flags only
    members on the side of the most extreme, and leaves them out of the next.
    """
    like = np.isfinite(expected) & (expected > 0)
    level, flagged = alpha / (2 * np.maximum(pooled(like, group), 1)), np.zeros(len(group), dtype=bool)

    def of_the_rest(values: Array) -> Array:
        kept = np.where(like, values, 0.0)
        return pooled(kept, group) - kept

    for _ in range(_ROUNDS):
        others, exposure = of_the_rest(failures), of_the_rest(expected)
        share, ratio = expected / (expected + exposure), failures / expected * exposure / others
        more = special.betainc(failures, others + 1, share)
        fewer = special.betainc(others, failures + 1, 1 - share)
        tails = np.array(
            [np.where(ratio > _LEAST_RATIO, more, 1), np.where(ratio < 1 / _LEAST_RATIO, fewer, 1)]
        )
        tails[:, ~like] = 1.0
        least = np.ones((2, group.max() + 1))
        for side in (0, 1):
            np.minimum.at(least[side], group, tails[side])
        found = np.where(least[0, group] <= least[1, group] * (1 + 1e-6), *tails) < level
        if not found.any():
            break
        flagged, like = flagged | found, like & ~found
    return np.where(flagged, expected * of_the_rest(failures) / of_the_rest(expected), np.nan)
