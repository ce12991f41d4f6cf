"""The section of one component."""

from collections.abc import Iterator
from dataclasses import dataclass

from schemas.tables.life import Components, Curves, Fits
from schemas.tables.maintenance import Intervals
from tasks.presentation.report.chart import Chart, NoChart
from tasks.presentation.report.curves import (
    LifeCurves,
    ageing_charts,
    asked_ages,
    reliability_chart,
    risk_chart,
)
from tasks.presentation.report.fits import describe_fit, selected_fit
from tasks.presentation.report.probability_plot import probability_chart
from tasks.presentation.report.replacement import interval_charts
from tasks.presentation.report.timeline import timeline
from tasks.presentation.results import Results


@dataclass(frozen=True)
class ComponentSection:
    row: Components
    fits: list[str]
    asked: list[Curves]
    charts: list[Chart | NoChart]
    infinite_mean: bool


def component_section(results: Results, row: Components) -> ComponentSection:
    name = row.component
    life, repair = (selected_fit(results, name, kind) for kind in ("ttf", "ttr"))
    fits = [
        f"{title}: {describe_fit(results, fit)}"
        for title, fit in (("Time to failure", life), ("Time to repair", repair))
        if fit
    ]
    infinite = any(
        each.code in ("infinite_mean", "some_never_fail") for each in results.caveats(Components, name)
    )
    return ComponentSection(row, fits, asked_ages(results, name), list(_charts(results, row, life)), infinite)


def _charts(results: Results, row: Components, fit: Fits | None) -> Iterator[Chart | NoChart]:
    name = row.component
    yield from filter(
        None, (timeline(results, name), risk_chart(results, name, row.forecast_model == "fleet"))
    )
    curves = LifeCurves.read(results, name)
    if fit is None or curves is None:
        yield NoChart("Life curves", "There are none, as it has no life distribution.")
        return
    age = None if row.down else row.age
    yield probability_chart(results, curves, fit)
    yield reliability_chart(results, curves, age, "The chance that a new one lasts to each age.")
    yield from ageing_charts(curves, age)
    yield from interval_charts(results, results.rows(Intervals, "WHERE component = ?", name))
