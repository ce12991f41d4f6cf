"""Each fault is caused for real: the last results stay whole, and the next run succeeds."""

import multiprocessing
import os
import shutil
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import duckdb
import pytest

from flows import _check, _flow
from flows._runner import LocalRunner
from schemas.errors import InputError
from schemas.loader import load_project
from tasks.analysis.fits import stages
from tasks.errors import Busy, RunError
from tasks.intake import waiting
from tasks.store import retrying
from tasks.store.lock import locked

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="causes the fault by POSIX means")

QUICK = "[analysis]\nreport = false\nbacktest = false\n[execution]\nquiet_time = 0"
NEW_FAILURE = "Fan,2022-01-01,2022-01-02\n"
STATUSES = "SELECT list(status ORDER BY run_id) FROM runs"
FAN_HISTORY = "SELECT list(failures ORDER BY run_id) FROM history.components WHERE component = 'Fan'"


def kill():
    os.kill(os.getpid(), signal.SIGKILL)


def press_ctrl_c():
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.raise_signal(signal.SIGINT)


def keep_querying(*_):
    """Each query is short, because DuckDB may finish one that is interrupted before it lets go."""
    with duckdb.connect() as connection:
        for _ in range(200):
            connection.execute("SELECT sum(hash(range)) FROM range(50_000_000)")


def press_ctrl_c_in_a_query(*_):
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    keep_querying()


def fill_the_disk():
    """From here on no write gets past a file's first kilobytes."""
    import resource

    resource.setrlimit(resource.RLIMIT_FSIZE, (16384, 16384))


def run_into(fault, moment, plant):
    """In a child process: run, and meet `fault` as a stage starts or on either side of the rename."""

    def reach(now):
        if now == moment:
            fault()

    class Unlucky(LocalRunner):
        def perform(self, stage, label, work, inputs=()):
            reach(stage)
            return work()

    def replace(self, target, plain=Path.replace):
        reach(f"before {target.name}")
        plain(self, target)
        reach(f"after {target.name}")
        return target

    Path.replace = replace
    try:
        _flow.run_project(load_project(plant), plant / "out", Unlucky())
    except RunError as error:
        os._exit(3 if "Cannot write" in str(error) else 4)
    except KeyboardInterrupt:
        os._exit(130)


def suffer(fault, moment, plant):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["flows._flow", "pandera.backends.pandas.builtin_checks", "pytest"])
    child = context.Process(target=run_into, args=(fault, moment, plant))
    child.start()
    child.join()
    return child.exitcode


@pytest.fixture(scope="module")
def after_one_run(tmp_path_factory, write_plant, run_project):
    plant = write_plant(tmp_path_factory.mktemp("plant"), QUICK)
    run_project(plant, plant / "out")
    with (plant / "log.csv").open("a") as log:
        log.write(NEW_FAILURE)
    return plant


@pytest.fixture
def grown(after_one_run, tmp_path):
    """A plant with published results, and one more failure in its log since."""
    return shutil.copytree(after_one_run, tmp_path / "grown")


@posix_only
def test_killed_around_every_stage_that_writes(grown, run_project):
    out = grown / "out"
    before = (out / "results.duckdb").read_bytes()
    moments = ["Ingest", "Validate", "Components", "Publish", "before results.duckdb"]
    for moment in moments:
        assert suffer(kill, moment, grown) == -signal.SIGKILL
        assert (out / "results.duckdb").read_bytes() == before

    results = run_project(grown, out)
    assert results.value(STATUSES) == ["published", *["interrupted"] * len(moments), "published"]
    assert results.value(FAN_HISTORY) == [12, 13]
    assert {path.name for path in out.iterdir()} <= {".lock", "results.duckdb", "warehouse.duckdb"}


@posix_only
def test_killed_just_after_the_rename_counts_as_published(grown, run_project, results_in):
    assert suffer(kill, "after results.duckdb", grown) == -signal.SIGKILL
    assert results_in(grown / "out").value(FAN_HISTORY) == [12, 13]
    results = run_project(grown, grown / "out")
    assert results.value(STATUSES) == ["published"] * 3
    assert results.value(FAN_HISTORY) == [12, 13, 13]


@posix_only
def test_killed_while_the_first_warehouse_is_made(plant, run_project):
    assert suffer(kill, "before warehouse.duckdb", plant) == -signal.SIGKILL
    assert run_project(plant, plant / "out").value(STATUSES) == ["published"]


