"""Alerts: a Prefect event for each component that comes to be at risk, for users' automations."""

from urllib.parse import quote

from prefect.events import emit_event
from prefect.events.worker import EventsWorker

from schemas.project import Project
from tasks.presentation.formatting import counted
from tasks.stage import progress, stage
from tasks.store.publish import Published
from tasks.store.runs import Run
from tasks.store.warehouse import transaction

ALERT_EVENT = "ramflow.component.at-risk"


@stage("Alert")
def send_alerts(project: Project, run: Run, published: Published) -> None:
    """One event for each component that has reached `alert_probability` since the last alerts.

    The warehouse learns of them only once they are sent, so a kill repeats an alert rather than loses it.
    """
    threshold = project.execution.alert_probability
    at_risk = f"FROM history.components WHERE run_id = {run.run_id} AND failure_probability >= $1"
    crossed = run.warehouse.execute(
        f"SELECT component, failure_probability, status, as_of {at_risk} "
        "AND component NOT IN (FROM alerted) ORDER BY failure_probability DESC, component",
        [threshold],
    ).fetchall()
    horizon, time_unit = run.warehouse.execute(
        f"SELECT horizon, time_unit FROM runs WHERE run_id = {run.run_id}"
    ).fetchall()[0]
    for component, probability, status, as_of in crossed:
        emit_event(
            ALERT_EVENT,
            resource={
                "prefect.resource.id": f"ramflow.{quote(project.name)}.{quote(component)}"[:400],
                "prefect.resource.name": component[:400],
                "ramflow.project": project.name,
            },
            payload={
                "component": component,
                "failure_probability": probability,
                "threshold": threshold,
                "horizon": horizon,
                "time_unit": time_unit,
                "status": status,
                "as_of": as_of and as_of.isoformat(),
                "run_id": run.run_id,
            },
        )
    if crossed:
        EventsWorker.instance().wait_until_empty()
        progress(f"Sent {ALERT_EVENT} for {counted(len(crossed), 'component')}.")
    with transaction(run.warehouse):
        # One whose probability is unknown today has not recovered, so it stays listed.
        run.warehouse.execute(
            "DELETE FROM alerted WHERE component IN (SELECT component FROM history.components "
            f"WHERE run_id = {run.run_id} AND failure_probability IS NOT NULL)"
        )
        run.warehouse.execute(f"INSERT INTO alerted SELECT component {at_risk}", [threshold])
