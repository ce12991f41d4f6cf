"""How past forecasts compare with what followed."""

from collections.abc import Sequence

from schemas.tables.backtest import Calibration
from tasks.presentation.report import axes
from tasks.presentation.report.chart import Chart


def calibration_chart(bands: Sequence[Calibration]) -> Chart:
    chart = Chart(
        "Calibration",
        axes.linear("Risk forecast", 1.03, low=-0.03, percent=True),
        axes.linear("Failed", 1.04, low=-0.04, percent=True),
        "Points near the line mean that the risks were about right. A point of few forecasts says little.",
    )
    chart.line([0, 1], [0, 1], "reference", "as forecast")
    chart.dots([band.predicted for band in bands], [band.observed for band in bands], "best", "what happened")
    return chart
