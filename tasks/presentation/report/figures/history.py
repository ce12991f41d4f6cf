"""The log in pictures: one component's timeline, sums by month, and the fleet's failures against age."""

from datetime import timedelta

import numpy as np

from ramflow.internal.units import SECONDS
from tasks.presentation.changes import changes_in
from tasks.presentation.history import Record
from tasks.presentation.report.figures import axes
from tasks.presentation.report.figures.chart import Chart
from tasks.presentation.report.page import Page, wanted
from tasks.presentation.results import Results

_MOST_DOTS = 120
_MONTH = SECONDS["months"] / SECONDS["days"]


def timeline(page: Page) -> Chart | None:
    rows = page.query(
        f"""SELECT component, min(started_at), max(started_at), list(epoch(started_at) / 86400), list(type)
        FROM events WHERE {wanted("component")} AND NOT merged GROUP BY component"""
    )
    if not rows:
        return None
    ((_, first, last, days, types),) = rows
    last, order = page.results.run.as_of or last, np.argsort(days)
    days, types = np.array(days)[order], np.array(types)[order]
    failures = days[types == "failure"]
    so_far = np.arange(len(failures) + 1)
    chart = Chart(
        "Timeline",
        axes.calendar(first, last),
        axes.linear("Failures so far", 1.08 * max(len(failures), 1), whole=True),
        ["A line that gets steeper means that failures are coming faster."],
    )
    chart.upright(days[types == "stop"], "faint", "stop")
    chart.upright(days[types == "renewal"], "reference", "renewal")
    chart.steps(np.r_[axes.days(first), failures, axes.days(last)], np.r_[so_far, so_far[-1]], "line")
    if len(failures) <= _MOST_DOTS:
        chart.dots(failures, so_far[1:], legend="failure")
    return chart


def monthly_charts(results: Results, record: Record) -> list[Chart]:
    """Failures, downtime and cost. A month that the log covers only in part is left out."""
    if not (window := record.window):
        return []
    starts = [month.period_start for month in record.months]
    x = axes.calendar(starts[0], starts[-1] + timedelta(_MONTH))
    left = axes.days(starts)
    right = np.r_[left[1:], left[-1] + _MONTH]
    units = {
        "failures": "Failures",
        "downtime": results.unit.capitalize(),
        "cost": results.currency or "Cost",
    }
    charts, changes = [], changes_in(results, record)
    for measure in record.measures:
        if measure.column not in units or np.isnan(monthly := measure.over(1)).all():
            continue
        y = axes.linear(units[measure.column], 1.05 * np.nanmax(monthly), whole=measure.column == "failures")
        chart = Chart(f"{measure.title} by month", x, y)
        chart.bars(left, right, monthly, legend="month")
        moving = measure.over(window) / window
        chart.line((left + right)[window - 1 :] / 2, moving, legend=f"{window}-month moving average")
        for source, style in (("declared", "now"), ("detected", "other")):
            dates = axes.days([each.changed_at for each in changes if each.source == source])
            chart.upright(dates[(dates >= left[0]) & (dates <= right[-1])], style, f"change, {source}")
        charts.append(chart)
    return charts


def cumulative_chart(results: Results) -> Chart | None:
    """The mean cumulative function of the whole fleet."""
    time, mean, lower, upper = results.arrays(
        """SELECT time, mean_failures, mean_failures_lower, mean_failures_upper FROM mcf
        WHERE level = 'fleet' AND units_at_risk > 1 ORDER BY time"""
    )
    if len(time) < 2:
        return None
    top = np.clip(np.nanmax(np.r_[upper, 0]), 1.1 * mean[-1], 2 * mean[-1])
    chart = Chart(
        "Cumulative failures",
        axes.linear(f"Operating time, {results.life_unit}", time[-1]),
        axes.linear("Failures per component", top),
        ["An upward bend means more failures with age, unless the oldest components are of another kind."],
    )
    chart.band(time, lower, upper, results.bounds)
    chart.steps(np.r_[0, time], np.r_[0, mean], "line")
    return chart
