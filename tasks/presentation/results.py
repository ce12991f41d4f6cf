"""The published tables, as every screen reads them: a few typed rows at a time."""

import json
from collections import defaultdict, namedtuple
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import accumulate
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
from duckdb import DuckDBPyConnection

from ramflow.internal import Array
from ramflow.internal.formatting import duration, exact, money
from schemas.tables.base import Table
from schemas.tables.caveats import Caveats
from schemas.tables.registry import TABLES
from schemas.tables.runs import Runs

Row = TypeVar("Row", bound=Table)
Item = TypeVar("Item")

# The caveat that a screen states once for all components, and so leaves out of their notes.
ESTIMATOR_CHOSEN = "estimator_chosen"
# The columns that make up the `name` and the `part` of a row's caveats, for each table that has any.
_CAVEAT_KEYS = {
    "components": ("component",),
    "worklist": ("component",),
    "intervals": ("component", "objective", "model"),
    "spares": ("name",),
    "scenarios": ("name", "scenario", "level"),
    "capital_plan": ("component",),
    "capital_years": ("budget_factor",),
    "changes": ("name",),
    "routine_jobs": ("name", "job_code"),
    "repair_effects": ("name",),
    "performance": ("name",),
    "systems": ("system",),
    "production": ("system", "scenario"),
    "products": ("product",),
}


@dataclass(frozen=True)
class Top(Generic[Item]):
    """The first rows that a query finds, and how many it finds in all."""

    rows: list[Item]
    total: int


