"""Inputs from a database take the route of a file."""

import sys
import tomllib

import duckdb
import pandas as pd
import pytest

from flows import InputError, RunError

EVENTS = "SELECT component, started_at, ended_at, cost, description FROM events ORDER BY ALL"


def input_of(server, *lines):
    return "\n".join(["[[inputs]]", f'database = "{server.url}"', *lines])


@pytest.fixture(scope="module")
def from_csv(orders, run_project, tmp_path_factory):
    orders.to_csv(path := tmp_path_factory.mktemp("csv") / "orders.csv", index=False)
    return run_project(path).rows(EVENTS)


@pytest.mark.parametrize(
    "choice", ["", 'table = "ORDERS"', """query = "SELECT * FROM orders WHERE description LIKE '%:%';" """]
)
def test_rows_give_the_events_that_their_csv_gives(server, orders, project, run_files, from_csv, choice):
    server.store("orders", orders)
    assert run_files(project(input_of(server, choice))).rows(EVENTS) == from_csv


def test_database_files_are_read_by_their_path_and_left_as_they_are(
    sqlite, orders, run_project, from_csv, tmp_path
):
    sqlite.store("orders", orders)
    with duckdb.connect(tmp_path / "plant.db") as database:
        database.from_df(orders).create("orders")
    for path in (tmp_path / "plant.sqlite", tmp_path / "plant.db"):
        before = path.read_bytes()
        assert run_project(path).rows(EVENTS) == from_csv
        assert path.read_bytes() == before


def test_the_types_of_postgres_are_read(postgres, project, run_files):
    postgres.execute(
        "CREATE SCHEMA cmms",
        """CREATE VIEW cmms."Work orders" AS SELECT 'Fan' AS component, gen_random_uuid() AS guid,
            '2024-01-01 10:00+00'::timestamptz + n * interval '9 days' AS start, n * interval '90 min' AS
            duration,
            (n + 0.125)::numeric AS cost, '{}'::jsonb AS extra, ARRAY[n] AS tags, '\\xff'::bytea AS photo
        FROM generate_series(1, 6) n""",
    )
    results = run_files(project('timezone = "UTC"', input_of(postgres, 'table = "cmms.Work orders"')))
    first = results.rows(EVENTS)[0]
    assert first[1:4] == (pd.Timestamp("2024-01-10 10:00"), pd.Timestamp("2024-01-10 11:30"), 1.125)


def test_a_sqlite_column_of_mixed_types_loses_no_row(sqlite, project, run_files):
    rows = ", ".join(f"({name}, '2024-0{n}-01', {cost})" for n, (name, cost) in enumerate(
        [(7, 10), ("'Fan'", "'12.5'"), (7, 1.5), ("'Fan'", "NULL")], 1))  # fmt: skip
    sqlite.execute("CREATE TABLE log (component, start, cost)", f"INSERT INTO log VALUES {rows}")
    found = run_files(project(input_of(sqlite))).rows(
        "SELECT component, cost FROM events ORDER BY started_at"
    )
    assert found == [("7", 10), ("Fan", 12.5), ("7", 1.5), ("Fan", None)]


def test_a_table_that_has_lost_its_rows_is_refused(server, orders, project, run_files):
    files = project(input_of(server, 'table = "orders"'))
    server.store("orders", orders)
    run_files(files)
    server.store("orders", orders[:300])
    with pytest.raises(InputError, match=r"(?s)^orders: .*Nothing is published"):
        run_files(files)


def test_a_moving_window_accumulates_although_its_query_changes(sqlite, orders, project, run_files):
    sqlite.store("orders", orders)
    for window in ("< '2021-06'", "> '2021-01'"):
        query = f'query = "SELECT * FROM orders WHERE start {window}"'
        results = run_files(project(input_of(sqlite, query, "accumulate = true")))
    assert results.value("SELECT count(*) FROM events") == len(orders)


def test_two_queries_of_one_table_keep_their_own_versions(sqlite, orders, project, run_files):
    sqlite.store("orders", orders)
    inputs = [
        input_of(sqlite, f'''query = "SELECT * FROM orders WHERE component = 'Pump {n}'"''') for n in "AB"
    ]
    for _ in range(2):
        results = run_files(project(*inputs))
    assert results.rows("SELECT file, accepted FROM inputs") == [("orders", 200), ("orders 2", 200)]


