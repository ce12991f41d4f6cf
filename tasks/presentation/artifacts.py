"""Telling Prefect what a run found, as artifacts for its UI."""

from pathlib import Path

from prefect import get_run_logger
from prefect.artifacts import create_markdown_artifact
from slugify import slugify

from schemas.project import Project
from tasks.presentation.console import markdown, printable
from tasks.presentation.summary import summarise
from tasks.presentation.text_sections import TextSection
from tasks.stage import stage
from tasks.store.reading import REPORT, open_results

_MOST_ARTIFACT_ROWS = 50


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
    if (report := results.with_name(REPORT).absolute()).exists():
        get_run_logger().info("Report: %s", report_address or printable(str(report)))
        link = (
            f"[Open the latest report]({report_address}), or the file" if report_address else "Open the file"
        )
        create_markdown_artifact(f"{link} {markdown(str(report))}", key=key("report"), description="Report")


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
