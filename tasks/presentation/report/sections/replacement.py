"""The advice on planned replacement, what it does to production, and its curves against age."""

from collections.abc import Iterator, Sequence

from ramflow.internal import Array
from ramflow.internal.formatting import sentence_case
from schemas.tables.maintenance import Intervals, Production
from tasks.presentation.phrases import per_unit
from tasks.presentation.report import axes
from tasks.presentation.report.chart import Chart, smooth
from tasks.presentation.report.page import Page, TemplateValues
from tasks.presentation.results import Results
from tasks.presentation.terms import plain

_MOST_REASONS = 5
_DECIMALS = 9  # to which two availabilities must agree to count as the same
_OWN = "worklist USING (component) WHERE component IN {own}"
# What is to be replaced comes first, and the rows of a component stay together.
_ADVISED = f"""JOIN {_OWN} AND advice IS NOT NULL
    ORDER BY bool_or(advice = 'replace' AND model = 'renewal_reward') OVER (PARTITION BY component) DESC,
    rank, objective, model DESC"""


def read(page: Page) -> TemplateValues:
    if not page.is_report:
        intervals = page.top(Intervals, f"LEFT JOIN {_OWN} ORDER BY rank, component, objective, model DESC")
        return {"intervals": intervals, "unadvised": [], "scenarios": []} if intervals.rows else None
    intervals, unadvised, production = page.top(Intervals, _ADVISED), _unadvised(page), page.top(Production)
    if not (intervals.rows or unadvised or production.rows):
        return None
    scenarios = distinct_scenarios(production.rows)
    return {"intervals": intervals, "unadvised": unadvised, "production": production, "scenarios": scenarios}


def _unadvised(page: Page) -> list[tuple[list[str], Intervals]]:
    """For each of the commonest notes on rows that hold no advice: the components, and one such row."""
    groups = page.results.query(
        f"""SELECT list(component ORDER BY rank), note
        FROM (SELECT DISTINCT component, note FROM intervals WHERE advice IS NULL)
        JOIN worklist USING (component) GROUP BY note ORDER BY count(*) DESC, note LIMIT {_MOST_REASONS}"""
    )
    clause = "WHERE component = ? AND note IS NOT DISTINCT FROM ?"
    return [(names, page.results.rows(Intervals, clause, names[0], note)[0]) for names, note in groups]


def distinct_scenarios(rows: Sequence[Production]) -> list[tuple[str, list[Production]]]:
    """A title and the rows for each outcome of a system: an availability, or a reason why there is none."""
    outcomes: dict[tuple[str, object], list[Production]] = {}
    for row in rows:
        outcome = row.note if row.availability is None else round(row.availability, _DECIMALS)
        outcomes.setdefault((row.system, outcome), []).append(row)
    return [
        (sentence_case(" = ".join(plain(row.scenario) for row in each)), each) for each in outcomes.values()
    ]


def interval_charts(
    results: Results, intervals: Sequence[Intervals], job: str = "replacement"
) -> Iterator[Chart]:
    """A chart for each objective. A `full_mean` row adds the curve that its model claims."""
    for row in intervals:
        if row.model != "renewal_reward" or not row.run_to_failure_rate:
            continue
        ages, rates = _curve(results, row)
        if not len(ages):
            continue
        others = [each for each in intervals if each.objective == row.objective and each is not row]
        marked = (row.optimal_age, row.current_interval, *(each.optimal_age for each in others))
        # An early optimum must not vanish against the axis.
        end = min(ages[-1], 6 * row.optimal_age) if row.optimal_age else ages[-1]
        chart = _empty_chart(results, row, max(end, *(1.1 * (age or 0) for age in marked)), job)
        chart.level(row.run_to_failure_rate, "reference", "run to failure")
        for other in others:
            chart.line(*_curve(results, other), "other", f"what the {plain(other.model)} model claims")
        chart.line(ages, rates, legend=f"{job} at this age")
        if row.current_interval:
            chart.upright([row.current_interval], "now", "today")
        if row.optimal_age:
            chart.dots(
                [row.optimal_age], [row.actual_rate], "best", results.age(row.component, row.optimal_age)
            )
        yield chart


def _curve(results: Results, row: Intervals) -> tuple[Array, Array]:
    query = (
        "SELECT age, rate FROM interval_curves WHERE (component, objective, model) = (?, ?, ?) ORDER BY age"
    )
    ages, rates = results.arrays(query, row.component, row.objective, row.model)
    return (ages, rates) if row.method == "kaplan_meier" else smooth(ages, rates)


def _empty_chart(results: Results, row: Intervals, end: float, job: str) -> Chart:
    unit = results.unit_of_age(row.component)
    top = max(2 * row.run_to_failure_rate, 1.2 * (row.actual_rate or 0), 1.2 * (row.current_rate or 0))
    if row.objective == "downtime":
        y = axes.linear("Time down", min(top, 1.0), percent=True)
    else:
        money = sentence_case(results.currency or "cost")
        y = axes.linear(f"{money} {per_unit(results, row)}", top)
    return Chart(
        f"{row.objective.capitalize()} against interval",
        axes.linear(f"Age at {job}, {unit}", end),
        y,
        [f"A planned {job} pays only where the curve is below the dashed line."],
    )
