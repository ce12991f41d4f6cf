"""The table of every component, which a script on the page searches and sorts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from markupsafe import escape

from ramflow.internal.formatting import NO_FIGURE, chance, figure, percent
from tasks.presentation.report.page import Page, TemplateValues
from tasks.presentation.results import Top
from tasks.presentation.terms import is_caveat, plain

_MOST_BYTES = 4_000_000
_LONGEST_NAME = 200
_SOURCE = """components c LEFT JOIN worklist w USING (component)
    LEFT JOIN performance p ON p.level = 'component' AND p.name = component AND p.period_start IS NULL"""


@dataclass(frozen=True)
class FleetColumn:
    """`sql` selects the column from `_SOURCE`, and `show` gives the text of a cell."""

    title: str
    sql: str
    show: Callable[[Any], str] = figure
    numeric: bool = True
    largest_first: bool = True


def read(page: Page) -> TemplateValues:
    """The rows are in the order of the worklist. Empty columns are left out, and so are rows past a size."""
    results = page.results
    unit, currency = results.unit, results.currency
    columns = [
        FleetColumn("Component", "component", _shortened, numeric=False),
        FleetColumn("Part of", "c.parent", _shortened, numeric=False),
        FleetColumn("Rank", "w.rank", largest_first=False),
        FleetColumn("Risk", "c.failure_probability", chance),
        FleetColumn("Rate against fleet", "c.relative_rate"),
        FleetColumn("Failures", "c.failures"),
        FleetColumn(f"Downtime, {unit}", "p.downtime"),
        FleetColumn(f"Cost, {currency}" if currency else "Cost", "p.cost"),
        FleetColumn(f"MTBF, {unit}", "p.mtbf"),
        FleetColumn(f"MTTF, {results.life_unit}", "CASE WHEN p.name IS NULL THEN c.mttf END"),
        FleetColumn(f"MTTR, {unit}", "p.mttr"),
        FleetColumn("Availability", "p.availability", percent),
        FleetColumn("Action", "w.action", plain, numeric=False),
        FleetColumn("Status", "c.status", lambda code: plain(code) if is_caveat(code) else "", numeric=False),
    ]
    selected = ", ".join(column.sql for column in columns)
    found = results.query(
        f"SELECT {selected} FROM {_SOURCE} WHERE $1 IS NULL OR c.parent = $1 ORDER BY w.rank, component",
        None if page.is_report else page.name,
    )
    if page.is_report and len(found) < 2:
        return None
    cells = {}
    for column, values in zip(columns, zip(*found, strict=True), strict=True):
        if any(value is not None and column.show(value) for value in values):
            cells[column] = [NO_FIGURE if value is None else column.show(value) for value in values]
    rows, size = [], 0
    for row in zip(*cells.values(), strict=True):
        size += len(escape("".join(row)).encode("utf-8", "replace")) + len("<td>") * (len(row) + 1)
        if size > _MOST_BYTES:
            break
        rows.append(row)
    return {"columns": list(cells), "fleet": Top(rows, len(found))}


def _shortened(name: str) -> str:
    return name[:_LONGEST_NAME]