class Results:
    """Queries on a results file.

    A row has its table's columns as attributes, with None for NULL. It is typed as that table's model, so
    mypy checks the names of columns. A `clause` is the SQL after `FROM table`, with `?` for each parameter.
    What an older release did not publish reads as NULL, or as an empty table; `has_gaps` then tells of that.
    """

    def __init__(self, connection: DuckDBPyConnection) -> None:
        self._connection = connection
        self._caveats_of = cache(self._read_caveats)
        self._caveats_in_notes: dict[tuple[type, str], list[Caveats] | None] = {}
        self.has_gaps = self._fill_gaps()

    def rows(self, table: type[Row], clause: str = "", *parameters: object) -> list[Row]:
        return list(map(_row_type(table)._make, self.query(f"{_select(table)} {clause}", *parameters)))

    def first(self, table: type[Row], clause: str = "", *parameters: object) -> Row | None:
        return next(iter(self.rows(table, f"{clause} LIMIT 1", *parameters)), None)

    def top(self, most: int, table: type[Row], clause: str = "", *parameters: object) -> Top[Row]:
        rows = self.rows(table, f"{clause} LIMIT {most}", *parameters)
        return Top(rows, len(rows) if len(rows) < most else self.count(table, clause, *parameters))

    def count(self, table: type[Table], clause: str = "", *parameters: object) -> int:
        return self.value(f"SELECT count(*) FROM ({_select(table)} {clause})", *parameters)

    def query(self, sql: str, *parameters: object) -> list[tuple[Any, ...]]:
        return self._connection.execute(sql, parameters).fetchall()

    def value(self, sql: str, *parameters: object) -> Any:
        return self.query(sql, *parameters)[0][0]

    def frame(self, sql: str, *parameters: object) -> pd.DataFrame:
        return self._connection.execute(sql, parameters).df()

    def arrays(self, sql: str, *parameters: object) -> list[Array]:
        """Each numeric column of the answer, with NaN for NULL."""
        columns = self._connection.execute(sql, parameters).fetchnumpy().values()
        return [np.ma.filled(np.ma.asarray(column, float), np.nan) for column in columns]

    def caveats(self, row: Table) -> list[Caveats]:
        """The caveats on a row, the gravest first. Those on an outlook or `backtest` are on all its rows."""
        source = type(row).__name__
        name, *part = [getattr(row, column) for column in _CAVEAT_KEYS.get(source, ())] or [source]
        table, places = self._caveats_of(source)
        own = table.slice(*places.get((str(name), "/".join(filter(None, part))), (0, 0)))
        return [_row_type(Caveats)(**each) for each in own.to_pylist()]

    def _read_caveats(self, source: str) -> tuple[pa.Table, dict[tuple[str, str], tuple[int, int]]]:
        """Those on one table, and by name and part the first row and the count. Few are ever looked at."""
        keys, where = "name, coalesce(part, '')", "WHERE source = ?"
        counts = self.query(f"SELECT {keys}, count(*) FROM caveats {where} GROUP BY ALL ORDER BY ALL", source)
        firsts = accumulate((count for _, _, count in counts), initial=0)
        places = {
            (name, part): (first, count) for (name, part, count), first in zip(counts, firsts, strict=False)
        }
        query = f"{_select(Caveats)} {where} ORDER BY {keys}, position, rowid"
        return self._connection.sql(query, params=[source]).to_arrow_table(), places

    def has_caveat(self, row: Table, *codes: str) -> bool:
        return any(each.code in codes for each in self.caveats(row))

    def sentences(self, *rows: Any, without: Collection[str] = (ESTIMATOR_CHOSEN,)) -> list[str]:
        """The distinct sentences in the `note` or `reason` of the rows, `without` the caveats of these codes.

        A note that its caveats do not make up, such as one that has none, stays in one piece.
        """
        found = []
        for row in rows:
            if not (note := getattr(row, "reason", None) or row.note):
                continue
            if (key := (type(row), note)) not in self._caveats_in_notes:  # most rows share their note
                own = self.caveats(row)
                self._caveats_in_notes[key] = own if " ".join(each.message for each in own) == note else None
            caveats = self._caveats_in_notes[key]
            found += [each.message for each in caveats if each.code not in without] if caveats else [note]
        return list(dict.fromkeys(found))

    def _fill_gaps(self) -> bool:
        """Stand a view in for each table that is absent or lacks a column. Tells whether any did."""
        stored = defaultdict(set)
        query = "SELECT table_name, column_name FROM duckdb_columns() WHERE schema_name = 'main'"
        for name, column in self.query(query):
            stored[name].add(column)
        database, lacking = self.value("SELECT current_database()"), False
        for table in TABLES:
            name = table.table_name()
            gaps = [
                f"NULL::{each.sql_type} AS {each.name}"
                for each in table.columns()
                if each.name not in stored[name]
            ]
            if gaps:
                rest = f'*, rowid FROM "{database}".main.{name}' if stored[name] else "0 AS rowid LIMIT 0"
                self._connection.execute(f"CREATE TEMP VIEW {name} AS SELECT {', '.join(gaps)}, {rest}")
                lacking = True
        return lacking

    @cached_property
    def run(self) -> Runs:
        return self.rows(Runs, "ORDER BY run_id DESC LIMIT 1")[0]

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The run's settings as stored. They are not validated, as another release may have written them."""
        return json.loads(self.run.settings)

    @property
    def confidence(self) -> float:
        return self.settings["analysis"]["confidence"]

    @property
    def currency(self) -> str | None:
        return self.settings["currency"]

    def output_unit(self, system: str) -> str:
        return self.settings["systems"][system]["production"]["unit"] or "units"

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
        return f"{exact(100 * self.confidence)}% bounds"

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
        return self.unit if name in self._aged_by_calendar else self.life_unit

    @cached_property
    def _aged_by_calendar(self) -> set[str]:
        return {
            name for (name,) in self.query("SELECT system FROM systems UNION SELECT product FROM products")
        }

    def age(self, name: str, value: float | None) -> str:
        return duration(value, self.unit_of_age(name))

    def money(self, value: float | None) -> str:
        return money(value, self.currency)


def column_values(rows: Sequence[object], *columns: str) -> list[Array]:
    """These numeric columns of the rows, with NaN for NULL."""
    return [np.array([getattr(row, column) for row in rows], dtype=float) for column in columns]


def values_and_bounds(rows: Sequence[object], column: str) -> list[Array]:
    return column_values(rows, column, f"{column}_lower", f"{column}_upper")


@cache
def _select(table: type[Table]) -> str:
    name = table.table_name()
    return f"SELECT {', '.join(f'{name}.{each.name}' for each in table.columns())} FROM {name}"


@cache
def _row_type(table: type[Table]) -> Any:
    """A named tuple that has the table's name, by which a row's caveats are found."""
    return namedtuple(table.table_name(), [column.name for column in table.columns()])
