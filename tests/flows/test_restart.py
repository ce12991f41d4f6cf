"""`ramflow serve` is killed in mid-run with all its children, and started again, on a real Prefect server.

The tests share the server of the second start. Those that make their own runs do so in a deployment that
nothing serves.
"""

import os
import subprocess
import sys
import sysconfig
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import httpx
import psutil
import pytest

from tests.flows.serving import Site

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="stops processes by POSIX signals")

# As sitecustomize.py, this makes each run of a `serve` hang in the task Publish.
HANGING = """
import sys, threading
if "--multiprocessing-fork" in sys.orig_argv:
    import tasks.store.publish
    tasks.store.publish.add_history = lambda *_: threading.Event().wait()
"""
EVERY_SECOND, NEW_YEAR = "* * * * * *", "0 0 1 1 *"
FROM_THE_UI = [
    {"schedule": {"cron": "0 0 2 1 *", "timezone": "Asia/Jakarta"}},
    {"schedule": {"interval": 86400}, "active": False},
]


@dataclass
class Killed:
    """The run that was killed, the runs that were overdue then, and what was seen just before."""

    run: str
    overdue: list
    beside_a_second_serve: tuple


def runs_in(served, *names):
    return served.call("POST", "/flow_runs/filter", {"flow_runs": {"state": {"name": {"any_": list(names)}}}})


@pytest.fixture(scope="module")
def site(tmp_path_factory, write_plant):
    settings = '[analysis]\nbacktest = false\n[schedule]\ncron = "0 0 1 1 *"\ntimezone = "UTC"'
    home = {"PREFECT_HOME": str(tmp_path_factory.mktemp("prefect")), "PREFECT_RUNNER_POLL_FREQUENCY": "1"}
    folder = write_plant(tmp_path_factory.mktemp("site"), settings, ["Fan"])
    return Site(folder, Path(sysconfig.get_path("scripts")), os.environ | home)


@pytest.fixture(scope="module")
def killed(site, tmp_path_factory, until):
    hook = tmp_path_factory.mktemp("hook")
    (hook / "sitecustomize.py").write_text(HANGING)
    publishing = {"task_runs": {"name": {"any_": ["Publish"]}, "state": {"type": {"any_": ["RUNNING"]}}}}
    with site.serving("--cron", EVERY_SECOND, PYTHONPATH=str(hook)) as first:
        try:
            (task_run,) = until(lambda: first.call("POST", "/task_runs/filter", publishing))
            run = task_run["flow_run_id"]
            with site.serving("--cron", EVERY_SECOND, PREFECT_API_URL=f"{first.address}/api"):
                waiting = until(lambda: runs_in(first, "AwaitingConcurrencySlot"))
            seen = first.state(run), first.deployment()["paused"]
            first.call("POST", f"/deployments/{first.deployment()['id']}/schedules", FROM_THE_UI)
            overdue = waiting + until(lambda: runs_in(first, "Late"))
        finally:
            serve = psutil.Process(first.process.pid)
            for each in [serve, *serve.children(recursive=True)]:
                with suppress(psutil.NoSuchProcess):
                    each.kill()
    return Killed(run, [each["id"] for each in overdue], seen)


@pytest.fixture(scope="module")
def served(site, killed):
    with site.serving() as served:
        yield served


def test_a_second_serve_leaves_a_living_run_alone_and_pauses_nothing(killed):
    assert killed.beside_a_second_serve == ("RUNNING", False)


def test_the_killed_run_and_its_task_are_crashed_at_once(served, killed):
    assert served.state(killed.run) == "CRASHED"
    states = {each["name"]: each["state_type"] for each in served.of_run("task_runs", killed.run)}
    assert states.pop("Publish") == "CRASHED"
    assert set(states.values()) == {"COMPLETED"}


def test_one_run_makes_up_for_all_that_were_missed(site, served, killed, results_in, until):
    until(lambda: runs_in(served, "Completed"))
    assert len(killed.overdue) > 1
    assert not runs_in(served, "Late", "AwaitingConcurrencySlot", "Pending", "Submitting", "Running")
    assert served.deployment()["global_concurrency_limit"]["active_slots"] == 0
    out = site.folder / "ramflow-output/plant"
    assert results_in(out).value("SELECT list(status ORDER BY run_id) FROM runs") == [
        "interrupted",
        "published",
    ]
    assert httpx.get(served.report, trust_env=False).is_success
    assert [len(list(out.glob(each))) for each in (".new-*", ".run-*", ".serve-*")] == [0, 0, 1]


def test_the_schedules_of_the_ui_survive_and_are_announced_as_they_are(served, until):
    schedules = {(each["schedule"].get("cron"), each["active"]) for each in served.deployment()["schedules"]}
    assert schedules == {(NEW_YEAR, True), ("0 0 2 1 *", True), (None, False)}
    until(lambda: 'The schedule "every 1 day" is switched off in the UI.' in served.log.read_text())
    (announcement,) = (
        line for line in served.log.read_text().splitlines() if line.startswith("plant runs on")
    )
    assert all(each in announcement for each in (f'"{NEW_YEAR}" (UTC)', '"0 0 2 1 *" (Asia/Jakarta)'))
    assert "every" not in announcement


