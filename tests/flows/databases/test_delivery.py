"""`[[exports]]`: a reader sees one whole run, and nobody else's table is touched."""

import pandas as pd
import pytest
import sqlalchemy as sa

from flows import InputError, RunError
from schemas.tables.registry import TABLES
from tasks.presentation.export import delivery
from tasks.store.warehouse import open_warehouse

CHOSEN = 'tables = ["worklist", "events", "runs"]'
WHOLE = (
    "SELECT (SELECT count(*) FROM worklist), (SELECT count(*) FROM events), (SELECT max(run_id) FROM runs)"
)


@pytest.fixture
def deliver(orders, project, run_files):
    """deliver(url, *lines, pumps=5): run on the orders of so many pumps, with this export."""

    def run(url, *lines, pumps=5):
        files = project('[[inputs]]\npath = "log.csv"', f'[[exports]]\ndatabase = "{url}"', *lines)
        return run_files(files | {"log.csv": orders[: 200 * pumps].to_csv(index=False)})

    return run


def test_every_table_arrives_with_its_values(server, deliver):
    results = deliver(server.url)
    for table in TABLES:
        name = table.table_name()
        both = map(table.conform, (pd.read_sql_table(name, server.engine), results.frame(f"FROM {name}")))
        pd.testing.assert_frame_equal(*(each.sort_values(list(each), ignore_index=True) for each in both))


def test_a_later_run_replaces_the_rows_and_keeps_a_view_on_them(server, deliver):
    deliver(server.url, CHOSEN, pumps=4)
    server.execute("CREATE VIEW mine AS SELECT component FROM worklist", "ALTER TABLE events ADD note TEXT")
    deliver(server.url, CHOSEN)
    assert server.rows(WHOLE) == [(5, 1000, 2)]
    assert len(server.rows("SELECT * FROM mine")) == 5


def test_a_column_of_a_later_release_is_added(server, deliver):
    deliver(server.url, CHOSEN)
    server.execute(
        "ALTER TABLE worklist DROP COLUMN basis", """UPDATE ramflow_tables SET column_names = '[]'"""
    )
    deliver(server.url, CHOSEN)
    assert len(server.rows("SELECT basis FROM worklist WHERE basis IS NOT NULL")) == 5


@pytest.mark.parametrize("name", ["events", "ramflow_tables"])
def test_a_table_of_somebody_else_is_never_touched(server, deliver, name):
    server.execute(f"CREATE TABLE {name} (n INTEGER)", f"INSERT INTO {name} VALUES (7)")
    with pytest.raises(RunError, match=f'a table "{name}" that ramflow did not make'):
        deliver(server.url, CHOSEN)
    assert sa.inspect(server.engine).get_table_names() == [name]
    assert server.rows(f"SELECT * FROM {name}") == [(7,)]


def test_nor_is_one_that_has_taken_the_place_of_ours(server, deliver):
    deliver(server.url, CHOSEN)
    server.execute("DROP TABLE events", "CREATE TABLE events (n INTEGER)")
    with pytest.raises(RunError, match="did not make"):
        deliver(server.url, CHOSEN)


def test_nor_is_another_projects(sqlite, deliver):
    deliver(sqlite.url, CHOSEN)
    sqlite.execute("UPDATE ramflow_tables SET project = 'mill'")
    with pytest.raises(RunError, match='belongs to the project "mill"'):
        deliver(sqlite.url, CHOSEN)


def test_a_reader_sees_the_last_run_until_the_new_one_is_whole(server, deliver, monkeypatch):
    deliver(server.url, CHOSEN, pumps=4)
    copy, seen = delivery._Delivery._copy, []
    monkeypatch.setattr(
        delivery._Delivery, "_copy", lambda *each: (copy(*each), seen.extend(server.rows(WHOLE)))
    )
    deliver(server.url, CHOSEN)
    assert seen == [(4, 800, 1)] * 3


def test_a_cut_connection_leaves_the_last_run_and_fails_this_one(
    postgres, faulty_line, deliver, results_in, tmp_path
):
    deliver(postgres.url, CHOSEN, pumps=4)
    with pytest.raises(RunError, match=r"results are published in .* not delivered to .*connection was lost"):
        deliver(faulty_line(after=60_000, cuts=99), CHOSEN)
    assert postgres.rows(WHOLE) == [(4, 800, 1)]
    assert results_in(tmp_path / "out").rows(WHOLE) == [(5, 1000, 2)]
    with open_warehouse(tmp_path / "out") as warehouse:
        ((status, note),) = warehouse.execute("SELECT status, note FROM runs WHERE run_id = 2").fetchall()
    assert status == "published" and "not delivered" in note


def test_a_cut_connection_is_tried_again(postgres, faulty_line, deliver):
    deliver(faulty_line(after=60_000), CHOSEN)
    assert postgres.rows(WHOLE) == [(5, 1000, 1)]


def test_one_failure_does_not_stop_the_next_export(sqlite, deliver):
    with pytest.raises(RunError, match="there is no folder"):
        deliver("sqlite:///nowhere/bi.sqlite", f'[[exports]]\ndatabase = "{sqlite.url}"', CHOSEN)
    assert sqlite.rows(WHOLE) == [(5, 1000, 1)]


def test_a_schema_is_made_and_takes_history_and_views(postgres, deliver):
    deliver(postgres.url, 'schema = "Plant BI"', 'tables = ["history.components", "monthly_performance"]')
    assert postgres.rows('SELECT count(*), max(run_id) FROM "Plant BI".history_components') == [(5, 1)]
    assert postgres.rows(
        """SELECT sum(failures) FROM "Plant BI".monthly_performance WHERE level = 'fleet'"""
    ) == [(1000,)]


def test_a_look_back_is_not_delivered(sqlite, deliver, cli):
    deliver(sqlite.url, CHOSEN)
    assert cli("run", ".", "--untracked", "--out", "out", "--as-of", "2020-01-01").returncode == 0
    assert sqlite.rows(WHOLE) == [(5, 1000, 1)]


def test_an_unknown_table_is_refused_before_the_run(deliver):
    with pytest.raises(InputError, match=r'exports\[1\].tables: .*Did you mean "worklist"'):
        deliver("sqlite:///bi.sqlite", 'tables = ["work_list"]')
