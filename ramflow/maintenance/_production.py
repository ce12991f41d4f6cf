"""What a maintenance policy does to availability and output."""

import numpy as np

from ramflow.internal import Array, quiet
from ramflow.life import Law
from ramflow.maintenance._replacement import Losses


@quiet
def availability_under(law: Law, planned_age: Array, preventive_time: Array, failure_time: Array) -> Array:
    """The long-run share of time up of parts replaced at `planned_age`, which is infinite for never.

    It is NaN where a downtime that the policy needs is not known.
    """
    preventive = np.where(np.isinf(planned_age), failure_time, preventive_time)
    return 1 - Losses(preventive, failure_time, "downtime").rate(law, planned_age)


def yearly_output(availability: float, scheduled_time: float, capacity: float) -> float:
    """The output of a system that is either up at full capacity or down."""
    return availability * scheduled_time * capacity
