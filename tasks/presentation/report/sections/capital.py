"""What to renew within the budget, and what another budget would give."""

from collections.abc import Sequence

from ramflow.internal.formatting import counted
from schemas.tables.planning import CapitalPlan, CapitalYears
from tasks.presentation import capital
from tasks.presentation.report.blocks import Columns, Section, link, listing, number, say
from tasks.presentation.report.figures import axes
from tasks.presentation.report.figures.chart import Chart
from tasks.presentation.report.page import Page
from tasks.presentation.results import Results, column_values


def renewals(page: Page) -> Section | None:
    results = page.results
    if not (ends := capital.last_years(results)):
        return None
    clause = "WHERE plan_year = (SELECT min(plan_year) FROM capital_plan) ORDER BY rowid"
    first = results.top(page.most_rows, CapitalPlan, clause)
    record, far_off = capital.track_record(results)
    columns: Columns[CapitalPlan] = {
        "Asset": lambda row: link("component", row.component),
        "Cost": lambda row: number(row.cost, results.money),
        "Failures avoided": lambda row: number(row.failures_avoided),
        "Why": lambda row: say(row.reason),
    }
    title = f"To renew in year {first.rows[0].plan_year}" if first.rows else ""
    return Section(
        capital.QUESTION,
        say(capital.answer(results, ends), "answer"),
        _budget_chart(results, list(ends.values()), ends[1.0]) if first.rows else None,
        listing(title, first, columns, shown=5, rest="The table `capital_plan` has them all."),
        say(record, "caveat" if far_off else "prose"),
        say(results.sentences(ends[1.0]), "muted" if first.rows else "caveat"),
        label="Renewals",
    )


def _budget_chart(results: Results, ends: Sequence[CapitalYears], plan: CapitalYears) -> Chart:
    budget = results.value("SELECT sum(budget) FROM capital_years WHERE budget_factor = 1")
    years = counted(plan.plan_year, "year")
    factor, failures = column_values(ends, "budget_factor", "cumulative_failures")
    chart = Chart(
        "Failures against the budget",
        axes.linear(
            f"Budget for {years}" + (f", {results.currency}" if results.currency else ""),
            1.04 * budget * factor.max(),
        ),
        axes.linear(f"Failures in {years}", 1.08 * failures.max()),
    )
    chart.line(budget * factor, failures, legend="the best plan for each budget")
    chart.dots([budget], [plan.cumulative_failures], "best", "your budget")
    return chart
