"""A sheet's cells under their headers, and what each column holds, judged from a sample of the rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from ramflow.internal.arrays import Ints
from ramflow.internal.units import NO_TIME
from tasks.intake.cells.grid import CellGrid
from tasks.intake.languages import plain
from tasks.intake.values.dates import LATEST_TIME, Dates, parse_dates, parse_times
from tasks.intake.values.numbers import Floats, Numbers, parse_numbers
from tasks.intake.words.vocabulary import FAILED, fold, yes_no_words

# `serial` is a number that a spreadsheet or a program may mean as a date.
Look = Literal["date", "serial", "time", "number", "text", "blank"]

_SAMPLE, _JUDGED = 2_000, 300
_LONGEST_VALUE, _LONGEST_NAME, _LONGEST_SHOWN = 50, 60, 28
_MOST_DISTINCT = 0.7
_TAG = r"[^\W\d_]{1,12}[-_ ./#]*\d+[\w./-]*"  # P-101, Van 3


def sample_rows(rows: int, most: int) -> Ints:
    """The positions of a seeded random sample. Every nth row could miss what recurs in a fixed cycle."""
    return np.sort(np.random.default_rng(0).choice(rows, min(rows, most), replace=False))


@dataclass(frozen=True)
class SampledColumn:
    """The sampled cells of one column."""

    text: pa.Array

    @cached_property
    def cells(self) -> list[str]:
        return self.text.to_pylist()

    @cached_property
    def counts(self) -> Counter[str]:
        """Of the values that are not blank."""
        return Counter(filter(None, self.cells))

    @property
    def filled(self) -> float:
        return self.counts.total() / len(self.cells)

    @cached_property
    def _shares(self) -> dict[str, float]:
        """The share of the cells that are not blank which can be read as a date, a time and a number."""
        cells = list(filter(None, self.cells))
        # Text that holds no value is made alike, since parsing takes time for each different shape.
        cells = [
            "text" if len(each) > _LONGEST_VALUE or (len(each) > 12 and not re.search(r"\d", each)) else each
            for each in cells[:: 1 + len(cells) // _JUDGED]
        ]
        text = pa.array(cells, pa.string())
        dates = parse_dates(text, months=True)
        if not (filled := ~dates.blank).any():
            return {}
        found = {
            "date": dates.readable | dates.needs_order,
            "time": parse_times(text)[0] != NO_TIME,
            "number": np.isfinite(np.fmin(*parse_numbers(text, "duration").values.values())),
        }
        return {name: float(each[filled].mean()) for name, each in found.items()}

    @property
    def look(self) -> Look:
        if not self._shares:
            return "blank"
        if self._shares["date"] >= 0.5:
            return "serial" if self.is_numeric else "date"
        return "time" if self._shares["time"] >= 0.5 else "number" if self.is_numeric else "text"

    @property
    def is_numeric(self) -> bool:
        """Also for 830, which looks like a time of day, and for 2:30, which may be a length."""
        return self._shares.get("number", 0) >= 0.5

    @cached_property
    def codes(self) -> Ints:
        """A number for each value, whatever its case and spacing, and -1 for a blank."""
        return pd.factorize(np.array([fold(each) or None for each in self.cells], object))[0]

    @cached_property
    def dates(self) -> Dates:
        return parse_dates(self.text)

    @cached_property
    def times(self) -> Ints:
        """The dates, in the order of day and month that more of them fit."""
        readings = self.dates.local("day"), self.dates.local("month")
        return max(readings, key=lambda each: int((each != NO_TIME).sum()))

    @cached_property
    def times_of_day(self) -> Ints:
        return parse_times(self.text, LATEST_TIME)[0]

    @cached_property
    def _lengths(self) -> Numbers:
        return parse_numbers(self.text, "duration")

    def numbers_with(self, mark: str) -> Floats:
        """With this decimal mark wherever it makes sense. A cell that states its unit is in seconds."""
        point, comma = self._lengths.values["."], self._lengths.values[","]
        first, second = (point, comma) if mark == "." else (comma, point)
        return np.where(np.isnan(first), second, first)

    @property
    def numbers(self) -> Floats:
        return self.numbers_with(".")

    @property
    def money(self) -> Floats:
        return np.fmin(*parse_numbers(self.text, "money").values.values())

    @property
    def states_units(self) -> bool:
        """Whether most cells are lengths of time with their unit, such as 45 min."""
        return self.look != "time" and 2 * int(self._lengths.timed.sum()) > self.counts.total()

    @cached_property
    def words(self) -> set[str]:
        return set(map(plain, self.counts)) - {""}

    @property
    def is_flag(self) -> bool:
        """Yes and no, or blank throughout."""
        return self.words <= yes_no_words(self.words).keys() | {"s"}

    @property
    def is_unique(self) -> bool:
        """Nearly every row has a value of its own."""
        return self.filled >= 0.9 and len(self.counts) > max(1, 0.98 * self.counts.total())

    @property
    def repeats(self) -> bool:
        return 2 <= len(self.counts) <= _MOST_DISTINCT * self.counts.total()

    @cached_property
    def may_be_names(self) -> bool:
        """Short words or codes, as opposed to dates, measurements, flags and prose."""
        named = sum(
            count
            for each, count in self.counts.items()
            if len(each) <= _LONGEST_NAME and re.fullmatch(r"\d[\d-]*|.*[^\W\d].*", each)
        )
        flags = self.words <= {*yes_no_words(self.words), *FAILED}
        return named >= 0.95 * self.counts.total() and not flags and self.look not in ("date", "blank")

    def share(self, pattern: str) -> float:
        """Of the cells that are not blank, the share that a regular expression matches whole."""
        matched = sum(count for each, count in self.counts.items() if re.fullmatch(pattern, each))
        return matched / max(self.counts.total(), 1)

    @cached_property
    def are_tags(self) -> bool:
        return self.share(_TAG) >= 0.9

    @property
    def shown(self) -> str:
        """The commonest values, for a message."""
        common = [each for each, _ in self.counts.most_common(3)]
        cut = [each if len(each) <= _LONGEST_SHOWN else each[: _LONGEST_SHOWN - 3] + "..." for each in common]
        shown = ", ".join(f'"{each}"' for each in cut) or "no values"
        return f"{shown}, ..." if len(self.counts) > 3 else shown

    def determines(self, other: "SampledColumn") -> bool:
        """Whether each of its values always stands beside the same value of `other`."""
        pairs = {pair for pair in zip(self.cells, other.cells, strict=True) if all(pair)}
        return len(pairs) == len({own for own, _ in pairs})


@dataclass(frozen=True)
class SheetCells:
    """The headers, made unique, and the rows below them. With `has_units`, the first is a row of units."""

    headers: Sequence[str]
    grid: CellGrid
    has_units: bool = False

    @cached_property
    def sampled(self) -> Ints:
        skipped = int(self.has_units and len(self.grid) > 1)
        return skipped + sample_rows(len(self.grid) - skipped, _SAMPLE)

    @cached_property
    def contents(self) -> list[SampledColumn]:
        sample = self.grid.take(self.sampled)
        return [SampledColumn(sample.column(at)) for at in range(len(self.headers))]
