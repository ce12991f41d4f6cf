"""What the pipeline needs of this package and users do not. It may change in any release."""

from ramflow.forecast._backtest import Round, affordable, cutoffs_of, no_own_forecasts, replay
from ramflow.forecast._counts import PATHS
from ramflow.forecast._forecast import CombinedForecast
from ramflow.forecast._laws import RenewalForecast, TrendForecast
from ramflow.forecast._scoring import calibrate, direction, failed_in_top_tenth, log_loss

__all__ = [
    "PATHS",
    "CombinedForecast",
    "RenewalForecast",
    "Round",
    "TrendForecast",
    "affordable",
    "calibrate",
    "cutoffs_of",
    "direction",
    "failed_in_top_tenth",
    "log_loss",
    "no_own_forecasts",
    "replay",
]
