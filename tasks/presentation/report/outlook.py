"""Failures to expect, period by period, and the attributes that go with more of them."""

from collections.abc import Sequence

import numpy as np

from schemas.tables.forecast import Effects, Outlook
from tasks.presentation.report import axes
from tasks.presentation.report.chart import Chart
from tasks.presentation.results import Results


def outlook_chart(results: Results, periods: Sequence[Outlook]) -> Chart:
    expected, lower, upper = (
        np.array([getattr(period, f"expected_failures{end}") for period in periods], dtype=float)
        for end in ("", "_lower", "_upper")
    )
    number = np.arange(1, len(periods) + 1)
    chart = Chart(
        "Failures expected",
        axes.linear(f"Period of {results.horizon}", len(periods) + 0.6, low=0.4, whole=True),
        axes.linear("Failures", 1.05 * np.nanmax(np.r_[expected, upper, 0])),
    )
    chart.bars(number - 0.5, number + 0.5, expected, legend="expected")
    chart.whiskers(number, lower, upper, results.bounds)
    return chart


def ratio_axis(effects: Sequence[Effects]) -> axes.Axis:
    """Logarithmic with 1 in the middle, so that half and double lie equally far from it."""
    widest = 1.5 * max(
        [2.0, *(max(each.rate_ratio, 1 / each.rate_ratio) for each in effects if each.rate_ratio)]
    )
    return axes.Axis("", 1 / widest, widest, (), np.log)
