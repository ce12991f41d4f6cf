"""A new source is a `Source` and its place in SOURCES. All that follows is the route of a file."""

import sqlite3
from contextlib import closing

import pandas as pd

from tasks.intake import sources
from tasks.intake.sources.source import Source


def table_as_parquet(folder, settings):
    """For path = "sqlite:FILE:TABLE"."""
    _, file, table = settings.path.split(":")
    with closing(sqlite3.connect(folder / file)) as database:
        rows = pd.read_sql(f'SELECT * FROM "{table}"', database)
    return {f"{file}/{table}": rows.to_parquet}


SQLITE = Source(handles=lambda settings: settings.path.startswith("sqlite:"), exports=table_as_parquet)

PROJECT = """
[[inputs]]
path = "sqlite:plant.db:orders"
accumulate = true

[[inputs]]
path = "fan.csv"

[analysis]
distributions = ["exponential"]
backtest = false
"""


def test_a_trial_source_runs_end_to_end_and_accumulates(run_files, tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "SOURCES", [SQLITE, *sources.SOURCES])
    files = {"ramflow.toml": PROJECT, "fan.csv": "component,start\nFan,2024-01-10\nFan,2024-02-20\n"}
    for months in ((1, 2, 3), (3, 4, 5)):
        orders = pd.DataFrame({"component": "Pump", "start": [f"2024-0{each}-01" for each in months]})
        with closing(sqlite3.connect(tmp_path / "plant.db")) as database:
            orders.to_sql("orders", database, if_exists="replace", index=False)
        results = run_files(files)
    assert results.rows("SELECT component, failures FROM components ORDER BY 1") == [("Fan", 2), ("Pump", 5)]
    assert results.rows("SELECT file, accepted, repeated FROM inputs") == [
        ("plant.db/orders@2", 2, 1),
        ("plant.db/orders", 3, 0),
        ("fan.csv", 2, 0),
    ]
