"""The causes of failure, and whether each is early, random or wear."""

from collections.abc import Iterable
from typing import Any

from ramflow.internal.formatting import chance, counted
from schemas.tables.history import Performance
from tasks.presentation.history import costliest
from tasks.presentation.modes import (
    PATTERNS,
    group_pattern,
    known_modes,
    pattern_tally,
)
from tasks.presentation.report.blocks import (
    Cell,
    Columns,
    Listing,
    Section,
    link,
    listing,
    number,
    ranged,
    say,
)
from tasks.presentation.report.judged_modes import JudgedMode, judged_modes
from tasks.presentation.report.page import Page
from tasks.presentation.report.sections.losses import record_columns, trend

_MUCH_UNNAMED = 0.1
_UNNAMED = "not stated"
_MEANINGS = {
    "wear_out": "grows with age, so replacing in time can prevent it",
    "random": "comes at any age, so planned replacement cannot prevent it",
    "early": "comes soon after a repair or installation, so look at that work",
}


def _meanings(patterns: Iterable[str]) -> Cell:
    shown = set(patterns)
    return say(
        (f'"{PATTERNS[each].capitalize()}" {text}.' for each, text in _MEANINGS.items() if each in shown),
        "muted",
    )


def causes(page: Page) -> Section | None:
    results = page.results
    pareto = costliest(results, "mode", 1)
    answer, notes = [], []
    if pareto:
        answer = [f"{pareto.leader(results)}."]
        if pattern := group_pattern(results, pareto.worst[0].name):
            answer.append(f"It {_MEANINGS[pattern]}.")
        if pareto.unnamed > _MUCH_UNNAMED:
            unnamed = (
                "is planned work or has no stated cause" if pareto.column == "cost" else "had no stated cause"
            )
            notes.append(f"Of the {pareto.column}, {chance(pareto.unnamed)} {unnamed}.")
    measure = pareto.column if pareto else "failures"
    clause = (
        f"WHERE level = 'mode' AND period_start IS NULL AND name IS NOT NULL ORDER BY {measure} DESC, name"
    )
    rows = results.top(page.most_rows, Performance, clause)
    most = max((getattr(row, measure) or 0 for row in rows.rows), default=0) or 1
    columns: Columns[Performance] = {
        "Cause": lambda row: Cell(row.name, bar=max(getattr(row, measure) or 0, 0) / most),
        **{title: cell for title, cell in record_columns(results).items() if not title.startswith("MTBF")},
        "Trend": trend,
    }
    return Section(
        "Which causes cost us most?" if measure != "failures" else "What are the commonest causes?",
        say(answer, "answer"),
        listing("", rows, columns, shown=5, rest="The table `performance` has them all."),
        say(notes, "muted"),
        *_patterns(page),
        label="Causes",
    )


def _patterns(page: Page) -> tuple[Listing, Cell]:
    results, title = page.results, "Which of them is wear?"
    rest = "The table `modes` has them all."
    if tally := pattern_tally(results, page.most_rows):
        counts: Columns[tuple[Any, ...]] = {
            "Mode": lambda row: row[0],
            **{
                f"{word.capitalize()} in": lambda row, place=place: number(row[place])
                for place, word in enumerate(PATTERNS.values(), 2)
            },
        }
        note = "These count components. Among so many, a few show a pattern by chance. For a firmer answer, "
        note += "put like components in `[groups]`."
        return listing(title, tally, counts, shown=5, rest=rest), say(note, "muted")
    modes = known_modes(results, page.most_rows)
    patterns = listing(
        title,
        modes,
        {
            "Group or component": lambda row: (
                row.name if row.level == "group" else link("component", row.name)
            ),
            "Mode": lambda row: row.mode,
            "Pattern": lambda row: PATTERNS[row.pattern],
            "Failures": lambda row: number(row.failures),
            "Weibull shape": lambda row: ranged(row, "shape"),
        },
        shown=8,
        rest=rest,
    )
    return patterns, _meanings(row.pattern for row in modes.rows)


def own_modes(page: Page) -> Section:
    """A member of a group shows the group's evidence, which is what its advice rests on."""
    rows = judged_modes(page)

    def source(row: JudgedMode) -> Cell | None:
        if row.judged_in is None:
            return None
        return Cell(row.judged_in, under=counted(row.failures, "such failure"))

    modes = listing(
        "",
        rows,
        {
            "Mode": lambda row: row.mode or _UNNAMED,
            "Its failures": lambda row: number(row.own_failures),
            "Pattern": lambda row: PATTERNS[row.pattern],
            "Weibull shape": lambda row: ranged(row, "shape"),
            "Judged on the lives of": source,
        },
        owners=[row.component for row in rows],
    )
    return Section("Failure modes", modes, _meanings(row.pattern for row in rows))


def shared_modes(page: Page) -> Section:
    """The failures of a parent's or a system's components, by mode."""
    rows = page.query(
        f"""SELECT owner, mode, count(*) FILTER (NOT merged), fsum(cost ORDER BY cost)
        FROM events JOIN {page.members} USING (component) WHERE type = 'failure' GROUP BY owner, mode
        QUALIFY count(mode) OVER (PARTITION BY owner) > 0 ORDER BY 1, 3 DESC, 2"""
    )
    columns: Columns[tuple[Any, ...]] = {
        "Mode": lambda row: row[1] or _UNNAMED,
        "Failures": lambda row: number(row[2]),
        "Cost": lambda row: number(row[3], page.results.money),
    }
    return Section(
        "Failure modes", listing("", rows, columns, layout="narrow", owners=[row[0] for row in rows])
    )
