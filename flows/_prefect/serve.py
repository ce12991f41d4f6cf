"""`ramflow serve`: a Prefect server, one deployment, and the process that starts its runs."""

import asyncio
import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from uuid import uuid4

import httpx
from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.schedules import CronSchedule
from prefect.runner import Runner
from pydantic import ValidationError
from tzlocal import get_localzone_name

from flows._prefect.api import api_for_serving
from flows._prefect.deployment import drop_missed_runs, pause, register, when_it_runs
from flows._prefect.recovery import watching_runs
from flows._report_server import serving_report
from schemas.errors import InputError
from schemas.project import Project
from tasks.errors import RunError
from tasks.presentation.console import tell
from tasks.store.lock import clear_if_abandoned, holding
from tasks.store.runs import output_folder

_PRESENCE = ".serve-{}"


def read_schedule(project: Project, cron: str | None = None) -> CronSchedule | None:
    """`cron`, or else the project's; in the schedule's time zone, the project's, or this machine's."""
    place = "--cron"
    if cron is None:
        if project.schedule is None:
            return None
        cron, place = project.schedule.cron, f"{project.source}: schedule.cron"
    zone = (project.schedule and project.schedule.timezone) or project.timezone or get_localzone_name()
    try:
        return CronSchedule(cron=cron, timezone=zone)
    except ValidationError as error:
        if error.errors()[0]["loc"] == ("timezone",):
            raise InputError(
                f'Prefect does not know the time zone "{zone}". Set schedule.timezone.'
            ) from None
        raise InputError(
            f'{place}: "{cron}" is not a cron expression. It has five fields, minute, hour, day, month '
            'and weekday: "0 6 * * *" is every day at 06:00.'
        ) from None


def serve_project(
    project: Project, out: Path | None, cron: str | None, port: int, report_port: int | None
) -> None:
    """Run until interrupted or terminated, and then pause the schedules."""
    schedule = read_schedule(project, cron)
    # Prefect starts each run with `python -m`, which would let a tasks.py in this folder shadow ours.
    os.environ["PYTHONSAFEPATH"] = "1"
    folder = output_folder(project, out)
    presence = folder / _PRESENCE.format(uuid4())
    with (
        holding(presence),
        api_for_serving(port, lambda: import_module("flows._flow").analyse) as address,
        serving_report(folder, report_port) as report,
        _client() as client,
    ):
        runner = Runner(name="ramflow", limit=1, pause_on_shutdown=False)
        deployment = register(client, runner, project, folder, schedule)
        if is_only_serve := _is_only_serve(presence):
            drop_missed_runs(client, deployment)
        with watching_runs(deployment.id, folder, is_only_serve), suppress(KeyboardInterrupt):
            _end_normally_on_signals()
            when, switched_off = when_it_runs(deployment)
            print(f"Prefect UI: {address}\nReport:     {report}", flush=True)
            tell(f"{project.name} runs {when}, into {folder}. Stop with Ctrl-C.")
            for sentence in switched_off:
                tell(sentence)
            asyncio.run(runner.start())
        if _is_only_serve(presence):
            pause(client, deployment.id)


@contextmanager
def _client() -> Iterator[SyncPrefectClient]:
    with get_client(sync_client=True) as client:
        try:
            yield client
        except httpx.HTTPError as error:
            raise RunError(f"A request to the Prefect API at {client.api_url} failed: {error}") from None


def _end_normally_on_signals() -> None:
    """From here on, Ctrl-C and SIGTERM are how `serve` is meant to end. The runner then sets its own."""
    for each in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(each) != signal.SIG_IGN:
            signal.signal(each, signal.default_int_handler)


def _is_only_serve(presence: Path) -> bool:
    """Whether no other `serve` of this output folder is alive. Clears the files of killed ones."""
    others = set(presence.parent.glob(_PRESENCE.format("*"))) - {presence}
    return not [each for each in others if not clear_if_abandoned(each)]
