"""The warehouse: raw rows, the record of runs, and their history. Only ramflow opens it, under the lock."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
import pandas as pd
import pyarrow as pa

from schemas.migrations import MIGRATIONS
from schemas.tables.base import Column
from schemas.tables.registry import HISTORY, history_columns, history_name
from schemas.tables.runs import Runs
from tasks.errors import RunError
from tasks.store.lock import locked
from tasks.store.raw import pack_format_1
from tasks.store.reading import connect, literal, write_ahead_log
from tasks.store.writing import file_aside, written_aside

WAREHOUSE = "warehouse.duckdb"

_MOST_FREE_SHARE = 0.2


@contextmanager
def open_warehouse(folder: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """The folder's warehouse, created or brought up to this version's format."""
    path = (folder / WAREHOUSE).absolute()
    with _folder_for_logs(path):
        if path.exists():
            _refuse_unknown(path)
        else:
            write_ahead_log(path).unlink(missing_ok=True)
            with written_aside(path) as aside:
                connect(aside).close()
        with connect(path) as connection:
            migrate(connection)
            yield connection
        with suppress(duckdb.Error, OSError, RunError):  # all is stored, and the next run can try again
            _compact(path)


@contextmanager
def open_copy(home: Path, folder: Path, lock_wait: float) -> Iterator[duckdb.DuckDBPyConnection]:
    """A temporary copy, in `folder`, of the warehouse in `home`. What is written to it is not kept."""
    source, path = (home / WAREHOUSE).absolute(), (folder / WAREHOUSE).absolute()
    with _folder_for_logs(path), file_aside(path) as copy:
        with locked(home, lock_wait):
            if source.exists():
                _refuse_unknown(source)
                _copy(source, copy)
        with connect(copy) as connection:
            migrate(connection)
            yield connection


@contextmanager
def _folder_for_logs(path: Path) -> Iterator[None]:
    """The logs of a folder with "?" in its name go into another. It stays only if a log is left in it."""
    logs = write_ahead_log(path).parent
    own = [each for each in (logs, *logs.parents) if not path.resolve().is_relative_to(each)]
    logs.mkdir(parents=True, exist_ok=True)
    try:
        yield
    finally:
        with suppress(OSError):
            for each in own:
                each.rmdir()


def _compact(path: Path) -> None:
    """DuckDB does not give back the space that it frees inside a file, so a wasteful file is copied."""
    if write_ahead_log(path).exists():  # closing could not write all, and a new file would not fit this log
        return
    with connect() as connection:
        connection.execute(f"ATTACH {literal(path)} AS old (READ_ONLY)")
        query = "SELECT free_blocks, total_blocks FROM pragma_database_size() WHERE database_name = 'old'"
        ((free, total),) = connection.execute(query).fetchall()
    if free > _MOST_FREE_SHARE * total:
        with written_aside(path) as aside:
            _copy(path, aside)


def _copy(source: Path, copy: Path) -> None:
    with connect() as connection:
        connection.execute(f"ATTACH {literal(source)} AS old (READ_ONLY); ATTACH {literal(copy)} AS new")
        connection.execute("COPY FROM DATABASE old TO new; CHECKPOINT new")
    shutil.copymode(source, copy)


def _refuse_unknown(path: Path) -> None:
    """Look read-only first: opening for writing would already change a newer release's file."""
    with connect() as probe:
        try:
            probe.execute(f"ATTACH {literal(path)} AS warehouse (TYPE duckdb, READ_ONLY); USE warehouse")
        except duckdb.Error as error:
            raise RunError(f"{path} cannot be opened, and is left as it is. {error}") from None
        version = _format(probe)
        foreign = not version and probe.execute("SHOW TABLES").fetchall()
    if foreign:
        raise RunError(f"{path} is not a ramflow warehouse, and is left as it is. Choose another folder.")
    if version > len(MIGRATIONS):
        raise RunError(
            f"{path} has format {version}, and this ramflow knows formats up to {len(MIGRATIONS)}. "
            "It is left as it is: upgrade ramflow, or choose another folder with --out."
        )


def _format(connection: duckdb.DuckDBPyConnection) -> int:
    try:
        return int(connection.execute("SELECT version FROM warehouse_format").fetchall()[0][0])
    except duckdb.CatalogException:
        return 0


def migrate(connection: duckdb.DuckDBPyConnection) -> None:
    """Apply the missing steps, all or none, and add the columns that the models have gained."""
    version = _format(connection)
    with transaction(connection):
        for number, step in enumerate(MIGRATIONS[version:], version + 1):
            for statement in step:
                connection.execute(statement)
            if number == 2:
                pack_format_1(connection)
            connection.execute(f"UPDATE warehouse_format SET version = {number}")
    with transaction(connection):
        _grow(connection, "runs", Runs.columns())
        for table in HISTORY:
            _grow(connection, history_name(table), history_columns(table))


def _grow(connection: duckdb.DuckDBPyConnection, name: str, columns: Sequence[Column]) -> None:
    connection.execute(f"CREATE TABLE IF NOT EXISTS {name} ({definitions(columns)})")
    present = connection.sql(f"FROM {name}").columns
    for column in columns:
        if column.name not in present:
            connection.execute(f"ALTER TABLE {name} ADD COLUMN {definitions([column])}")


@contextmanager
def transaction(connection: duckdb.DuckDBPyConnection) -> Iterator[None]:
    connection.begin()
    try:
        yield
    except BaseException:
        connection.rollback()
        raise
    connection.commit()


def definitions(columns: Sequence[Column]) -> str:
    return ", ".join(f"{column.name} {column.sql_type}" for column in columns)


def as_arrow(frame: pd.DataFrame) -> pa.Table:
    """Arrow shares the frame's memory, and turns NaN into NULL."""
    return pa.Table.from_pandas(frame, preserve_index=False)


def add_history(
    connection: duckdb.DuckDBPyConnection, run_id: int, results: duckdb.DuckDBPyConnection
) -> None:
    with transaction(connection):
        for table in HISTORY:
            connection.register("incoming", results.table(table.table_name()).to_arrow_table())
            connection.execute(
                f"INSERT INTO {history_name(table)} BY NAME SELECT runs.run_id, runs.as_of, incoming.* "
                f"FROM incoming, runs WHERE runs.run_id = {run_id}"
            )
    connection.unregister("incoming")
