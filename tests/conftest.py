"""Fixtures that run ramflow for real, and a Prefect home that is not the user's."""

import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).resolve().parent.parent

settings.register_profile("ramflow", derandomize=True, deadline=None, database=None)
settings.load_profile("ramflow")


def pytest_configure(config):
    """Before any test module imports Prefect, which reads its settings once."""
    home = tempfile.mkdtemp(prefix="ramflow-prefect-")
    config.add_cleanup(lambda: shutil.rmtree(home, ignore_errors=True))
    for name in [name for name in os.environ if name.startswith("PREFECT_")]:
        del os.environ[name]
    os.environ.update(PREFECT_HOME=home, PREFECT_SERVER_ANALYTICS_ENABLED="false", DO_NOT_TRACK="1")
    os.environ.setdefault("OMP_NUM_THREADS", "1")


@dataclass(frozen=True)
class Results:
    """A published results file."""

    path: Path

    @property
    def folder(self):
        return self.path.parent

    def frame(self, query, *parameters):
        with self._open() as connection:
            return connection.execute(query, parameters).df()

    def rows(self, query, *parameters):
        with self._open() as connection:
            return connection.execute(query, parameters).fetchall()

    def row(self, query, *parameters):
        """The one row of the answer, by column name."""
        with self._open() as connection:
            cursor = connection.execute(query, parameters)
            (row,) = cursor.fetchall()
            return {column[0]: value for column, value in zip(cursor.description, row, strict=True)}

    def value(self, query, *parameters):
        ((value,),) = self.rows(query, *parameters)
        return value

    def tables(self):
        """Every table by name, as the report gets them."""
        names = self.rows("SELECT table_name FROM duckdb_tables() WHERE schema_name = 'main' ORDER BY 1")
        return {name: self.frame(f"FROM {name}") for (name,) in names}

    def _open(self):
        from tasks.store.reading import open_results

        return open_results(self.path)


@pytest.fixture(scope="session")
def results_in():
    """results_in(folder): the results that some other process published there."""
    return lambda folder: Results(Path(folder) / "results.duckdb")


@pytest.fixture(scope="session")
def run_project(tmp_path_factory):
    """run_project(target, out=None, as_of=None, report=False): an untracked run in this process."""

    def run(target, out=None, as_of=None, report=False):
        from flows import _flow
        from flows._runner import LocalRunner
        from schemas.loader import load_project

        project = load_project(Path(target), as_of)
        analysis = project.analysis.model_copy(update={"report": report and project.analysis.report})
        execution = project.execution.model_copy(update={"quiet_time": 0})
        project = project.model_copy(update={"analysis": analysis, "execution": execution})
        return Results(_flow.run_project(project, out or tmp_path_factory.mktemp("out"), LocalRunner()))

    return run


@pytest.fixture(scope="session")
def example(run_project):
    """example(name, file="ramflow.toml"): a case study's results and report, run once."""
    run_once = cache(lambda target: run_project(target, report=True))
    return lambda name, file="ramflow.toml": run_once(ROOT / "data" / name / file)


@pytest.fixture
def run_files(run_project, tmp_path):
    """run_files({name: text}, ...): write these into tmp_path and run ramflow.toml, or else the first."""

    def run(files, **options):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text, "utf-8")
        target = tmp_path if (tmp_path / "ramflow.toml").exists() else tmp_path / next(iter(files))
        return run_project(target, **{"out": tmp_path / "out", **options})

    return run


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """cli(*arguments): the command line, in this process and in tmp_path; gives a CompletedProcess."""
    from flows.cli import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["ramflow", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main()
        return subprocess.CompletedProcess(arguments, ended.value.code, *capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    return run


# Per module, because Playwright keeps an event loop running in the main thread until it stops.
@pytest.fixture(scope="module")
def browser():
    """Headless Chromium under Playwright. Skips where there is none, except in CI."""
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=[*quiet, "--disable-quic", "--disable-gpu", "--disable-3d-apis"]
        )
