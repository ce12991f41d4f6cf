"""What a maintenance policy does to availability and output."""

import numpy as np

from ramflow.internal import Array, quiet
from ramflow.life import Law
from ramflow.maintenance._advice import Advice
from ramflow.maintenance._replacement import Losses


@quiet
def availability_under(law: Law, planned_age: Array, downtimes: Losses) -> Array:
    """The long-run share of time up of parts replaced at `planned_age`; NaN without both downtimes."""
    return 1 - downtimes.rate(law, planned_age)


@quiet
def availability_as_advised(advice: Advice, downtimes: Losses, today: Array, by_best_fit: Array) -> Array:
    """Where the advice is not that of the best fit, `today`'s time down changes by the share that it claims.

    So output never gains more than the saving that the advice states.
    """
    ratio = downtimes.rate_of(advice.frequencies.T) / downtimes.rate_of(advice.frequencies_today.T)
    claimed = np.clip(1 - (1 - today) * ratio, 0.0, 1.0)
    return np.where((advice.action == "replace") & np.isfinite(claimed), claimed, by_best_fit)


def yearly_output(availability: float, scheduled_time: float, capacity: float) -> float:
    """The output of a system that is either up at full capacity or down."""
    return availability * scheduled_time * capacity
