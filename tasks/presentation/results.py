"""The published tables, as every screen reads them: a few typed rows at a time."""

import json
from collections import namedtuple
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Generic, TypeVar

import numpy as np
from duckdb import DuckDBPyConnection

from ramflow.internal import Array
from ramflow.internal.formatting import duration, exact, money
from schemas.tables.base import Table
from schemas.tables.caveats import Caveats
from schemas.tables.registry import TABLES
from schemas.tables.runs import Runs

Row = TypeVar("Row", bound=Table)
Item = TypeVar("Item")


@dataclass(frozen=True)
class Top(Generic[Item]):
    """The first rows that a query finds, and how many it finds in all."""

    rows: list[Item]
    total: int


@dataclass(frozen=True)
class Labels:
    """The few settings of a run that a screen repeats."""

    confidence: float
    evaluate_at: list[float]
    currency: str | None
    time_unit_is_set: bool
    output_units: dict[str, str]

    @classmethod
    def of(cls, run: Runs) -> "Labels":
        settings = json.loads(run.settings)
        return cls(
            settings["analysis"]["confidence"],
            [age for age in settings["analysis"]["evaluate_at"] if age],
            settings["currency"],
            settings["time_unit"] is not None,
            {
                name: system["production"]["unit"] or "units"
                for name, system in settings["systems"].items()
                if system["production"]
            },
        )


class Results:
    """Queries on a results file.

    A row has its table's columns as attributes, with None for NULL. It is typed as that table's model, so
    mypy checks the names of columns. A `clause` is the SQL after `FROM table`, with `?` for each parameter.
    """

    def __init__(self, connection: DuckDBPyConnection) -> None:
        self._connection = connection

    def rows(self, table: type[Row], clause: str = "", *parameters: object) -> list[Row]:
        name = table.table_name()
        columns = ", ".join(f'{name}."{column.name}"' for column in table.columns())
        return [
            _row_type(table)(*row)
            for row in self.query(f"SELECT {columns} FROM {name} {clause}", *parameters)
        ]

    def first(self, table: type[Row], clause: str = "", *parameters: object) -> Row | None:
        return next(iter(self.rows(table, f"{clause} LIMIT 1", *parameters)), None)

    def top(self, most: int, table: type[Row], clause: str = "", *parameters: object) -> Top[Row]:
        rows = self.rows(table, f"{clause} LIMIT {most}", *parameters)
        return Top(rows, len(rows) if len(rows) < most else self.count(table, clause, *parameters))

    def count(self, table: type[Table], clause: str = "", *parameters: object) -> int:
        return self.value(f"SELECT count(*) FROM (SELECT 1 FROM {table.table_name()} {clause})", *parameters)

    def query(self, sql: str, *parameters: object) -> list[tuple[Any, ...]]:
        return self._connection.execute(sql, parameters).fetchall()

    def value(self, sql: str, *parameters: object) -> Any:
        return self.query(sql, *parameters)[0][0]

    def arrays(self, sql: str, *parameters: object) -> list[Array]:
        """Each numeric column of the answer, with NaN for NULL."""
        columns = self._connection.execute(sql, parameters).fetchnumpy().values()
        return [np.ma.filled(np.ma.asarray(column, float), np.nan) for column in columns]

    def is_current(self) -> bool:
        """Whether the file has every table and column that this version of ramflow publishes."""
        query = "SELECT table_name, column_name FROM duckdb_columns() WHERE schema_name = 'main'"
        wanted = {(table.table_name(), column.name) for table in TABLES for column in table.columns()}
        return wanted <= set(self.query(query))

    def caveats(self, table: type[Table], name: str) -> list[Caveats]:
        """Those on the rows of `table` that are about `name`, the gravest first."""
        clause = "WHERE source = ? AND name = ? ORDER BY part, position"
        return self.rows(Caveats, clause, table.table_name(), name)

    @cached_property
    def run(self) -> Runs:
        return self.rows(Runs, "ORDER BY run_id DESC LIMIT 1")[0]

    @cached_property
    def labels(self) -> Labels:
        return Labels.of(self.run)

    @cached_property
    def stated_shares(self) -> dict[str, float]:
        """The share of the failures whose cost, and whose downtime, the log states."""
        ((cost, downtime),) = self.query(
            """SELECT (SELECT count(cost) / count(*) FROM events WHERE type = 'failure' HAVING count(*) > 0),
                (SELECT timed_failures / failures FROM performance
                WHERE level = 'fleet' AND period_start IS NULL AND failures > 0)"""
        )
        return {"cost": cost or 0.0, "downtime": downtime or 0.0, "failures": 1.0}

    @property
    def unit(self) -> str:
        return self.run.time_unit

    @property
    def horizon(self) -> str:
        return self.time(self.run.horizon)

    @property
    def bounds(self) -> str:
        """As in "90% bounds"."""
        return f"{exact(100 * self.labels.confidence)}% bounds"

    def time(self, value: float | None) -> str:
        return duration(value, self.unit)

    def coming(self, value: float) -> str:
        """As in "next 30 days" or "next year"."""
        return f"next {self.unit.removesuffix('s') if value == 1 else self.time(value)}"

    @property
    def life_unit(self) -> str:
        """The unit of components' lives, ages and intervals, which may be on a meter."""
        return self.run.life_unit or self.unit

    def life(self, value: float | None) -> str:
        return duration(value, self.life_unit)

    def unit_of_age(self, name: str) -> str:
        """For a row of `curves` or `intervals`, where systems and products age by the calendar."""
        query = "SELECT $1 IN (SELECT system FROM systems UNION ALL SELECT product FROM products)"
        return self.unit if self.life_unit == self.unit or self.value(query, name) else self.life_unit

    def age(self, name: str, value: float | None) -> str:
        return duration(value, self.unit_of_age(name))

    def money(self, value: float | None) -> str:
        return money(value, self.labels.currency)


@cache
def _row_type(table: type[Table]) -> Any:
    return namedtuple("row", [column.name for column in table.columns()])
