"""The tables of the self-check."""

from schemas.tables.base import Integer, Table, Timestamp, column, key


class Backtest(Table):
    """One row per past cut-off at which the forecasts were made afresh and scored."""

    class Config:
        name = "backtest"

    cutoff: Timestamp = column(
        "Only what was known then was used; NULL in the one row of a backtest that could not run."
    )
    horizon: float = key("How far ahead each forecast looked.", gt=0)
    components: Integer = key("Components that were up, had a forecast, and were scored.", ge=0)
    predicted: float = column(
        "How many of them were expected to fail: the sum of `failure_probability`.", ge=0
    )
    baseline_predicted: float = column("The same for the baseline, a constant rate for each component.", ge=0)
    observed: Integer = column("How many of them did fail.", ge=0)
    brier: float = column("Mean squared error of the probabilities; lower is better.", ge=0, le=1)
    baseline_brier: float = column("The same for the baseline.", ge=0, le=1)
    verdict: str = key("Over all cut-offs: `better`, `no_better`, `worse` or `not_tested`.")
    note: str = key("The verdict over all cut-offs, in plain words.")
    log_loss: float = column(
        "Mean of minus the log of the chance given to what happened; lower is better.", ge=0
    )
    baseline_log_loss: float = column("The same for the baseline.", ge=0)
    fleet_rate_predicted: float = column(
        "`predicted` for the second baseline, one constant rate for all.", ge=0
    )
    fleet_rate_brier: float = column("`brier` for the second baseline.", ge=0, le=1)
    fleet_rate_log_loss: float = column("`log_loss` for the second baseline.", ge=0)
    observed_in_top_tenth: float = column(
        "How many of the riskiest tenth did fail; ties share their places.", ge=0
    )


class Calibration(Table):
    """One row per band of forecast probability, over all cut-offs of the backtest."""

    class Config:
        name = "calibration"

    probability_from: float = key("Lower edge of the band.", ge=0, le=1)
    probability_to: float = key("Upper edge of the band.", ge=0, le=1)
    forecasts: Integer = key("Forecasts in the band.", ge=1)
    predicted: float = key("Their mean probability.", ge=0, le=1)
    observed: float = key("The share of them in which a failure followed.", ge=0, le=1)
