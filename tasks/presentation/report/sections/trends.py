"""The record in pictures: headline figures, monthly trends and cumulative failures."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from ramflow.internal import Array
from ramflow.internal.formatting import chance, duration, figure
from ramflow.internal.units import SECONDS
from schemas.tables.intake import Assets
from tasks.presentation.history import NEARLY_ALL, Measure, Record, untimed_share
from tasks.presentation.report import axes
from tasks.presentation.report.chart import Chart
from tasks.presentation.report.page import Page, TemplateValues
from tasks.presentation.results import Results

_MOST_GROUPS = 5
_MONTH = SECONDS["months"] / SECONDS["days"]
_WIDEST_LINEAR = 10  # times the median; a higher peak would flatten the rest
_AVAILABILITIES = {
    "fleet": "per component",
    "parent": "with no component down",
    "component": "as the log shows it",
}
_SPARK_WIDTH, _SPARK_HEIGHT = 100, 20
# The units in which people think of a time, each from two of it upwards.
_FAMILIAR_UNITS = {"minutes": 60.0} | {unit: SECONDS[unit] for unit in ("hours", "days", "years")}
_READABLE_FIGURES = (1, 1000)
_MCF_CAPTION = (
    "The mean cumulative function. An upward bend means more failures with age, unless the oldest "
    "components are of another kind."
)


@dataclass(frozen=True)
class Tile:
    """A headline figure. `spark` is the path of a small line of its course."""

    title: str
    value: str
    meaning: str
    spark: str = ""


def read(page: Page) -> TemplateValues:
    monthly = monthly_charts(page.results, page.record)
    cumulative = _mcf_charts(page.results) if page.is_report else []
    return {"monthly": monthly, "cumulative": cumulative} if monthly or cumulative else None


def tiles(page: Page) -> list[Tile]:
    results, record = page.results, page.record
    if record is None:
        return []
    total, meanings = record.total, _meanings(results, record)
    found = []
    for each in record.measures:
        meaning = meanings[each.column]
        is_time = each.column in ("mtbf", "mttr", "downtime")
        if is_time and (converted := _in_other_unit(results, each.overall)):
            meaning = f"{converted}, {meaning}"
        found.append(Tile(each.title, each.show(each.overall), meaning, _spark(each, record.window)))
    if total.mttr is None and total.failures:
        found.append(Tile("MTTR, availability", "unknown", "the log does not say when failures ended"))
    return found


def _meanings(results: Results, record: Record) -> dict[str, str]:
    fleet = record.total.level == "fleet"
    meanings = {
        "failures": "in the whole log",
        "mtbf": "between failures",
        "mttr": "failure to restart",
        "availability": _AVAILABILITIES[record.total.level],
        "downtime": "through failures",
        "cost": "planned work included" if record.total.planned_cost else "as stated in the log",
    }
    if fleet:
        meanings["mtbf"] = "per component" if results.count(Assets) else "per component in the log"
    if record.total.planned_downtime:
        meanings["availability"] = "average, with planned stops" if fleet else "with planned stops"
    if untimed := untimed_share(record):
        meanings["availability"] = f"at most: {chance(untimed)} of the failures have no end"
    if record.months:
        monthly = sum(month.failures for month in record.months) / len(record.months)
        rate = f"{figure(monthly)} a month" if monthly >= 1 else f"{figure(12 * monthly)} a year"
        meanings["failures"] = f"{rate} since {record.months[0].period_start:%b %Y}"
    for column, share in results.stated_shares.items() if fleet else ():
        if 0 < share < NEARLY_ALL:
            meanings[column] = f"known for {chance(share)} of the failures"
    return meanings


def _in_other_unit(results: Results, value: float | None) -> str:
    """A time that is awkward in the project's unit, such as 0.02 days, in a better one."""
    if not value or _READABLE_FIGURES[0] <= value < _READABLE_FIGURES[1]:
        return ""
    seconds = value * SECONDS[results.unit]
    unit = next((unit for unit, size in reversed(_FAMILIAR_UNITS.items()) if seconds >= 2 * size), "minutes")
    return "" if unit == results.unit else f"or {duration(seconds / _FAMILIAR_UNITS[unit], unit)}"


