"""Telling Prefect what a run found: artifacts for its UI, and events for users' automations."""

from pathlib import Path
from urllib.parse import quote

from prefect import get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.events import emit_event
from prefect.events.worker import EventsWorker
from slugify import slugify

from schemas.project import Project
from tasks.presentation.console import printable
from tasks.presentation.formatting import counted, markdown
from tasks.presentation.summary import Digest, Section
from tasks.stage import progress, stage
from tasks.store.reading import open_results
from tasks.store.runs import Run
from tasks.store.warehouse import transaction

ALERT_EVENT = "ramflow.component.at-risk"

_MOST_ARTIFACT_ROWS = 50


@stage("Summarise")
def post_artifacts(project: Project, results: Path) -> None:
    with open_results(results) as connection:
        heading, *sections = Digest(connection, _MOST_ARTIFACT_ROWS).of_results()
    for section in sections:
        if section.key == "data-quality":
            get_run_logger().info("%s", printable(section.lines[0]))
        create_markdown_artifact(
            f"{markdown(heading.title)}\n\n{as_markdown(section)}",
            key=slugify(f"{project.name} {section.key}"),
            description=section.title,
        )


def as_markdown(section: Section) -> str:
    """Markdown rather than a table artifact, whose cells the UI would read as Markdown unescaped."""
    table = []
    if section.rows:
        table = [
            [header.text for header in section.headers],
            ["---:" if header.numeric else "---" for header in section.headers],
            *(list(map(markdown, row)) for row in section.rows),
        ]
    blocks = ["\n".join(f"| {' | '.join(cells)} |" for cells in table), *map(markdown, section.lines)]
    return "\n\n".join(filter(None, blocks))


@stage("Alert")
def raise_alerts(project: Project, run: Run) -> None:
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
