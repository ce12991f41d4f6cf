"""The raw store gives back every cell, and grows only by what changed."""

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from benchmarks.fleet import fleet_log
from schemas.migrations import MIGRATIONS
from schemas.project import Project
from tasks.intake import ingest, keep_versions
from tasks.intake.cells.formats import read_grids
from tasks.intake.storage import load_grids
from tasks.store import raw, warehouse
from tasks.store.runs import start_run
from tasks.store.warehouse import migrate

SCHEMA = pa.schema({"cells": pa.list_(pa.string()), "numbers": pa.list_(pa.bool_()), "line": pa.int64()})
ROW = st.tuples(
    st.lists(st.sampled_from(["", "a", "a,b", "\x00", "泵"]), min_size=1, max_size=2),
    st.sampled_from([None, [True], [False]]),
)
ROWS, RUNS = 40_000, 12


@pytest.fixture
def connection():
    with duckdb.connect() as connection:
        migrate(connection)
        yield connection


@pytest.mark.parametrize("hashes_collide", [False, True])
@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(versions=st.lists(st.lists(ROW, max_size=12), min_size=2, max_size=3))
def test_any_series_of_versions_comes_back_whole(connection, monkeypatch, hashes_collide, versions):
    monkeypatch.setattr(raw, "_BLOCK_ROWS", 4)
    if hashes_collide:
        monkeypatch.setattr(raw, "_hashes", lambda _, rows: np.zeros(len(rows)))
    connection.execute("DELETE FROM raw_sheets; DELETE FROM raw_blocks")
    stored = [
        [{"cells": cells, "numbers": numbers, "line": 2 * at} for at, (cells, numbers) in enumerate(rows)]
        for rows in versions
    ]
    for reading, rows in enumerate(stored):
        key = raw.SheetKey(reading, 0, None, False, None, None)
        raw.store_sheet(connection, key, pa.Table.from_pylist(rows, SCHEMA), range(reading))
    for reading, rows in enumerate(stored):
        ((_, loaded),) = raw.load_sheets(connection, reading)
        assert loaded.to_pylist() == rows


@pytest.fixture(scope="module")
def exports():
    """A log that gains five rows each time, scattered as in an export sorted by component."""
    lines = np.array(fleet_log(ROWS, 100).to_csv(index=False).encode().splitlines(keepends=True), object)
    late = np.random.default_rng(0).choice(np.arange(1, ROWS), 5 * RUNS, replace=False)
    return [b"".join(np.delete(lines, late[5 * run :])) for run in range(RUNS)]


def store(folder, export):
    (folder / "log.csv").write_bytes(export)
    project = Project(name="plant", inputs=[{"path": "log.csv"}])
    project._source = folder / "ramflow.toml"
    with start_run(project, folder / "out", {}, None) as run:
        keep_versions(run.warehouse, ingest(project, run.warehouse))
    return (folder / "out/warehouse.duckdb").stat().st_size


def assert_holds(folder, exports):
    with warehouse.open_warehouse(folder / "out") as connection:
        readings = [
            each for (each,) in connection.sql("SELECT reading_id FROM raw_versions ORDER BY 1").fetchall()
        ]
        for reading, export in zip(readings, exports, strict=True):
            (stored,), (expected,) = (
                load_grids(connection, reading),
                read_grids(export, "log.csv", None, None),
            )
            assert stored.cells.equals(expected.cells)
            assert np.array_equal(stored.line, expected.line)
        assert len(np.unique(raw.row_ids(connection, readings))) == exports[-1].count(b"\n")


def test_twelve_exports_take_little_more_than_one(tmp_path, exports):
    sizes = [store(tmp_path, export) for export in exports]
    assert max(sizes) <= 2 * sizes[0]
    assert_holds(tmp_path, exports)


def test_the_full_copies_of_format_1_shrink(tmp_path, exports):
    (tmp_path / "out").mkdir()
    with duckdb.connect(tmp_path / "out/warehouse.duckdb") as old:
        for statement in (*MIGRATIONS[0], "UPDATE warehouse_format SET version = 1"):
            old.execute(statement)
        for export in exports[:5]:
            ((reading, version),) = old.sql("SELECT nextval('raw_ids'), nextval('raw_ids')").fetchall()
            (grid,) = read_grids(export, "log.csv", None, None)
            old.register("grid", pa.table({"line": grid.line, "cells": grid.cells}))
            old.execute(
                f"""INSERT INTO raw_rows SELECT {reading}, 0, line, cells, NULL FROM grid;
                INSERT INTO raw_sheets VALUES ({reading}, 0, NULL, false, 'utf-8', ',');
                INSERT INTO raw_readings VALUES ({reading}, '{reading}', '', 0);
                INSERT INTO raw_versions VALUES ({version}, 'log.csv', 'log.csv', {reading}, now())"""
            )
    before = (tmp_path / "out/warehouse.duckdb").stat().st_size
    assert store(tmp_path, exports[5]) < before / 2
    assert_holds(tmp_path, exports[:6])
