"""Where the snapshots of the release are kept, and in what form."""

import json
import tomllib
from pathlib import Path

from benchmarks.compare import Table

HERE = Path(__file__).resolve().parent
SNAPSHOTS = HERE / "snapshots"
INTERFACE = SNAPSHOTS / "interface.txt"
COLUMNS = SNAPSHOTS / "columns.json"
PLANT = SNAPSHOTS / "plant-format-1.tar.xz"
STUDIES = ("grate-cooler", "motorcycle-warranty", "water-pipes", "water-plant")


def corrections(kind):
    """The entries of one kind in corrections.toml."""
    entries = tomllib.loads((HERE / "corrections.toml").read_text("utf-8")).get(kind, [])
    for entry in entries:
        assert entry.get("reason", "").strip(), f"This correction needs a reason: {entry}"
    return entries


def released_columns():
    """The SQL type of each column of each table."""
    return json.loads(COLUMNS.read_text("utf-8"))


def save_rows(name, tables):
    """A line for each row: its table, and the cells that are not NULL, to nine digits."""
    lines = []
    for table, rows in tables.items():
        for row in rows:
            cells = {k: float(f"{v:.9g}") if isinstance(v, float) else v for k, v in row.items()}
            lines.append(json.dumps([table, {k: v for k, v in cells.items() if v is not None}]))
    (SNAPSHOTS / f"{name}.jsonl").write_text("\n".join(lines) + "\n", "utf-8")


def load_rows(name):
    """The tables that `save_rows` kept, without their columns of prose."""
    columns, tables = released_columns(), {}
    for line in (SNAPSHOTS / f"{name}.jsonl").read_text("utf-8").splitlines():
        table, cells = json.loads(line)
        types = without_prose(columns[table])
        tables.setdefault(table, Table(types, [])).rows.append({key: cells.get(key) for key in types})
    return tables


def without_prose(columns):
    """Sentences may be reworded at any time, so they are not pinned."""
    return {k: v for k, v in columns.items() if k not in ("note", "reason", "message", "inferred")}
