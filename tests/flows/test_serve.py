"""Unattended operation on a real Prefect server: one `ramflow serve`, installed from the wheel.

The tests share that server. The last one stops it.
"""

import os
import shutil
import signal
import sys
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import duckdb
import httpx
import pytest
import yaml

from schemas.errors import InputError
from tests.flows.serving import Site

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="stops processes by POSIX signals")

ROOT = Path(__file__).resolve().parents[2]
NAMES = ["Fan", "=1+1", "<script>", 'O\'Brien "A"|x', "**Pump** [1](2)"]
SETTINGS = """
[components.Fan]
preventive_cost = 1
failure_cost = 20

[systems.Line]
series = ["Fan", "=1+1"]

[warranty.Kit]
age = { distribution = "exponential", rate = 0.01 }
usage = { distribution = "exponential", rate = 0.001 }
age_limits = [365]
usage_limits = [1000]
claim_cost = 10

[analysis]
forecast = "fleet"
backtest = false

[execution]
alert_probability = 0.01

[schedule]
cron = "0 6 * * *"
timezone = "Asia/Jakarta"
"""
OFTEN = "* * * * * */10"
UNFINISHED = ["SCHEDULED", "PENDING", "RUNNING"]


@pytest.fixture(scope="module")
def site(tmp_path_factory, write_plant, from_wheel):
    folder = write_plant(tmp_path_factory.mktemp("site"), SETTINGS, NAMES)
    (folder / "tasks.py").write_text("raise SystemExit('the tasks.py of the user was imported')")
    home = {"PREFECT_HOME": str(tmp_path_factory.mktemp("prefect")), "PREFECT_RUNNER_POLL_FREQUENCY": "2"}
    return Site(folder, from_wheel, {**os.environ, **home})


@pytest.fixture(scope="module")
def earlier_run(site, results_in):
    """The flow run of a `ramflow run` on a temporary server, before any `serve`."""
    output, status = site.run("ramflow", "run", ".", "--out", "earlier")
    assert status == 0, output
    assert not any(word in output for word in ("Warning", "Error", "ERROR")), output
    return results_in(site.folder / "earlier").value("SELECT flow_run_id FROM runs")


@pytest.fixture(scope="module")
def served(site, earlier_run):
    with site.serving("--cron", OFTEN) as served:
        yield served


@pytest.fixture
def analyse(served):
    """The public flow, in this process."""
    from flows import analyse
    from flows._prefect import api

    with api._pointed_at(f"{served.address}/api"):
        yield analyse


@pytest.fixture
def page(browser, served):
    page = browser.new_page()
    page.set_default_timeout(120_000)
    page.route(lambda url: not url.startswith(served.address), lambda route: route.abort())
    yield page
    page.close()


def test_a_scheduled_run_publishes(site, served, results_in, until):
    deployment = served.deployment()
    (schedule,) = deployment["schedules"]
    assert (schedule["schedule"]["cron"], schedule["schedule"]["timezone"]) == (OFTEN, "Asia/Jakarta")
    assert deployment["global_concurrency_limit"]["limit"] == 1
    started = {"deployment_id": {"is_null_": False}, "state": {"type": {"not_any_": ["SCHEDULED"]}}}
    until(lambda: served.call("POST", "/flow_runs/count", {"flow_runs": started}))
    served.call("DELETE", f"/deployments/{deployment['id']}/schedules/{schedule['id']}")  # spare the machine

    results = results_in(site.folder / "ramflow-output/plant")
    until(results.path.exists)
    assert results.value("SELECT failures FROM components WHERE component = 'Fan'") == 12
    run = served.call("GET", f"/flow_runs/{results.value('SELECT flow_run_id FROM runs WHERE run_id = 1')}")
    assert (run["auto_scheduled"], run["name"]) == (True, "plant, run 1")


