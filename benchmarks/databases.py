"""Reading a million rows from each kind of database, beside the same CSV.

pg_virtualenv -t python -m benchmarks.databases      # without pg_virtualenv, PostgreSQL is left out
"""

import os
import sqlite3
import statistics
import tempfile
import time
from contextlib import closing
from pathlib import Path

import duckdb
import pandas as pd

from benchmarks.fleet import fleet_log
from schemas.project import Project
from tasks.intake import ingest, validate
from tasks.store.warehouse import open_warehouse


def store_everywhere(folder):
    """The settings of an input for each copy of the log. A database has its times as times."""
    log = fleet_log(1_000_000, 10_000)
    for name in ("start", "end"):
        log[name] = pd.to_datetime(log[name], errors="coerce", format="%Y-%m-%d %H:%M")
    log = log.dropna()
    log.to_csv(folder / "log.csv", index=False)
    with closing(sqlite3.connect(folder / "log.sqlite")) as database:
        log.to_sql("log", database, index=False)
    with duckdb.connect(folder / "plant.duckdb") as database:
        database.from_df(log).create("log")
    files = {"CSV": "log.csv", "SQLite": "log.sqlite", "DuckDB": "plant.duckdb"}
    inputs = {name: {"path": str(folder / file)} for name, file in files.items()}
    if "PGPORT" in os.environ:
        import psycopg

        with psycopg.connect() as database:
            database.execute('CREATE TABLE log (component text, start timestamp, "end" timestamp, type text)')
            with database.cursor().copy("COPY log FROM STDIN (FORMAT csv, HEADER)") as copy:
                copy.write((folder / "log.csv").read_bytes())
        inputs["PostgreSQL"] = {"database": "postgresql://"}
    return inputs


def seconds_to_read(settings):
    """Until the rows are stored, and until they are validated records."""
    project = Project.model_validate({"name": "log", "inputs": [settings]})
    with tempfile.TemporaryDirectory() as folder, open_warehouse(Path(folder)) as warehouse:
        started = time.perf_counter()
        versions = ingest(project, warehouse)
        stored = time.perf_counter()
        validate(project, warehouse, versions)
        return stored - started, time.perf_counter() - started


def main():
    with tempfile.TemporaryDirectory() as folder:
        inputs = store_everywhere(Path(folder))
        rounds = [{name: seconds_to_read(settings) for name, settings in inputs.items()} for _ in range(3)]
    for name in inputs:
        stored, validated = (statistics.median(each[name][at] for each in rounds) for at in (0, 1))
        print(f"{name}: stored in {stored:.1f} s, validated by {validated:.1f} s")


if __name__ == "__main__":
    main()
