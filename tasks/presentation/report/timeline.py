"""A component's history on the calendar."""

import numpy as np

from tasks.presentation.report import axes
from tasks.presentation.report.chart import Chart
from tasks.presentation.report.results import Results

_MOST_DOTS = 120


def timeline(results: Results, name: str) -> Chart | None:
    events = results.where("events", component=name)[["type", "started_at", "merged"]]
    if events.empty:
        return None
    events = events[~events["merged"].to_numpy(bool)]
    first = events["started_at"].min().to_pydatetime()
    last = results.run.as_of or events["started_at"].max().to_pydatetime()
    failures, renewals, stops = (
        np.sort(axes.days(events.loc[events["type"] == kind, "started_at"].to_numpy()))
        for kind in ("failure", "renewal", "stop")
    )
    so_far = np.arange(len(failures) + 1)
    chart = Chart(
        "Timeline",
        axes.calendar(first, last),
        axes.linear("Failures so far", 1.08 * max(len(failures), 1), whole=True),
        "A line that gets steeper means that failures are coming faster.",
    )
    chart.upright(stops, "faint", "stop")
    chart.upright(renewals, "reference", "renewal")
    chart.steps(np.r_[axes.days(first), failures, axes.days(last)], np.r_[so_far, so_far[-1]], "line")
    if len(failures) <= _MOST_DOTS:
        chart.dots(failures, so_far[1:], legend="failure")
    return chart
