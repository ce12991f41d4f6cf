"""What has moved since about one horizon ago, and whether the outlooks held."""

from ramflow.internal.formatting import sentence_case
from schemas.tables.review import Review, TrackRecord
from tasks.presentation import review
from tasks.presentation.report.blocks import Cell, Columns, Section, link, listing, number, ranged, say
from tasks.presentation.report.page import Page

_MOST_PERIODS = 12


def since_last_period(page: Page) -> Section | None:
    results = page.results
    if not (heading := review.heading(results)):
        return None
    moved: Columns[Review] = {
        "Component": lambda row: (
            link("component", row.component) if row.component in page.fleet else row.component
        ),
        "Change": lambda row: Cell(sentence_case(row.change), "strong"),
        "What to do": lambda row: sentence_case(review.action(row)),
        f"Risk within {results.horizon}": review.risk,
        "Why": lambda row: say(row.reason),
    }
    held: Columns[TrackRecord] = {
        "From": lambda row: Cell(str(row.as_of.date()), "date"),
        "To": lambda row: Cell(str(row.period_end.date()), "date"),
        "Failures expected": lambda row: ranged(row, "expected_failures"),
        "Failures that came": lambda row: number(
            row.observed_failures, under="" if row.within_bounds else "outside the bounds"
        ),
    }
    rows, periods = results.top(page.most_rows, Review, review.ORDER), review.separate_periods(results)
    return Section(
        heading,
        say(review.tally(results), "answer"),
        listing("", rows, moved, shown=5, rest="The table `review` has them all."),
        say(review.how_it_held(results)),
        listing("Past outlooks", periods[:_MOST_PERIODS], held, shown=3) if periods[1:] else None,
        label="Review",
    )
