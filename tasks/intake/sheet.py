"""One table on its way through validation, with the outcome of each of its rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pandera.pandas as pandera
import pyarrow as pa
import pyarrow.compute as pc
from pandera.errors import SchemaErrors

from ramflow.history.internal import NO_TIME, Ints, Mask
from schemas.errors import InputError
from schemas.settings.inputs import InputSettings
from schemas.tables.intake import Findings
from tasks.intake.cells.grid import CELLS, Grid
from tasks.intake.columns.contents import Contents
from tasks.intake.questions import Lines, Question, TypeValue, as_warning
from tasks.intake.storage import Version

OUTCOMES = ("accepted", "merged", "repeated", "ignored", "rejected")
ACCEPTED, MERGED, REPEATED, IGNORED, REJECTED = range(5)
_LONGEST_QUOTE, _LONGEST_RAW = 60, 2_000

# A message is pieces of fixed text, and of columns that have a value for each row of the sheet.
MessagePart: TypeAlias = "str | Quote | pa.Array | np.ndarray"


@dataclass(frozen=True)
class Quote:
    """A field's cell in a message. It is looked up only for the rows that get the message."""

    field: str


@dataclass(frozen=True)
class Rule:
    """Rows are rejected where the parsed `column` fails the `check`, or with no check, where it is null."""

    name: str
    column: str
    message: Sequence[MessagePart]
    check: Callable[[pd.Series], pd.Series] | None = None


@dataclass(frozen=True)
class _Flag:
    rows: Ints
    severity: str
    rule: str
    message: pa.Array
    explains_outcome: bool


@dataclass
class Sheet:
    """`grid` holds the rows below the header, and `columns` the positions of each field's columns.

    `place` is `file` without the number of a stored version, `title` the name for rows that have none, and
    `label` the name of the sheet or file.
    `kept_until` is the latest row of an ignored type. `is_data` is false for totals, comments and headers.
    `notes` say what was inferred, `left_out` is those about ignored rows, and `day_first` an inferred order.
    `inferred` has other settings that were worked out, and `questions` what could not be.

    A sheet is `guessed` if no header was sure to be its dates or lifetimes, and a register is `linked` if it
    has the names of a log. `states_hours` is true for a log of dates whose lengths are finer than days.
    `units` is how many units each row stands for, where that is not 1.
    """

    file: str
    place: str
    title: str
    label: str
    version: Version
    settings: InputSettings
    grid: Grid
    headers: list[str]
    kind: str = ""
    columns: dict[str, tuple[int, ...]] = field(default_factory=dict)
    candidates: dict[str, dict[int, int]] = field(default_factory=dict)
    questions: list[Question] = field(default_factory=list)
    inferred: Lines = field(default_factory=dict)
    type_values: dict[str, TypeValue] = field(default_factory=dict)
    skipped: list["Sheet"] = field(default_factory=list)
    guessed: bool = False
    linked: bool = False
    clock_unit: str | None = None
    meter_unit: str | None = None
    states_hours: bool = False
    units: np.ndarray | None = None
    names: pa.Array | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[tuple[str, str]] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    day_first: bool | None = None
    whole_days: bool = True
    zoned: bool = False
    unzoned: bool = False
    kept_until: int = NO_TIME
    _flags: list[_Flag] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.outcome = np.full(len(self.grid), ACCEPTED, np.int8)
        self.is_data = self.live

    @property
    def live(self) -> Mask:
        return self.outcome == ACCEPTED

    @cached_property
    def contents(self) -> Contents:
        return Contents(self.grid)

    @property
    def is_named(self) -> bool:
        """Whether its `title` is its own, as one of several sheets of a workbook."""
        return self.place != self.version.file and self.title == self.grid.name

    @property
    def is_open(self) -> bool:
        """Whether a question stops the run."""
        return any(not each.doubt for each in self.questions)

    def has_asked(self, topic: str) -> bool:
        return any(each.topic == topic for each in self.questions)

    def ask(self, question: Question) -> None:
        """The caller goes on with a stand-in for the answer, so that all questions are put at once."""
        if not self.has_asked(question.topic):
            self.questions.append(question)

    @property
    def name_columns(self) -> tuple[int, ...]:
        """Those of the component or the product."""
        return self.columns.get("component", self.columns.get("product", ()))

    def forget_cells(self) -> None:
        """Free the text, once the findings have quoted it. The rows keep their lines."""
        self.grid = replace(self.grid, cells=pa.array([], CELLS), numeric=None)
        self.names = None
        self._flags.clear()

    def header(self, name: str) -> str:
        return " + ".join(f'"{self.headers[at]}"' for at in self.columns.get(name, ()))

    def text(self, name: str, rows: Ints | None = None) -> pa.Array:
        """A field's cells, of all rows or of some. Those of several columns are joined by a space."""
        grid = self.grid if rows is None else self.grid.take(rows)
        parts = [grid.column(at) for at in self.columns.get(name, ())]
        if len(parts) > 1:
            return pc.utf8_trim(pc.binary_join_element_wise(*parts, " "), " ")
        return parts[0] if parts else pa.repeat("", len(grid))

    def error(self, cause: str, row: int | None = None) -> InputError:
        return InputError(f"{self.file}{'' if row is None else f', line {self.grid.line[row]}'}: {cause}")

    def flag(
        self, rows: Any, severity: str, rule: str, *message: MessagePart, outcome: int | None = None
    ) -> None:
        """A finding on the rows, given as a mask or as positions, that are still in use."""
        rows = np.flatnonzero(rows) if rows.dtype == bool else np.unique(rows)
        rows = rows[self.outcome[rows] <= MERGED]
        if not len(rows):
            return
        outcome = REJECTED if severity == "rejected" else outcome
        pieces = [_message_part(self, each, rows) for each in message]
        text = pc.binary_join_element_wise(pa.repeat("", len(rows)), *pieces, "")
        self._flags.append(_Flag(rows, severity, rule, text, outcome is not None))
        if outcome is not None:
            self.outcome[rows] = outcome

    def ignore(self, rows: Mask, why: str) -> None:
        if count := int((rows := rows & self.live).sum()):
            self.outcome[rows] = IGNORED
            self.left_out.append(f"{count:,} row{'s' * (count > 1)} ignored ({why})")
            self.notes.append(self.left_out[-1])

    def check(self, parsed: pd.DataFrame, rules: Sequence[Rule]) -> None:
        """Validate the parsed rows lazily. A row that breaks several rules is rejected by the first."""
        columns = {
            str(number): pandera.Column(
                checks=pandera.Check(rule.check) if rule.check else None, nullable=rule.check is not None
            )
            for number, rule in enumerate(rules)
        }
        frame = pd.DataFrame(
            {key: parsed[rule.column] for key, rule in zip(columns, rules, strict=True)}, copy=False
        )
        try:
            pandera.DataFrameSchema(columns).validate(frame, lazy=True, inplace=True)
        except SchemaErrors as errors:
            cases = errors.failure_cases
            for key, rule in zip(columns, rules, strict=True):
                rows = cases.loc[cases["column"] == key, "index"].to_numpy(np.int64)
                self.flag(rows, "rejected", rule.name, *rule.message)

    def findings(self) -> pd.DataFrame:
        """What is wrong with a row matters only if the row is in use, or if that is why it is not."""
        frames = [
            Findings.conform([{"file": self.file, "severity": "warning", "rule": rule, "message": message}])
            for rule, message in [
                *self.warnings,
                *((each.topic, as_warning(each)) for each in self.questions),
            ]
        ]
        for each in self._flags:
            shown = (self.outcome[each.rows] <= MERGED) | (each.explains_outcome and self.version.current)
            rows = each.rows[shown]
            columns = {
                "file": self.file,
                "line": self.grid.line[rows],
                "component": None if self.names is None else strings(self.names.take(rows)),
                "severity": each.severity,
                "rule": each.rule,
                "message": strings(each.message.filter(shown)),
                "raw": strings(pc.utf8_slice_codeunits(self.grid.text(rows), 0, _LONGEST_RAW)),
            }
            frames.append(Findings.conform(columns))
        return Findings.concat(frames).sort_values("line", kind="stable", na_position="first")


