"""Publishing: check every table, build a snapshot aside, and rename it into place."""

import inspect
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import duckdb
import pandas as pd
import pyarrow as pa
from pandera.errors import SchemaErrors

from schemas.tables.base import Column, Table
from schemas.tables.registry import HISTORY, TABLES
from schemas.tables.runs import Runs
from tasks.errors import RunError
from tasks.stage import progress, stage, warn
from tasks.store.collect import Collected, collect_tables, let_go
from tasks.store.reading import PENDING, REPORT, RESULTS, connect, literal
from tasks.store.runs import SNAPSHOT, Run, now
from tasks.store.warehouse import (
    add_history,
    as_arrow,
    definitions,
    history_columns,
    history_name,
    write_to_disk,
)

_OLDEST_CLIENT = "v1.0.0"
_LARGE_TABLE = 100_000  # rows
_ROWS_AT_ONCE = 122_880  # a row group of DuckDB's; a narrow table takes several
_COLUMNS_AT_ONCE = 32
_RENAME_WAITS = (0.1, 0.4, 1.5, 3.0)


def _large_tables(record: object) -> list[type[Table]]:
    parts = collect_tables(record)
    return [table for table in parts if table not in HISTORY and sum(map(len, parts[table])) >= _LARGE_TABLE]


@stage("Set aside", needed=lambda run, record: _large_tables(record))
def set_aside(run: Run, record: object) -> object:
    """Write the large tables of a record into the snapshot now, so that the run need not hold them.

    Gives what `publish` needs in place of the record. The record's lists of those tables are emptied.
    """
    if not (large := _large_tables(record)):
        return record
    parts = collect_tables(record)
    let_go(record, large)
    with _snapshot(run.folder / SNAPSHOT) as snapshot:
        for table in large:
            _write_table(snapshot, table, table.conform())
            for batch in _batches(table, parts.pop(table)):
                snapshot.from_arrow(as_arrow(_checked(table, batch))).insert_into(table.table_name())
    return Collected(parts)


