"""The command line, as a user meets it."""

import csv
import io
import json
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from schemas.version import VERSION

DATA = Path(__file__).resolve().parents[2] / "data"
AWKWARD = ["=1+1", "<script>", 'O\'Brien "A"|x', "[bold]:smile:", "Pompa Ü 泵"]


@pytest.fixture(scope="module")
def published(tmp_path_factory, write_plant, run_project):
    return run_project(write_plant(tmp_path_factory.mktemp("plant"), names=AWKWARD)).folder


def test_a_raw_log_in_and_tables_out(cli):
    run = cli("run", DATA / "water-plant/failures.csv", "--untracked")
    assert run.returncode == 0
    assert run.stdout.splitlines()[2].startswith("What to do first")
    assert "271 rows in 1 file: 271 accepted, 0 merged, 0 repeated, 0 ignored, 0 rejected." in run.stdout
    assert "Repaired: failures.csv, line 60: " in run.stdout
    assert "Published" in run.stderr
    assert Path("ramflow-output/failures/report.html").exists()

    query = cli("sql", "SELECT component, distribution, mttf, mean_residual_life FROM components")
    assert (query.returncode, len(query.stdout.splitlines())) == (0, 6)
    assert query.stderr == f"Reading {Path('ramflow-output/failures/results.duckdb')}\n"


def test_the_summary_shows_the_published_figures(cli, results_in):
    summary = cli("demo", "water-plant", "--untracked", "--out", "here").stdout
    results = results_in("here")
    assert results.value("SELECT DISTINCT note FROM backtest") in summary
    assert results.value("SELECT reason FROM worklist WHERE rank = 1") in summary.splitlines()[4]
    for system, mttf in results.rows("SELECT system, mttf_with_repair FROM systems"):
        shown = f" {float(f'{mttf:.3g}'):,.0f} "
        assert any(line.startswith(f"  {system}  ") and shown in line for line in summary.splitlines())


def test_demo_runs_every_study_into_a_folder_of_its_own(cli, plant, monkeypatch):
    monkeypatch.setattr("flows.cli._examples", lambda: {"one": plant, "two": plant})
    assert cli("demo", "--untracked").returncode == 0
    assert sorted(path.parent.name for path in Path().glob("ramflow-output/*/results.duckdb")) == [
        "one",
        "two",
    ]


def test_the_summary_keeps_names_as_text_and_says_what_it_leaves_out(cli, write_plant, tmp_path):
    summary = cli("run", write_plant(tmp_path, names=AWKWARD), "--untracked").stdout
    assert all(f"  {name}  " in summary for name in AWKWARD)
    summary = cli(
        "run", write_plant(tmp_path, names=[f"\x1b[2JPump {n}" for n in range(7)]), "--untracked"
    ).stdout
    assert "\x1b" not in summary
    assert "... and 2 more in the table worklist." in summary


@pytest.mark.parametrize("content", [None, b"", b"\x00\x01\x02\xff" * 50, b"colour,size\nred,large\n"])
def test_bad_input_exits_2_and_leaves_the_results(cli, published, tmp_path, content):
    out = shutil.copytree(published, tmp_path / "out")
    if content is not None:
        Path("log.csv").write_bytes(content)
    run = cli("run", "log.csv", "--out", out, "--untracked")
    assert (run.returncode, run.stdout) == (2, "")
    assert "Error: log.csv" in run.stderr
    assert (out / "results.duckdb").read_bytes() == (published / "results.duckdb").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "plant", "--as-of", "31/12/2017"], '"31/12/2017" should be a date'),
        (["run", "plant", "--untracked", "--out", "plant/log.csv"], "a file is in the way"),
        (["run"], "Missing argument"),
        (["demo", "water"], 'no case study "water"'),
        (["sql", "SELECT 1"], "No results in ramflow-output"),
        (["export", "--format", "pdf"], "'pdf' is not one of"),
        (["init", "nothing.csv"], "nothing.csv"),
        (["serve", "plant", "--cron", "daily"], '"daily" is not a cron expression'),
    ],
)
def test_bad_arguments_exit_2(cli, plant, arguments, message):
    run = cli(*arguments)
    assert run.returncode == 2
    assert message in run.stderr


