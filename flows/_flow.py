"""The Prefect flow."""

from pathlib import Path

from prefect import flow

from flows._pipeline import run_project
from flows._tracking import TrackedRunner
from schemas.loader import load_project
from schemas.version import VERSION


@flow(name="ramflow", version=VERSION, retries=0, persist_result=False)
def analyse(target: Path, out: Path | None = None, as_of: str | None = "") -> Path:
    """Analyse maintenance records and publish the results. Returns the path of results.duckdb.

    Args:
        target: A project file, a folder that holds ramflow.toml, or a bare data file.
        out: The output folder. Default: the project's `output` setting, else ramflow-output/NAME.
        as_of: A date (2017-12-31), a time (2017-12-31T06:00) or "now". Default: the project's.
    """
    project = load_project(target, as_of)
    # A look at another day is no reason to wake anybody.
    runner = TrackedRunner(alerts=not as_of or project.as_of == "now")
    try:
        return run_project(project, out, runner)
    finally:
        runner.await_recording()
