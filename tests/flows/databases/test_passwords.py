"""No password reaches anything that is shown or stored."""

import os
import subprocess
import sys
import traceback
from urllib.parse import quote

import httpx
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sqlalchemy import make_url

from flows import InputError
from schemas.loader import load_project
from schemas.passwords import without_password
from tasks.store.addresses import filled_in
from tasks.store.warehouse import open_warehouse

PASSWORDS = st.text(st.characters(min_codepoint=32, codec="utf-8"), min_size=1)


@settings(derandomize=True, deadline=None)
@given(PASSWORDS)
def test_any_password_in_a_variable_reaches_the_driver_whole(password):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SECRET", password)
        url = make_url(filled_in("postgresql://reader:${SECRET}@db:5432/plant"))
    assert (url.username, url.password, url.host, url.database) == ("reader", password, "db", "plant")


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("postgresql://me:p@s/s:1@db:5432/plant", "postgresql://me:***@db:5432/plant"),
        ("postgresql://db:5432/plant?password=abc&a=1", "postgresql://db:5432/plant?password=***&a=1"),
        (
            "mssql+pyodbc:///?odbc_connect=UID%3Dme%3BPWD%3Dabc",
            "mssql+pyodbc:///?odbc_connect=UID%3Dme%3BPWD%3D***",
        ),
        ("postgresql://me:${SECRET}@db/plant", "postgresql://me:${SECRET}@db/plant"),
        ("postgresql://me:a/b?c=d@db/plant", "postgresql://me:***@db/plant"),
        ("sqlite:///C:/a@b/plant.sqlite", "sqlite:///C:/a@b/plant.sqlite"),
        ("postgresql://me@db:5432/plant?password=top@secret", "postgresql://me@db:5432/plant?password=***"),
        ("postgresql://me:a?b=c@db/plant?options=a@b", "postgresql://me:***@db/plant?options=a@b"),
    ],
)
def test_what_is_hidden(url, shown):
    assert without_password(url) == shown


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://me:${SECRET}@db/plant?sslrootcert=/home/me@corp/ca.pem",
        "postgresql://me@db:5432/plant?password=p@ss",
        "postgresql://db:5432/plant?user=me@corp&password=p@ss",
    ],
)
def test_an_at_sign_in_a_parameter_does_not_change_the_host(url, monkeypatch):
    monkeypatch.setenv("SECRET", "p@ss")
    filled = make_url(filled_in(url))
    assert (filled.host, filled.database) == ("db", "plant")
    assert (filled.password or filled.query["password"]) == "p@ss"


def test_a_missing_variable_is_named_although_the_prefect_server_is_down(monkeypatch):
    def refuse(*_, **__):
        raise httpx.ConnectError("Connection refused")

    monkeypatch.delenv("SECRET", raising=False)
    monkeypatch.setattr("prefect.context.FlowRunContext.get", lambda: True)
    monkeypatch.setattr("prefect.blocks.system.Secret.load", refuse)
    with pytest.raises(InputError, match="set the environment variable SECRET"):
        filled_in("postgresql://me:${SECRET}@db/plant")


@pytest.mark.parametrize(
    "lines",
    [
        '[[inputs]]\npath = "postgresql://me:hunter2@db/plant"',
        '[[inputs]]\ndatabase = "me:hunter2@db/plant"',
        '[[inputs]]\ndatabase = "postgresql://me:hunter2@db/plant"\npath = "log.csv"',
        'exports = "postgresql://me:hunter2@db/plant"',
        '[[inputs]]\ndatabase = "postgresql://me:hunter2@127.0.0.1:port/plant"',
        '[[inputs]]\ndatabase = "nonesuch://me:hunter2@db/plant"',
    ],
)
def test_a_mistake_in_the_settings_does_not_show_it(project, run_files, lines):
    with pytest.raises(InputError) as raised:
        run_files(project(lines))
    assert "hunter2" not in "".join(traceback.format_exception(raised.value, limit=0))


def test_a_url_is_no_target(cli):
    refused = cli("run", "postgresql://me:hunter2@db/plant")
    assert "ramflow init URL" in refused.stderr and "hunter2" not in refused.stderr


def test_a_wrong_password_is_not_tried_again(postgres, project, run_files, monkeypatch, capsys):
    monkeypatch.setenv("CMMS_PASSWORD", "hunter2")
    with pytest.raises(InputError, match="password authentication failed") as raised:
        run_files(project(f'[[inputs]]\ndatabase = "{postgres.url}"'))
    told = "".join(traceback.format_exception(raised.value, limit=0)) + capsys.readouterr().err
    assert "hunter2" not in told and "Trying again" not in told


def test_a_variable_that_is_not_set_is_named(project, run_files):
    with pytest.raises(InputError, match='variable NO_SUCH_ONE, or save a Prefect secret "no-such-one"'):
        run_files(project('[[inputs]]\ndatabase = "postgresql://me:${NO_SUCH_ONE}@127.0.0.1/plant"'))


def test_one_that_is_written_out_is_not_stored(postgres, orders, project, run_files, cli, tmp_path):
    postgres.store("orders", orders)
    url = postgres.url.replace("${CMMS_PASSWORD}", quote(postgres.password, safe=""))
    told = cli("init", url)
    assert "DATABASE_PASSWORD" in told.stdout
    drafted = (tmp_path / "ramflow.toml").read_text("utf-8")
    results = run_files(
        project(f'[[inputs]]\ndatabase = "{url}"\n[[exports]]\ndatabase = "{url}"'), report=True
    )
    with open_warehouse(results.folder) as warehouse:
        stored = warehouse.execute("FROM runs").fetchall()
    shown = [
        told.stdout,
        told.stderr,
        drafted,
        stored,
        postgres.rows("SELECT * FROM runs"),
        load_project(tmp_path),
    ]
    shown += [results.rows("FROM runs"), (results.folder / "report.html").read_text("utf-8")]
    assert ":***@" in repr(stored) and "s3cr" not in repr(shown)


def test_a_prefect_secret_serves_a_tracked_run(sqlite, orders, project, tmp_path):
    sqlite.store("orders", orders)
    (tmp_path / "ramflow.toml").write_text(project('[[inputs]]\ndatabase = "${CMMS_URL}"')["ramflow.toml"])
    script = (
        "from prefect.blocks.system import Secret; from flows import analyse\n"
        f"Secret(value={sqlite.url!r}).save('cmms-url'); analyse('.', 'out')"
    )
    own = os.environ | {"PREFECT_HOME": str(tmp_path / "prefect")}
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=own, capture_output=True, text=True
    )
    assert (tmp_path / "out/results.duckdb").exists(), run.stderr


def test_init_tells_of_open_questions_beside_the_password(postgres, cli):
    postgres.store(
        "orders", pd.DataFrame({"asset": "Pump", "date": ["01/02/2020", "03/04/2021", "05/06/2022"]})
    )
    told = cli("init", postgres.url.replace("${CMMS_PASSWORD}", quote(postgres.password, safe="")))
    assert "DATABASE_PASSWORD" in told.stdout and "marks TO DO" in told.stdout
