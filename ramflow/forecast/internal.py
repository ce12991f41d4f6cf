"""What the pipeline needs of this package and users do not. It may change in any release."""

from ramflow.forecast._backtest import Round, affordable, cutoffs_of, no_own_forecasts, replay
from ramflow.forecast._counts import PATHS
from ramflow.forecast._exposure import recent_first_failures
from ramflow.forecast._forecast import CombinedForecast, carried_on, parts_of
from ramflow.forecast._laws import RenewalForecast, TrendForecast, without_a_fit
from ramflow.forecast._outlook import FailuresAhead, Totals, outlook
from ramflow.forecast._renewals import count_renewals, independent_uniforms
from ramflow.forecast._scoring import calibrate, direction, failed_in_top_tenth, log_loss, variance_of_lead
from ramflow.forecast._survivors import SurvivorForecast

__all__ = [
    "PATHS",
    "CombinedForecast",
    "FailuresAhead",
    "RenewalForecast",
    "Round",
    "SurvivorForecast",
    "Totals",
    "TrendForecast",
    "affordable",
    "calibrate",
    "carried_on",
    "count_renewals",
    "cutoffs_of",
    "direction",
    "failed_in_top_tenth",
    "independent_uniforms",
    "log_loss",
    "no_own_forecasts",
    "outlook",
    "parts_of",
    "recent_first_failures",
    "replay",
    "variance_of_lead",
    "without_a_fit",
]
