"""What the pipeline needs of this package and users do not. It may change in any release."""

from ramflow.forecast._attributes import INSTALLED, OTHER_LEVELS, UNKNOWN_LEVEL, levels_of
from ramflow.forecast._backtest import BacktestScores, affordable, cutoffs_of, replay
from ramflow.forecast._exposure import recent_first_failures
from ramflow.forecast._forecast import CombinedForecast, median_time_to_failure, parts_of
from ramflow.forecast._laws import RenewalForecast, TrendForecast, without_a_fit
from ramflow.forecast._outlook import CountSpread, FailuresAhead, Totals, outlook
from ramflow.forecast._service_life import ServiceLife, failures_by_year
from ramflow.forecast._survivors import SurvivorForecast

__all__ = [
    "INSTALLED",
    "OTHER_LEVELS",
    "UNKNOWN_LEVEL",
    "BacktestScores",
    "CombinedForecast",
    "CountSpread",
    "FailuresAhead",
    "RenewalForecast",
    "ServiceLife",
    "SurvivorForecast",
    "Totals",
    "TrendForecast",
    "affordable",
    "cutoffs_of",
    "failures_by_year",
    "levels_of",
    "median_time_to_failure",
    "outlook",
    "parts_of",
    "recent_first_failures",
    "replay",
    "without_a_fit",
]
