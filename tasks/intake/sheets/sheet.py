"""One table on its way through validation."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ramflow.internal.arrays import Ints, Mask
from schemas.errors import InputError
from schemas.settings.inputs import FIELDS, InputSettings
from schemas.tables.intake import Findings
from tasks.intake.cells.grid import CELLS, CellGrid
from tasks.intake.questions import as_warning, one_or_list
from tasks.intake.sheets.account import ACCEPTED, MERGED, REJECTED, Account, RowFinding, positions
from tasks.intake.sheets.cells import SampledColumn, SheetCells
from tasks.intake.sheets.reading import Columns, Reading, TimeStyle
from tasks.intake.values.dates import Order
from tasks.intake.words.meanings import mentions
from tasks.store.versions import Version

_LONGEST_QUOTE, _LONGEST_RAW = 60, 2_000


class SheetError(InputError):
    """Has the `reading` that was reached, which `ramflow init` still writes down."""

    reading: Reading


@dataclass(frozen=True)
class Origin:
    """Where a sheet comes from.

    Attributes:
        place: The file, and in a workbook of several sheets the sheet too.
        label: The name of the sheet, or else of the file.
        title: The name for rows that have none.
    """

    version: Version
    settings: InputSettings
    place: str
    label: str
    title: str

    @property
    def file(self) -> str:
        """`place`, with its number if it is an earlier version."""
        return self.place if self.version.current else f"{self.place}@{self.version.version_id}"


@dataclass(frozen=True, eq=False)
class Sheet:
    """Cells, one reading of them, and the account of that reading.

    A step that settles part of the reading returns a new sheet, which shares the cells and the account.
    `read_names` adds each row's component or product as `names`, and `read_times` adds `times`.
    """

    origin: Origin
    cells: SheetCells
    account: Account
    reading: Reading = field(default_factory=Reading)
    times: TimeStyle = field(default_factory=TimeStyle)
    names: pa.Array = None

    @property
    def settings(self) -> InputSettings:
        return self.origin.settings

    @property
    def file(self) -> str:
        return self.origin.file

    @property
    def grid(self) -> CellGrid:
        return self.cells.grid

    @property
    def headers(self) -> Sequence[str]:
        return self.cells.headers

    @property
    def contents(self) -> Sequence[SampledColumn]:
        return self.cells.contents

    @property
    def kind(self) -> str:
        return self.reading.kind

    @property
    def columns(self) -> Columns:
        return self.reading.columns

    @property
    def live(self) -> Mask:
        """The rows that are still in use."""
        return self.account.outcome == ACCEPTED

    @property
    def is_named(self) -> bool:
        """Whether its title is its own, as one of several sheets of a workbook."""
        return self.origin.place != self.origin.version.file and self.origin.title == self.grid.name

    @property
    def given_order(self) -> Order | None:
        """What comes first in dates such as 01/02/24, if the settings or the reading say."""
        if self.settings.year_first:
            return "year"
        day_first = self.reading.day_first if self.settings.day_first is None else self.settings.day_first
        return None if day_first is None else "day" if day_first else "month"

    def read_as(self, **changes: Any) -> Self:
        """With these fields of its `Reading` changed."""
        return replace(self, reading=replace(self.reading, **changes))

    def with_columns(self, **columns: Sequence[int]) -> Self:
        """With these columns for some fields. A field that is given none is dropped."""
        both = dict.fromkeys(FIELDS.get(self.kind, ()), ()) | {**self.columns, **columns}
        return self.read_as(columns={name: tuple(at) for name, at in both.items() if at})

    def without_cells(self) -> Self:
        """To free the text once the findings have quoted it. The rows keep their lines."""
        self.account.row_findings.clear()
        grid = replace(self.grid, cells=pa.array([], CELLS), numeric=None)
        return replace(self, cells=SheetCells(self.headers, grid), names=None)

    def free_columns(self, *also: str) -> list[int]:
        """The columns with a header that no field uses, and those of the fields in `also`."""
        used = {at for name, columns in self.columns.items() if name not in also for at in columns}
        return [at for at, header in enumerate(self.headers) if header and at not in used]

    def unused(self, having: str = "", lacking: str = "") -> list[int]:
        return self.with_words(self.free_columns(), having, lacking)

    def with_words(self, columns: Iterable[int], having: str = "", lacking: str = "") -> list[int]:
        """Those columns whose header mentions one of the meanings in `having`, and none in `lacking`."""
        found = [at for at in columns if not having or mentions(self.headers[at], having)]
        return [at for at in found if not mentions(self.headers[at], lacking)]

    def header(self, name: str) -> str:
        """A field's headers in quotes, for a message."""
        return " + ".join(f'"{self.headers[at]}"' for at in self.columns.get(name, ()))

    def setting_of(self, name: str) -> str | list[str]:
        """A field's headers as the setting `columns` would name them."""
        return one_or_list([self.headers[at] for at in self.columns.get(name, ())])

    def text(self, name: str, rows: Ints | None = None) -> pa.Array:
        """A field's cells, of all rows or of some. Those of several columns are joined by a space."""
        grid = self.grid if rows is None else self.grid.take(rows)
        parts = [grid.column(at) for at in self.columns.get(name, ())]
        if len(parts) > 1:
            return pc.utf8_trim(pc.binary_join_element_wise(*parts, " "), " ")
        return parts[0] if parts else pa.repeat("", len(grid))

    def error(self, cause: str, row: int | None = None) -> InputError:
        line = "" if row is None else f", line {self.grid.line[row]}"
        error = SheetError(f"{self.file}{line}: {cause}")
        error.reading = self.reading
        return error

    def flag(self, rows: Any, severity: str, rule: str, *message: Any, outcome: int | None = None) -> None:
        """Add a finding on those rows, given as a mask or as positions, that are still in use.

        Each piece of the `message` is fixed text, or a function from rows to an array of text.
        """
        rows = positions(rows)
        if not len(rows := rows[self.account.outcome[rows] <= MERGED]):
            return
        outcome = REJECTED if severity == "rejected" else outcome
        pieces = [
            each if isinstance(each, str) else pc.utf8_slice_codeunits(each(rows), 0, _LONGEST_QUOTE)
            for each in message
        ]
        text = pc.binary_join_element_wise(pa.repeat("", len(rows)), *pieces, "")
        self.account.row_findings.append(RowFinding(rows, severity, rule, text, outcome is not None))
        if outcome is not None:
            self.account.outcome[rows] = outcome

    def flag_cells(self, rows: Any, severity: str, name: str, cause: str, rule: str | None = None) -> None:
        """`flag` with a message that quotes the field's cell and header. The rule is by default bad_FIELD."""
        rest = f'" under {self.header(name)} {cause}'
        self.flag(rows, severity, rule or f"bad_{name}", '"', partial(self.text, name), rest)

    def findings(self) -> pd.DataFrame:
        """Those on a row are shown only if the row is in use, or if they say why it is not."""
        account, file = self.account, self.file
        warnings = [*account.warnings, *((each.topic, as_warning(each)) for each in account.questions)]
        frames = [
            Findings.conform([{"file": file, "severity": "warning", "rule": rule, "message": message}])
            for rule, message in warnings
        ]
        for each in account.row_findings:
            shown = account.outcome[each.rows] <= MERGED
            shown |= each.explains_outcome and self.origin.version.current
            rows = each.rows[shown]
            columns = {
                "file": file,
                "line": self.grid.line[rows],
                "component": None if self.names is None else strings(self.names.take(rows)),
                "severity": each.severity,
                "rule": each.rule,
                "message": strings(each.message.filter(shown)),
                "raw": strings(pc.utf8_slice_codeunits(self.grid.text(rows), 0, _LONGEST_RAW)),
            }
            frames.append(Findings.conform(columns))
        return Findings.concat(frames).sort_values("line", kind="stable", na_position="first")


def strings(text: pa.Array) -> pd.Series:
    """As a pandas column in which an empty cell is null."""
    return pd.Series(pc.if_else(pc.equal(text, ""), None, text), dtype="str")


def distinct(text: pa.Array) -> tuple[Ints, list[str]]:
    """Each cell's position in the list of the different values, which are usually few."""
    encoded = text.dictionary_encode()
    return encoded.indices.to_numpy(), encoded.dictionary.to_pylist()


def listed(values: Sequence[str], most: int = 12) -> str:
    """The first values in quotes, for a message."""
    shown = ", ".join(f'"{each[:_LONGEST_QUOTE]}"' for each in values[:most])
    return f"{shown}, ..." if len(values) > most else shown