def test_a_run_of_serve_links_to_the_report_that_it_serves(served, until):
    latest = ("POST", "/artifacts/latest/filter", {"artifacts": {"key": {"any_": ["plant-report"]}}})
    until(lambda: any(f"]({served.report})" in each["data"] for each in served.call(*latest)))
    page = until(lambda: (answer := httpx.get(served.report, trust_env=False)).is_success and answer)
    assert "&lt;script&gt;" in page.text


def test_an_earlier_run_is_recorded_whole(site, served, earlier_run, results_in):
    assert served.state(earlier_run) == "COMPLETED"
    task_runs = served.of_run("task_runs", earlier_run)
    assert {each["state_type"] for each in task_runs} == {"COMPLETED"}
    names = {each["name"] for each in task_runs}
    stages = results_in(site.folder / "earlier").value("SELECT json_keys(stage_seconds) FROM runs")
    assert names >= {*stages, "Report"} - {"Store"}  # the runner stores tables beside the tasks
    assert {name.partition(": ")[2] for name in names} >= set(NAMES)
    keys = {each["key"].removeprefix("plant-") for each in served.of_run("artifacts", earlier_run)}
    assert keys >= {"worklist", "data-quality", "components", "systems", "intervals", "warranty", "report"}
    assert keys >= {"performance", "outlook"}
    assert served.call("GET", f"/flow_runs/{earlier_run}")["name"] == "plant, run 1"


def test_alerts_follow_the_fleet_forecast(site, served, results_in):
    columns = ("component", "failure_probability", "expected_failures", "forecast_model")
    published = results_in(site.folder / "earlier").rows(f"SELECT {', '.join(columns)} FROM components")
    sent = {tuple(each[name] for name in columns) for each in served.payloads("plant")}
    assert sent == set(published)
    assert {model for *_, model in sent} == {"fleet"}


def test_the_edges_between_tasks_follow_the_data(served, earlier_run):
    nodes = dict(served.call("GET", f"/flow_runs/{earlier_run}/graph-v2")["nodes"])
    upstream = {
        node["label"]: {nodes[parent["id"]]["label"] for parent in node["parents"]} for node in nodes.values()
    }
    assert upstream["Ingest"] == set()
    assert upstream["Validate"] == {"Ingest"}
    assert upstream["Warranty"] == upstream["History"] == {"Validate"}
    assert upstream["Forecast"] == {"History", "Fleet model", "Components"}
    assert upstream["Publish"] >= {"Validate", "Forecast", "Warranty"}
    assert upstream["Report"] == upstream["Summarise"] == {"Publish"}


def write_ages(folder, name, **ages):
    """With shape 2 and scale 100, the chance of failing within 30 passes one half at age 100.5."""
    law = 'ttf = { distribution = "weibull", shape = 2, scale = 100 }'
    (folder / "ramflow.toml").write_text(
        f'name = "{name}"\n[analysis]\nhorizon = 30\nreport = false\n[execution]\nalert_probability = 0.5\n'
        + "".join(f"[components.{each}]\n{law}\nage = {age}\n" for each, age in ages.items())
    )
    return folder


def test_an_alert_is_sent_once_for_each_crossing(served, analyse, tmp_path, until):
    for a, b in ((101, 100), (103, 101), (0, 102), (104, 103)):
        analyse(write_ages(tmp_path, "crossing", A=a, B=b), tmp_path / "out")
    until(lambda: (4, "A") in served.alerts("crossing"))
    assert served.alerts("crossing") == [(1, "A"), (2, "B"), (4, "A")]


def test_a_warranty_alarm_is_sent_once(served, analyse, tmp_path, until):
    scooters = Path(__file__).parents[2] / "data/scooter-warranty"
    project = shutil.copytree(scooters, tmp_path / "scooters")
    with (project / "ramflow.toml").open("a", encoding="utf-8") as settings:
        settings.write("[analysis]\nbacktest = false\nreport = false\n[execution]\nquiet_time = 0\n")
    for _ in range(2):
        analyse(project, tmp_path / "out")
    until(lambda: served.payloads("scooter-warranty", "ramflow.warranty.alarm"))
    (alarm,) = served.payloads("scooter-warranty", "ramflow.warranty.alarm")
    assert [alarm[key] for key in ("run_id", "product", "part", "cause")] == [1, "City", "Charger", "date"]
    assert alarm["reserve"] > alarm["reserve_if_stopped"]


