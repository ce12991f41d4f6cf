"""The rows of a table or a query, as the bytes of a Parquet file."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, time, timedelta
from decimal import Decimal
from itertools import islice
from operator import itemgetter
from pathlib import Path
from typing import Any, Protocol

import duckdb
import pyarrow as pa
import sqlalchemy as sa
from pyarrow import parquet

from schemas.errors import InputError, suggest
from schemas.settings.inputs import InputSettings
from tasks.errors import Busy
from tasks.intake.cells.grid import MOST_SHEET_CELLS, as_text
from tasks.store.databases import Database, too_slow
from tasks.store.reading import connect, literal, quoted

_ROWS_AT_ONCE = 20_000
_PLAIN_TYPES = (str, int, float, Decimal, date, time, timedelta)


class Tables(Protocol):
    """A database that is only read. Its text is what messages call it."""

    def names(self, schema: str | None = None) -> list[str]:
        """Its tables and views."""

    def rows(self, query: str) -> pa.Table: ...

    def quoted(self, name: str) -> str: ...


def as_parquet(tables: Tables, settings: InputSettings) -> bytes:
    rows = tables.rows(settings.query or f"SELECT * FROM {_chosen(tables, settings.table)}")
    sink = pa.BufferOutputStream()
    parquet.write_table(rows, sink, compression="lz4", use_dictionary=False, write_statistics=False)
    return bytes(sink.getvalue().to_pybytes())


def _chosen(tables: Tables, wanted: str | None) -> str:
    """The table as SQL names it. Without a name, it is the only one."""
    schema, _, name = (wanted or "").rpartition(".")
    if schema and wanted in tables.names():
        schema, name = "", str(wanted)
    known = tables.names(schema or None)
    found = [each for each in known if each == name] or [
        each for each in known if not wanted or each.casefold() == name.casefold()
    ]
    if len(found) != 1:
        cause = f'no table "{wanted}"' if wanted else f"{len(known)} tables. Name one as the input's `table`"
        raise InputError(f"{tables}: there {'is' if wanted else 'are'} {cause}.{suggest(name, known)}")
    return ".".join(map(tables.quoted, filter(None, (schema, found[0]))))


def _check_size(tables: Tables, rows: int, columns: int) -> None:
    if rows * columns > MOST_SHEET_CELLS:
        raise InputError(
            f"{tables}: more cells than the limit of {MOST_SHEET_CELLS:,}. "
            "Choose fewer rows or columns with a `query`."
        )


class SqlTables:
    """Whatever SQLAlchemy reaches."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._dialect: sa.Dialect = sa.engine.default.DefaultDialect()

    def __str__(self) -> str:
        return str(self._database)

    def names(self, schema: str | None = None) -> list[str]:
        def look(connection: sa.Connection) -> list[str]:
            self._dialect, inspector = connection.dialect, sa.inspect(connection)
            names = [*inspector.get_table_names(schema), *inspector.get_view_names(schema)]
            if self._dialect.name == "postgresql":
                names += inspector.get_materialized_view_names(schema)
            return sorted(names)

        return self._database.read(look)

    def quoted(self, name: str) -> str:
        return self._dialect.identifier_preparer.quote(name).replace("%%", "%")

    def rows(self, query: str) -> pa.Table:
        def fetch(connection: sa.Connection) -> pa.Table:
            options = {"stream_results": True, "no_parameters": True, "yield_per": _ROWS_AT_ONCE}
            with connection.exec_driver_sql(query, execution_options=options) as result:
                names = list(result.keys())
                batches, count = [], 0
                every = map(tuple, result)  # rows that are kept as they come keep the garbage collector busy
                while rows := list(islice(every, _ROWS_AT_ONCE)):
                    _check_size(self, count := count + len(rows), len(names))
                    batches.append([_array(list(map(itemgetter(at), rows))) for at in range(len(names))])
            columns = [_joined([each[at] for each in batches]) for at in range(len(names))]
            return pa.Table.from_arrays(columns, names)

        return self._database.read(fetch)


def _array(values: Sequence[Any]) -> pa.Array:
    """Typed if the values are of one plain type, which in SQLite they need not be. Else text."""
    if isinstance(next((each for each in values if each is not None), ""), _PLAIN_TYPES):
        try:
            return pa.array(values)
        except (pa.ArrowException, OverflowError, TypeError):
            pass
    return _text(values)


def _text(values: Sequence[Any]) -> pa.Array:
    return pa.array(map(as_text, values), pa.string())


def _joined(parts: list[pa.Array]) -> pa.ChunkedArray:
    try:
        tables = [pa.table({"": each}) for each in parts or [_text([])]]
        return pa.concat_tables(tables, promote_options="permissive")[0]
    except pa.ArrowException:
        return pa.chunked_array([_text(each.to_pylist()) for each in parts])


class DuckDbTables:
    """A DuckDB file. A query can reach nothing beside it."""

    def __init__(self, path: Path, file: str, timeout: float) -> None:
        self._path, self._file, self._timeout = path, file, timeout

    def __str__(self) -> str:
        return self._file

    def names(self, schema: str | None = None) -> list[str]:
        query = """SELECT table_name FROM information_schema.tables
            WHERE table_catalog = 'source' AND table_schema = ? ORDER BY 1"""
        with self._opened() as connection:
            return [name for (name,) in connection.execute(query, [schema or "main"]).fetchall()]

    def quoted(self, name: str) -> str:
        return quoted(name)

    def rows(self, query: str) -> pa.Table:
        with self._opened() as connection:
            reader = connection.sql(query).to_arrow_reader(_ROWS_AT_ONCE)
            batches, count = [], 0
            for batch in reader:
                _check_size(self, count := count + len(batch), batch.num_columns)
                batches.append(batch)
            return pa.Table.from_batches(batches, reader.schema)

    @contextmanager
    def _opened(self) -> Iterator[duckdb.DuckDBPyConnection]:
        with connect() as connection:
            watch = threading.Timer(min(self._timeout, threading.TIMEOUT_MAX), connection.interrupt)
            watch.start()
            try:
                connection.execute(
                    f"ATTACH {literal(self._path.absolute())} AS source (TYPE duckdb, READ_ONLY)"
                )
                connection.execute("USE source; SET temp_directory = ''; SET enable_external_access = false")
                yield connection
            except (duckdb.Error, OSError) as error:
                cause = str(error).split("\n")[0].rstrip(".")
                if "interrupt" in cause.lower():
                    raise too_slow(self._file, self._timeout) from None
                if "lock" in cause.lower().split():
                    raise Busy(f"{self} is locked by another program.") from None
                raise InputError(f"{self}: {cause}.") from None
            finally:
                watch.cancel()
