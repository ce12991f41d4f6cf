"""What each member's own scale costs a shared shape, in degrees of freedom.

A prior that is flat in a member's mu takes one degree of freedom from sigma, as n - 1 does in a variance.
That is exact for a complete sample, or one stopped at a failure. But where few units fail, the scale is
read from their number and the shape from their ages, and hardly any is lost. With a whole degree taken
for each of many such members, the shape would come out too low however much data there were.

For the Weibull, the bias in a member's profile score is, to first order, the covariance of H and ln H over
its exposure, where H is the cumulative hazard. It is 1 without censoring, and falls to 0 with H. Other
families use the same measure.
"""

import numpy as np

from ramflow.internal import Array
from ramflow.life._law import Law
from ramflow.life._rank_regression import stopped_at_a_failure
from ramflow.life._samples import RIGHT, Samples

_NEGLIGIBLE = 0.02  # of a sample's exposure


def freedom_lost(samples: Samples, laws: Law) -> Array:
    """Between 0 and 1 for each ordered sample, whose fit is in `laws`."""
    laws, sums = laws[samples.layout.owner], np.zeros((4, len(samples)))
    for sign, age in ((1, samples.upper_time), (-1, samples.entry)):
        reached = np.maximum(-laws.log_reliability(age), 1e-300)
        log, half_square = np.log(reached), reached * reached / 2
        # The integrals of 1, ln H, H and H ln H, from zero to what each unit has reached.
        integrals = np.array([reached, reached * (log - 1), half_square, half_square * (log - 0.5)])
        sums += sign * samples.layout.total(integrals * samples.count)
    mean_log, mean, mean_product = sums[1:] / sums[0]
    # The covariance of few units is too small. This factor, found by simulation, makes up for that.
    lost = (mean_product - mean * mean_log) * (1 + 4 / samples.observations)
    # A sample whose survivors have hardly begun to age is as good as complete.
    survivors = samples.layout.total(
        -laws.log_reliability(samples.time) * samples.count * (samples.kind == RIGHT)
    )
    lost = 1 - (1 - np.clip(lost, 0, 1)) * np.minimum(survivors / (_NEGLIGIBLE * sums[0]), 1.0)
    return np.where(stopped_at_a_failure(samples) | np.isnan(lost), 1.0, lost)
