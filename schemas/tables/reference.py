"""The page docs/tables.md, made from the table models."""

import inspect
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from schemas.tables.base import Column, Table
from schemas.tables.registry import HISTORY, TABLES
from schemas.tables.views import VIEWS

COMMAND = "python -m schemas.tables.reference docs/tables.md"


def reference_page() -> str:
    kept = ", ".join(f"`{table.table_name()}`" for table in HISTORY)
    lines = [
        "# Tables",
        "",
        "`results.duckdb` holds these tables for the latest run. [Queries](queries.md) puts them to use.",
        "",
        "- Times are in the run's `time_unit`, and bounds at its `confidence`.",
        "- Probabilities and shares run from 0 to 1.",
        "- What is unknown is NULL, with the reason in `status` or `note`. A **bold** column is never NULL.",
        f"- The schema `history` holds {kept} for every published run,",
        "  behind the columns `run_id` and `as_of`.",
        "",
        f"This page is generated from `schemas/tables/` by `{COMMAND}`.",
        "",
        "| Table | Holds |",
        "|---|---|",
        *(f"| [`{each.table_name()}`](#{each.table_name()}) | {_summary(each)} |" for each in TABLES),
        *(line for table in TABLES for line in _table_section(table)),
        *(
            line
            for view in VIEWS
            for line in _section(view.name, f"A view. {view.description}", view.columns)
        ),
    ]
    return "\n".join([*lines, ""])


def _cell(text: str) -> str:
    return " ".join(text.split()).replace("|", r"\|")


def _summary(table: type[Table]) -> str:
    return _cell(inspect.getdoc(table) or "").split(". ")[0].removesuffix(".")


def _table_section(table: type[Table]) -> Iterator[str]:
    never_null = [name for name, each in table.to_schema().columns.items() if not each.nullable]
    return _section(table.table_name(), inspect.getdoc(table) or "", table.columns(), never_null)


def _section(
    title: str, description: str, columns: Sequence[Column], never_null: Sequence[str] = ()
) -> Iterator[str]:
    yield from ("", f"## {title}", "", _cell(description), "")
    yield from ("| Column | Type | Meaning |", "|---|---|---|")
    for column in columns:
        name = f"**`{column.name}`**" if column.name in never_null else f"`{column.name}`"
        yield f"| {name} | {column.sql_type} | {_cell(column.description)} |"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(reference_page(), "utf-8", newline="\n")