def test_serve_on_a_port_that_is_taken(cli, plant, monkeypatch):
    monkeypatch.setenv("PYTHONSAFEPATH", "")  # `serve` sets it, which must not reach later tests
    with socket.create_server(("127.0.0.1", 0)) as taken:
        run = cli("serve", plant, "--port", taken.getsockname()[1])
    assert run.returncode == 2
    assert "Choose another with --port" in run.stderr


def test_a_bug_exits_1_without_a_traceback(cli, plant, monkeypatch):
    monkeypatch.setattr("flows._flow.plan_spares", lambda *_: 1 / 0)
    monkeypatch.delenv("RAMFLOW_DEBUG", raising=False)
    run = cli("run", plant, "--untracked")
    assert run.returncode == 1
    assert "Error: ZeroDivisionError" in run.stderr
    assert "Traceback" not in run.stderr


def test_init_then_check_writes_only_the_project_file(cli, plant):
    assert cli("init", "plant/log.csv").returncode == 0
    check = cli("check", ".")
    assert check.returncode == 0
    assert "36 accepted" in check.stdout
    assert sorted(path.name for path in Path().iterdir()) == ["plant", "ramflow.toml"]

    Path("ramflow.toml").write_text("# mine")
    assert cli("init", "plant/log.csv").returncode == 2
    assert Path("ramflow.toml").read_text() == "# mine"


def test_check_says_how_it_read_the_file(cli, tmp_path):
    (tmp_path / "log.csv").write_text("Machine,Date\nA,13/01/2024\nA,14/02/2024\n")
    told = cli("check", tmp_path / "log.csv").stderr
    assert 'start = "Date"' in told
    assert "every row is a failure" in told


def test_check_finds_a_mistyped_name(cli, write_plant, tmp_path):
    check = cli("check", write_plant(tmp_path, '[systems.Line]\nseries = ["Pmup", "Fan"]'))
    assert check.returncode == 2
    assert 'Did you mean "Pump"?' in check.stderr


def test_sql_formats(cli, published):
    query = (
        "SELECT component, 1 / 3 AS third, NULL AS blank, DATE '2020-01-02' AS day FROM components ORDER BY 1"
    )
    table, as_csv, as_json = (
        cli("sql", query, "--out", published, "--format", each).stdout for each in ("table", "csv", "json")
    )
    names = sorted(AWKWARD)
    assert [line.split("  ")[0] for line in table.splitlines()[1:]] == names
    assert list(csv.reader(io.StringIO(as_csv)))[1:] == [
        [name, str(1 / 3), "", "2020-01-02"] for name in names
    ]
    assert json.loads(as_json) == [
        {"component": name, "third": 1 / 3, "blank": None, "day": "2020-01-02"} for name in names
    ]


def test_a_narrow_terminal_stays_legible(cli, plant, monkeypatch):
    monkeypatch.setattr("flows._terminal._PIPE_WIDTH", 72)
    summary = cli("run", plant, "--untracked").stdout
    assert "MTTF (90% bounds)" in summary
    assert "Component  Failures" not in summary
    records = [line.split() for line in cli("sql", "FROM components").stdout.splitlines()]
    assert records[:2] == [["component", "Fan"], ["failures", "12"]]


@pytest.mark.parametrize(
    "query", ["DELETE FROM runs", "FROM componets", "SELEC 1", " ;", "COPY runs TO 'x.csv'"]
)
def test_sql_refuses_mistakes_and_writes(cli, published, query):
    run = cli("sql", query, "--out", published)
    assert (run.returncode, run.stdout) == (2, "")
    assert run.stderr.startswith("Error: ")


def test_export_lists_what_it_wrote(cli, published):
    paths = [Path(line) for line in cli("export", "--format", "csv", "--out", published).stdout.splitlines()]
    assert published / "export/components.csv" in paths
    assert all(path.is_file() for path in paths)


def test_version(cli):
    assert cli("--version").stdout == f"ramflow {VERSION}\n"


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"prefect", "scipy", "pandas", "duckdb"}),
        (["sql", "FROM runs", "--out", "{published}"], {"prefect", "scipy", "pandas"}),
        (["run", "{plant}", "--untracked"], {"prefect", "scipy.stats"}),
    ],
)
def test_quick_commands_skip_slow_imports(published, plant, arguments, unwanted):
    arguments = [each.format(published=published, plant=plant) for each in arguments]
    command = [sys.executable, "-X", "importtime", "-m", "flows", *arguments]
    log = subprocess.run(command, cwd=plant, capture_output=True, encoding="utf-8", check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in imported
    assert sorted(imported & unwanted) == []
