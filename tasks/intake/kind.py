"""What the validate stage needs to know about a kind of input."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import pandas as pd

from ramflow.internal.units import SECONDS
from schemas.project import Project
from schemas.tables.base import Table
from tasks.intake.clock import Clock
from tasks.intake.records import ChartPeriods
from tasks.intake.sheet import Sheet

# Rows on their way to a table, by that table's name. Moments are microseconds, and lengths are seconds.
# Rows of the sheet that are not in use are dropped, unless the frame has a column `keep` to decide that.
Parsed = dict[str, pd.DataFrame]


@dataclass
class Batch:
    """All inputs of a run. Each parsed row knows its `sheet`, a position in `sheets`, and its `row` there.

    Until the dated inputs have been read, `time_unit` is only what the project file says. `cut_short`
    names the columns of dates that had rows after `as_of`. `named_logs` are the logs that have a
    column of components.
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
    charts: dict[str, ChartPeriods] = field(default_factory=dict)

    @property
    def clock(self) -> Clock:
        return Clock.of(self.project)

    def in_time_unit(self, seconds: pd.Series) -> pd.Series:
        return seconds / SECONDS[str(self.time_unit)]


Step = Callable[[Batch, pd.DataFrame], pd.DataFrame]


def _unchanged(batch: Batch, rows: pd.DataFrame) -> pd.DataFrame:
    return rows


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

    `read` parses one sheet, into frames whose index is the sheet's row. It may give rows to the tables of
    other kinds, and a kind that does nothing else has no `tables`. Its own rows go to the first,
    which has the kind's name. A sheet needs one field of each group in
    `required`. `recognises` claims a sheet whose layout is unmistakable, before any column is matched.
    A kind that can `locate` its own columns is chosen only in that way, or by name.

    The rows of all sheets then pass through `combine`. Those whose first column in `dated_by` is after
    `as_of` are set aside, the rest pass through `review`, and `finish` gives them the table's columns.
    """

    name: str
    read: Callable[[Sheet, Batch], Parsed]
    tables: Sequence[type[Table]] = ()
    required: Sequence[Sequence[str]] = ()
    recognises: Callable[[Sheet], bool] | None = None
    locate: Callable[[Sheet], dict[str, tuple[int, ...]]] | None = None
    needs_time_unit: bool = False
    identity: Identity = field(default_factory=Identity)
    dated_by: Sequence[str] = ()
    combine: Step = _unchanged
    review: Step = _unchanged
    finish: Step = _unchanged
