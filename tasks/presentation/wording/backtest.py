"""The verdict of the backtest, or why there is none."""

from tasks.presentation.wording.base import Wording

_SCORES = ": Brier score {model:.3f} against {baseline:.3f} in {forecasts:,} forecasts."
_COUNTS = "Predicted {predicted:,.1f} failures; {observed:,} occurred"

BACKTEST_WORDING = Wording(
    {
        "better": "The models forecast better than a constant rate" + _SCORES,
        "no_better": "The models did no better than a constant rate, beyond what chance explains" + _SCORES,
        "worse": "The models forecast worse than a constant rate" + _SCORES,
        "ran_low": _COUNTS + ", so the forecasts ran low.",
        "unbiased": _COUNTS + ".",
        "ran_high": _COUNTS + ", so the forecasts ran high.",
        "no_dates": "No backtest: it needs a log of dated events.",
        "log_too_short": "No backtest: the log is shorter than two horizons.",
        "no_forecasts": "No backtest: no component had a forecast at any cut-off.",
    }
)
