"""The verdict of the backtest, or why there is none."""

from ramflow.internal.caveats.catalogue import CaveatSection

_SCORES = (
    ": log loss {model:.3f} in {forecasts:,} forecasts, against {own_rate:.3f} for each component's own rate "
    "and {fleet_rate:.3f} for one rate for all."
)
_COUNTS = "Predicted {predicted:,.1f} failures; {observed:,} occurred"

BACKTEST_CAVEATS = CaveatSection(
    "backtest",
    {
        "better": "The models forecast better than a constant rate" + _SCORES,
        "no_better": "The models did no better than a constant rate, beyond what chance explains" + _SCORES,
        "worse": "The models forecast worse than a constant rate" + _SCORES,
        "ran_low": _COUNTS + ", so the forecasts ran low.",
        "unbiased": _COUNTS + ".",
        "ran_high": _COUNTS + ", so the forecasts ran high.",
        "top_tenth": "The riskiest tenth of the components held {share:.0%} of them.",
        "sampled": "To save time, {sample:,} of the {components:,} components were tested. "
        "Set `backtest_cutoffs` to test them all.",
        "no_dates": "No backtest: it needs a log of dated events.",
        "log_too_short": "No backtest: the log is shorter than two horizons.",
        "no_forecasts": "No backtest: no component had a forecast at any cut-off.",
    },
)
