"""`ramflow serve`: a Prefect server, one deployment, and the process that starts its runs."""

import os
import re
from importlib import import_module
from pathlib import Path

from prefect.client.schemas.schedules import CronSchedule
from prefect.types.entrypoint import EntrypointType
from pydantic import ValidationError
from tzlocal import get_localzone_name

from flows._prefect.api import api_for_serving
from flows._report_server import serving_report
from schemas.errors import InputError
from schemas.project import Project
from tasks.presentation.console import tell
from tasks.store.runs import output_folder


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
    """Run until interrupted or terminated, and then pause the schedule."""
    schedule = read_schedule(project, cron)
    # Prefect starts each run with `python -m`, which would let a tasks.py in this folder shadow ours.
    os.environ["PYTHONSAFEPATH"] = "1"
    folder = output_folder(project, out)
    with (
        api_for_serving(port, lambda: import_module("flows._flow").analyse) as address,
        serving_report(folder, report_port) as report,
    ):
        from flows._flow import analyse

        when = (
            f'on the schedule "{schedule.cron}" ({schedule.timezone})'
            if schedule
            else "when started in the UI"
        )
        print(f"Prefect UI: {address}\nReport:     {report}", flush=True)
        tell(f"{project.name} runs {when}, into {folder}. Stop with Ctrl-C.")
        analyse.serve(
            name=re.sub(r"[/%&<>]", "_", project.name),
            schedules=[schedule] if schedule else [],
            parameters={"target": str(project.source), "out": str(folder.absolute())},
            description="Set `as_of` in a custom run to see the plant as it stood on another day.",
            entrypoint_type=EntrypointType.MODULE_PATH,
            limit=1,
            global_limit=1,
            print_starting_message=False,
        )
