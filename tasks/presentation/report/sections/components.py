"""Each component in detail: its figures, charts and fits."""

from collections.abc import Iterator
from typing import Any

from schemas.tables.life import Components
from schemas.tables.maintenance import Intervals
from tasks.presentation.report.chart import Chart, NoChart
from tasks.presentation.report.curves import (
    LifeCurves,
    ageing_charts,
    asked_ages,
    reliability_chart,
    risk_chart,
)
from tasks.presentation.report.page import MOST_IN_DETAIL, Page, TemplateValues
from tasks.presentation.report.probability_plot import probability_chart
from tasks.presentation.report.sections.fits import describe_fits, selected_fit
from tasks.presentation.report.sections.replacement import interval_charts
from tasks.presentation.report.timeline import timeline
from tasks.presentation.results import Results

DETAILED_IN_A_LARGE_FLEET = 6


def read(page: Page) -> TemplateValues:
    rows, total = page.components.rows, page.components.total
    rows = rows if total <= MOST_IN_DETAIL else rows[:DETAILED_IN_A_LARGE_FLEET]
    anchors = {row.component: f"component-{number}" for number, row in enumerate(rows, 1)}
    return {"details": [_detail(page.results, row) for row in rows], "anchors": anchors} if rows else None


def _detail(results: Results, row: Components) -> dict[str, Any]:
    return {
        "row": row,
        "fits": describe_fits(results, row.component, {"ttf": "Time to failure", "ttr": "Time to repair"}),
        "asked": asked_ages(results, row.component),
        "charts": list(component_charts(results, row)),
        "infinite_mean": results.has_caveat(row, "infinite_mean", "some_never_fail"),
    }


def component_charts(results: Results, row: Components) -> Iterator[Chart | NoChart]:
    name = row.component
    yield from filter(
        None, (timeline(results, name), risk_chart(results, name, row.forecast_model == "fleet"))
    )
    fit, curves = selected_fit(results, name, "ttf"), LifeCurves.read(results, name)
    if fit is None or curves is None:
        yield NoChart("Life curves", "There are none, as it has no life distribution.")
        return
    age = None if row.down else row.age
    yield probability_chart(results, curves, fit)
    yield reliability_chart(results, curves, age, "The chance that a new one lasts to each age.")
    yield from ageing_charts(curves, age)
    yield from interval_charts(results, results.rows(Intervals, "WHERE component = ?", name))
