"""A component's history on the calendar."""

import numpy as np

from tasks.presentation.report import axes
from tasks.presentation.report.chart import Chart
from tasks.presentation.results import Results

_MOST_DOTS = 120


def timeline(results: Results, name: str) -> Chart | None:
    events = "FROM events WHERE component = ? AND NOT merged"
    ((first, last),) = results.query(f"SELECT min(started_at), max(started_at) {events}", name)
    if first is None:
        return None
    last = results.run.as_of or last
    days, is_failure, is_renewal = results.arrays(
        f"SELECT epoch(started_at) / 86400, type = 'failure', type = 'renewal' {events} ORDER BY 1", name
    )
    failures = days[is_failure > 0]
    so_far = np.arange(len(failures) + 1)
    chart = Chart(
        "Timeline",
        axes.calendar(first, last),
        axes.linear("Failures so far", 1.08 * max(len(failures), 1), whole=True),
        ["A line that gets steeper means that failures are coming faster."],
    )
    chart.upright(days[is_failure + is_renewal == 0], "faint", "stop")
    chart.upright(days[is_renewal > 0], "reference", "renewal")
    chart.steps(np.r_[axes.days(first), failures, axes.days(last)], np.r_[so_far, so_far[-1]], "line")
    if len(failures) <= _MOST_DOTS:
        chart.dots(failures, so_far[1:], legend="failure")
    return chart
