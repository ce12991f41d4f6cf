"""What was read, and what was wrong with it."""

from ramflow.internal.formatting import counted
from schemas.tables.intake import Findings
from tasks.presentation.results import Results, Top

OUTCOMES = ("accepted", "merged", "repeated", "ignored", "rejected")


def rows_read(results: Results) -> str:
    """A sentence on what became of the rows of all files."""
    sums = ", ".join(f"sum({column})" for column in ("rows_read", *OUTCOMES))
    ((files, rows, *totals),) = results.query(f"SELECT count(*), {sums} FROM inputs")
    if not files:
        return "No data was read: every distribution is given."
    outcomes = ", ".join(f"{total:,} {outcome}" for total, outcome in zip(totals, OUTCOMES, strict=True))
    return f"{counted(rows, 'row')} in {counted(files, 'file')}: {outcomes}."


def problems(results: Results, cases: int) -> list[Top[Findings]]:
    """The first `cases` of each kind of finding: the gravest kinds first, and then the commonest.

    Rows after `as_of` come before all, because without them every result may be out of date.
    """
    # The severities happen to run from grave to mild in alphabetical order.
    order = "rule <> 'after_as_of', severity, count(*) DESC, rule"
    kinds = results.query(f"SELECT severity, rule FROM findings GROUP BY 1, 2 ORDER BY {order}")
    clause = "WHERE severity = ? AND rule = ? ORDER BY file, line, message"
    return [results.top(cases, Findings, clause, *kind) for kind in kinds]
