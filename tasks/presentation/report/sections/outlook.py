"""The failures, downtime and cost to budget for."""

from functools import partial

from schemas.tables.forecast import Outlook
from tasks.presentation.outlook import expected_by, known_measures, outlook_ends, year_ahead
from tasks.presentation.report.blocks import Cell, Section, listing, say
from tasks.presentation.report.figures.forecasts import months_chart
from tasks.presentation.report.page import Page
from tasks.presentation.results import Results


def next_year(page: Page) -> Section | None:
    results = page.results
    if not (months := year_ahead(results)):
        return None
    year = months[-1]
    failures, bounds = expected_by(results, year, "failures")
    answer = f"About {failures} {'failure' if failures == '1' else 'failures'}" + (
        f" ({bounds})" if bounds else ""
    )
    if year.cumulative_cost is not None:
        cost, bounds = expected_by(results, year, "cost")
        answer += f", costing {cost}" + (f" ({bounds})" if bounds else "")

    totals = {title: partial(_total, results, end) for title, end in outlook_ends(results).items()}
    measures = known_measures(year)  # a table of one figure would only repeat the answer
    return Section(
        "What will next year bring?",
        say(f"{answer}.", "answer"),
        listing(
            "",
            measures if measures[1:] or len(totals) > 1 else [],
            {"To expect": str.capitalize, **totals},
            layout="fixed",
        ),
        months_chart(results, months),
        say(
            "This is for all components together, if maintenance goes on as it has. It leaves out the time "
            f"and cost of planned work. The ranges are {results.bounds} on what will occur.",
            "muted",
        ),
        say(results.sentences(year), "caveat"),
        label="Next year",
    )


def _total(results: Results, end: Outlook, measure: str) -> Cell:
    value, bounds = expected_by(results, end, measure)
    return Cell(value, "figure", under=bounds)
