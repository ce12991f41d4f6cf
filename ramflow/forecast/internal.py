"""What the pipeline needs of this package and users do not. It may change in any release."""

from ramflow.forecast._counts import PATHS
from ramflow.forecast._forecast import CombinedForecast
from ramflow.forecast._laws import RenewalForecast, TrendForecast
from ramflow.forecast._scoring import calibrate, constant_rate_probability, direction

__all__ = [
    "PATHS",
    "CombinedForecast",
    "RenewalForecast",
    "TrendForecast",
    "calibrate",
    "constant_rate_probability",
    "direction",
]
