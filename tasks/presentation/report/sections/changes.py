"""Whether the declared changes worked, and which others the log shows."""

from collections.abc import Iterator

from ramflow.internal.formatting import moment
from schemas.tables.changes import Changes
from tasks.presentation.changes import ORDER, answer, question, remarks
from tasks.presentation.report.blocks import Block, Cell, Columns, Section, listing, number, ranged, say
from tasks.presentation.report.page import Page

_MOST_ANSWERS = 5
_DECLARED = "WHERE source = 'declared'"


def declared(page: Page) -> Section | None:
    """High on the page, since the reader has asked."""
    return _changes(page) if page.results.count(Changes, _DECLARED) else None


def detected(page: Page) -> Section | None:
    return None if page.results.count(Changes, _DECLARED) else _changes(page)


def _changes(page: Page) -> Section | None:
    results = page.results
    if not (rows := results.top(page.most_rows, Changes, ORDER)).rows:
        return None

    def answers() -> Iterator[Block]:
        for row in rows.rows[:_MOST_ANSWERS]:
            yield say(answer(results, row), "answer" if row.source == rows.rows[0].source else "prose")
            yield say(remarks(results, row), "muted")

    def mtbf(failures: int | None, rate: float | None) -> Cell:
        return number(failures, under=f"one in {results.life(1 / rate)}" if rate else "")

    columns: Columns[Changes] = {
        "Change": lambda row: Cell(row.name if row.source == "declared" else row.subject, under=row.source),
        "Date": lambda row: Cell(moment(row.changed_at)[:10], "date"),
        "Failures before": lambda row: mtbf(row.failures_before, row.rate_before),
        "Failures after": lambda row: mtbf(row.failures_after, row.rate_after),
        f"Rate ratio, {results.bounds}": lambda row: ranged(row, "rate_ratio"),
        "Verdict": lambda row: row.verdict and row.verdict.replace("_", " "),
    }
    table = listing("", rows, columns, rest="The table `changes` has them all.")
    return Section(question(rows.rows), *answers(), table, label="Changes")
