"""The table `scenarios` as every screen words it."""

from collections.abc import Callable, Sequence

from ramflow.internal.formatting import NO_FIGURE, bounds, figure
from schemas.settings.scenarios import CURRENT, FOLLOW_WORKLIST, RUN_TO_FAILURE
from schemas.tables.planning import Scenarios
from tasks.presentation.results import Results

QUESTION = "What if we did otherwise?"
_TITLES = {CURRENT: "As today", FOLLOW_WORKLIST: "Follow the worklist", RUN_TO_FAILURE: "Run to failure"}
# What a change can be measured in, each with its total. The first that is known leads.
_MEASURES = {"cost": "total_cost", "downtime": "expected_downtime", "failures": "expected_failures"}


def compared(results: Results) -> list[Scenarios]:
    """The fleet's rows, without a standard scenario that changes nothing. Empty if that leaves no choice."""
    rows = results.rows(Scenarios, "WHERE level = 'fleet' ORDER BY rowid")
    figures = [(row.planned_jobs, row.expected_failures) for row in rows]
    shown = [
        row for at, row in enumerate(rows) if row.scenario not in _TITLES or figures[at] not in figures[:at]
    ]
    # Dropping the log's renewals is a choice only where something shows what that would do.
    shown = [row for row in shown if row.scenario != RUN_TO_FAILURE or row.failures_change_lower is not None]
    return shown if len(shown) > 1 else []


def title(row: Scenarios) -> str:
    return _TITLES.get(row.scenario, row.scenario)


def leading_measure(rows: Sequence[Scenarios]) -> str:
    return next(
        (name for name, total in _MEASURES.items() if getattr(rows[0], total) is not None), "failures"
    )


def shown_as(results: Results, measure: str) -> Callable[[float | None], str]:
    return {"cost": results.money, "downtime": results.time}.get(measure, figure)


def change(results: Results, row: Scenarios, measure: str) -> tuple[str, str]:
    """Against today, as in "$300 less", and its bounds."""
    value, lower, upper = (getattr(row, f"{measure}_change{end}") for end in ("", "_lower", "_upper"))
    if value is None or row.scenario == CURRENT:
        return NO_FIGURE, ""
    show, less = shown_as(results, measure), "fewer" if measure == "failures" else "less"

    def signed(amount: float) -> str:
        return f"{show(abs(amount))} {'more' if amount > 0 else less}"

    if lower is None or not (lower or upper):
        return signed(value) if value else "the same", ""
    if lower < 0 < upper:
        return signed(value) if value else "the same", f"{signed(lower)} to {signed(upper)}"
    return signed(value), bounds(min(abs(lower), abs(upper)), max(abs(lower), abs(upper)), show)


def answer(results: Results, rows: Sequence[Scenarios]) -> str:
    """The scenario that saves most, among those whose bounds show a saving."""
    measure = leading_measure(rows)
    if not (better := [row for row in rows if (getattr(row, f"{measure}_change_upper") or 0) < 0]):
        return (
            ""
            if rows[0].expected_failures is None
            else f"No scenario is shown to lower next year's {measure}."
        )
    best = min(better, key=lambda row: getattr(row, f"{measure}_change"))
    amount, span = change(results, best, measure)
    within = f" ({span})" if span else ""
    return f'"{title(best)}" does most for next year\'s {measure}: {amount} than today{within}.'


def remarks(results: Results, rows: Sequence[Scenarios]) -> list[str]:
    """Each caveat once. One that does not hold for today names its scenarios."""
    scenarios: dict[str, dict[str, None]] = {}
    for row in rows:
        for sentence in results.sentences(row):
            scenarios.setdefault(sentence, {})[title(row)] = None
    return [
        each if _TITLES[CURRENT] in whose else f"{', '.join(whose)}: {each}"
        for each, whose in scenarios.items()
    ]
