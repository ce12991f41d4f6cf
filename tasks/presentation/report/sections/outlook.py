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
    year, ends = months[-1], outlook_ends(results)
    too_short = [each.message for each in results.caveats(year) if each.code == "log_too_short"]
    known = [each for each in months if each.expected_failures is not None]
    totals = {title: partial(_total, results, end) for title, end in ends.items()}
    measures = known_measures(ends.values())
    scope = (
        "This is for all components together, if maintenance goes on as it has. It leaves out the time "
        f"and cost of planned work. The ranges are {results.bounds} on what will occur."
    )
    return Section(
        "What will next year bring?",
        say(too_short or _answer(results, year), "answer"),
        listing(
            "",
            # A table of one figure would only repeat the answer.
            measures if measures[1:] or len(totals) > 1 or too_short else [],
            {"To expect": str.capitalize, **totals},
            layout="fixed",
        ),
        months_chart(results, known) if known else None,
        say(scope, "muted") if ends or known else None,
        say(results.sentences(year, without=["log_too_short"]), "caveat"),
        label="Next year",
    )


def _answer(results: Results, year: Outlook) -> str:
    failures, bounds = expected_by(results, year, "failures")
    noun = "failure" if failures == "1" else "failures"
    answer = f"About {failures} {noun}" + (f" ({bounds})" if bounds else "")
    if year.cumulative_cost is not None:
        cost, bounds = expected_by(results, year, "cost")
        answer += f", costing {cost}" + (f" ({bounds})" if bounds else "")
    return f"{answer}."


def _total(results: Results, end: Outlook, measure: str) -> Cell:
    value, bounds = expected_by(results, end, measure)
    return Cell(value, "figure", under=bounds)
