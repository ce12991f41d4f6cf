"""The future of a fleet from now: each component's chance of failing, and how often it will."""

from ramflow.forecast._counts import FailureCount
from ramflow.forecast._forecast import Forecast, Forecaster
from ramflow.forecast._laws import by_own_laws, from_law

__all__ = ["FailureCount", "Forecast", "Forecaster", "by_own_laws", "from_law"]
