"""The deployment of `serve`. What a user has set in the UI stays, from one `serve` to the next."""

import json
import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.actions import DeploymentScheduleCreate, DeploymentUpdate
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import DeploymentSchedule, FlowRun
from prefect.client.schemas.responses import DeploymentResponse
from prefect.client.schemas.schedules import CronSchedule, IntervalSchedule
from prefect.client.schemas.sorting import FlowRunSort
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner
from prefect.types.entrypoint import EntrypointType

from ramflow.internal.formatting import joined
from schemas.project import Project

# The slug of the one schedule that is ramflow's to change.
_OWN_SCHEDULE = "ramflow"
# `serve` takes this tag off when it pauses the deployment. So a pause with the tag on is the user's.
_SERVED = "served"
_DESCRIPTION = (
    "Set `as_of` in a custom run to see the plant as it stood on another day. That run gets its own "
    "report, linked from its artifacts, and today's results stay as they are."
)


def register(
    client: SyncPrefectClient, runner: Runner, project: Project, folder: Path, cron: CronSchedule | None
) -> DeploymentResponse:
    """Create or update the deployment for `runner` to serve, and give it as it now stands."""
    from flows._flow import analyse

    name, before = re.sub(r"[/%&<>]", "_", project.name), None
    with suppress(ObjectNotFound):
        before = client.read_deployment_by_name(f"{analyse.name}/{name}")
    # Prefect replaces the schedules and the tags with those that it is given.
    schedules, tags = (before.schedules, before.tags) if before else ([], [])
    deployment_id = runner.add_flow(
        analyse,
        name=name,
        parameters={"target": str(project.source), "out": str(folder.absolute())},
        description=_DESCRIPTION,
        entrypoint_type=EntrypointType.MODULE_PATH,
        concurrency_limit=1,
        schedules=[_copy(each) for each in schedules],
        tags=sorted({*tags, _SERVED}),
        paused=bool(before and before.paused and _SERVED in tags),
    )
    assert isinstance(deployment_id, UUID)
    _set_own_schedule(client, deployment_id, cron)
    return client.read_deployment(deployment_id)


def _copy(entry: DeploymentSchedule) -> DeploymentScheduleCreate:
    fields = {"schedule", "active", "parameters", "slug", "max_scheduled_runs"}
    return DeploymentScheduleCreate.model_validate(entry.model_dump(include=fields))


def _set_own_schedule(client: SyncPrefectClient, deployment_id: UUID, cron: CronSchedule | None) -> None:
    """It stays on or off as it was. An earlier release gave it no slug, so an equal one is taken for it."""
    schedules = client.read_deployment_schedules(deployment_id)
    own = [each for each in schedules if each.slug == _OWN_SCHEDULE] or [
        each for each in schedules if each.schedule == cron and not (each.slug or each.parameters)
    ]
    if own and cron:
        client.update_deployment_schedule(deployment_id, own[0].id, schedule=cron, slug=_OWN_SCHEDULE)
    elif own:
        client.delete_deployment_schedule(deployment_id, own[0].id)
    elif cron:
        new = DeploymentScheduleCreate(schedule=cron, active=True, slug=_OWN_SCHEDULE)
        client.create_deployment_schedules(deployment_id, [new])


def pause(client: SyncPrefectClient, deployment_id: UUID) -> None:
    """Until the next `serve`, unless the user has paused it already."""
    with suppress(ObjectNotFound):
        deployment = client.read_deployment(deployment_id)
        if not deployment.paused:
            tags = [each for each in deployment.tags if each != _SERVED]
            client.update_deployment(deployment_id, DeploymentUpdate(paused=True, tags=tags))


def drop_missed_runs(client: SyncPrefectClient, deployment: DeploymentResponse) -> None:
    """Runs that the schedules queued and that are overdue would all give the same results. One stays."""
    overdue = FlowRunFilter.model_validate(
        {
            "deployment_id": {"any_": [deployment.id]},
            "state": {"type": {"any_": ["SCHEDULED"]}},
            "expected_start_time": {"before_": datetime.now(UTC)},
        }
    )
    runs: list[FlowRun] = []
    newest_first = FlowRunSort.EXPECTED_START_TIME_DESC
    while page := client.read_flow_runs(flow_run_filter=overdue, sort=newest_first, offset=len(runs)):
        runs += page
    wanted = [deployment.parameters | each.parameters for each in _switched_on(deployment)]
    for run in runs:
        if not run.auto_scheduled or run.run_count:  # somebody has asked for it, or for its retry
            continue
        if run.parameters in wanted:
            wanted = [each for each in wanted if each != run.parameters]
        else:
            client.delete_flow_run(run.id)


def when_it_runs(deployment: DeploymentResponse) -> tuple[str, list[str]]:
    """A phrase on the schedules that will start runs, and a sentence on each that will not."""
    on = _switched_on(deployment)
    why = "paused with its deployment" if deployment.paused else "switched off"
    off = [
        f"The schedule {_describe(each)} is {why} in the UI."
        for each in deployment.schedules
        if each not in on
    ]
    if not on:
        return "only when started in the UI", off
    return f"on the schedule{'s' if on[1:] else ''} {joined([_describe(each) for each in on])}", off


def _switched_on(deployment: DeploymentResponse) -> list[DeploymentSchedule]:
    return [each for each in deployment.schedules if each.active and not deployment.paused]


def _describe(entry: DeploymentSchedule) -> str:
    schedule = entry.schedule
    if isinstance(schedule, IntervalSchedule):
        text = f'"every {str(schedule.interval).removesuffix(", 0:00:00")}"'
    else:
        rule = schedule.cron if isinstance(schedule, CronSchedule) else getattr(schedule, "rrule", "never")
        text = f'"{" ".join(rule.split())}" ({getattr(schedule, "timezone", None) or "UTC"})'
    settings = [
        f"{name} = {json.dumps(value, ensure_ascii=False)}" for name, value in entry.parameters.items()
    ]
    return f"{text} with {', '.join(settings)}" if settings else text