def _batches(table: type[Table], frames: list[pd.DataFrame]) -> Iterator[list[pd.DataFrame]]:
    """The rows of `frames` in order, some at a time. A column that must be unique needs them all at once."""
    if any(column.unique for column in table.to_schema().columns.values()):
        yield frames
        return
    size = _ROWS_AT_ONCE * max(1, _COLUMNS_AT_ONCE // len(table.columns()))
    room = size
    batch: list[pd.DataFrame] = []
    for rest in frames:
        while len(rest) >= room:
            yield [*batch, rest.iloc[:room]]
            rest, batch, room = rest.iloc[room:], [], size
        batch.append(rest)
        room -= len(rest)
    if room < size:
        yield batch


@stage("Publish")
def publish(run: Run, *records: object) -> Path:
    """Publish every table, made of the frames that the stages' `records` hold. Gives the file's path."""
    started = time.perf_counter()
    parts = collect_tables(*records)
    tables = {table.table_name(): _checked(table, parts[table]) for table in TABLES if table is not Runs}
    add_history(run.warehouse, run.run_id, tables)
    with _snapshot(run.folder / SNAPSHOT) as snapshot:
        _write_tables(snapshot, run, tables)
        # `runs` goes in last, so that it can say how long the rest took.
        timed = replace(run, seconds={**run.seconds, publish.name: time.perf_counter() - started})
        timed.record(finished_at=now())
        _write_table(snapshot, Runs, _runs_once_published(run))
    write_to_disk(run.folder / SNAPSHOT)
    run.record(status="publishing")
    path = _move_into_place(run)
    with suppress(duckdb.Error):  # the results are out; the next run would see that and say so
        run.record(status="published")
    progress(f"Published {path}")
    return path


def _checked(table: type[Table], parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    if not any(map(len, parts)):
        return table.conform()
    try:
        return table.checked(table.concat(map(table.conform, parts)))
    except SchemaErrors as errors:
        case = errors.failure_cases.iloc[0]
        raise RunError(
            f"Nothing was published, because {table.table_name()}.{case['column']} fails the check "
            f"{case['check']} with {case['failure_case']}. This is a fault in ramflow."
        ) from errors


def _runs_once_published(run: Run) -> pd.DataFrame:
    runs = _read(run.warehouse, "runs", Runs.columns()).read_all().to_pandas().sort_values("run_id")
    runs.loc[runs["run_id"] == run.run_id, "status"] = "published"
    return Runs.checked(runs)


def _read(warehouse: duckdb.DuckDBPyConnection, name: str, columns: Sequence[Column]) -> pa.RecordBatchReader:
    """The columns that this version knows; a later one may have added more."""
    return warehouse.sql(
        f"SELECT {', '.join(column.name for column in columns)} FROM {name}"
    ).to_arrow_reader()


@contextmanager
def _snapshot(path: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """The new results, to add to. The next run removes them if this one does not publish."""
    # A connection of its own: a failed write here must not invalidate the warehouse's.
    with connect() as snapshot:
        snapshot.execute(f"ATTACH {literal(path.absolute())} AS results (STORAGE_VERSION '{_OLDEST_CLIENT}')")
        snapshot.execute("SET write_buffer_row_group_count = 1")  # else each thread holds five in memory
        snapshot.execute("USE results; BEGIN; CREATE SCHEMA IF NOT EXISTS history")
        yield snapshot
        # Closing would checkpoint too, but it hides the error if the disk is full.
        snapshot.execute("COMMIT; CHECKPOINT results")


def _write_tables(snapshot: duckdb.DuckDBPyConnection, run: Run, tables: Mapping[str, pd.DataFrame]) -> None:
    for table in TABLES:
        if table is not Runs:
            _write_table(snapshot, table, tables[table.table_name()])
    for table in HISTORY:
        name, columns = history_name(table), history_columns(table)
        about = f"The rows of `{table.table_name()}` from every published run."
        _write(snapshot, name, about, columns, _read(run.warehouse, name, columns))


def _write_table(snapshot: duckdb.DuckDBPyConnection, table: type[Table], frame: pd.DataFrame) -> None:
    rows = as_arrow(frame) if len(frame) else None
    _write(snapshot, table.table_name(), inspect.getdoc(table) or "", table.columns(), rows)


def _write(
    snapshot: duckdb.DuckDBPyConnection,
    name: str,
    description: str,
    columns: Sequence[Column],
    rows: pa.Table | pa.RecordBatchReader | None,
) -> None:
    statements = [
        f"CREATE TABLE IF NOT EXISTS {name} ({definitions(columns)})",
        f"COMMENT ON TABLE {name} IS {literal(description)}",
        *(f"COMMENT ON COLUMN {name}.{column.name} IS {literal(column.description)}" for column in columns),
    ]
    snapshot.execute("; ".join(statements))
    if rows is not None:
        snapshot.from_arrow(rows).insert_into(name)


def _move_into_place(run: Run) -> Path:
    snapshot, results = run.folder / SNAPSHOT, run.folder / RESULTS
    # Before the rename, so that no kill can leave an old report beside new results.
    _remove(run.folder / REPORT)
    for stale in run.folder.glob(PENDING.format("*")):
        _remove(stale)
    for wait in _RENAME_WAITS:
        try:
            # A client's write-ahead log is about the old file, and would spoil the new one.
            Path(f"{results}.wal").unlink(missing_ok=True)
            return snapshot.replace(results)
        except PermissionError:
            time.sleep(wait)
    pending = snapshot.replace(run.folder / PENDING.format(run.run_id))
    run.warn(
        f"{results} is open in another program and cannot be replaced. The new results are in {pending}."
    )
    return pending


def _remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except PermissionError:
        warn(f"{path} is out of date, but cannot be removed.")


@contextmanager
def written_aside(path: Path) -> Iterator[Path]:
    """A place to write a file, which takes the name `path` only if the block ends without an error."""
    aside = path.with_name(f".new-{path.name}")
    try:
        yield aside
        aside.replace(path)
    finally:
        _remove(aside)
