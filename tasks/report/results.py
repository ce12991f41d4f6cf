"""The published tables as the report reads them: a few rows at a time, with None for NULL."""

from collections.abc import Mapping
from functools import cached_property
from types import SimpleNamespace as Row
from typing import Any

import pandas as pd
import pyarrow as pa

from ramflow.life import Law, law
from ramflow.life._families import FAMILIES
from schemas.project import Project
from tasks.report import words


def rows(frame: pd.DataFrame) -> list[Row]:
    if frame.empty:
        return []
    return [Row(**row) for row in pa.Table.from_pandas(frame, preserve_index=False).to_pylist()]


class Results:
    def __init__(self, project: Project, tables: Mapping[str, pd.DataFrame]) -> None:
        self.project, self.tables = project, tables
        (self.run,) = rows(tables["runs"].nlargest(1, "run_id"))
        self.unit: str = self.run.time_unit
        self.horizon = words.duration(self.run.horizon, self.unit)
        self.bounds = f"{100 * project.analysis.confidence:g}% bounds"

    def __getitem__(self, table: str) -> pd.DataFrame:
        return self.tables[table]

    def where(self, table: str, **equal: Any) -> pd.DataFrame:
        frame = self.tables[table]
        for column, value in equal.items():
            frame = frame[(frame[column] == value).to_numpy(bool, na_value=False)]
        return frame

    def rows(self, table: str, **equal: Any) -> list[Row]:
        return rows(self.where(table, **equal))

    def row(self, table: str, **equal: Any) -> Row | None:
        return next(iter(rows(self.where(table, **equal).head(1))), None)

    @cached_property
    def ranked(self) -> pd.DataFrame:
        """`components` in the order of the worklist, with its `rank`, `action`, `due_at` and `reason`."""
        work = self["worklist"][["component", "rank", "action", "due_at", "reason"]]
        return work.merge(self["components"], on="component").sort_values("rank")

    @cached_property
    def intervals(self) -> pd.DataFrame:
        """The components' rows of `intervals` in the order of the worklist, with their `status`."""
        order = self.ranked[["component", "rank", "status"]]
        found = order.merge(self["intervals"], on="component")
        return found.sort_values(["rank", "objective", "model"], ascending=[True, True, False])

    @cached_property
    def systems(self) -> pd.DataFrame:
        """Those that are part of no other first, and then the most at risk."""
        inner = self.where("system_blocks", kind="system")["name"]
        systems = self["systems"].assign(inner=self["systems"]["system"].isin(inner))
        return systems.sort_values(["inner", "failure_probability", "system"], ascending=[True, False, True])

    def fit(self, name: str, kind: str) -> Row | None:
        """The selected fit, if it found parameters."""
        fit = self.row("fits", component=name, kind=kind, selected=True)
        return fit if fit and None not in parameters(fit).values() else None

    def time(self, value: float | None) -> str:
        return words.NO_FIGURE if value is None else f"{words.number(value)} {self.unit}"

    def money(self, value: float | None) -> str:
        return words.amount(value) + (f" {self.currency}" if self.currency and value is not None else "")

    @property
    def currency(self) -> str | None:
        return getattr(self.project, "currency", None)


def parameters(fit: Row) -> dict[str, float]:
    return {each.name: getattr(fit, each.name) for each in FAMILIES[fit.distribution].parameters}


def law_of(fit: Row) -> Law:
    return law(fit.distribution, **parameters(fit))
