"""The published tables as the report reads them: a few rows at a time, with None for NULL."""

from collections.abc import Mapping
from functools import cache, cached_property
from types import SimpleNamespace as Row
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ramflow.internal import Array
from ramflow.life import Law, law
from ramflow.life.internal import FAMILIES
from schemas.project import Project
from tasks.intervals.parts import declined
from tasks.presentation.report import words
from tasks.store.warehouse import as_arrow


def rows(frame: pd.DataFrame) -> list[Row]:
    if frame.empty:
        return []
    return [Row(**row) for row in as_arrow(frame).to_pylist()]


class Results:
    def __init__(self, project: Project, tables: Mapping[str, pd.DataFrame]) -> None:
        self.project, self.tables = project, tables
        self._arrow = cache(lambda table: as_arrow(tables[table]).combine_chunks())
        (self.run,) = rows(tables["runs"].nlargest(1, "run_id"))
        self.unit: str = self.run.time_unit
        self.currency = project.currency
        self.horizon = words.duration(self.run.horizon, self.unit)
        self.bounds = f"{100 * project.analysis.confidence:g}% bounds"

    def __getitem__(self, table: str) -> pd.DataFrame:
        return self.tables[table]

    def where(self, table: str, **equal: Any) -> pd.DataFrame:
        return self.tables[table].take(self._positions(table, equal))

    def rows(self, table: str, **equal: Any) -> list[Row]:
        found = self._arrow(table).take(self._positions(table, equal))
        return [Row(**row) for row in found.to_pylist()]

    def row(self, table: str, **equal: Any) -> Row | None:
        return next(iter(self.rows(table, **equal)), None)

    def _positions(self, table: str, equal: Mapping[str, Any]) -> Array:
        """In Arrow, which for a few rows of a wide table is several times faster than pandas."""
        columns = self._arrow(table)
        positions = None
        for name, value in equal.items():
            values = columns[name] if positions is None else columns[name].take(positions)
            found = np.flatnonzero(pc.equal(values, value).fill_null(False))
            positions = found if positions is None else positions[found]
        return np.arange(len(columns)) if positions is None else positions

    @cached_property
    def ranked(self) -> pd.DataFrame:
        """`components` in the order of the worklist, with its `rank`, `action`, `due_at` and `reason`."""
        work = self["worklist"][["component", "rank", "action", "due_at", "reason"]]
        return work.merge(self["components"], on="component").sort_values("rank")

    @cached_property
    def intervals(self) -> pd.DataFrame:
        """The components' rows of `intervals` in the order of the worklist, with their `status`.

        `unproven` marks an age that looks best, but is more likely to lose than to pay.
        """
        found = self.ranked[["component", "rank", "status"]].merge(self["intervals"], on="component")
        settings = map(self.project.component, found["component"].tolist())
        found["unproven"] = np.fromiter(map(declined, settings, found["probability_better"].tolist()), bool)
        return found.sort_values(["rank", "objective", "model"], ascending=[True, True, False])

    @cached_property
    def systems(self) -> pd.DataFrame:
        """Those that are part of no other first, and then the most at risk."""
        inner = self.where("system_blocks", kind="system")["name"]
        systems = self["systems"].assign(inner=self["systems"]["system"].isin(inner))
        return systems.sort_values(["inner", "failure_probability", "system"], ascending=[True, False, True])

    @cached_property
    def products(self) -> pd.DataFrame:
        """The dearest first."""
        order = ["expected_cost", "expected_claims", "product"]
        return self["products"].sort_values(order, ascending=[False, False, True])

    def fit(self, name: str, kind: str) -> Row | None:
        """The selected fit, if it found parameters."""
        fit = self.row("fits", component=name, kind=kind, selected=True)
        return fit if fit and None not in parameters(fit).values() else None

    def time(self, value: float | None) -> str:
        return words.NO_FIGURE if value is None else f"{words.life(value)} {self.unit}"

    def money(self, value: float | None) -> str:
        return words.amount(value) + (f" {self.currency}" if self.currency and value is not None else "")


def parameters(fit: Row) -> dict[str, float]:
    return {each.name: getattr(fit, each.name) for each in FAMILIES[fit.distribution].parameters}


def law_of(fit: Row) -> Law:
    return law(fit.distribution, **parameters(fit))
