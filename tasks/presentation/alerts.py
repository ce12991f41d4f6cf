"""Alerts: a Prefect event for each component that comes to be at risk, for users' automations."""

import time
from pathlib import Path
from typing import Any
from urllib.parse import quote

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.context import FlowRunContext
from prefect.events import Event
from prefect.runtime import deployment, flow_run
from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, temporary_settings

from ramflow.internal.formatting import counted
from schemas.project import Project
from tasks.errors import RunError
from tasks.stage import progress, stage
from tasks.store.reading import open_results
from tasks.store.runs import Run

ALERT_EVENT = "ramflow.component.at-risk"

_BATCH = 50
_WAIT = 20  # seconds, for each try
_RETRIES = 2


@stage("Alert")
def send_alerts(project: Project, run: Run, results: Path, server_is_temporary: bool) -> None:
    """One event for each component that has reached `alert_probability` since its last alert.

    The warehouse learns of an alert only once the server has taken it. So a fault or a kill may repeat
    an alert, and never loses one: the next run sends what is left.
    """
    with open_results(results) as connection:
        cursor = connection.execute(
            """SELECT component, failure_probability, $1::DOUBLE AS threshold, expected_failures,
                forecast_model, components.status, runs.horizon, runs.time_unit, runs.as_of, run_id
            FROM components, runs WHERE run_id = $2 AND failure_probability IS NOT NULL
            ORDER BY failure_probability DESC, component""",
            [project.execution.alert_probability, run.run_id],
        )
        columns = [column[0] for column in cursor.description]
        rows = [dict(zip(columns, row, strict=True)) for row in cursor.fetchall()]
    # One whose probability is unknown today has not recovered, so it stays listed.
    recovered = [row["component"] for row in rows if row["failure_probability"] < row["threshold"]]
    run.warehouse.execute("DELETE FROM alerted WHERE component IN (SELECT unnest(?::VARCHAR[]))", [recovered])
    silent = {*recovered, *(name for (name,) in run.warehouse.execute("FROM alerted").fetchall())}
    due = [row for row in rows if row["component"] not in silent]
    if not due:
        return
    with (
        temporary_settings({PREFECT_CLIENT_MAX_RETRIES: _RETRIES}),
        get_client(sync_client=True, httpx_settings={"timeout": _WAIT}) as client,
    ):
        for first in range(0, len(due), _BATCH):
            batch = due[first : first + _BATCH]
            events = [_event(project, row) for row in batch]
            # `emit_event` uses a websocket, which some proxies refuse, and never says if the event arrived.
            client.request("POST", "/events", json=events)
            if server_is_temporary:
                _await_storage(client, [event["id"] for event in events])
            names = [row["component"] for row in batch]
            run.warehouse.execute("INSERT INTO alerted SELECT unnest(?::VARCHAR[])", [names])
    progress(f"Sent {ALERT_EVENT} for {counted(len(due), 'component')}.")


def _event(project: Project, row: dict[str, Any]) -> dict[str, Any]:
    """The related resources let an automation pick out one flow, deployment or tag."""
    context = FlowRunContext.get()
    assert context and context.flow_run
    related = [
        {
            "prefect.resource.id": f"prefect.{role}.{id}",
            "prefect.resource.role": role,
            "prefect.resource.name": name,
        }
        for role, id, name in (
            ("flow-run", flow_run.id, flow_run.name),
            ("flow", context.flow_run.flow_id, flow_run.flow_name),
            ("deployment", deployment.id, deployment.name),
            *(("tag", tag, tag) for tag in flow_run.tags),
        )
        if id
    ]
    resource = {
        "prefect.resource.id": f"ramflow.{quote(project.name)}.{quote(row['component'])}"[:400],
        "prefect.resource.name": row["component"][:400],
        "ramflow.project": project.name,
    }
    event = {"event": ALERT_EVENT, "resource": resource, "related": related, "payload": row}
    return Event.model_validate(event).model_dump(mode="json")


def _await_storage(client: SyncPrefectClient, ids: list[str]) -> None:
    """A server holds new events in memory at first, and a temporary one is about to stop."""
    deadline = time.monotonic() + _WAIT
    query = {"filter": {"id": {"id": ids}}, "limit": 1}
    while client.request("POST", "/events/filter", json=query).json()["total"] < len(ids):
        if time.monotonic() > deadline:
            raise RunError(f"The Prefect server has not stored them after {_WAIT} s.")
        time.sleep(0.2)
