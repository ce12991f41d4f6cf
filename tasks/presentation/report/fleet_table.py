"""The table of every component. It is written here and not in a template, which is slow for 10,000 rows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from html import escape
from typing import Any

from markupsafe import Markup

from tasks.presentation.console import printable
from tasks.presentation.formatting import NO_FIGURE, chance, figure, percent
from tasks.presentation.results import Results
from tasks.presentation.terms import is_caveat, plain

_MOST_BYTES = 4_000_000
_LONGEST_NAME = 200


@dataclass(frozen=True)
class FleetColumn:
    """`sql` selects it from `_SOURCE`. The script reads a number back from what `show` gives."""

    title: str
    sql: str
    show: Callable[[Any], str] = figure
    numeric: bool = True


@dataclass(frozen=True)
class FleetTable:
    """`rows` are HTML. There are fewer than `total` if the page would grow too large."""

    columns: list[FleetColumn]
    rows: list[Markup]
    total: int


_SOURCE = """components c LEFT JOIN worklist w USING (component)
    LEFT JOIN performance p ON p.level = 'component' AND p.name = component AND p.period_start IS NULL"""


def fleet_table(results: Results, anchors: Mapping[str, str], parent: str | None = None) -> FleetTable:
    """Of all components or those of `parent`, in the order of the worklist, and
    without the columns that are empty throughout."""

    def link(name: str) -> str:
        return f'<a href="#{anchors[name]}">{_text(name)}</a>' if name in anchors else _text(name)

    unit, currency = results.unit, results.labels.currency
    columns = [
        FleetColumn("Component", "component", link, numeric=False),
        FleetColumn("Part of", "c.parent", _text, numeric=False),
        FleetColumn("Rank", "w.rank"),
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
        FleetColumn("Status", "c.status", lambda status: plain(status) * is_caveat(status), numeric=False),
    ]
    selected = ", ".join(column.sql for column in columns)
    found = results.query(
        f"SELECT {selected} FROM {_SOURCE} WHERE $1 IS NULL OR c.parent = $1 ORDER BY w.rank, component",
        parent,
    )
    shown, cells = [], []
    for column, values in zip(columns, zip(*found, strict=True), strict=False):
        show = cache(_with_less_than_escaped(column.show) if column.numeric else column.show)
        texts = [NO_FIGURE if value is None else show(value) for value in values]
        if set(texts) - {NO_FIGURE, ""}:
            shown.append(column)
            cells.append(texts)
    rows, size = [], 0
    for row in zip(*cells, strict=True):
        html = f"<tr><td>{'<td>'.join(row)}"
        if (size := size + len(html.encode("utf-8", "replace"))) > _MOST_BYTES:
            break
        rows.append(Markup(html))
    return FleetTable(shown, rows, len(found))


def _text(name: str) -> str:
    return escape(printable(name[:_LONGEST_NAME]), quote=False)


def _with_less_than_escaped(show: Callable[[Any], str]) -> Callable[[Any], str]:
    return lambda value: show(value).replace("<", "&lt;")
