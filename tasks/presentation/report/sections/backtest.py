"""How past forecasts compare with what followed."""

from collections.abc import Sequence

import numpy as np

from ramflow.internal.bounds import binomial_bounds
from schemas.tables.backtest import Backtest, Calibration
from tasks.presentation.report import axes
from tasks.presentation.report.chart import Chart
from tasks.presentation.report.page import Page, TemplateValues
from tasks.presentation.results import Results, column_values

# The ways to forecast that are scored, by the prefix of their columns in `backtest`.
_RIVALS = {
    "": "These forecasts",
    "baseline_": "Each one's own constant rate",
    "fleet_rate_": "One rate for all",
}


def read(page: Page) -> TemplateValues:
    results = page.results
    if not (bands := results.rows(Calibration, "ORDER BY probability_from")):
        return None
    rounds = results.rows(Backtest, "WHERE components > 0 ORDER BY cutoff")
    charts = [calibration_chart(results, bands), *([_rounds_chart(rounds)] if len(rounds) > 1 else [])]
    query = """SELECT weighted_avg({0}log_loss, components), weighted_avg({0}brier, components)
        FROM backtest WHERE components > 0"""
    scores = {title: results.query(query.format(prefix))[0] for prefix, title in _RIVALS.items()}
    return {"tested": rounds[0], "scores": scores, "bands": bands, "charts": charts}


def calibration_chart(results: Results, bands: Sequence[Calibration]) -> Chart:
    """The bounds on each band's share take its forecasts for independent."""
    size, predicted, observed = column_values(bands, "forecasts", "predicted", "observed")
    lower, upper = binomial_bounds(np.round(size * observed), size, results.confidence)
    top = min(1.0, 1.3 * max(predicted.max(), observed.max()))
    chart = Chart(
        "Calibration",
        axes.linear("Risk forecast", 1.03 * top, low=-0.03 * top, percent=True),
        axes.linear("Failed", 1.04 * top, low=-0.04 * top, percent=True),
        ["Where the bounds reach the dashed line, the risks were about right."],
    )
    chart.line([0, 1], [0, 1], "reference", "as forecast")
    chart.whiskers(predicted, lower, upper, results.bounds)
    chart.dots(predicted, observed, "best", "what happened")
    return chart


def _rounds_chart(rounds: Sequence[Backtest]) -> Chart:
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
