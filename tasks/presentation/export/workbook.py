"""An Excel workbook with a sheet per table. What exceeds Excel's limits continues on another sheet."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from itertools import chain
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from ramflow.internal.formatting import counted
from tasks.presentation.console import show_status, tell
from tasks.presentation.export.catalogue import StoredTable

SHEET_ROWS = 1_048_576
_CELL_UNITS = 32_767  # of UTF-16, in which a character may take two
_PART = _CELL_UNITS // 2 - 100
_FIRST_DATE = datetime(1900, 3, 1)  # Excel has no earlier dates, or has them a day out
_WIDTHS = {"VARCHAR": 22, "TIMESTAMP": 19}
_BATCH = 10_000


class Share(float):
    """A number to show as a percentage."""


def write_workbook(connection: DuckDBPyConnection, tables: Sequence[StoredTable], path: Path) -> None:
    with new_book(path) as book:
        for table in tables:
            widths = {column.name: _WIDTHS.get(column.type, 10) for column in table.columns}
            book.add(table.label, widths, _rows(connection, table))
        book.add(
            "column reference",
            {"table": 22, "column": 26, "description": 100},
            ((table.label, each.name, each.description) for table in tables for each in table.columns),
        )


@contextmanager
def new_book(path: Path, for_reading: bool = False) -> Iterator["_Book"]:
    """One that is `for_reading` has filters on its headers, and wraps its text."""
    with path.open("wb") as file:
        book = _Book(Workbook(file, {"constant_memory": True, "use_zip64": True}), for_reading)
        yield book
        book.close()


def _rows(connection: DuckDBPyConnection, table: StoredTable) -> Iterator[tuple[Any, ...]]:
    show_status(f"Writing {table.label}")
    cursor = connection.execute(f"FROM {table.sql}")
    yield from chain.from_iterable(iter(lambda: cursor.fetchmany(_BATCH), []))
    show_status("")


class _Book:
    def __init__(self, workbook: Workbook, for_reading: bool) -> None:
        self._workbook, self._for_reading = workbook, for_reading
        layout = {"text_wrap": True, "valign": "top"} if for_reading else {}
        self._plain = workbook.add_format(layout) if for_reading else None
        self._day = workbook.add_format(layout | {"num_format": "yyyy-mm-dd"})
        self._share = workbook.add_format(layout | {"num_format": "0%"})
        self._header = workbook.add_format({"bold": True, "bottom": 1})
        self._date = workbook.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
        self._long_texts: list[tuple[str, int, int, str]] = []
        workbook.set_properties({"created": datetime(2000, 1, 1)})  # so that equal results give equal bytes

    def add(self, name: str, widths: dict[str, int], rows: Iterable[Sequence[Any]]) -> None:
        """A sheet, and as many more as the rows need."""
        sheet, sheets, row = self._sheet(name, widths), 1, 0
        for values in rows:
            if row == SHEET_ROWS - 1:
                sheets += 1
                sheet, row = self._sheet(f"{name} ({sheets})", widths), 0
                tell(f'{name} has more rows than a sheet holds, and continues on "{sheet.name}".')
            row += 1
            for column, value in enumerate(values):
                if value is not None:
                    self._write(sheet, row, column, value)
        if self._for_reading:
            sheet.autofilter(0, 0, row, len(widths) - 1)
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)

    def close(self) -> None:
        if self._long_texts:
            tell(f'Too long for a cell, and whole on "long text": {counted(len(self._long_texts), "text")}.')
            parts = [
                (sheet, row + 1, column + 1, start // _PART + 1, text[start : start + _PART])
                for sheet, row, column, text in self._long_texts
                for start in range(0, len(text), _PART)
            ]
            self.add("long text", {"sheet": 22, "row": 10, "column": 10, "part": 10, "text": 100}, parts)
        try:
            self._workbook.close()
        except FileCreateError as error:
            raise error.args[0] from None

    def _sheet(self, name: str, widths: dict[str, int]) -> Any:
        sheet = self._workbook.add_worksheet(name)
        sheet.freeze_panes(1, 0)
        for column, (header, width) in enumerate(widths.items()):
            sheet.set_column(
                column, column, max(width, len(header) + (4 if self._for_reading else 2)), self._plain
            )
            sheet.write_string(0, column, header, self._header)
        return sheet

    def _write(self, sheet: Any, row: int, column: int, value: Any) -> None:
        if isinstance(value, bool):
            sheet.write_boolean(row, column, value)
        elif isinstance(value, int | float) and math.isfinite(value):
            sheet.write_number(row, column, value, self._share if isinstance(value, Share) else None)
        elif isinstance(value, datetime) and value >= _FIRST_DATE and value.tzinfo is None:
            sheet.write_datetime(row, column, value, self._date)
        elif type(value) is date and value >= _FIRST_DATE.date():
            sheet.write_datetime(row, column, value, self._day)
        else:
            self._write_text(sheet, row, column, str(value))

    def _write_text(self, sheet: Any, row: int, column: int, text: str) -> None:
        """A text cell, which is never run as a formula."""
        if len(text) > _PART and len(text.encode("utf-16-le")) > 2 * _CELL_UNITS:
            self._long_texts.append((sheet.name, row, column, text))
            text = f'{text[:_PART]} [whole on the sheet "long text"]'
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter takes this for its own markup, and would copy it into the file unescaped.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:])
        else:
            sheet.write_string(row, column, text)
