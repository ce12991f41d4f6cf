"""How past forecasts compare with what followed."""

from tasks.presentation.report import axes
from tasks.presentation.report.chart import Chart
from tasks.presentation.report.results import Results


def calibration_chart(results: Results) -> Chart | None:
    bands = results["calibration"].sort_values("probability_from")
    if bands.empty:
        return None
    chart = Chart(
        "Calibration",
        axes.linear("Risk forecast", 1.03, low=-0.03, percent=True),
        axes.linear("Failed", 1.04, low=-0.04, percent=True),
        "Points near the line mean that the risks were about right. A point of few forecasts says little.",
    )
    chart.line([0, 1], [0, 1], "reference", "as forecast")
    chart.dots(bands["predicted"], bands["observed"], "best", "what happened")
    return chart
