"""A sheet or text file as rows of text cells, and the limits on its size."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from functools import cached_property
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ramflow.internal.arrays import Ints, Mask
from schemas.errors import InputError

MOST_FILE_BYTES = 1_000_000_000
MOST_EXPANDED_BYTES = 2_000_000_000
MOST_SHEET_CELLS = 50_000_000
MOST_COLUMNS = 2_000
MOST_CELL_CHARACTERS = 100_000

CELLS = pa.list_(pa.string())
FLAGS = pa.list_(pa.bool_())
SPACE = " \t\r\n\xa0\u2007\u202f\u3000\u200b\ufeff"
_HALF_SECOND = timedelta(milliseconds=500)


def mask(flags: pa.Array) -> Mask:
    return np.array(flags.fill_null(False), bool)


def matching(text: pa.Array, pattern: str) -> Mask:
    """The cells in which a regular expression is found."""
    return mask(pc.match_substring_regex(text, pattern))


def is_blank(text: pa.Array) -> Mask:
    return mask(pc.equal(text, ""))


def as_text(value: Any) -> str:
    """A value of a workbook or of JSON, as a CSV file would have it."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime):  # a spreadsheet's fraction of a day is a little off the second
        return (min(value, datetime.max - _HALF_SECOND) + _HALF_SECOND).isoformat(" ", "seconds")
    if isinstance(value, time):
        value = timedelta(0, value.second, value.microsecond, 0, value.minute, value.hour)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
        sign = "-" if value < timedelta() else ""
        return f"{sign}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value)


@dataclass(frozen=True)
class CellGrid:
    """`numeric` marks the cells that the format stored as numbers, whose point is surely a decimal point."""

    line: Ints
    cells: pa.ListArray
    numeric: pa.ListArray | None = None
    name: str | None = None
    hidden: bool = False
    encoding: str | None = None
    separator: str | None = None

    @classmethod
    def of_values(cls, rows: list[list[Any]], line: Any, **about: Any) -> Self:
        cells = pa.array([[as_text(value) for value in row] for row in rows], CELLS)
        numeric = pa.array([[isinstance(value, float) for value in row] for row in rows], FLAGS)
        return cls(np.asarray(line, np.int64), cells, numeric, **about)

    def __len__(self) -> int:
        return len(self.line)

    @cached_property
    def widths(self) -> Ints:
        return np.diff(self.cells.offsets.to_numpy())

    def take(self, rows: Any) -> Self:
        """The rows of a slice, which copies nothing, or of an array of positions."""

        def part(lists: pa.ListArray) -> pa.ListArray:
            return lists[rows] if isinstance(rows, slice) else lists.take(rows)

        numeric = None if self.numeric is None else part(self.numeric)
        return replace(self, line=self.line[rows], cells=part(self.cells), numeric=numeric)

    def column(self, position: int) -> pa.Array:
        """Trimmed text, empty where a row is too short."""
        return pc.utf8_trim(self._pick(self.cells, position).fill_null(""), SPACE)

    def is_numeric(self, position: int) -> Mask:
        return np.zeros(len(self), bool) if self.numeric is None else mask(self._pick(self.numeric, position))

    def _pick(self, lists: pa.ListArray, position: int) -> pa.Array:
        starts = lists.offsets.to_numpy()[:-1]
        return lists.values.take(pa.array(starts + position, mask=self.widths <= position))

    def text(self, rows: Any) -> pa.Array:
        return pc.binary_join(self.cells.take(rows), self.separator or " | ")

    def tidied(self, file: str) -> Self:
        """Without its blank rows, and within the limits."""
        if not len(self):
            return self
        if self.widths.max() > MOST_COLUMNS:
            line = self.line[self.widths.argmax()]
            raise InputError(f"{file}, line {line}: more than {MOST_COLUMNS:,} columns, which is the limit.")
        long = np.flatnonzero(pc.utf8_length(self.cells.flatten()).to_numpy() > MOST_CELL_CHARACTERS)
        if len(long):
            raise too_long(file, self.line[np.searchsorted(np.cumsum(self.widths), long[0], "right")])
        doubtful = np.flatnonzero(is_blank(self.column(0)))
        joined = pc.utf8_trim(pc.binary_join(self.cells.take(doubtful), ""), SPACE)
        blank = doubtful[is_blank(joined)]
        return self.take(np.delete(np.arange(len(self)), blank)) if len(blank) else self


def too_long(file: str, line: int) -> InputError:
    return InputError(
        f"{file}, line {line}: a cell is longer than the limit of {MOST_CELL_CHARACTERS:,} characters. "
        "Is a quote left open?"
    )


def too_large(file: str, what: str, limit: str) -> InputError:
    return InputError(f"{file}: {what} than the limit of {limit}. Split it, or delete what is not data.")


def check_expanded(file: str, sizes: Iterable[int]) -> None:
    if sum(sizes) > MOST_EXPANDED_BYTES:
        raise too_large(file, "expands to more", f"{MOST_EXPANDED_BYTES / 1e9:g} GB")
