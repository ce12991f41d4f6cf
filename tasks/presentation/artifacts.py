"""Telling Prefect what a run found, as artifacts for its UI."""

from contextlib import suppress
from pathlib import Path

from prefect import get_client, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas.actions import ArtifactUpdate
from prefect.client.schemas.filters import ArtifactCollectionFilter
from prefect.client.schemas.objects import FlowRun
from slugify import slugify

from schemas.errors import InputError
from schemas.project import Project
from tasks.presentation.console import markdown, printable
from tasks.presentation.summary import summarise
from tasks.presentation.text_sections import TextSection
from tasks.stage import stage
from tasks.store.reading import open_results, report_of, results_in

_MOST_ARTIFACT_ROWS = 50
_OUT_OF_DATE = "superseded_by"
_LATEST_FLOW_RUNS = """SELECT flow_run_id FROM runs WHERE status = 'published' AND flow_run_id IS NOT NULL
    ORDER BY run_id DESC LIMIT 100"""


@stage("Summarise")
def post_artifacts(project: Project, results: Path, report_address: str | None, is_current: bool) -> None:
    """Post each section of the summary. The UI lists the latest of each key, so a look back gets no keys."""

    def key(subject: str) -> str | None:
        return slugify(f"{project.name} {subject}") if is_current else None

    with open_results(results) as connection:
        heading, *sections = summarise(connection, _MOST_ARTIFACT_ROWS)
    for section in sections:
        if section.key == "data-quality":
            get_run_logger().info("%s", printable(section.lines[0]))
        create_markdown_artifact(
            f"{markdown(heading.title)}\n\n{as_markdown(section)}",
            key=key(section.key),
            description=markdown(section.title, harmless=",%()."),  # it may name the user's units
        )
    if report := report_of(results.absolute()):
        get_run_logger().info("Report: %s", report_address or printable(str(report)))
        link_to_report(
            report, report_address, "Report" if is_current else "Report of this look back", key("report")
        )


def link_to_report(report: Path, address: str | None, title: str, key: str | None = None) -> None:
    link = f"[Open the report]({address}), or the file" if address else "Open the file"
    create_markdown_artifact(f"{link} {markdown(str(report))}", key=key, description=title)


def mark_out_of_date(folder: Path, later: FlowRun, why: str) -> None:
    """Head with a warning each artifact from this folder that `later` has left as the latest of its key.

    `why` completes the sentence "A later run ...".
    """
    earlier = []
    for results in results_in(folder):
        with suppress(InputError), open_results(results) as connection:
            earlier += [each for (each,) in connection.execute(_LATEST_FLOW_RUNS).fetchall()]
    if not earlier:
        return
    theirs = ArtifactCollectionFilter.model_validate({"flow_run_id": {"any_": earlier}})
    with get_client(sync_client=True) as client:
        for each in client.read_latest_artifacts(artifact_filter=theirs):
            began = later.start_time or later.expected_start_time
            is_older = each.updated and began and each.updated < began
            if is_older and not (each.metadata_ or {}).get(_OUT_OF_DATE):
                marked = ArtifactUpdate(
                    data=f"**Out of date.** A later run {why}.\n\n{each.data}",
                    description=f"Out of date: {each.description}",
                    metadata_={_OUT_OF_DATE: str(later.id)},
                )
                client.update_artifact(each.latest_id, marked)


def as_markdown(section: TextSection) -> str:
    """Markdown rather than a table artifact, whose cells the UI would read as Markdown unescaped."""
    table = []
    if section.rows:
        table = [
            [markdown(header.text) for header in section.headers],
            ["---:" if header.numeric else "---" for header in section.headers],
            *(list(map(markdown, row)) for row in section.rows),
        ]
    blocks = ["\n".join(f"| {' | '.join(cells)} |" for cells in table), *map(markdown, section.lines)]
    return "\n\n".join(filter(None, blocks))
