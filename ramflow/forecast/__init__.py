"""The future of a fleet from now: each component's chance of failing, and how often it will."""

from ramflow.forecast._attributes import Effect
from ramflow.forecast._counts import FailureCount
from ramflow.forecast._fleet import FleetModel, learn_from_fleet
from ramflow.forecast._forecast import Forecast, Forecaster
from ramflow.forecast._laws import from_law
from ramflow.forecast._survivors import from_survivors

__all__ = [
    "Effect",
    "FailureCount",
    "FleetModel",
    "Forecast",
    "Forecaster",
    "from_law",
    "from_survivors",
    "learn_from_fleet",
]
