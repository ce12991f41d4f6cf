"""Compare every table of two results databases.

    python -m benchmarks.compare BEFORE AFTER [--tolerance 1e-6] [--verbose]

Rows are matched by their key. The exit status is 1 if anything is missing or a figure has changed;
additions and changed text alone leave it 0.
"""

import argparse
import math
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import duckdb

# What tells one row from another. Rows that share a key are matched in the order they are stored.
KEYS = {
    "backtest": ("cutoff",),
    "calibration": ("probability_from",),
    "caveats": ("source", "name", "part", "code"),
    "claims": ("file", "line"),
    "components": ("component",),
    "curves": ("name", "time"),
    "events": ("file", "line", "component"),
    "findings": ("file", "line", "component", "rule"),
    "fits": ("component", "kind", "distribution", "estimator"),
    "gof_tests": ("component", "kind", "distribution", "test"),
    "importance": ("system", "component"),
    "inputs": ("file",),
    "interval_curves": ("component", "objective", "model", "age"),
    "intervals": ("component", "objective", "model"),
    "joint_curves": ("product", "age", "usage"),
    "lifetimes": ("component", "kind", "file", "line"),
    "mcmc_diagnostics": ("component", "kind", "distribution", "parameter"),
    "outlook": ("period",),
    "year_outlook": ("period",),
    "production": ("system", "scenario"),
    "products": ("product",),
    "runs": ("run_id",),
    "sales": ("file", "line"),
    "spares": ("name", "kind"),
    "system_blocks": ("system", "node"),
    "systems": ("system",),
    "trends": ("component",),
    "warranty": ("product", "model", "age_limit", "usage_limit", "services"),
    "worklist": ("component",),
}
# Columns of `runs` that differ between any two runs, or whenever a setting is added.
_INCIDENTAL = {"source", "started_at", "finished_at", "version", "flow_run_id", "settings", "stage_seconds"}
_ROUNDING_ERROR = 1e-12
_KEY_DIGITS = 6

_FAULTS = ("missing table", "missing column", "changed type", "missing row", "changed figure")
_KINDS = (*_FAULTS, "changed text", "new table", "new column", "new row")


@dataclass(frozen=True)
class Table:
    """The SQL type of each column, and the rows by column name."""

    types: dict[str, str]
    rows: list[dict[str, Any]]


@dataclass(frozen=True)
class Difference:
    """`kind` is one of `_KINDS`, and `row` is the row's key as text."""

    kind: str
    table: str
    column: str = ""
    row: str = ""
    before: Any = None
    after: Any = None

    @property
    def size(self) -> float:
        """The change as a share of the larger figure; infinite unless both are numbers."""
        if isinstance(self.before, int | float) and isinstance(self.after, int | float):
            return abs(self.after - self.before) / max(abs(self.before), abs(self.after))
        return math.inf

    def __str__(self) -> str:
        place = ".".join(filter(None, (self.table, self.column))) + (f" [{self.row}]" if self.row else "")
        change = f": {self.before!r} -> {self.after!r}" if self.kind.startswith("changed") else ""
        return f"{self.kind} {place}{change}"


def read_tables(path: Path) -> dict[str, Table]:
    """Every table of a results database, or of the one in an output folder, with times as text."""
    types: dict[str, dict[str, str]] = defaultdict(dict)
    with duckdb.connect(path / "results.duckdb" if path.is_dir() else path, read_only=True) as connection:
        for schema, table, column, sql_type in connection.execute(
            "SELECT table_schema, table_name, column_name, data_type FROM information_schema.columns "
            "SEMI JOIN duckdb_tables() USING (table_name) "
            "ORDER BY table_schema DESC, table_name, ordinal_position"
        ).fetchall():
            types[table if schema == "main" else f"{schema}.{table}"][column] = sql_type
        tables = {}
        for name, columns in types.items():
            chosen = ", ".join(
                f'"{column}"::VARCHAR' if sql_type == "TIMESTAMP" else f'"{column}"'
                for column, sql_type in columns.items()
            )
            rows = connection.execute(f"SELECT {chosen} FROM {name}").fetchall()
            tables[name] = Table(columns, [dict(zip(columns, row, strict=True)) for row in rows])
    return tables