@pytest.fixture
def client(served):
    from prefect import get_client

    from flows._prefect import api

    with api._pointed_at(f"{served.address}/api"), get_client(sync_client=True) as client:
        yield client


@pytest.fixture
def register(client, tmp_path):
    """register(cron=None): this test's deployment, as a starting `serve` leaves it."""
    from prefect.client.schemas.schedules import CronSchedule
    from prefect.runner import Runner

    from flows._prefect import deployment
    from schemas.project import Project

    def start(cron=None):
        schedule = cron and CronSchedule(cron=cron, timezone="UTC")
        return deployment.register(client, Runner(), Project(name=tmp_path.name), tmp_path, schedule)

    return start


def test_only_the_pause_that_serve_made_is_lifted(client, register):
    from flows._prefect.deployment import pause, when_it_runs

    deployment = register(NEW_YEAR)
    pause(client, deployment.id)
    assert client.read_deployment(deployment.id).paused
    assert when_it_runs(register(NEW_YEAR)) == (f'on the schedule "{NEW_YEAR}" (UTC)', [])

    client.pause_deployment(deployment.id)
    paused = [f'The schedule "{NEW_YEAR}" (UTC) is paused with its deployment in the UI.']
    assert when_it_runs(register(NEW_YEAR)) == ("only when started in the UI", paused)  # after a kill
    pause(client, deployment.id)
    assert when_it_runs(register(NEW_YEAR)) == ("only when started in the UI", paused)  # after a stop


def test_the_projects_schedule_follows_its_settings_and_stays_off(client, register):
    deployment = register(NEW_YEAR)
    client.update_deployment_schedule(deployment.id, deployment.schedules[0].id, active=False)
    assert [(each.schedule.cron, each.active) for each in register("0 0 3 1 *").schedules] == [
        ("0 0 3 1 *", False)
    ]
    assert register().schedules == []


def test_what_the_last_release_left_is_taken_over(client, register):
    from prefect.client.schemas.actions import DeploymentUpdate
    from prefect.client.schemas.schedules import CronSchedule

    deployment = register()
    client.create_deployment_schedules(deployment.id, [(CronSchedule(cron=NEW_YEAR, timezone="UTC"), True)])
    client.update_deployment(deployment.id, DeploymentUpdate(paused=True, tags=[]))
    deployment = register(NEW_YEAR)
    assert (deployment.paused, [each.slug for each in deployment.schedules]) == (False, ["ramflow"])


@pytest.mark.parametrize("state", ["Pending", "Running", "Cancelling"])
def test_a_run_that_makes_no_claim_in_its_time_is_crashed(client, register, tmp_path, state):
    from prefect import states

    from flows._prefect.recovery import _Watch

    deployment = register()
    run = client.create_flow_run_from_deployment(deployment.id)
    for each in dict.fromkeys(["Pending", state]):
        client.set_flow_run_state(run.id, getattr(states, each)())

    def after_a_look(time_to_claim):
        _Watch(deployment.id, tmp_path).look(time_to_claim)
        slots = client.read_deployment(deployment.id).global_concurrency_limit.active_slots
        return client.read_flow_run(run.id).state_name, slots

    assert after_a_look(3600) == (state, 1)
    assert after_a_look(0) == ("Crashed", 0)


def test_a_claimed_run_is_left_alone_until_its_process_dies(site, served, client, register, tmp_path, until):
    from prefect.states import Running

    from flows._prefect.recovery import _Watch, watching_runs

    deployment = register()
    orphan, elsewhere = (client.create_flow_run_from_deployment(deployment.id, state=Running()) for _ in "ab")
    client.update_flow_run_labels(elsewhere.id, {"ramflow.folder": str(tmp_path), "ramflow.host": "another"})
    script = (
        "import pathlib, sys, uuid\nfrom flows._prefect.recovery import claiming\n"
        "with claiming(uuid.UUID(sys.argv[1]), pathlib.Path(sys.argv[2])): sys.stdin.read()"
    )
    environment = site.environment | {"PREFECT_API_URL": f"{served.address}/api"}
    with site.start(
        "python", "-c", script, str(orphan.id), tmp_path / "other-out", stdin=subprocess.PIPE, env=environment
    ) as process:
        until(lambda: "ramflow.folder" in client.read_flow_run(orphan.id).labels)
        _Watch(deployment.id, tmp_path).look(0)
        with watching_runs(deployment.id, tmp_path, is_only_serve=True):
            assert served.state(orphan.id) == "RUNNING"
            process.kill()
            until(lambda: served.state(orphan.id) == "CRASHED")
    assert served.state(elsewhere.id) == "RUNNING"
