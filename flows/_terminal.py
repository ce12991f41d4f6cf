"""What the command line prints: aligned in a terminal, plain in a pipe, and never read as markup."""

import csv
import json
import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, time
from decimal import Decimal
from io import TextIOWrapper
from itertools import chain
from textwrap import wrap
from typing import Any

from duckdb import DuckDBPyConnection
from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

from tasks.presentation.console import printable, tell
from tasks.presentation.text_sections import Header, TextSection

_MOST_TABLE_ROWS = 1000
_LEAST_COLUMN_WIDTH = 22
_PIPE_WIDTH = 100_000


def print_sections(sections: Iterable[TextSection]) -> None:
    console = _console()
    for section in sections:
        console.print(Text(printable(section.title), "bold"))
        if section.rows:
            _print_table(console, section.headers, section.rows, indent=2)
        for line in section.lines:
            for part in wrap(printable(line), console.width, initial_indent="  ", subsequent_indent="    "):
                console.print(Text(part), soft_wrap=True)
        console.print()


def print_query(cursor: DuckDBPyConnection, format: str) -> None:
    headers = [column[0] for column in cursor.description]
    if format == "table":
        rows = cursor.fetchmany(_MOST_TABLE_ROWS + 1)
        columns = [Header(name, any(_is_number(row[at]) for row in rows)) for at, name in enumerate(headers)]
        cells = [[_cell(value) for value in row] for row in rows[:_MOST_TABLE_ROWS]]
        console = _console()
        least = sum(min(width, _LEAST_COLUMN_WIDTH) for width in _widths(columns, cells).values())
        if least <= console.width:
            _print_table(console, columns, cells)
        else:
            _print_records(headers, cells)
        if len(rows) > _MOST_TABLE_ROWS:
            tell(f"These are the first {_MOST_TABLE_ROWS:,} rows. --format csv or json gives them all.")
    elif format == "csv":
        if isinstance(sys.stdout, TextIOWrapper) and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8", newline="")
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(headers)
        for batch in _batches(cursor):
            writer.writerows(map(_printable_row, batch) if sys.stdout.isatty() else batch)
    else:
        _print_json(headers, chain.from_iterable(_batches(cursor)))


def _console() -> Console:
    return Console(highlight=False, emoji=False, width=None if sys.stdout.isatty() else _PIPE_WIDTH)


def _print_table(
    console: Console, headers: Sequence[Header], rows: Sequence[Sequence[str]], indent: int = 0
) -> None:
    widths = _widths(headers, rows)
    for at, header in enumerate(headers):
        if header.optional and indent + sum(widths.values()) - 2 > console.width:
            del widths[at]
    table = Table(box=None, padding=(0, 2, 0, 0), pad_edge=False, header_style="underline")
    for header in (headers[at] for at in widths):
        justify: JustifyMethod = "right" if header.numeric else "left"
        table.add_column(Text(printable(header.text)), justify=justify, overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(row[at])) for at in widths))
    options = console.options.update_width(console.width - indent)
    for segments in console.render_lines(table, options, pad=False):
        line = Text.assemble(" " * indent, *((segment.text, segment.style or "") for segment in segments))
        line.rstrip()
        console.print(line, soft_wrap=True)


def _widths(headers: Sequence[Header], rows: Sequence[Sequence[str]]) -> dict[int, int]:
    """What each column needs without wrapping, its gap included."""
    return {at: max(map(len, [each.text, *(row[at] for row in rows)])) + 2 for at, each in enumerate(headers)}


def _print_records(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """A line for each value, where the columns are too many to stand side by side."""
    width = max(map(len, headers))
    for row in rows or [[""] * len(headers)]:
        for header, cell in zip(headers, row, strict=True):
            print(printable(f"{header:<{width}}  {cell}"))
        print()


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def _cell(value: object) -> str:
    if value is None:
        return "NULL"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:.6g}"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _batches(cursor: DuckDBPyConnection) -> Iterator[list[tuple[Any, ...]]]:
    while batch := cursor.fetchmany(10_000):
        yield batch


def _printable_row(row: tuple[Any, ...]) -> list[Any]:
    return [printable(value) if isinstance(value, str) else value for value in row]


def _print_json(headers: Sequence[str], rows: Iterable[tuple[Any, ...]]) -> None:
    keys: list[str] = []
    for header in headers:  # a join can name two columns alike, and an object cannot
        while header in keys:
            header += "_"
        keys.append(header)
    separator = "["
    for row in rows:
        print(separator, json.dumps(_plain(dict(zip(keys, row, strict=True)))), sep="\n", end="")
        separator = ","
    print("[]" if separator == "[" else "\n]")


def _plain(value: Any) -> Any:
    """The value in JSON's own types, which have no NaN."""
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, date | time):
        return value.isoformat()
    return value if value is None or isinstance(value, int | str) else str(value)