def compare(
    before: Mapping[str, Table], after: Mapping[str, Table], tolerance: float = 1e-6
) -> list[Difference]:
    """All differences, the gravest kind first. Figures within the relative `tolerance` are equal."""
    found = [Difference("new table", name) for name in after if name not in before]
    for name, table in before.items():
        if name in after:
            found += _compare_table(name, table, after[name], tolerance)
        else:
            found.append(Difference("missing table", name))
    return sorted(found, key=lambda each: (_KINDS.index(each.kind), each.table, each.column))


def _compare_table(name: str, before: Table, after: Table, tolerance: float) -> Iterator[Difference]:
    yield from (
        Difference("new column", name, column) for column in after.types if column not in before.types
    )
    shared = {}
    for column, sql_type in before.types.items():
        if column not in after.types:
            yield Difference("missing column", name, column)
        elif after.types[column] != sql_type:
            yield Difference("changed type", name, column, "", sql_type, after.types[column])
        elif not (name == "runs" and column in _INCIDENTAL):
            shared[column] = sql_type

    texts = [column for column, sql_type in shared.items() if sql_type == "VARCHAR"]
    key = dict.fromkeys(("run_id", *KEYS.get(name.removeprefix("history."), texts)))
    key_columns = [column for column in key if column in shared]
    old_rows, new_rows = _by_key(before, key_columns), _by_key(after, key_columns)
    yield from (Difference("new row", name, row=row) for row in new_rows if row not in old_rows)
    for row, old in old_rows.items():
        if (new := new_rows.get(row)) is None:
            yield Difference("missing row", name, row=row)
            continue
        for column in shared:
            if column not in key and not same(old[column], new[column], tolerance):
                kind = "changed text" if column in texts else "changed figure"
                yield Difference(kind, name, column, row, old[column], new[column])


def _by_key(table: Table, columns: Sequence[str]) -> dict[str, dict[str, Any]]:
    rows, seen = {}, Counter[str]()
    for row in table.rows:
        values = (row[column] for column in columns)
        key = ", ".join(
            f"{each:.{_KEY_DIGITS}g}" if isinstance(each, float) else str(each) for each in values
        )
        seen[key] += 1
        rows[key if seen[key] == 1 else f"{key} #{seen[key]}"] = row
    return rows


def same(before: Any, after: Any, tolerance: float) -> bool:
    """Whether two cells agree. The relative `tolerance` applies only to floating-point figures."""
    if isinstance(before, int | float) and isinstance(after, float):
        return math.isclose(before, after, rel_tol=tolerance, abs_tol=_ROUNDING_ERROR)
    return bool(before == after)


def summarise(differences: Sequence[Difference]) -> Iterator[str]:
    """A line for each kind of difference and column, with the largest change as its example."""
    for _, group in groupby(differences, lambda each: (each.kind, each.table, each.column)):
        alike = list(group)
        largest = max(alike, key=lambda each: each.size)
        remarks = [f"{len(alike)} rows"] * (len(alike) > 1)
        remarks += [f"by {largest.size:.2g} of its size"] * math.isfinite(largest.size)
        yield str(largest) + (f"  ({', '.join(remarks)})" if remarks else "")


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare every table of two results databases.")
    parser.add_argument("before", type=Path, help="a results.duckdb, or its folder")
    parser.add_argument("after", type=Path, help="a results.duckdb, or its folder")
    parser.add_argument("--tolerance", type=float, default=1e-6, help="relative; default 1e-6")
    parser.add_argument("-v", "--verbose", action="store_true", help="every cell, and the history too")
    arguments = parser.parse_args()
    try:
        before, after = read_tables(arguments.before), read_tables(arguments.after)
    except duckdb.Error as error:
        parser.error(str(error))
    differences = compare(before, after, arguments.tolerance)
    if arguments.verbose:
        lines = [str(each) for each in differences]
    else:
        # The history repeats the latest run's tables, so say each thing once.
        told = {(each.kind, f"history.{each.table}", each.column) for each in differences}
        lines = list(summarise([d for d in differences if (d.kind, d.table, d.column) not in told]))
    print("\n".join(lines) or "No differences.")
    sys.exit(any(each.kind in _FAULTS for each in differences))


if __name__ == "__main__":
    main()
