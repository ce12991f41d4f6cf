from datetime import date, timedelta

import pytest

from benchmarks.stages import run_stage
from schemas.project import Project
from tasks.intake import compare_versions, ingest, keep_versions, prune_versions, validate
from tasks.store.versions import discard_pending


class Exports:
    """One input whose files change from run to run, taken through the stages that look at versions."""

    def __init__(self, site):
        self.site, self.connection = site, site.connection

    def run(self, files, **settings):
        """`files` is the text of log.csv, or texts by name, with None for a file to remove.

        `settings` are those of the input, and `project` among them has any others.
        """
        project = self._ingest(files, **settings)
        self.records = validate(project, self.connection, self.versions)
        changes = run_stage(compare_versions, project, self.connection, self.versions, self.records)
        self._keep(project)
        return dict(zip(changes.findings["rule"], changes.findings["message"], strict=True))

    def store(self, files, **settings):
        """A quicker `run`, with only the stages that write to the warehouse."""
        self._keep(self._ingest(files, **settings))

    def _ingest(self, files, accept_changes=False, project=None, **settings):
        for name, text in ({"log.csv": files} if isinstance(files, str) else files).items():
            self.site.write(name, text) if text else (self.site.folder / name).unlink()
        inputs, execution = [{"path": "*.csv", **settings}], {"accept_changes": accept_changes}
        project = Project(name="test", inputs=inputs, execution=execution, **(project or {}))
        project._source = self.site.folder / "ramflow.toml"
        discard_pending(self.connection)
        self.versions = ingest(project, self.connection)
        return project

    def _keep(self, project):
        keep_versions(self.connection, self.versions)
        prune_versions(project, self.connection, self.versions)

    @staticmethod
    def log(days, names="ABCD"):
        """A failure on each of these days since 2020 began, by the components in turn."""
        rows = (f"{names[day % len(names)]},{date(2020, 1, 1) + timedelta(day)}\n" for day in days)
        return "component,start\n" + "".join(rows)

    @staticmethod
    def orders(days, names="ABCD", ids=None):
        """`log`, with an order number on each row: by default one that is the day's own."""
        header, *rows = Exports.log(days, names).splitlines()
        ids = ids or [f"WO{100 + day}" for day in days]
        return f"id,{header}\n" + "".join(f"{each},{row}\n" for each, row in zip(ids, rows, strict=True))

    @property
    def days(self):
        return sorted((each.date() - date(2020, 1, 1)).days for each in self.records.events["started_at"])


@pytest.fixture
def exports(site):
    return Exports(site)


@pytest.fixture(scope="session")
def new_exports(new_site):
    """For a property-based test, each of whose examples needs a warehouse of its own."""
    return lambda: Exports(new_site())
