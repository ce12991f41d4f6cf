"""Cost or downtime against the age of a planned replacement."""

from collections.abc import Iterator, Sequence

from ramflow.internal import Array
from ramflow.internal.formatting import sentence_case
from schemas.tables.maintenance import IntervalCurves, Intervals
from tasks.presentation.phrases import is_periodic, per_unit
from tasks.presentation.report.figures import axes
from tasks.presentation.report.figures.chart import Chart, smooth
from tasks.presentation.report.page import Page
from tasks.presentation.results import Results, column_values
from tasks.presentation.terms import plain


def interval_charts(page: Page, intervals: Sequence[Intervals], job: str = "replacement") -> Iterator[Chart]:
    """A chart for each objective. A `full_mean` row adds the curve that its model claims."""
    results = page.results
    for row in intervals:
        if row.model != "renewal_reward" or not (row.run_to_failure_rate or row.actual_rate):
            continue
        ages, rates = _curve(page, row)
        if not len(ages):
            continue
        others = [each for each in intervals if each.objective == row.objective and each is not row]
        marked = (row.optimal_age, row.current_interval, *(each.optimal_age for each in others))
        # An early optimum must not vanish against the axis.
        end = min(ages[-1], 6 * row.optimal_age) if row.optimal_age else ages[-1]
        chart = _empty_chart(results, row, max(end, *(1.1 * (age or 0) for age in marked)), job)
        if row.run_to_failure_rate:
            chart.level(row.run_to_failure_rate, "reference", "run to failure")
        for other in others:
            chart.line(*_curve(page, other), "other", f"what the {plain(other.model)} model claims")
        chart.line(ages, rates, legend=f"{row.job} at this {'interval' if is_periodic(row) else 'age'}")
        if row.current_interval:
            chart.upright([row.current_interval], "now", "today")
        if row.optimal_age:
            chart.dots(
                [row.optimal_age], [row.actual_rate], "best", results.age(row.component, row.optimal_age)
            )
        yield chart


def _curve(page: Page, row: Intervals) -> tuple[Array, Array]:
    points = page.rows(IntervalCurves, "component", "ORDER BY age")
    own = [each for each in points if (each.objective, each.model) == (row.objective, row.model)]
    ages, rates = column_values(own, "age", "rate")
    return (ages, rates) if row.method == "kaplan_meier" else smooth(ages, rates)


def _empty_chart(results: Results, row: Intervals, end: float, job: str) -> Chart:
    unit = results.unit_of_age(row.component)
    top = max(
        2 * (row.run_to_failure_rate or row.actual_rate),
        1.2 * (row.actual_rate or 0),
        1.2 * (row.current_rate or 0),
    )
    if row.objective == "downtime":
        y = axes.linear("Time down", min(top, 1.0), percent=True)
    else:
        money = sentence_case(results.currency or "cost")
        y = axes.linear(f"{money} {per_unit(results, row)}", top)
    return Chart(
        f"{row.objective.capitalize()} against interval",
        axes.linear(f"{'Interval' if is_periodic(row) else f'Age at {job}'}, {unit}", end),
        y,
        [f"A planned {job} pays only where the curve is below the dashed line."]
        if row.run_to_failure_rate
        else [],
    )
