"""The number of spares that covers the lead time, and how many to order."""

from collections.abc import Sequence

from ramflow.internal.formatting import chance, counted, exact, figure, in_sentence
from schemas.tables.maintenance import Spares
from tasks.presentation.report.blocks import Cell, Columns, Section, facts, link, listing, number, say
from tasks.presentation.report.page import Page
from tasks.presentation.results import Results

# A member of a group draws on the group's stock, so that alone is shown.
_TO_STOCK = """stock > 0 AND (kind = 'group' OR name NOT IN (
    SELECT component FROM components WHERE life_group IN (SELECT name FROM spares WHERE kind = 'group')
))"""


def _columns(results: Results) -> Columns[Spares]:
    return {
        "Order now": lambda row: number(row.to_order, under=f"{row.on_hand} on hand"),
        "Spares to hold": lambda row: number(row.stock, under=_other_lead_time(results, row)),
        "Failures to cover": lambda row: number(row.expected_failures, _expected),
        "Planned replacements": lambda row: number(row.planned_replacements or None, _expected),
        "Chance that it is enough": lambda row: number(row.coverage, chance),
        "Note": lambda row: say(results.sentences(row)),
    }


def _other_lead_time(results: Results, row: Spares) -> str:
    return "" if row.lead_time in (None, results.run.horizon) else f"for {results.time(row.lead_time)}"


def _expected(count: float) -> str:
    return "<0.001" if 0 < count < 0.001 else figure(count)


def stock(page: Page) -> Section | None:
    results = page.results
    clause = f"WHERE {_TO_STOCK} ORDER BY nullif(to_order, 0) DESC, stock DESC, expected_failures DESC, name"
    if not (rows := results.top(page.most_rows, Spares, clause)).rows:
        return None

    def whom(row: Spares) -> Cell:
        name = Cell(row.name) if row.kind == "group" else link("component", row.name)
        return name._replace(under=counted(row.units, "unit") if row.units > 1 else "")

    note = (
        "Each stock is enough with a chance of at least "
        f"{exact(100 * rows.rows[0].service_level)}%, if the advice is followed."
    )
    columns = {"For": whom, **_columns(results)}
    return Section(
        "Which spares should we hold?",
        say(_answer(results, rows.rows), "answer"),
        listing("", rows, columns, shown=5, rest="The table `spares` has them all."),
        say(note, "muted"),
        label="Spares",
    )


def _answer(results: Results, rows: Sequence[Spares]) -> str:
    """What to order, where any stock on hand is known; else what to hold."""
    if orders := [row for row in rows if row.to_order]:
        lead, counts = "Order now", [(row.to_order, row.name) for row in orders]
    elif all(row.on_hand is not None for row in rows):
        return "The spares on hand are enough."
    else:
        times = {row.lead_time or results.run.horizon for row in rows}
        counts = [(row.stock, row.name) for row in rows]
        lead = f"For the {results.coming(times.pop())}" if len(times) == 1 else "For their lead times"
    first = " and ".join(f"{count:,} for {in_sentence(name)}" for count, name in counts[:2])
    return f"{lead}: {first}{', and others as listed' if len(counts) > 2 else ''}."


def own_stock(page: Page) -> Section:
    results = page.results
    rows = page.rows(Spares, "name", f"AND kind = 'component' AND {_TO_STOCK} ORDER BY name")
    title = f"Spares for the {results.coming(results.run.horizon)}, if the advice is followed"
    if any(_other_lead_time(results, row) for row in rows):
        title = "Spares, if the advice is followed"
    return Section(title, facts({row.name: row for row in rows}, _columns(results)))
