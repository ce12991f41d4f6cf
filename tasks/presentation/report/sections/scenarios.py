"""Next year under each scenario, as one comparison."""

from functools import partial

from ramflow.internal.formatting import NO_FIGURE, percent
from schemas.tables.planning import Scenarios
from tasks.presentation import scenarios
from tasks.presentation.report.blocks import Cell, Columns, Section, listing, number, ranged, say
from tasks.presentation.report.page import IS_INNER, Page
from tasks.presentation.results import Results

_MOST_SYSTEMS = 2
# The systems whose downtime differs most between the scenarios. One that a scenario adds comes first.
_SYSTEMS = f"""SELECT name FROM (SELECT *, name AS system FROM scenarios)
    WHERE level = 'system' AND NOT {IS_INNER} GROUP BY name HAVING count(expected_downtime) > 0
    ORDER BY count(*), min(expected_downtime) / max(expected_downtime), name LIMIT {_MOST_SYSTEMS}"""


def what_if(page: Page) -> Section | None:
    results = page.results
    if not (rows := scenarios.compared(results)):
        return None
    measure = scenarios.leading_measure(rows)
    systems = {
        name: {
            row.scenario: row for row in results.rows(Scenarios, "WHERE level = 'system' AND name = ?", name)
        }
        for (name,) in results.query(_SYSTEMS)
    }

    def against_today(row: Scenarios) -> Cell:
        amount, span = scenarios.change(results, row, measure)
        return (
            Cell() if amount == NO_FIGURE else Cell(amount, "figure", getattr(row, f"{measure}_change"), span)
        )

    columns: Columns[Scenarios] = {
        "Scenario": lambda row: Cell(scenarios.title(row), "strong"),
        "Failures": lambda row: ranged(row, "expected_failures"),
        "Planned jobs": lambda row: number(row.planned_jobs or None),
        "Downtime": lambda row: number(row.expected_downtime, results.time),
        "Cost": lambda row: number(row.total_cost, results.money),
        f"{measure.capitalize()} against today": against_today,
        **{f"{name} down": partial(_time_down, results, own) for name, own in systems.items()},
    }
    of_systems = [own[row.scenario] for own in systems.values() for row in rows if row.scenario in own]
    note = (
        f"The figures are for next year, with {results.bounds}. Cost and downtime include planned work. "
        "The table `scenarios` has every group and system."
    )
    return Section(
        scenarios.QUESTION,
        say(scenarios.answer(results, rows), "answer"),
        listing("", rows, columns, shown=len(rows)),
        say(scenarios.remarks(results, [*rows, *of_systems]), "caveat"),
        say(note, "muted"),
        label="What if",
    )


def _time_down(results: Results, system: dict[str, Scenarios], fleet: Scenarios) -> Cell:
    if (row := system.get(fleet.scenario)) is None:
        return Cell()
    return number(row.expected_downtime, results.time, f"{percent(row.availability)} up")
