"""The published file: its declarations, its history, its readers, and the checks on the way in."""

import gc
import subprocess
import sys
import weakref
from pathlib import Path

import duckdb
import pandas as pd
import pytest

from flows import _flow
from schemas.migrations import MIGRATIONS
from schemas.project import Project
from schemas.tables.intake import Findings
from schemas.tables.life import Components
from schemas.tables.registry import TABLES
from tasks.errors import RunError
from tasks.store import publish as publishing
from tasks.store import warehouse
from tasks.store.reading import all_results
from tasks.store.runs import start_run

OLD_DUCKDB = Path(sys.prefix) / "duckdb-1"
TABLES_AND_VIEWS = "SELECT table_schema || '.' || table_name FROM information_schema.tables ORDER BY 1"


def publish(folder, mttf=1.0):
    rows = Components.conform(
        [{"component": "O'Brien", "failures": 1, "down": False, "mttf": mttf, "status": "ok"}]
    )
    with start_run(Project(name="plant"), folder, {}, None) as run:
        run.snapshot.add([(Components, rows)])
        return publishing.publish(run)


def test_tables_types_and_comments_follow_the_models(tmp_path, results_in):
    publish(tmp_path, mttf=float("nan"))
    results = results_in(tmp_path)
    declared = [
        (table.table_name(), column.name, column.sql_type, column.description)
        for table in TABLES
        for column in table.columns()
    ]
    found = results.rows(
        "SELECT table_name, column_name, data_type, comment FROM duckdb_columns() "
        "WHERE database_name = 'results' "
        "AND schema_name = 'main' AND table_name <> 'monthly_performance'"
    )
    assert sorted(found) == sorted(declared)
    assert all(description for *_, description in declared)
    assert results.value("SELECT mttf FROM components") is None


def test_tables_are_freed_once_stored_and_the_same_however_they_are_batched(
    example, run_project, tmp_path, monkeypatch
):
    expected, frames = example("water-pipes").tables(), []

    def validate(*arguments, plain=_flow.validate):
        records = plain(*arguments)
        frames.append(weakref.ref(records.lifetimes))
        return records

    def fit_components(*arguments, plain=_flow.fit_components):
        gc.collect()
        assert frames[0]() is None
        return plain(*arguments)

    monkeypatch.setattr("tasks.analysis.fits.shard._FEWEST_TO_PACK", 1)
    monkeypatch.setattr("tasks.store.snapshot._ROWS_AT_ONCE", 10)
    monkeypatch.setattr(_flow, "validate", validate)
    monkeypatch.setattr(_flow, "fit_components", fit_components)
    found = run_project(Path(__file__).parents[3] / "data/water-pipes").tables()
    assert len(found["inputs"]) == 1
    assert len(found["lifetimes"]) > 20
    for name in expected.keys() - {"runs"}:
        pd.testing.assert_frame_equal(found[name], expected[name], obj=name)


def test_a_run_that_fails_leaves_nothing_that_it_stored(tmp_path, results_in):
    finding = {
        "file": "log.csv",
        "severity": "warning",
        "rule": "input_shrank",
        "message": "Rows are missing.",
    }
    with pytest.raises(ZeroDivisionError), start_run(Project(name="plant"), tmp_path, {}, None) as run:
        run.snapshot.add([(Findings, Findings.conform([finding]))])
        raise ZeroDivisionError
    publish(tmp_path)
    assert results_in(tmp_path).rows("FROM findings") == []


def test_no_name_needs_quoting(tmp_path, results_in):
    publish(tmp_path)
    selects = (f"(SELECT {', '.join(c.name for c in t.columns())} FROM {t.table_name()})" for t in TABLES)
    counts = results_in(tmp_path).rows(" UNION ALL ".join(f"SELECT count(*) FROM {each}" for each in selects))
    assert len(counts) == len(TABLES)


def test_a_table_that_breaks_its_model_is_not_published(tmp_path, results_in):
    before = publish(tmp_path, mttf=1.0).read_bytes()
    with pytest.raises(RunError, match=r"components\.mttf fails the check"):
        publish(tmp_path, mttf=-1.0)
    assert (tmp_path / "results.duckdb").read_bytes() == before

    publish(tmp_path, mttf=3.0)
    results = results_in(tmp_path)
    assert results.rows("SELECT status FROM runs") == [("published",), ("failed",), ("published",)]
    assert results.rows("SELECT run_id, mttf FROM history.components ORDER BY 1") == [(1, 1.0), (3, 3.0)]
    assert results.rows("SELECT mttf FROM components") == [(3.0,)]


