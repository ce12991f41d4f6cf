"""Publishing: complete the run's snapshot, and rename it into place."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import duckdb
import pandas as pd
import pyarrow as pa

from schemas.tables.base import Column
from schemas.tables.registry import HISTORY, history_columns, history_name
from schemas.tables.runs import Runs
from tasks.stage import progress, stage, warn
from tasks.store.reading import PENDING, RESULTS, write_ahead_log
from tasks.store.runs import Run, now
from tasks.store.warehouse import add_history
from tasks.store.writing import put_in_place

_RENAME_WAITS = (0.1, 0.4, 1.5, 3.0)


@stage("Publish")
def publish(run: Run) -> Path:
    """Add the record of runs and their history to the snapshot, and put it in place. Gives its path."""
    started, snapshot = time.perf_counter(), run.snapshot
    add_history(run.warehouse, run.run_id, snapshot.connection)
    for table in HISTORY:
        name, columns = history_name(table), history_columns(table)
        snapshot.create(name, f"The rows of `{table.table_name()}` from every published run.", columns)
        snapshot.connection.from_arrow(_read(run.warehouse, name, columns)).insert_into(name)
    # `runs` goes in last, so that it can say how long the rest took.
    timed = replace(run, seconds={**run.seconds, publish.name: time.perf_counter() - started})
    timed.record(finished_at=now())
    snapshot.add([(Runs, _runs_once_published(run))])
    snapshot.complete()
    run.record(status="publishing")
    path = _move_into_place(run)
    with suppress(duckdb.Error):  # the results are out; the next run would see that and say so
        run.record(status="published")
    progress(f"Published {path}")
    return path


def _runs_once_published(run: Run) -> pd.DataFrame:
    runs = _read(run.warehouse, "runs", Runs.columns()).read_all().to_pandas().sort_values("run_id")
    runs.loc[runs["run_id"] == run.run_id, "status"] = "published"
    return runs


def _read(warehouse: duckdb.DuckDBPyConnection, name: str, columns: Sequence[Column]) -> pa.RecordBatchReader:
    """The columns that this version knows; a later one may have added more."""
    names = ", ".join(column.name for column in columns)
    return warehouse.sql(f"SELECT {names} FROM {name}").to_arrow_reader()


def _move_into_place(run: Run) -> Path:
    snapshot, results = run.snapshot.path, run.folder / RESULTS
    for stale in run.folder.glob(PENDING.format("*")):
        remove_outdated(stale)
    for wait in _RENAME_WAITS:
        try:
            # A client's write-ahead log is about the old file, and would spoil the new one.
            write_ahead_log(results).unlink(missing_ok=True)
            put_in_place(snapshot, results)
            return results
        except PermissionError:
            time.sleep(wait)
    pending = run.folder / PENDING.format(run.run_id)
    put_in_place(snapshot, pending)
    run.warn(
        f"{results} is open in another program and cannot be replaced. The new results are in {pending}."
    )
    return pending


def remove_outdated(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except PermissionError:
        warn(f"{path} is out of date, but cannot be removed.")