def test_a_named_run_for_another_day_keeps_its_name_and_disturbs_nobody(served, analyse, tmp_path):
    review = analyse.with_options(flow_run_name="annual-review")
    state = review(write_ages(tmp_path, "past", A=200), tmp_path / "out", "2019-01-01", return_state=True)
    run = str(state.state_details.flow_run_id)
    assert served.call("GET", f"/flow_runs/{run}")["name"] == "annual-review"
    assert {each["key"] for each in served.of_run("artifacts", run)} == {None}
    with duckdb.connect(tmp_path / "out/warehouse.duckdb") as warehouse:
        assert warehouse.sql("FROM alerted").fetchall() == []


@pytest.fixture
def proxy(served):
    """A proxy that refuses websockets, and meets posted events with its `fault`: "cut" or "silence"."""

    class Handler(BaseHTTPRequestHandler):
        def forward(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            if self.path == "/api/events" and server.fault:
                return ended.wait() if server.fault == "silence" else None
            if "Upgrade" in self.headers:
                return self.send_error(403)
            headers = {"Content-Type": "application/json"}
            answer = client.request(self.command, self.path, content=body, headers=headers)
            self.send_response(answer.status_code)
            self.send_header("Content-Length", len(answer.content))
            self.end_headers()
            self.wfile.write(answer.content)

        do_GET = do_POST = do_PATCH = forward

    client = httpx.Client(base_url=served.address, timeout=120, trust_env=False)
    with client, ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.fault, ended = None, threading.Event()
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        ended.set()
        server.shutdown()


def test_alerts_pass_a_proxy_and_are_sent_again_if_cut_off(
    served, proxy, tmp_path, results_in, until, monkeypatch
):
    from flows import analyse
    from flows._prefect import api

    monkeypatch.setattr("tasks.presentation.alerts._RETRIES", 0)
    write_ages(tmp_path, "proxied", A=200)
    with api._pointed_at(f"http://127.0.0.1:{proxy.server_port}/api"):
        for proxy.fault, wait in (("cut", 120), ("silence", 0.5), (None, 120)):
            monkeypatch.setattr("tasks.presentation.alerts._WAIT", wait)
            analyse(tmp_path, tmp_path / "out")
    assert until(lambda: served.alerts("proxied")) == [(3, "A")]
    notes = results_in(tmp_path / "out").value("SELECT list(note ORDER BY run_id) FROM runs")
    assert all(note.startswith("Alerts could not be sent") for note in notes[:2])
    assert "Timeout" in notes[1]


def test_a_failed_run_gives_its_cause_once_and_outdates_the_artifacts(served, analyse, plant, until):
    settings = plant / "ramflow.toml"
    settings.write_text(settings.read_text().replace('"plant"', '"failing"'))
    analyse(plant, plant / "out")
    (plant / "out/report.html").write_text("The last good one")
    (plant / "log.csv").write_text("")
    state = analyse(plant, plant / "out", return_state=True)
    with pytest.raises(InputError, match=r"log\.csv") as raised:
        state.result()
    run, cause = str(state.state_details.flow_run_id), str(raised.value)
    message = served.call("GET", f"/flow_runs/{run}")["state"]["message"]
    assert message.startswith(cause)
    assert message.endswith(f"The last good report is at {plant / 'out/report.html'}")

    assert [(each["key"], each["description"]) for each in served.of_run("artifacts", run)] == [
        (None, "Last good report")
    ]
    until(lambda: any("last good report" in each for each in served.logs(run)))
    log = "\n".join(served.logs(run))
    assert log.count(cause) == 1
    assert not any(word in log for word in ("Traceback", "NoneType", "InputError", "message="))
    failed = until(
        lambda: [each for each in served.of_run("task_runs", run) if each["state_type"] == "FAILED"]
    )
    assert [each["run_count"] for each in failed] == [1]

    settings.write_text("not TOML")
    assert analyse(plant, plant / "out", return_state=True).is_failed()
    latest = served.latest_artifacts("failing")
    assert "worklist" in latest
    for each in latest.values():
        assert each["data"].startswith("**Out of date.** A later run failed.")
        assert each["data"].count("Out of date") == each["description"].count("Out of date") == 1


def test_a_section_that_the_latest_run_lacks_is_out_of_date(served, analyse, tmp_path):
    with (write_ages(tmp_path, "shrinking", A=1, B=2) / "ramflow.toml").open("a") as settings:
        settings.write('[systems.Line]\nseries = ["A", "B"]')
    analyse(tmp_path, tmp_path / "out")
    state = analyse(write_ages(tmp_path, "shrinking", A=1), tmp_path / "out", return_state=True)
    latest = served.latest_artifacts("shrinking")
    renewed = {key for key in latest if latest[key]["flow_run_id"] == str(state.state_details.flow_run_id)}
    assert "components" in renewed
    assert (
        {key for key in latest if "Out of date" in latest[key]["data"]}
        == latest.keys() - renewed
        >= {"systems"}
    )


def test_the_next_run_closes_a_killed_one_in_prefect(site, served, analyse, plant, results_in, until):
    hanging = (
        "import threading, flows.cli, tasks.analysis.spares;"
        "tasks.analysis.spares.plan_spares.function = lambda *_: threading.Event().wait();"
        "flows.cli.main()"
    )
    stuck = {"task_runs": {"name": {"any_": ["Spares"]}, "state": {"type": {"any_": ["RUNNING"]}}}}
    target = {"flow_runs": {"deployment_id": {"is_null_": True}}}
    # With no PREFECT_API_URL, it finds the server of `serve` by itself.
    with site.start("python", "-c", hanging, "run", plant, "--out", plant / "out", cwd=plant) as process:
        try:
            (task_run,) = until(lambda: served.call("POST", "/task_runs/filter", stuck | target))
        finally:
            process.kill()

    analyse(plant, plant / "out")
    killed = task_run["flow_run_id"]
    assert (
        results_in(plant / "out").value("SELECT status FROM runs WHERE flow_run_id = ?", killed)
        == "interrupted"
    )
    assert served.state(killed) == "CRASHED"
    assert {each["state_type"] for each in served.of_run("task_runs", killed)} == {"COMPLETED", "CRASHED"}


def test_prefect_yaml_with_a_process_worker(site, served, plant, results_in):
    template = yaml.safe_load((ROOT / "prefect.yaml").read_text().replace("/srv/plant", str(plant)))
    (example,) = template["deployments"]
    template["deployments"] = [
        example | {"name": "team"},
        example | {"name": "no-out", "parameters": {"target": str(plant)}},
    ]
    (plant / "prefect.yaml").write_text(yaml.safe_dump(template))
    environment = {**site.environment, "PREFECT_API_URL": f"{served.address}/api"}

    def prefect(*arguments, cwd):
        output, status = site.run("python", "-P", "-m", "prefect", *arguments, cwd=cwd, env=environment)
        assert status == 0, output

    def queue(name):
        deployment = served.call("GET", f"/deployments/name/ramflow/{name}")
        assert deployment["global_concurrency_limit"]["limit"] == 1
        return served.call("POST", f"/deployments/{deployment['id']}/create_flow_run", {"name": "mine"})["id"]

    served.call(
        "POST", "/work_pools/", {"name": "ramflow", "type": "process", "base_job_template": _template()}
    )
    prefect("--no-prompt", "deploy", "--all", cwd=plant)
    runs = queue("team"), queue("no-out")
    prefect("worker", "start", "--pool", "ramflow", "--run-once", cwd=site.folder)
    run, refused = (served.call("GET", f"/flow_runs/{each}") for each in runs)
    assert (run["state_type"], run["name"]) == ("COMPLETED", "mine")
    assert (run["id"],) in results_in(plant / "results").rows("SELECT flow_run_id FROM runs")
    assert refused["state_type"] == "FAILED"
    assert "which the worker deletes after the run" in refused["state"]["message"]


def _template():
    from prefect.workers.process import ProcessWorker

    return ProcessWorker.get_default_base_job_template()


# The browser's tests come after those that call the flow: Playwright's event loop would turn Prefect async.
def test_the_ui_shows_the_earlier_run_and_names_as_text(served, earlier_run, page):
    page.goto(f"{served.address}/v2/runs/flow-run/{earlier_run}")
    page.get_by_text("plant, run 1").first.wait_for()
    page.get_by_text("Reading the inputs of plant").first.wait_for()
    page.get_by_role("tab", name="Task Runs").click()
    page.get_by_text("Publish", exact=True).first.wait_for()
    listed = page.get_by_role("tabpanel").inner_text()
    assert "Completed" in listed
    assert "Pending" not in listed
    assert "Running" not in listed

    (artifact,) = (
        each for each in served.of_run("artifacts", earlier_run) if each["key"] == "plant-components"
    )
    page.goto(f"{served.address}/v2/artifacts/artifact/{artifact['id']}")
    cells = page.locator("tbody td:first-child")
    cells.first.wait_for()
    assert sorted(cells.all_inner_texts()) == sorted(NAMES)


def test_a_look_back_from_the_ui_reads_the_log_afresh_and_has_its_own_place(
    site, served, page, results_in, until
):
    from playwright.sync_api import TimeoutError

    def submitted():
        """The UI gives up when the server's database is busy, where a user would try again."""
        page.goto(f"{served.address}/v2/deployments/deployment/{served.deployment()['id']}/run")
        page.get_by_role("tabpanel", name="str", exact=True).get_by_role("textbox").fill("2020-09-01")
        with suppress(TimeoutError):
            with page.expect_response("**/create_flow_run", timeout=20_000) as response:
                page.get_by_role("button", name="Submit").click()
            return response.value.ok and response.value.json()["id"]

    def todays():
        files = {each.name: each.read_bytes() for each in out.glob("[rw]*")}
        return files, served.latest_artifacts("plant")

    with (site.folder / "log.csv").open("a") as log:
        log.write("Fan,2019-12-01,2019-12-02\n")
    out = site.folder / "ramflow-output/plant"
    waiting = {
        "deployment_id": {"any_": [served.deployment()["id"]]},
        "state": {"type": {"any_": UNFINISHED}},
    }
    until(lambda: not served.call("POST", "/flow_runs/count", {"flow_runs": waiting}))
    before = todays()
    run = until(submitted)
    until(lambda: served.state(run) not in UNFINISHED)
    assert served.state(run) == "COMPLETED"
    assert len(before[0]) == 3
    assert todays() == before

    link = served.report.replace("report.html", "look-back/2020-09-01/report.html")
    assert any(f"]({link})" in each["data"] for each in served.of_run("artifacts", run))
    assert "2020-09-01" in httpx.get(link, trust_env=False).text
    failures = results_in(out / "look-back/2020-09-01").value(
        "SELECT failures FROM components WHERE component = 'Fan'"
    )
    starts = [
        line.split(",")[1] for line in (site.folder / "log.csv").read_text().splitlines() if "Fan" in line
    ]
    assert failures == sum(start <= "2020-09-01" for start in starts) < 12


def test_serve_stops_cleanly(served):
    import psutil

    children = psutil.Process(served.process.pid).children(recursive=True)
    assert children
    served.process.send_signal(signal.SIGTERM)
    assert served.process.wait(120) == 0
    alive = psutil.wait_procs(children, timeout=30)[1]
    assert [each for each in alive if each.status() != psutil.STATUS_ZOMBIE] == []
