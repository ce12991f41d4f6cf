"""The failures to come, and how past forecasts compare with what followed."""

from collections.abc import Sequence

import numpy as np

from ramflow.internal.bounds import binomial_bounds
from schemas.tables.backtest import Backtest, Calibration
from schemas.tables.forecast import Outlook
from tasks.presentation.report.figures import axes
from tasks.presentation.report.figures.chart import Chart
from tasks.presentation.results import Results, column_values, values_and_bounds


def months_chart(results: Results, months: Sequence[Outlook]) -> Chart:
    expected, lower, upper = values_and_bounds(months, "expected_failures")
    number = np.arange(1, len(months) + 1)
    chart = Chart(
        "Failures expected, month by month",
        axes.linear("Months from now", len(months) + 0.6, low=0.4, whole=True),
        axes.linear("Failures", 1.05 * np.nanmax(np.r_[expected, upper, 0])),
    )
    chart.bars(number - 0.5, number + 0.5, expected, legend="expected")
    chart.whiskers(number, lower, upper, results.bounds)
    return chart


def calibration_chart(results: Results, bands: Sequence[Calibration]) -> Chart:
    """The bounds on each band's share take its forecasts for independent."""
    size, predicted, observed = column_values(bands, "forecasts", "predicted", "observed")
    lower, upper = binomial_bounds(np.round(size * observed), size, results.confidence)
    top = min(1.0, 1.3 * max(predicted.max(), observed.max()))
    chart = Chart(
        "Risks against what happened",
        axes.linear("Risk forecast", 1.03 * top, low=-0.03 * top, percent=True),
        axes.linear("Failed", 1.04 * top, low=-0.04 * top, percent=True),
        ["Where the bounds reach the dashed line, the risks were about right."],
    )
    chart.line([0, 1], [0, 1], "reference", "as forecast")
    chart.whiskers(predicted, lower, upper, results.bounds)
    chart.dots(predicted, observed, "best", "what happened")
    return chart


def rounds_chart(rounds: Sequence[Backtest]) -> Chart:
    predicted, observed = column_values(rounds, "predicted", "observed")
    days = axes.days([each.cutoff for each in rounds])
    chart = Chart(
        "At each past date",
        axes.calendar(rounds[0].cutoff, rounds[-1].cutoff),
        axes.linear("Components that failed", 1.1 * max(predicted.max(), observed.max()), whole=True),
    )
    chart.line(days, predicted, legend="forecast")
    chart.dots(days, observed, "best", "what happened")
    return chart
