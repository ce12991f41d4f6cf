"""The table `changes` as every screen words it."""

from collections.abc import Sequence

from ramflow.internal.formatting import chance, counted, figure
from schemas.tables.changes import Changes
from tasks.presentation.history import Record
from tasks.presentation.results import Results

ORDER = "ORDER BY source, changed_at DESC, name"
_VERDICTS = {
    "better": "Yes",
    "worse": "No, it got worse",
    "no_change": "There is no clear change",
    "too_early": "It is too early to tell",
    None: "The log cannot tell",
}


def changes_in(results: Results, record: Record) -> list[Changes]:
    """By date: all the changes, or for a parent's record its own and the whole fleet's."""
    clause = "WHERE $1 = 'fleet' OR level = 'fleet' OR (level, subject) = ($1, $2) ORDER BY changed_at, name"
    return results.rows(Changes, clause, record.total.level, record.total.name)


def question(rows: Sequence[Changes]) -> str:
    return "Did it work?" if any(row.source == "declared" for row in rows) else "What has changed?"


def subject(row: Changes) -> str:
    if row.level == "fleet":
        return "the fleet"
    if row.level == "components" and row.mode:
        return f'"{row.mode}" in {row.subject}'
    return f'"{row.subject}"' if row.level == "mode" else row.subject


def when(row: Changes) -> str:
    return f"{'after' if row.source == 'declared' else 'around'} {row.changed_at:%B %Y}"


def answer(results: Results, row: Changes) -> str:
    """Whether it worked, or what happened, in a sentence."""
    if row.source == "detected":
        dates = f"{row.changed_at_lower:%B %Y} to {row.changed_at_upper:%B %Y}"
        return (
            f"The failure rate of {subject(row)} {_movement(row)} {when(row)} ({dates}){_gain(results, row)}."
        )
    verdict = f"{row.name}: {_VERDICTS[row.verdict].lower()}"
    if row.verdict in ("better", "worse"):
        return f"{verdict}. The failure rate of {subject(row)} {_movement(row)}{_gain(results, row)}."
    if row.expected_failures is None:
        return f"{verdict}."
    since = counted(row.failures_after, "failure")
    return (
        f"{verdict}, with {since} since, where about {_count(row.expected_failures)} would have come anyway."
    )


def remarks(results: Results, row: Changes) -> list[str]:
    return results.sentences(row, without=("no_cost", "at_renewal"))


def _movement(row: Changes) -> str:
    if row.rate_ratio is None:
        return "rose from nothing"
    if row.rate_ratio == 0:
        return "fell to nothing"
    if row.rate_ratio >= 2:
        return f"rose to {figure(round(row.rate_ratio, 1))} times what it was"
    return f"{'rose' if row.rate_ratio > 1 else 'fell'} by {chance(abs(row.rate_ratio - 1))}"


def _gain(results: Results, row: Changes) -> str:
    if row.failures_avoided is None:
        return ""
    worth = f" and {results.money(abs(row.cost_avoided))} in cost" if row.cost_avoided else ""
    verb = "saved" if row.failures_avoided > 0 else "added"
    return f", which has {verb} about {_count(abs(row.failures_avoided))} failures{worth}"


def _count(failures: float) -> str:
    return figure(round(failures, 0 if failures >= 3 else 1))
