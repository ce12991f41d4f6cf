"""What the validate stage needs to know about a kind of input."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ramflow.internal.arrays import Ints, Mask
from ramflow.internal.units import SECONDS
from schemas.project import Project
from schemas.tables.base import Table
from tasks.intake.clock import Clock
from tasks.intake.records import ChartPeriods
from tasks.intake.sheets.reading import Columns
from tasks.intake.sheets.sheet import Sheet

# Rows on their way to a table, by that table's name. Timestamps are microseconds, and lengths are seconds.
# Rows of the sheet that are not in use are dropped, unless the frame has a column `keep` to decide that.
Parsed = dict[str, pd.DataFrame]


@dataclass
class InputBatch:
    """All inputs of a run. Each parsed row knows its `sheet`, a position in `sheets`, and its `row` there.

    Until the dated inputs have been read, `time_unit` is only what the project file says. `cut_short`
    names the columns of dates that had rows after `as_of`, and `late` has the `sheet`, `row` and `time`
    of those rows. `named_logs` are the logs that have a column of components.
    """

    project: Project
    time_unit: str | None
    sheets: list[Sheet] = field(default_factory=list)
    parsed: Parsed = field(default_factory=dict)
    life_unit: str | None = None
    unit_is_kept: bool = False
    as_of: int | None = None
    named_logs: set[str] = field(default_factory=set)
    cut_short: set[str] = field(default_factory=set)
    late: list[pd.DataFrame] = field(default_factory=list)
    charts: dict[str, ChartPeriods] = field(default_factory=dict)

    @property
    def clock(self) -> Clock:
        return Clock.of(self.project)

    def in_time_unit(self, seconds: pd.Series) -> pd.Series:
        return seconds / SECONDS[str(self.time_unit)]

    def of_rows(self, rows: pd.DataFrame, fact: Callable[[Sheet], object]) -> np.ndarray:
        """For each parsed row, a fact about its sheet."""
        return np.array([fact(each) for each in self.sheets])[rows["sheet"].to_numpy()]

    def in_inputs_of(self, rows: pd.DataFrame, some: pd.Series) -> Mask:
        """True for each parsed row whose input has one of the rows marked in `some`."""
        number = rows["sheet"].to_numpy()
        inputs = np.array([each.origin.version.input for each in self.sheets])
        return np.isin(inputs, inputs[pd.unique(number[some])])[number]

    def by_sheet(self, rows: pd.DataFrame) -> list[tuple[Sheet, Ints]]:
        """The sheets that parsed rows come from, each with the positions of those rows in it."""
        return [(self.sheets[int(at)], each.to_numpy()) for at, each in rows.groupby("sheet")["row"]]

    def flag(
        self, rows: pd.DataFrame, rule: str, text: str, outcome: int | None = None, severity: str = "warning"
    ) -> None:
        for sheet, positions in self.by_sheet(rows):
            sheet.flag(positions, severity, rule, text, outcome=outcome)

    def ignore(self, rows: pd.DataFrame, why: str) -> None:
        for sheet, positions in self.by_sheet(rows):
            sheet.account.ignore(positions, why)

    def set_outcome(self, rows: pd.DataFrame, outcome: int) -> None:
        for sheet, positions in self.by_sheet(rows):
            sheet.account.outcome[positions] = outcome

    def warn(self, rows: pd.DataFrame, rule: str, message: str) -> None:
        """A finding on the whole sheet that the first of these rows comes from."""
        self.sheets[rows["sheet"].iloc[0]].account.warn(rule, message)


Step = Callable[[InputBatch, pd.DataFrame], pd.DataFrame]


@dataclass(frozen=True)
class Identity:
    """What makes two rows one occurrence.

    Attributes:
        columns: Those that name an occurrence, the component or product first. Equal rows that leave one
            of them blank are ties, and all count. So are the rows of a table that has no such columns.
        times: The columns of dates. The first orders the rows.
    """

    columns: Sequence[str] = ()
    times: Sequence[str] = ()


@dataclass(frozen=True)
class Kind:
    """A kind of input, and the steps from its sheets to its table.

    Attributes:
        read: Parses one sheet. It gives the sheet with its reading complete, and frames whose index is the
            sheet's row. Those may be for the tables of other kinds.
        tables: Its own, if any. The first has the kind's name.
        required: A sheet needs one field of each of these groups.
        recognises: Claims a sheet whose layout is unmistakable, before any column is matched.
        locate: Finds the columns. A kind that has this is chosen only by `recognises`, or by name.
        dated_by: Columns of dates. Rows whose first is after `as_of` are left out.
        combine: Applies to the rows of all sheets, before `as_of` is known.
        review: Applies to the rows up to `as_of`.
        finish: Gives the rows the table's columns.
    """

    name: str
    read: Callable[[Sheet, InputBatch], tuple[Sheet, Parsed]]
    tables: Sequence[type[Table]] = ()
    required: Sequence[Sequence[str]] = ()
    recognises: Callable[[Sheet], bool] | None = None
    locate: Callable[[Sheet], Columns] | None = None
    needs_time_unit: bool = False
    identity: Identity = field(default_factory=Identity)
    dated_by: Sequence[str] = ()
    combine: Step = lambda batch, rows: rows
    review: Step = lambda batch, rows: rows
    finish: Step = lambda batch, rows: rows
