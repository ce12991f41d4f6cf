import json
import tomllib
from pathlib import Path

import duckdb
import pytest
import xlsxwriter

from schemas.errors import InputError
from schemas.project import Project
from schemas.tables.intake import (
    AssetAttributes,
    Assets,
    Claims,
    Events,
    Findings,
    Inputs,
    Lifetimes,
    Readings,
    Sales,
)
from tasks.intake import ingest, validate
from tasks.model import build_history
from tasks.store.published import Published
from tasks.store.warehouse import migrate

FATES = ["accepted", "merged", "repeated", "ignored", "rejected"]


class Site:
    """A project folder with a warehouse that lasts from one read to the next."""

    def __init__(self, folder):
        self.folder = folder
        self.connection = duckdb.connect()
        self.last = None
        migrate(self.connection)

    def publish(self):
        """Take the last read as published, so that the next is of an unattended project."""
        inputs = json.loads(self.project.model_dump_json())["inputs"]
        readings = json.loads(json.dumps(self.records.stored_readings))
        self.last = Published(self.records.time_unit, inputs, readings)

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def write_book(self, name, sheets):
        """A workbook of these sheets, each given as lines of cells separated by commas."""
        with xlsxwriter.Workbook(self.folder / name) as book:
            for title, text in sheets.items():
                sheet = book.add_worksheet(title)
                for number, line in enumerate(text.splitlines()):
                    sheet.write_row(number, 0, line.split(","))
        return self.folder / name

    def run(self, *inputs, **settings):
        """Read the inputs, and check what must hold of any result."""
        inputs = [{"path": str(each)} if isinstance(each, str | Path) else each for each in inputs]
        self.project = Project(name="test", inputs=inputs, **settings)
        self.project._source = self.folder / "ramflow.toml"
        ingested = ingest(self.project, self.connection)
        self.records = records = validate(self.project, self.connection, ingested, self.last)
        self.histories = build_history(self.project, records)
        assert (records.inputs[FATES].sum(axis=1) == records.inputs["rows_read"]).all()
        assert records.inputs["rejected"].sum() == (records.findings["severity"] == "rejected").sum()
        tables = {
            Events: records.events,
            Claims: records.claims,
            Sales: records.sales,
            Inputs: records.inputs,
            Assets: records.assets,
            AssetAttributes: records.asset_attributes,
            Readings: records.readings,
        }
        for table, frame in {
            **tables,
            Findings: records.findings,
            Lifetimes: self.histories.lifetimes,
        }.items():
            if len(frame):
                table.checked(frame)
        return self

    def read(self, content, project=None, **settings):
        self.write("log.csv", content)
        return self.run(
            {"path": "log.csv", **settings}, **{"analysis": {"max_rejected": 1}, **(project or {})}
        )

    def refusal(self, content, **settings):
        """The message that stops the run."""
        with pytest.raises(InputError) as refused:
            self.read(content, **settings)
        return str(refused.value)

    def paste(self, message, *edits):
        """Run the lines that a message offers, with these pairs of old and new text edited."""
        lines = message[message.index("[[inputs]]") :]
        for old, new in edits:
            assert old in lines
            lines = lines.replace(old, new)
        settings = tomllib.loads(lines)
        return self.run(*settings.pop("inputs"), **settings)

    @property
    def rules(self):
        return [rule for _, rule in self.findings]

    @property
    def failures(self):
        return int(self.histories.state.failures.sum())

    def times(self, kind="ttf", censored=False):
        rows = self.histories.lifetimes
        return rows[(rows["kind"] == kind) & (rows["censored"] == censored)]["time"].round(6).tolist()

    @property
    def findings(self):
        rows = self.records.findings
        return list(zip(rows["line"].fillna(0), rows["rule"], strict=True))

    @property
    def counts(self):
        return {fate: count for fate, count in self.records.inputs[FATES].sum().items() if count}

    @property
    def components(self):
        return self.histories.state.names.tolist()


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


@pytest.fixture(scope="session")
def new_site(tmp_path_factory):
    return lambda: Site(tmp_path_factory.mktemp("site"))
