"""The tables in a results file, read from the file itself, as another release may have written it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from schemas.tables.views import VIEWS
from tasks.presentation.console import tell
from tasks.store.reading import quoted

_LONGEST_LABEL = 24  # a sheet's name has 31 characters, and may need a number
_MOST_ROWS_OF_A_VIEW = 200_000


@dataclass(frozen=True)
class StoredColumn:
    name: str
    type: str
    description: str | None

    @property
    def sql(self) -> str:
        return quoted(self.name)


@dataclass(frozen=True)
class StoredTable:
    """A table. `label` names its file or sheet, as in `components` and `history_components`."""

    label: str
    sql: str
    columns: tuple[StoredColumn, ...]


def stored_tables(connection: DuckDBPyConnection) -> list[StoredTable]:
    """The worklist, then the rest by name, then the history, then ramflow's views."""
    found = connection.execute(
        """SELECT t.schema_name, t.table_name, list([column_name, data_type, c.comment] ORDER BY column_index)
        FROM duckdb_tables() t JOIN duckdb_columns() c USING (database_name, table_oid)
        WHERE database_name = current_database()
        GROUP BY 1, 2 ORDER BY t.schema_name <> 'main', t.table_name <> 'worklist', 1, 2"""
    ).fetchall()
    tables: dict[str, StoredTable] = {}
    for schema, name, columns in found:
        # A user may have added tables of their own, under any name.
        label = re.sub(r"\W", "_", name if schema == "main" else f"{schema}_{name}")[:_LONGEST_LABEL].lower()
        label += f"_{len(tables)}" if label in tables else ""
        described = tuple(StoredColumn(*column) for column in columns)
        tables[label] = StoredTable(label, f"{quoted(schema)}.{quoted(name)}", described)
    return [*tables.values(), *_stored_views(connection)]


def _stored_views(connection: DuckDBPyConnection) -> Iterator[StoredTable]:
    """A large fleet's months would dwarf all the rest, so they are left to those who ask."""
    query = "SELECT view_name FROM duckdb_views() WHERE database_name = current_database()"
    stored = {name for (name,) in connection.execute(query).fetchall()}
    for name, columns in ((view.name, view.columns) for view in VIEWS if view.name in stored):
        ((rows,),) = connection.execute(f"SELECT count(*) FROM {name}").fetchall()
        if rows > _MOST_ROWS_OF_A_VIEW:
            tell(
                f"The view {name} has {rows:,} rows, and is left out. To get it, or a part of it, use "
                f'ramflow sql "FROM {name}" --format csv.'
            )
            continue
        described = tuple(StoredColumn(each.name, each.sql_type, each.description) for each in columns)
        yield StoredTable(name, f"(FROM {name} ORDER BY ALL)", described)