def _message_part(sheet: Sheet, piece: MessagePart, rows: Ints) -> Any:
    if isinstance(piece, str):
        return piece
    if isinstance(piece, np.ndarray):
        return pa.array(np.round(piece[rows], 2)).cast(pa.string())
    cells = sheet.text(piece.field, rows) if isinstance(piece, Quote) else piece.take(rows).fill_null("")
    return pc.utf8_slice_codeunits(cells, 0, _LONGEST_QUOTE)


def strings(text: pa.Array) -> pd.Series:
    """As a pandas column in which an empty cell is null."""
    return pd.Series(pc.if_else(pc.equal(text, ""), None, text), dtype="str")


def distinct(text: pa.Array) -> tuple[Ints, list[str]]:
    """Each cell's position in the list of the different values, which are usually few."""
    encoded = text.dictionary_encode()
    return encoded.indices.to_numpy(), encoded.dictionary.to_pylist()


def listed(values: Sequence[str], most: int = 12) -> str:
    return ", ".join(f'"{each[:_LONGEST_QUOTE]}"' for each in values[:most]) + ", ..." * (len(values) > most)


def flag_all(
    sheets: Sequence[Sheet],
    rows: pd.DataFrame,
    severity: str,
    rule: str,
    message: str,
    outcome: int | None = None,
) -> None:
    """`Sheet.flag` for parsed rows of any sheets, which know their `sheet` and `row`."""
    for number, positions in rows.groupby("sheet")["row"]:
        sheets[int(number)].flag(positions.to_numpy(), severity, rule, message, outcome=outcome)


def set_outcome(sheets: Sequence[Sheet], rows: pd.DataFrame, outcome: int) -> None:
    if len(sheets) == 1:
        sheets[0].outcome[rows["row"].to_numpy()] = outcome
        return
    for number, positions in rows.groupby("sheet")["row"]:
        sheets[int(number)].outcome[positions.to_numpy()] = outcome