def _spark(measure: Measure, window: int) -> str:
    """An SVG path. Its scale includes zero, or 100% for availability, so that noise looks like no trend."""
    values = measure.over(window) if window else np.empty(0)
    (known,) = np.nonzero(~np.isnan(values))
    if len(known) < 3:
        return ""
    values = values[known]
    low, high = (values.min(), 1.0) if measure.column == "availability" else (0.0, values.max())
    x = _SPARK_WIDTH * known / known[-1]
    y = _SPARK_HEIGHT * (high - values) / (high - low or 1)
    return "M" + " ".join(f"{a:.1f} {b:.1f}" for a, b in zip(x, y, strict=True))


def monthly_charts(results: Results, record: Record | None) -> list[Chart]:
    if record is None or not record.window:
        return []
    starts = [month.period_start for month in record.months]
    x = axes.calendar(starts[0], starts[-1] + timedelta(_MONTH))
    left, window = axes.days(starts), record.window
    right = np.r_[left[1:], left[-1] + _MONTH]
    units = {"failures": "Failures", "cost": results.currency or "Cost", "availability": "Time up"}
    charts = []
    for measure in record.measures:
        monthly, moving = measure.over(1), measure.over(window)
        if np.isnan(monthly).all():
            continue
        title = units.get(measure.column, results.unit.capitalize())
        if measure.weights is None:
            moving, whole = moving / window, measure.column == "failures"
            chart = Chart(
                f"{measure.title} by month", x, axes.linear(title, 1.05 * np.nanmax(monthly), whole=whole)
            )
            chart.bars(left, right, monthly, legend="month")
        else:
            chart = Chart(f"{measure.title} by month", x, _ratio_axis(measure, title, np.r_[monthly, moving]))
            chart.dots((left + right) / 2, monthly, "specks", "month")
        chart.line((left + right)[window - 1 :] / 2, moving, legend=f"{window}-month moving average")
        charts.append(chart)
    return charts


def _ratio_axis(measure: Measure, title: str, values: Array) -> axes.Axis:
    if measure.column != "availability":
        known = values[values > 0] if (values > 0).any() else np.ones(1)
        if known.max() > _WIDEST_LINEAR * np.median(known):
            return axes.logarithmic(f"{title}, on a log scale", known.min() / 1.2, 1.2 * known.max())
        return axes.linear(title, 1.05 * known.max())
    lost = max(1 - np.nanmin(values), 1e-4)
    return axes.linear(title, 1 + 0.03 * lost, low=max(1 - 1.1 * lost, 0), percent=True)


def _mcf_charts(results: Results) -> list[Chart]:
    """The mean cumulative function of the fleet, and then of the groups with the most units."""
    names = results.query(
        f"""SELECT level, name FROM mcf GROUP BY ALL HAVING max(units_at_risk) > 1 AND count(*) > 1
        ORDER BY level, max(units_at_risk) DESC, name LIMIT {1 + _MOST_GROUPS}"""
    )
    charts = []
    for level, name in names:
        time, mean, lower, upper = results.arrays(
            """SELECT time, mean_failures, mean_failures_lower, mean_failures_upper FROM mcf
            WHERE level = ? AND name = ? AND units_at_risk > 1 ORDER BY time""",
            level,
            name,
        )
        chart = Chart(
            f"Cumulative failures, {'whole fleet' if level == 'fleet' else name}",
            axes.linear(f"Operating time, {results.life_unit}", time[-1]),
            axes.linear(
                "Failures per component", np.clip(np.nanmax(np.r_[upper, 0]), 1.1 * mean[-1], 2 * mean[-1])
            ),
            [_MCF_CAPTION],
        )
        chart.band(time, lower, upper, results.bounds)
        chart.steps(np.r_[0, time], np.r_[0, mean], "line")
        charts.append(chart)
    return charts
