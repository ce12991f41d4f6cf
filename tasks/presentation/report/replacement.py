"""Replace or run to failure: the advice in words, and cost or downtime against the interval."""

from collections.abc import Iterator, Sequence
from types import SimpleNamespace as Row

import numpy as np

from ramflow.life import Law
from ramflow.maintenance import replacement_rate
from tasks.intervals.rows import STAKES
from tasks.presentation.report import axes, words
from tasks.presentation.report.chart import Chart
from tasks.presentation.report.results import Results

_STEPS = 120


def advice(results: Results, row: Row) -> str:
    if row.unproven and row.model == "renewal_reward":
        return f"replacing at {results.time(row.optimal_age)} is not shown to pay"
    if row.policy == "replace_at_age":
        return f"replace at {results.time(row.optimal_age)}"
    return words.plain(row.policy) if row.policy else "no advice"


def rate(results: Results, row: Row, value: float | None) -> str:
    if value is None:
        return words.NO_FIGURE
    if row.objective == "downtime":
        return f"{words.downtime(value)} down"
    return f"{results.money(value)} per {results.unit.removesuffix('s')}"


def interval_charts(
    results: Results, intervals: Sequence[Row], law: Law, job: str = "replacement"
) -> Iterator[Chart]:
    """One per objective. A `full_mean` row adds the curve that it believes in."""
    for row in intervals:
        stakes = {name: getattr(row, name) for name in STAKES[row.objective]}
        if row.model != "renewal_reward" or not row.run_to_failure_rate or None in stakes.values():
            continue
        others = [each for each in intervals if each.objective == row.objective and each is not row]
        marked = (row.optimal_age, row.current_interval, *(each.optimal_age for each in others))
        end = max(float(law.quantile(0.95)), *(1.2 * age for age in marked if age), 0.0)
        if row.optimal_age:  # an early optimum must not vanish against the axis
            end = min(end, max(6 * row.optimal_age, *(1.2 * age for age in marked if age)))
        ages = np.linspace(0, end, _STEPS)[1:]
        rates = replacement_rate(law, ages, **stakes)
        chart = _empty_chart(results, row, end, job)
        chart.level(row.run_to_failure_rate, "reference", "run to failure")
        for other in others:
            believed = replacement_rate(law, ages, model=other.model, **stakes)
            chart.line(ages, believed, "other", f"what the {words.plain(other.model)} model claims")
        chart.line(ages, rates, legend=f"{job} at this age")
        if row.current_interval:
            chart.upright([row.current_interval], "now", "today")
        if row.optimal_age:
            chart.dots([row.optimal_age], [row.actual_rate], "best", results.time(row.optimal_age))
        yield chart


def _empty_chart(results: Results, row: Row, end: float, job: str) -> Chart:
    top = max(2 * row.run_to_failure_rate, 1.2 * (row.actual_rate or 0), 1.2 * (row.current_rate or 0))
    if row.objective == "downtime":
        y = axes.linear("Time down", min(top, 1.0), percent=True)
    else:
        money = words.sentence_case(results.currency or "cost")
        y = axes.linear(f"{money} per {results.unit.removesuffix('s')}", top)
    return Chart(
        f"{row.objective.capitalize()} against interval",
        axes.linear(f"Age at {job}, {results.unit}", end),
        y,
        f"A planned {job} pays only where the curve is below the dashed line.",
    )
