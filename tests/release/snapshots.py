"""Where the snapshots of each release are kept, and in what form."""

import json
import tomllib
from dataclasses import dataclass
from pathlib import Path

import pytest

from benchmarks.compare import Table

HERE = Path(__file__).resolve().parent
STUDIES = ("grate-cooler", "motorcycle-warranty", "water-pipes", "water-plant")


@dataclass(frozen=True)
class Release:
    commit: str
    warehouse_format: int

    @property
    def folder(self):
        return HERE / "snapshots" / self.commit

    @property
    def plant(self):
        """An output folder that the release wrote, with its project."""
        return self.folder / f"plant-format-{self.warehouse_format}.tar.xz"

    def interface(self):
        return (self.folder / "interface.txt").read_text("utf-8").splitlines()

    def columns(self):
        """The SQL type of each column of each table."""
        return json.loads((self.folder / "columns.json").read_text("utf-8"))

    def corrections(self, kind):
        """The entries of one kind in corrections.toml that depart from this release."""
        entries = tomllib.loads((HERE / "corrections.toml").read_text("utf-8")).get(kind, [])
        for entry in entries:
            assert entry.get("reason", "").strip(), f"This correction needs a reason: {entry}"
        return [entry for entry in entries if self.commit in entry["releases"]]

    def save_rows(self, name, tables):
        """A line for each row: its table, and the cells that are not NULL, to nine digits."""
        lines = []
        for table, rows in tables.items():
            for row in rows:
                cells = {k: float(f"{v:.9g}") if isinstance(v, float) else v for k, v in row.items()}
                lines.append(json.dumps([table, {k: v for k, v in cells.items() if v is not None}]))
        (self.folder / f"{name}.jsonl").write_text("\n".join(lines) + "\n", "utf-8")

    def load_rows(self, name):
        """The tables that `save_rows` kept, without their columns of prose."""
        columns, tables = self.columns(), {}
        for line in (self.folder / f"{name}.jsonl").read_text("utf-8").splitlines():
            table, cells = json.loads(line)
            types = without_prose(columns[table])
            tables.setdefault(table, Table(types, [])).rows.append({key: cells.get(key) for key in types})
        return tables


RELEASES = (Release("3b6401e", 1), Release("c0807c3", 2))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda each: each.commit, scope="module")


def without_prose(columns):
    """Sentences may be reworded at any time, so they are not pinned."""
    return {k: v for k, v in columns.items() if k not in ("note", "reason", "message", "inferred")}
