"""The lists of all components and machines, and the line that says what a component is."""

from collections import defaultdict
from collections.abc import Callable

from schemas.tables.history import Performance
from tasks.presentation import phrases
from tasks.presentation.report.blocks import (
    Cell,
    Columns,
    Listing,
    Section,
    facts,
    link,
    listing,
    number,
    say,
)
from tasks.presentation.report.page import Page, Unit, wanted
from tasks.presentation.report.sections.losses import record_columns, trend
from tasks.presentation.report.sections.worklist import action, risk, when

_MOST_PLAIN_MACHINES = 20


def all_components(page: Page) -> Section | None:
    results = page.results
    if len(page.fleet) < 2 and page.in_service:
        return None
    modes = dict(
        results.query(
            """SELECT name, list(mode ORDER BY failures DESC, mode) FROM modes
            WHERE level = 'component' AND mode IS NOT NULL GROUP BY name"""
        )
    )

    def task(unit: Unit) -> Cell:
        return action(unit)._replace(
            style="text", keywords=phrases.advice(results, unit.advice) if unit.advice else ""
        )

    def main_mode(unit: Unit) -> Cell | None:
        first, *others = modes.get(unit.name, [""])
        return Cell(first, keywords=" ".join(others))

    def logged(cell: Callable[[Performance], Cell | str | None]) -> Callable[[Unit], Cell | str | None]:
        return lambda unit: cell(unit.record) if unit.record else None

    columns: Columns[Unit] = {
        "Component": lambda unit: link("component", unit.name),
        "Rank": lambda unit: number(unit.task.rank if unit.task else None),
        "What to do": task,
        "When": lambda unit: when(results, unit),
        "Risk": lambda unit: risk(unit)._replace(under=""),
        "Part of": lambda unit: link("parent", unit.row.parent),
        "Group": lambda unit: unit.row.life_group,
        "Main mode": main_mode,
        **{title: logged(cell) for title, cell in record_columns(results).items() if "MTTR" not in title},
        "Failures": lambda unit: number(unit.row.failures),
        f"MTTF, {results.life_unit}": lambda unit: number(None if unit.record else unit.row.mttf),
    }
    components = listing(
        "", list(page.fleet.values()), columns, search="Search by name, group, advice or mode"
    )
    if not components:
        return None
    note = (
        f"A name opens its page. The risk is within {results.horizon}, and the last columns are from the log."
    )
    return Section(
        "All components", say(note, "muted"), components, _all_machines(page), label="All components"
    )


def _all_machines(page: Page) -> Listing:
    results = page.results
    clause = "WHERE level = 'parent' AND period_start IS NULL AND name IS NOT NULL"
    rows = results.rows(Performance, f"{clause} ORDER BY cost DESC, downtime DESC, failures DESC, name")
    return listing(
        "All machines or sites",
        rows,
        {"Name": lambda row: link("parent", row.name), **record_columns(results), "Trend": trend},
        shown=5,
        search="Search the machines or sites" if len(rows) > _MOST_PLAIN_MACHINES else "",
    )


def identity(page: Page) -> Section:
    attributes = defaultdict(list)
    for name, attribute, value in page.query(
        f"SELECT component, attribute, value FROM asset_attributes WHERE {wanted('component')} ORDER BY ALL"
    ):
        attributes[name].append(f"{attribute}: {value}")
    columns: Columns[Unit] = {
        "Part of": lambda unit: link("parent", unit.row.parent),
        "Group": lambda unit: unit.row.life_group,
        "Attributes": lambda unit: say("; ".join(attributes[unit.name]), "muted"),
    }
    return Section("", facts(page.units, columns))
