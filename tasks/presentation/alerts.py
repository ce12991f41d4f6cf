"""Alerts: Prefect events for users' automations, on components at risk and on warranty alarms."""

import time
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from duckdb import DuckDBPyConnection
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

ALERT_EVENT, ALARM_EVENT = "ramflow.component.at-risk", "ramflow.warranty.alarm"

_BATCH = 50
_WAIT = 20  # seconds, for each try
_RETRIES = 2


class _Alert(NamedTuple):
    """About the component or product of this `name`. The warehouse remembers it by its `key`."""

    event: str
    name: str
    key: str
    raised: bool
    payload: dict[str, Any]


def may_alert(project: Project, results: Path) -> bool:
    with open_results(results) as connection:
        watched = connection.execute("FROM warranty_alarms LIMIT 1").fetchall()
    return bool(watched) or project.execution.alert_probability is not None


@stage("Alert")
def send_alerts(project: Project, run: Run, results: Path, server_is_temporary: bool) -> None:
    """One event for each component that has reached `alert_probability`, and each new warranty alarm.

    The warehouse learns of an alert only once the server has taken it. So a fault or a kill may repeat
    an alert, and never loses one: the next run sends what is left.
    """
    with open_results(results) as connection:
        alerts = [*_alarms(connection, run), *_risks(connection, run, project.execution.alert_probability)]
    # One of which nothing is known today has not recovered, so it stays listed.
    recovered = [each.key for each in alerts if not each.raised]
    run.warehouse.execute("DELETE FROM alerted WHERE component IN (SELECT unnest(?::VARCHAR[]))", [recovered])
    sent = {name for (name,) in run.warehouse.execute("FROM alerted").fetchall()}
    due = [each for each in alerts if each.raised and each.key not in sent]
    if not due:
        return
    with (
        temporary_settings({PREFECT_CLIENT_MAX_RETRIES: _RETRIES}),
        get_client(sync_client=True, httpx_settings={"timeout": _WAIT}) as client,
    ):
        for first in range(0, len(due), _BATCH):
            batch = due[first : first + _BATCH]
            events = [_event(project, each) for each in batch]
            # `emit_event` uses a websocket, which some proxies refuse, and never says if the event arrived.
            client.request("POST", "/events", json=events)
            if server_is_temporary:
                _await_storage(client, [event["id"] for event in events])
            names = [each.key for each in batch]
            run.warehouse.execute("INSERT INTO alerted SELECT unnest(?::VARCHAR[])", [names])
    for event, noun in ((ALARM_EVENT, "alarm"), (ALERT_EVENT, "component")):
        if number := sum(each.event == event for each in due):
            progress(f"Sent {event} for {counted(number, noun)}.")


def _rows(connection: DuckDBPyConnection, query: str, *parameters: object) -> list[dict[str, Any]]:
    cursor = connection.execute(query, parameters)
    columns = [column[0] for column in cursor.description]
    return [dict(zip(columns, row, strict=True)) for row in cursor.fetchall()]


def _risks(connection: DuckDBPyConnection, run: Run, threshold: float | None) -> list[_Alert]:
    query = """SELECT component, failure_probability, $1::DOUBLE AS threshold, expected_failures,
            forecast_model, components.status, runs.horizon, runs.time_unit, runs.as_of, run_id
        FROM components, runs WHERE run_id = $2 AND failure_probability IS NOT NULL AND $1 IS NOT NULL
        ORDER BY failure_probability DESC, component"""
    return [
        _Alert(ALERT_EVENT, row["component"], row["component"], row["failure_probability"] >= threshold, row)
        for row in _rows(connection, query, threshold, run.run_id)
    ]


def _alarms(connection: DuckDBPyConnection, run: Run) -> list[_Alert]:
    """An alarm on all claims is raised only if no part accounts for it."""
    query = """SELECT product, part, since, cause, reserve, reserve_if_stopped, latest.note, as_of, run_id,
            going_on AND (part IS NOT NULL OR NOT bool_or(going_on AND part IS NOT NULL) OVER own) AS raised
        FROM (FROM warranty_alarms QUALIFY month = max(month) OVER (PARTITION BY product)) latest, runs
        WHERE run_id = ? WINDOW own AS (PARTITION BY product) ORDER BY reserve DESC, product, part"""
    return [
        _Alert(ALARM_EVENT, row["product"], f"{row['product']}\n{row['part'] or ''}", row.pop("raised"), row)
        for row in _rows(connection, query, run.run_id)
    ]


def _event(project: Project, alert: _Alert) -> dict[str, Any]:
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
        "prefect.resource.id": f"ramflow.{quote(project.name)}.{quote(alert.name)}"[:400],
        "prefect.resource.name": alert.name[:400],
        "ramflow.project": project.name,
    }
    event = {"event": alert.event, "resource": resource, "related": related, "payload": alert.payload}
    return Event.model_validate(event).model_dump(mode="json")


def _await_storage(client: SyncPrefectClient, ids: list[str]) -> None:
    """A server holds new events in memory at first, and a temporary one is about to stop."""
    deadline = time.monotonic() + _WAIT
    query = {"filter": {"id": {"id": ids}}, "limit": 1}
    while client.request("POST", "/events/filter", json=query).json()["total"] < len(ids):
        if time.monotonic() > deadline:
            raise RunError(f"The Prefect server has not stored them after {_WAIT} s.")
        time.sleep(0.2)
