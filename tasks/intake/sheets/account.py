"""What became of each row of a sheet, and what is to be said or asked about it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from ramflow.internal.arrays import Ints, Mask
from ramflow.internal.formatting import counted
from ramflow.internal.units import NO_TIME
from tasks.intake.questions import OpenQuestion, Option, TypeValue

Tally = dict[str, TypeValue]

OUTCOMES = ("accepted", "merged", "repeated", "ignored", "rejected")
ACCEPTED, MERGED, REPEATED, IGNORED, REJECTED = range(5)
_WITHOUT_STAND_IN = ("kind", "time", "event", "day_first", "decimal", "duration_unit", "clock_unit")


@dataclass(frozen=True)
class RowFinding:
    """One finding on some rows, with a message for each. It `explains_outcome` if it set their outcome."""

    rows: Ints
    severity: str
    rule: str
    message: pa.Array
    explains_outcome: bool


class Account:
    """The record that each step adds to while a sheet is read. It is the only part of a sheet that changes.

    Attributes:
        has_published: The project has published results from this input, so it may be unattended. A
            question is then only a doubt, unless no answer could stand in.
        outcome: Each row's position in OUTCOMES.
        is_data: False for totals, comments and repeated headers.
        units: How many units each row stands for, if not 1.
        notes: What was inferred. `left_out` repeats those about ignored rows.
        warnings: The rule and message of each finding on the whole sheet.
        inferred: Settings that the cells showed, and that another export may leave open.
        type_values: The values of the column of types, with their rows and meanings.
        hours_down: The time that its failures took, if any has a length.
        kept_until: The records go on until this time, though no row in use may be so late.
        attributes: The columns of claims or sales that are used as attributes.
    """

    def __init__(self, rows: int, *, has_published: bool = False) -> None:
        self.has_published = has_published
        self.outcome = np.full(rows, ACCEPTED, np.int8)
        self.is_data = np.ones(rows, bool)
        self.units: np.ndarray | None = None
        self.notes: list[str] = []
        self.left_out: list[str] = []
        self.warnings: list[tuple[str, str]] = []
        self.row_findings: list[RowFinding] = []
        self.questions: list[OpenQuestion] = []
        self.inferred: dict[str, object] = {}
        self.type_values: Tally = {}
        self.hours_down: float | None = None
        self.kept_until = NO_TIME
        self.attributes: set[int] = set()

    @property
    def is_open(self) -> bool:
        """Whether a question stops the run."""
        return any(not each.doubt for each in self.questions)

    def has_asked(self, topic: str) -> bool:
        return any(each.topic == topic for each in self.questions)

    def ask(self, topic: str, text: str, options: Sequence[Option], **details: Any) -> None:
        """Add an `OpenQuestion`. The caller goes on with a stand-in answer, so that all are put at once."""
        if self.has_published and topic not in _WITHOUT_STAND_IN:
            details["doubt"] = True
        if not self.has_asked(topic):
            self.questions.append(OpenQuestion(topic, text, options, **details))

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warn(self, rule: str, message: str) -> None:
        self.warnings.append((rule, message))

    def ignore(self, rows: Mask | Ints, why: str) -> Ints:
        """Leave out rows, given as a mask or as positions, with one note. Gives those that were in use."""
        rows = positions(rows)
        if len(rows := rows[self.outcome[rows] == ACCEPTED]):
            self.outcome[rows] = IGNORED
            self.left_out.append(f"{counted(len(rows), 'row')} ignored ({why})")
            self.note(self.left_out[-1])
        return rows

    def extend_to(self, time: int) -> None:
        self.kept_until = max(self.kept_until, int(time))

    def tally_types(self, values: Sequence[str], rows: Ints, meanings: Sequence[str | None]) -> Tally:
        """Set and give `type_values`, the commonest first."""
        order = np.argsort(-rows, kind="stable")
        self.type_values = {values[at]: TypeValue(int(rows[at]), meanings[at]) for at in order if rows[at]}
        return self.type_values


def positions(rows: Any) -> Ints:
    """Rows that are given as a mask or as positions, in order and each once."""
    return np.flatnonzero(rows) if rows.dtype == bool else np.unique(rows)
