"""The table of every component. It is written here and not in a template, which is slow for 10,000 rows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

from markupsafe import Markup

from ramflow.internal.formatting import NO_FIGURE, chance, figure, percent
from tasks.presentation.console import printable
from tasks.presentation.results import Results
from tasks.presentation.terms import is_caveat, plain

_MOST_BYTES = 4_000_000
_FIRST_ROWS = 15
_LONGEST_NAME = 200


@dataclass(frozen=True)
class FleetColumn:
    """`sql` selects it from `_SOURCE`. `show` gives HTML, which the script sorts by."""

    title: str
    sql: str
    show: Callable[[Any], str] = figure
    numeric: bool = True


@dataclass(frozen=True)
class FleetTable:
    """`first` and `others` are rows in HTML. Not all are `shown` if the page would grow too large."""

    columns: list[FleetColumn]
    first: Markup
    others: Markup
    shown: int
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
        FleetColumn("Risk", "c.failure_probability", lambda share: escape(chance(share))),
        FleetColumn("Rate against fleet", "c.relative_rate"),
        FleetColumn("Failures", "c.failures"),
        FleetColumn(f"Downtime, {unit}", "p.downtime"),
        FleetColumn(f"Cost, {currency}" if currency else "Cost", "p.cost"),
        FleetColumn(f"MTBF, {unit}", "p.mtbf"),
        FleetColumn(f"MTTF, {results.life_unit}", "CASE WHEN p.name IS NULL THEN c.mttf END"),
        FleetColumn(f"MTTR, {unit}", "p.mttr"),
        FleetColumn("Availability", "p.availability", lambda share: escape(percent(share))),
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
        texts = {value: column.show(value) for value in set(values) - {None}}
        if any(texts.values()):
            shown.append(column)
            cells.append([texts.get(value, NO_FIGURE) for value in values])
    rows, size = [], 0
    for row in zip(*cells, strict=True):
        html = f"<tr><td>{'<td>'.join(row)}"
        if (size := size + len(html.encode("utf-8", "replace"))) > _MOST_BYTES:
            break
        rows.append(html)
    first, others = (Markup("".join(each)) for each in (rows[:_FIRST_ROWS], rows[_FIRST_ROWS:]))
    return FleetTable(shown, first, others, len(rows), len(found))


def _text(name: str) -> str:
    return escape(printable(name[:_LONGEST_NAME]), quote=False)