@pytest.mark.skipif(not OLD_DUCKDB.is_dir(), reason="`make test` installs a DuckDB 1.x client")
def test_duckdb_1_reads_every_table(tmp_path, example):
    script = f"""
import sys
sys.path.insert(0, {str(OLD_DUCKDB)!r})
import duckdb
connection = duckdb.connect(sys.argv[1], read_only=True)
names = connection.sql({TABLES_AND_VIEWS!r}).fetchall()
print(duckdb.__version__[0], [len(connection.sql("FROM " + name).fetchall()) for name, in names])
"""
    results = example("water-plant")
    names = results.rows(TABLES_AND_VIEWS)
    counts = [results.value(f"SELECT count(*) FROM {name}") for (name,) in names]
    assert subprocess.check_output([sys.executable, "-c", script, results.path], text=True) == f"1 {counts}\n"


@pytest.mark.parametrize("read_only", [True, False])
def test_an_open_client_neither_blocks_nor_spoils(tmp_path, results_in, read_only):
    script = f"""
import duckdb, sys
connection = duckdb.connect(sys.argv[1], read_only={read_only})
for statement in sys.stdin:
    print(connection.execute(statement).fetchall(), flush=True)
"""
    arguments = [sys.executable, "-c", script, publish(tmp_path, mttf=1.0)]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as client:

        def ask(statement):
            print(statement, file=client.stdin, flush=True)
            return client.stdout.readline().strip()

        edit = "SELECT 1" if read_only else "UPDATE components SET mttf = mttf + 100"
        assert ask(edit) == "[(1,)]"
        assert results_in(tmp_path).value("SELECT mttf FROM components") == 1.0
        publish(tmp_path, mttf=2.0)
        assert ask(edit) == "[(1,)]"
        assert results_in(tmp_path).value("SELECT mttf FROM components") == 2.0
    with duckdb.connect(tmp_path / "results.duckdb") as reopened:
        assert reopened.sql("SELECT mttf FROM components").fetchall() == [(2.0,)]


@pytest.mark.parametrize(("refusals", "name"), [(2, "results.duckdb"), (99, "results-pending-2.duckdb")])
def test_a_forbidden_rename_is_retried_and_then_kept_aside(tmp_path, monkeypatch, results_in, refusals, name):
    publish(tmp_path, mttf=1.0)
    replace, left = Path.replace, [refusals]

    def as_on_windows(self, target):
        if target.name == "results.duckdb" and left[0]:
            left[0] -= 1
            raise PermissionError(13, "Access is denied")
        return replace(self, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        patch.setattr(publishing, "_RENAME_WAITS", (0, 0, 0))
        assert publish(tmp_path, mttf=2.0) == all_results(tmp_path)[0] == tmp_path / name

    publish(tmp_path, mttf=3.0)
    assert not list(tmp_path.glob("*pending*"))
    run = results_in(tmp_path).row("FROM runs WHERE run_id = 2")
    assert run["status"] == "published"
    assert (name in (run["note"] or "")) == (refusals == 99)


def test_an_older_warehouse_is_migrated_with_its_history(tmp_path, monkeypatch, results_in):
    publish(tmp_path, mttf=1.0)
    with duckdb.connect(tmp_path / "warehouse.duckdb") as older:
        older.execute("ALTER TABLE history.components DROP COLUMN b10")
    monkeypatch.setattr(
        warehouse, "MIGRATIONS", (*MIGRATIONS, ("UPDATE history.components SET mttf = 24 * mttf",))
    )
    publish(tmp_path, mttf=2.0)
    publish(tmp_path, mttf=3.0)
    history = results_in(tmp_path).rows("SELECT mttf, b10 FROM history.components ORDER BY run_id")
    assert history == [(24.0, None), (2.0, None), (3.0, None)]


def test_a_migration_that_fails_changes_nothing(tmp_path, monkeypatch, results_in):
    publish(tmp_path)
    with monkeypatch.context() as patch, pytest.raises(duckdb.CatalogException):
        patch.setattr(warehouse, "MIGRATIONS", (*MIGRATIONS, ("DELETE FROM runs", "DROP TABLE nothing")))
        publish(tmp_path)
    publish(tmp_path)
    assert results_in(tmp_path).value("SELECT count(*) FROM runs") == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("UPDATE warehouse_format SET version = 99", "has format 99"),
        ("DROP TABLE warehouse_format", "is not a ramflow warehouse"),
        (None, "cannot be opened"),
    ],
)
def test_an_unknown_warehouse_is_refused_untouched(tmp_path, change, message):
    publish(tmp_path)
    if change:
        with duckdb.connect(tmp_path / "warehouse.duckdb") as connection:
            connection.execute(change)
    else:
        (tmp_path / "warehouse.duckdb").write_text("not a database")
    before = {path: path.read_bytes() for path in tmp_path.glob("*.duckdb*")}
    with pytest.raises(RunError, match=message):
        publish(tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.glob("*.duckdb*")} == before
