"""What was read, and what was wrong with it."""

from ramflow.internal.formatting import counted
from schemas.tables.intake import Findings
from tasks.presentation.results import Results, Top

_OUTCOMES = ("accepted", "merged", "repeated", "ignored", "rejected")


def rows_read(results: Results) -> str:
    """A sentence on what became of the rows of all files."""
    sums = ", ".join(f"sum({column})" for column in ("rows_read", *_OUTCOMES))
    ((files, rows, *totals),) = results.query(f"SELECT count(*), {sums} FROM inputs")
    if not files:
        return "No data was read: every distribution is given."
    outcomes = ", ".join(f"{total:,} {outcome}" for total, outcome in zip(totals, _OUTCOMES, strict=True))
    return f"{counted(rows, 'row')} in {counted(files, 'file')}: {outcomes}."


def problems(results: Results, cases: int) -> list[Top[Findings]]:
    """The first `cases` of each kind of finding: the gravest kinds first, and then the commonest."""
    # The severities happen to run from grave to mild in alphabetical order.
    kinds = results.query("SELECT severity, rule FROM findings GROUP BY ALL ORDER BY 1, count(*) DESC, 2")
    clause = "WHERE severity = ? AND rule = ? ORDER BY file, line, message"
    return [results.top(cases, Findings, clause, *kind) for kind in kinds]