@pytest.mark.parametrize(
    "query", ["DELETE FROM orders", "SELECT 1; DROP TABLE orders", "WITH x AS (SELECT 1) DELETE FROM orders"]
)
def test_the_source_is_only_read(server, orders, project, run_files, query):
    server.store("orders", orders)
    with pytest.raises(InputError):
        run_files(project(input_of(server, f'query = "{query}"')))
    assert server.rows("SELECT count(*) FROM orders") == [(1000,)]


def test_a_function_cannot_write_either(postgres, project, run_files):
    postgres.execute("CREATE SEQUENCE numbers")
    with pytest.raises(InputError, match="read-only transaction"):
        run_files(project(input_of(postgres, '''query = "SELECT nextval('numbers')"''')))


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ("", "there are 2 tables. Name one as the input's `table`. Known: assets, orders"),
        ('table = "order"', 'no table "order". Did you mean "orders"'),
        ('query = "SELECT colour FROM orders"', "colour"),
        ('query = "SELECT * FROM orders WHERE cost < 0"', "orders: .*no rows"),
    ],
)
def test_a_wrong_choice_is_explained(server, orders, project, run_files, choice, message):
    server.store("orders", orders)
    server.store("assets", orders[:1])
    with pytest.raises(InputError, match=message):
        run_files(project(input_of(server, choice)))


def test_a_missing_file_is_not_made(sqlite, project, run_files, tmp_path):
    with pytest.raises(InputError, match="there is no file"):
        run_files(project(input_of(sqlite)))
    assert not (tmp_path / "plant.sqlite").exists()


def test_a_missing_driver_names_the_extra(project, run_files, monkeypatch):
    monkeypatch.setitem(sys.modules, "pymysql", None)
    with pytest.raises(RunError, match=r'pip install "ramflow\[mysql\]"'):
        run_files(project('[[inputs]]\ndatabase = "mysql://reader@127.0.0.1/plant"'))


def test_a_connection_that_is_cut_is_tried_again(
    postgres, faulty_line, orders, project, run_files, from_csv, capsys
):
    postgres.store("orders", orders)
    postgres.url = faulty_line(after=50_000, cuts=2)
    assert run_files(project(input_of(postgres))).rows(EVENTS) == from_csv
    assert capsys.readouterr().err.count("the connection was lost") == 2


def test_half_of_the_rows_are_never_taken_for_all(
    postgres, faulty_line, orders, project, run_files, tmp_path
):
    postgres.store("orders", orders)
    postgres.url = faulty_line(after=50_000, cuts=99)
    with pytest.raises(RunError, match="Gave up after 3 tries"):
        run_files(project(input_of(postgres)))
    assert not (tmp_path / "out/results.duckdb").exists()


def test_a_silent_server_is_not_waited_for(postgres, faulty_line, orders, project, run_files):
    postgres.store("orders", orders)
    postgres.url = faulty_line(after=50_000, silent=True)
    with pytest.raises(RunError, match="not done within 1 s"):
        run_files(project(input_of(postgres, 'query = "SELECT * FROM orders"', "timeout = 1")))


@pytest.mark.parametrize("file", ["plant.sqlite", "plant.db"])
def test_an_endless_query_is_stopped(sqlite, project, run_files, tmp_path, file):
    sqlite.execute("CREATE TABLE log (n)")
    duckdb.connect(tmp_path / "plant.db").close()
    endless = "WITH RECURSIVE up(n) AS (SELECT 1 UNION ALL SELECT n FROM up) SELECT count(*) FROM up"
    with pytest.raises(RunError, match=r"not done within 0\.5 s"):
        run_files(project(f'[[inputs]]\npath = "{file}"\nquery = "{endless}"\ntimeout = 0.5'))


def test_init_drafts_the_tables_that_are_data(server, orders, cli, tmp_path):
    server.store("orders", orders)
    server.store("users", pd.DataFrame({"login": ["a", "b"], "theme": ["dark", "light"]}))
    assert cli("init", server.url).returncode == 0
    (drafted,) = tomllib.loads((tmp_path / "ramflow.toml").read_text("utf-8"))["inputs"]
    assert (drafted["database"], drafted["table"], drafted["kind"]) == (server.url, "orders", "events")
    assert "Ready to run" in cli("check", ".").stdout


def test_init_takes_a_query_on_a_file(sqlite, orders, cli):
    sqlite.store("orders", orders)
    assert (
        "--query should be one SELECT" in cli("init", "plant.sqlite", "--query", "DROP TABLE orders").stderr
    )
    assert "1,000 accepted" in cli("init", "plant.sqlite", "--query", "SELECT * FROM orders").stdout
