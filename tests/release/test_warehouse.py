"""The output folder that each release wrote opens whole.

It holds five runs of the plant in plant.py. The third and the fifth failed, and most of the failures
are by then in no file: only `accumulate` remembers them.
"""

import json
import tarfile
from collections import Counter
from datetime import timedelta

import duckdb
import pytest

from benchmarks.compare import Table, compare, read_tables
from schemas.errors import InputError
from schemas.migrations import MIGRATIONS
from tests.release import plant
from tests.release.snapshots import each_release

HISTORY = ["history.components", "history.systems", "history.intervals", "history.warranty"]
pytestmark = each_release


def unpack(release, folder):
    with tarfile.open(release.plant) as archive:
        archive.extractall(folder, filter="data")
    return folder / "out"


@pytest.fixture(scope="module")
def after_run(release, run_project, tmp_path_factory):
    """The tables after the release's last good run, number 4, and after runs 6 and 7 by this code."""
    folder = tmp_path_factory.mktemp("plant")
    out = unpack(release, folder)
    tables = {4: read_tables(out)}
    for number in (6, 7):
        plant.prepare(folder, number, release)
        tables[number] = read_tables(run_project(folder, out=out).path)
    return tables


def test_the_released_migration_steps_make_the_tables_that_the_release_made(release, tmp_path):
    query = """SELECT table_name, column_name, data_type, is_nullable FROM information_schema.columns
        WHERE table_name LIKE 'raw_%' OR table_name = 'alerted' ORDER BY table_name, ordinal_position"""
    with duckdb.connect(unpack(release, tmp_path) / "warehouse.duckdb") as old, duckdb.connect() as new:
        for step in MIGRATIONS[: release.warehouse_format]:
            new.execute(";".join(step))
        assert new.execute(query).fetchall() == old.execute(query).fetchall() != []


def test_every_run_is_on_record(after_run):
    runs = sorted(after_run[7]["runs"].rows, key=lambda run: run["run_id"])
    assert [run["run_id"] for run in runs] == [1, 2, 3, 4, 5, 6, 7]
    assert [run["run_id"] for run in runs if run["status"] != "published"] == [3, 5]
    assert runs[4]["status"] == "failed"
    assert "claims.csv" in runs[4]["note"]
    assert runs[4]["note"] == runs[2]["note"]
    for released, kept in zip(after_run[4]["runs"].rows, runs[:4], strict=True):
        # The latest run's timings are completed only after it has published.
        columns = released.keys() - ({"stage_seconds"} if released["run_id"] == 4 else set())
        assert {key: kept[key] for key in columns} == {key: released[key] for key in columns}


@pytest.mark.parametrize("name", HISTORY)
def test_the_history_is_kept_to_the_last_digit_and_grows(after_run, name):
    table = after_run[7][name]
    assert {row["run_id"] for row in table.rows} == {1, 2, 4, 6, 7}
    earlier = Table(table.types, [row for row in table.rows if row["run_id"] <= 4])
    differences = compare({name: after_run[4][name]}, {name: earlier}, tolerance=0)
    assert [str(each) for each in differences if each.kind != "new column"] == []
    added = table.types.keys() - after_run[4][name].types.keys()
    assert not [column for row in earlier.rows for column in added if row[column] is not None]


@pytest.mark.parametrize(("run", "pump_failures"), [(6, 10), (7, 12)])
def test_accumulated_failures_count_once_each_and_as_corrected(release, after_run, run, pump_failures):
    failures = (*plant.PUMP[:pump_failures], *plant.COOLER, *plant.FAN, *plant.valve(release))
    expected = [
        (order, component, str(start), str(start + timedelta(hours=hours)))
        for order, component, start, hours in failures
    ]
    events = after_run[run]["events"].rows
    assert sorted((e["id"], e["component"], e["started_at"], e["ended_at"]) for e in events) == expected
    counts = {row["component"]: row["failures"] for row in after_run[run]["components"].rows}
    assert counts == Counter(component for _, component, _, _ in failures)


def test_a_following_run_reads_the_rows_that_the_release_would(release, after_run):
    """The names of earlier versions, such as `logs/pump.csv@6`, are pinned too."""
    differences = compare(release.load_rows("plant-run-6"), after_run[6])
    assert [str(each) for each in differences if each.kind not in ("new table", "new column")] == []


def test_a_short_export_is_refused_in_the_first_run_after_the_migration(release, run_project, tmp_path):
    out = unpack(release, tmp_path)
    plant.prepare(tmp_path, 6, release)
    log = tmp_path / "logs/pump.csv"
    log.write_text("".join(log.read_text("utf-8").splitlines(keepends=True)[:2]), "utf-8")
    with pytest.raises(InputError, match=r"logs/pump\.csv: Compared with the previous version"):
        run_project(tmp_path, out=out)


def test_the_released_results_can_be_queried_and_exported_before_any_run(release, cli, tmp_path):
    out = unpack(release, tmp_path)
    query = "SELECT run_id, failures FROM history.components WHERE component = 'Pump' ORDER BY run_id"
    answer = cli("sql", query, "--out", out, "--format", "json")
    assert answer.returncode == 0, answer.stderr
    assert [(row["run_id"], row["failures"]) for row in json.loads(answer.stdout)] == [
        (1, 6),
        (2, 8),
        (4, 10),
    ]

    exported = cli("export", "--out", out, "--format", "csv")
    assert exported.returncode == 0, exported.stderr
    names = {name for name in release.columns() if name not in HISTORY}
    assert names <= {path.stem for path in (out / "export").iterdir()}
    assert "WO300" in (out / "export" / "events.csv").read_text("utf-8")


def test_the_figures_are_drawn_from_the_results_as_released(release, cli, tmp_path):
    out = unpack(release, tmp_path)
    exported = cli("export", "--format", "svg", "--out", out)
    assert exported.returncode == 0, exported.stderr
    assert any("Pump" in str(path.relative_to(out)) for path in out.rglob("*.svg"))