@posix_only
@pytest.mark.parametrize(
    ("fault", "moment", "exit_code", "statuses"),
    [
        (fill_the_disk, "Ingest", 3, ("failed", "interrupted")),
        (fill_the_disk, "Publish", 3, ("failed", "interrupted")),
        (press_ctrl_c, "Components", 130, ("interrupted",)),
    ],
)
def test_full_disk_and_ctrl_c(grown, run_project, fault, moment, exit_code, statuses):
    before = (grown / "out/results.duckdb").read_bytes()
    assert suffer(fault, moment, grown) == exit_code
    assert (grown / "out/results.duckdb").read_bytes() == before
    assert not list(grown.glob("out/.new-*"))
    results = run_project(grown, grown / "out")
    assert results.value(STATUSES)[1] in statuses
    assert results.value(FAN_HISTORY) == [12, 13]


@pytest.fixture
def ctrl_c_works():
    """A shell starts a background job with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@posix_only
@pytest.mark.parametrize(
    ("query", "status"),
    [
        ("tasks.store.publish.add_history", "interrupted"),
        ("flows._flow.keep_versions", "interrupted"),  # between stages
        ("tasks.store.warehouse._compact", "published"),  # after them
    ],
)
def test_ctrl_c_in_a_query_is_no_fault(cli, grown, monkeypatch, ctrl_c_works, query, status):
    monkeypatch.setattr(query, press_ctrl_c_in_a_query)
    ended = cli("run", grown, "--out", grown / "out", "--untracked")
    assert (ended.returncode, "Error" in ended.stderr) == (130, False)
    assert not list(grown.glob("out/.new-*"))
    with duckdb.connect(grown / "out/warehouse.duckdb") as warehouse:
        assert warehouse.sql(STATUSES).fetchall() == [(["published", status],)]


def test_second_run_waits_for_the_first(plant, results_in):
    waiting = threading.Event()

    class Listening(LocalRunner):
        def log(self, level, text):
            if f"locked by process {os.getpid()}" in text:
                waiting.set()

    second = threading.Thread(
        target=_flow.run_project, args=(load_project(plant), plant / "out", Listening())
    )
    with locked(plant / "out", 0):
        second.start()
        assert waiting.wait(120)
        assert not (plant / "out/warehouse.duckdb").exists()
    second.join()
    assert results_in(plant / "out").value(STATUSES) == ["published"]


def test_second_run_gives_up_and_names_the_holder(cli, write_plant, tmp_path):
    plant = write_plant(tmp_path, "[execution]\nlock_wait = 0.1")
    with locked(tmp_path / "out", 0):
        second = cli("run", plant, "--out", "out", "--untracked")
    assert second.returncode == 1
    assert f"Error: out is still locked by process {os.getpid()} on " in second.stderr


def test_one_component_fails_and_the_others_publish(plant, run_project, monkeypatch):
    plain = stages.fit_shard.function

    def breaks_on_pump(shard):
        if "Pump" in shard.state.names:
            raise FloatingPointError("no luck")
        return plain(shard)

    monkeypatch.setattr(stages.fit_shard, "function", breaks_on_pump)
    results = run_project(plant)
    assert results.rows("SELECT component FROM components WHERE mttf > 0 ORDER BY 1") == [
        ("Fan",),
        ("Valve",),
    ]
    pump = results.row("FROM components WHERE component = 'Pump'")
    assert pump["status"] == "error"
    assert "no luck" in pump["note"]


@pytest.fixture(scope="module")
def after_one_report(tmp_path_factory, write_plant, run_project):
    plant = write_plant(tmp_path_factory.mktemp("plant"), QUICK.replace("report = false", ""))
    run_project(plant, plant / "out", report=True)
    return plant


@pytest.fixture
def reported(after_one_report, tmp_path):
    return shutil.copytree(after_one_report, tmp_path / "reported")


@posix_only
def test_a_kill_between_the_results_and_the_report_leaves_the_last_report(reported, run_project):
    report = reported / "out/report.html"
    before = report.read_bytes()
    for moment in ("after results.duckdb", "before report.html"):
        assert suffer(kill, moment, reported) == -signal.SIGKILL
        assert report.read_bytes() == before
    run_project(reported, reported / "out", report=False)
    assert not list(reported.glob("out/*report*"))  # nobody would renew it, or its half-written successor


def test_a_failed_report_keeps_the_last_one_and_does_not_announce_it(cli, reported, results_in, monkeypatch):
    report, run = reported / "out/report.html", ["run", reported, "--out", reported / "out", "--untracked"]
    before = report.read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr("tasks.presentation.report.write_report", lambda *_: 1 / 0)
        ended = cli(*run)
    assert (ended.returncode, "Report:" in ended.stdout) == (0, False)
    assert "report.html is still that of an earlier run" in ended.stderr
    assert [each.read_bytes() for each in reported.glob("out/*report*")] == [before]
    assert f"Report:  {report}" in cli(*run).stdout
    assert "ZeroDivisionError" in results_in(reported / "out").value("SELECT note FROM runs WHERE run_id = 2")


@pytest.mark.parametrize(
    ("error", "times", "attempts", "outcome"),
    [(Busy, 2, 3, None), (Busy, 99, 4, RunError), (InputError, 99, 1, InputError)],
)
def test_only_a_busy_file_is_retried(plant, monkeypatch, error, times, attempts, outcome):
    plain, calls = _check.ingest, []

    def ingest(*arguments):
        calls.append(arguments)
        if len(calls) <= times:
            raise error("log.csv cannot be used.")
        return plain(*arguments)

    monkeypatch.setattr(_check, "ingest", ingest)
    monkeypatch.setattr(retrying, "_WAITS", (0, 0, 0))
    if outcome:
        with pytest.raises(outcome, match=r"log\.csv cannot be used"):
            _check.check_project(load_project(plant))
    else:
        assert len(_check.check_project(load_project(plant)).events) == 36
    assert len(calls) == attempts


def test_an_export_in_progress_is_read_only_when_it_is_whole(write_plant, tmp_path, monkeypatch):
    log = write_plant(tmp_path, "[execution]\nquiet_time = 3600") / "log.csv"
    whole = log.read_text()
    parts = [whole[:100], whole[:300], whole[:500], whole]

    def write_on(seconds):
        if parts:
            log.write_text(parts.pop(0))

    write_on(0)
    monkeypatch.setattr(waiting, "time", SimpleNamespace(time=time.time, sleep=write_on))
    monkeypatch.setattr(retrying, "time", waiting.time)
    assert len(_check.check_project(load_project(tmp_path)).events) == 36


@posix_only
@pytest.mark.parametrize("stuck", [lambda *_: time.sleep(600), keep_querying])
def test_the_timeout_breaks_into_a_stuck_stage(cli, grown, monkeypatch, stuck):
    before = (grown / "out/results.duckdb").read_bytes()
    with (grown / "ramflow.toml").open("a") as settings:
        settings.write("timeout = 0.3")
    monkeypatch.setattr(_flow.ingest, "function", stuck)
    run = cli("run", grown, "--out", grown / "out", "--untracked")
    assert (run.returncode, "`execution.timeout`" in run.stderr) == (1, True)
    assert (grown / "out/results.duckdb").read_bytes() == before
    assert signal.getitimer(signal.ITIMER_REAL) == (0, 0)


def test_without_an_alarm_the_timeout_falls_between_stages(write_plant, tmp_path, run_project):
    write_plant(tmp_path, "[execution]\ntimeout = 1e-9")
    with ThreadPoolExecutor(1) as thread, pytest.raises(RunError, match=r"execution\.timeout"):
        thread.submit(run_project, tmp_path).result()


def test_a_short_export_is_refused_until_it_is_accepted(cli, grown, results_in):
    log, run = grown / "log.csv", ["run", grown, "--out", grown / "out", "--untracked"]
    log.write_text("".join(log.read_text().splitlines(keepends=True)[:20]))
    refused = cli(*run)
    assert (refused.returncode, 'no row of "Valve"' in refused.stderr) == (2, True)
    assert "Warning: log.csv: Compared with the previous version" in cli(*run, "--accept-changes").stdout
    assert results_in(grown / "out").value("SELECT rule FROM findings") == "input_shrank"


def test_accumulate_keeps_no_file_of_a_failed_run_and_can_forget_one(cli, write_plant, tmp_path, results_in):
    write_plant(tmp_path, f"accumulate = true\n{QUICK}", ["Fan"])
    log, run = tmp_path / "log.csv", ["run", ".", "--untracked"]
    own, results = log.read_text(), results_in("ramflow-output/plant")
    names = "SELECT list(component ORDER BY component) FROM components"
    for export, status in (
        ("component,start\nRefused,2022-01-01\nRefused,never\nRefused,later\n", 2),
        ("component,start\nStranger,2019-01-01\n", 0),
        (own, 0),
    ):
        log.write_text(export)
        ended = cli(*run)
        assert (ended.returncode, '`accumulate` does not keep "log.csv"' in ended.stderr) == (
            status,
            status > 0,
        )
    assert results.value(names) == ["Fan", "Stranger"]

    version = results.value("SELECT file FROM events WHERE component = 'Stranger'")
    assert version in cli("forget").stdout
    assert cli("forget", "log.csv").returncode == 2
    assert cli("forget", version).returncode == cli(*run).returncode == 0
    assert results.value(names) == ["Fan"]
