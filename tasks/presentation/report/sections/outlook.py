"""The failures to expect, period by period."""

import numpy as np

from tasks.presentation.outlook import periods_ahead
from tasks.presentation.report import axes
from tasks.presentation.report.chart import Chart
from tasks.presentation.report.page import Page, TemplateValues
from tasks.presentation.results import values_and_bounds


def read(page: Page) -> TemplateValues:
    if not (periods := periods_ahead(page.results)):
        return None
    expected, lower, upper = values_and_bounds(periods, "expected_failures")
    number = np.arange(1, len(periods) + 1)
    chart = Chart(
        "Failures expected",
        axes.linear(f"Period of {page.results.horizon}", len(periods) + 0.6, low=0.4, whole=True),
        axes.linear("Failures", 1.05 * np.nanmax(np.r_[expected, upper, 0])),
    )
    chart.bars(number - 0.5, number + 0.5, expected, legend="expected")
    chart.whiskers(number, lower, upper, page.results.bounds)
    return {"periods": periods, "chart": chart}
