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

    def run(self, files, accept_changes=False, **settings):
        """`files` is the text of log.csv, or texts by name, with None for a file to remove."""
        for name, text in ({"log.csv": files} if isinstance(files, str) else files).items():
            self.site.write(name, text) if text else (self.site.folder / name).unlink()
        inputs, execution = [{"path": "*.csv", **settings}], {"accept_changes": accept_changes}
        project = Project(name="test", inputs=inputs, execution=execution)
        project._source = self.site.folder / "ramflow.toml"
        discard_pending(self.connection)
        self.versions = ingest(project, self.connection)
        self.records = validate(project, self.connection, self.versions)
        changes = run_stage(compare_versions, project, self.connection, self.versions, self.records)
        keep_versions(self.connection, self.versions)
        prune_versions(project, self.connection, self.versions)
        return dict(zip(changes.findings["rule"], changes.findings["message"], strict=True))

    @staticmethod
    def log(days, names="ABCD"):
        """A failure on each of these days since 2020 began, by the components in turn."""
        rows = (f"{names[day % len(names)]},{date(2020, 1, 1) + timedelta(day)}\n" for day in days)
        return "component,start\n" + "".join(rows)

    @property
    def days(self):
        return sorted((each.date() - date(2020, 1, 1)).days for each in self.records.events["started_at"])


@pytest.fixture
def exports(site):
    return Exports(site)
