"""Delivering the results to a database of the user's, all tables in one transaction.

Rows are replaced and the tables stay, so that views and grants on them last, and readers are not locked out.
"""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from duckdb import DuckDBPyConnection

from ramflow.internal.formatting import counted
from schemas.errors import InputError
from schemas.project import Project
from schemas.settings.databases import ExportSettings
from schemas.tables.registry import TABLES, published_names
from tasks.stage import progress, stage
from tasks.store.databases import Database
from tasks.store.reading import open_results, quoted
from tasks.store.retrying import retried
from tasks.store.runs import now

LEDGER = "ramflow_tables"

_ROWS_AT_ONCE = 10_000
_TYPES: dict[str, sa.types.TypeEngine[Any]] = {
    "DOUBLE": sa.Double(),
    "BIGINT": sa.BigInteger(),
    "BOOLEAN": sa.Boolean(),
    "TIMESTAMP": sa.DateTime(),
    "VARCHAR": sa.UnicodeText(),
}


@stage("Deliver")
def deliver(project: Project, export: ExportSettings, results: Path, run_id: int) -> None:
    database = Database(export.database, project.folder, export.timeout)
    names = export.tables or [each.table_name() for each in TABLES]

    def replace_all(connection: sa.Connection) -> None:
        with open_results(results) as source:
            _Delivery(connection, export.schema_, project.name, str(database)).replace(source, names, run_id)

    retried(lambda: database.write(replace_all))
    progress(f"Delivered {counted(len(names), 'table')} to {database}")


class _Delivery:
    """The ledger lists the tables that ramflow has made in a schema, and for which project."""

    def __init__(self, connection: sa.Connection, schema: str | None, project: str, label: str) -> None:
        self._connection, self._schema, self._project, self._label = connection, schema, project, label
        self._inspector, self._tables = sa.inspect(connection), sa.MetaData(schema=schema)
        self._ledger = sa.Table(
            LEDGER,
            self._tables,
            sa.Column("table_name", sa.Unicode(128), primary_key=True),
            sa.Column("project", sa.UnicodeText),
            sa.Column("run_id", sa.BigInteger),
            sa.Column("delivered_at", sa.DateTime),
            sa.Column("column_names", sa.UnicodeText),
        )

    def replace(self, source: DuckDBPyConnection, names: Sequence[str], run_id: int) -> None:
        """MySQL and Oracle commit whenever a table is made, so that is done before any row changes."""
        tables = {name: self._table(name) for name in names}
        self._make_schema()
        present = self._own_tables([each.name for each in tables.values()])
        self._ledger.create(self._connection, checkfirst=True)
        for table in tables.values():
            if table.name not in present:
                self._record(table, None)
                table.create(self._connection)
            else:
                self._add_columns(table, present[table.name])
        for name, table in tables.items():
            self._record(table, run_id)
            self._connection.execute(table.delete())
            self._copy(source, name, table)

    def _table(self, name: str) -> sa.Table:
        columns = (sa.Column(each.name, _TYPES[each.sql_type]) for each in published_names()[name])
        return sa.Table(name.replace(".", "_"), self._tables, *columns)

    def _make_schema(self) -> None:
        if self._schema and not self._inspector.has_schema(self._schema):
            if self._connection.dialect.name == "sqlite":
                raise InputError(f"{self._label}: SQLite has no schemas, so drop `schema`.")
            self._connection.execute(sa.schema.CreateSchema(self._schema))

    def _columns(self, name: str) -> set[str] | None:
        """None if there is no such table or view."""
        if not self._inspector.has_table(name, self._schema):
            return None
        return {each["name"] for each in self._inspector.get_columns(name, self._schema)}

    def _own_tables(self, names: Sequence[str]) -> dict[str, set[str]]:
        """The columns of each of these tables that exists. Refuses one that is not this project's."""
        made = {}
        if (columns := self._columns(LEDGER)) is not None:
            if not columns >= set(self._ledger.columns.keys()):
                raise self._taken(LEDGER, "ramflow did not make")
            # The lock makes a second delivery wait for this one.
            rows = self._connection.execute(self._ledger.select().with_for_update())
            made = {row.table_name: row for row in rows}
        present = {name: columns for name in names if (columns := self._columns(name)) is not None}
        for name, columns in present.items():
            if name not in made or not columns >= set(json.loads(made[name].column_names)):
                raise self._taken(name, "ramflow did not make")
            if made[name].project != self._project:
                raise self._taken(name, f'belongs to the project "{made[name].project}"')
        return present

    def _taken(self, name: str, whose: str) -> InputError:
        return InputError(
            f'{self._label}: there is a table "{name}" that {whose}, so nothing was changed. '
            "Deliver to another `schema` or database, or choose other `tables`."
        )

    def _add_columns(self, table: sa.Table, present: set[str]) -> None:
        """Add the columns that a later release has brought."""
        name = self._connection.dialect.identifier_preparer.format_table(table)
        for column in table.columns:
            if column.name not in present:
                definition = sa.schema.CreateColumn(column).compile(self._connection)
                self._connection.exec_driver_sql(f"ALTER TABLE {name} ADD {definition}")

    def _record(self, table: sa.Table, run_id: int | None) -> None:
        self._connection.execute(self._ledger.delete().where(self._ledger.c.table_name == table.name))
        row = (table.name, self._project, run_id, now(), json.dumps(table.columns.keys()))
        self._connection.execute(self._ledger.insert().values(row))

    def _copy(self, source: DuckDBPyConnection, name: str, table: sa.Table) -> None:
        cells = (
            # PostgreSQL cannot store the character 0.
            f"replace({quoted(each.name)}, chr(0), '') AS {quoted(each.name)}"
            if isinstance(each.type, sa.UnicodeText)
            else quoted(each.name)
            for each in table.columns
        )
        for batch in source.sql(f"SELECT {', '.join(cells)} FROM {name}").to_arrow_reader(_ROWS_AT_ONCE):
            if len(batch):
                self._connection.execute(table.insert(), batch.to_pylist())
