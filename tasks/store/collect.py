"""Finding the tables to publish in the records that the stages return."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, fields
from types import UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import pandas as pd
from pandera.typing import DataFrame

from schemas.tables.base import Table
from schemas.tables.registry import TABLES


@dataclass(frozen=True)
class Collected:
    """Stands in for a record, of which only these frames are still to be published."""

    parts: Mapping[type[Table], list[pd.DataFrame]]


def collect_tables(*records: Any) -> dict[type[Table], list[pd.DataFrame]]:
    """The frames of each table, in the order of `records` and of their fields.

    A record is a dataclass, or None for a stage that did not run. Its fields of the type
    `DataFrame[SomeTable]`, or a list of such, are collected, unless they hold None or the type is
    wrapped in `Unpublished`.
    """
    parts: dict[type[Table], list[pd.DataFrame]] = {table: [] for table in TABLES}
    for record in records:
        if record is None:
            continue
        if isinstance(record, Collected):
            for table, frames in record.parts.items():
                parts[table] += frames
            continue
        for table, held in _holdings(record):
            if table not in parts:
                raise TypeError(f"{table.__name__} is missing from TABLES in schemas/tables/registry.py")
            if held is not None:
                parts[table] += held if isinstance(held, list) else [held]
    return parts


def let_go(record: Any, tables: Collection[type[Table]]) -> None:
    """Empty the lists in which `record` holds frames of these `tables`."""
    for table, held in _holdings(record):
        if table in tables and isinstance(held, list):
            held.clear()


def _holdings(record: Any) -> Iterator[tuple[type[Table], Any]]:
    annotations = get_type_hints(type(record), include_extras=True)
    for field in fields(record):
        for table in _tables_named(annotations[field.name]):
            yield table, getattr(record, field.name)


def _tables_named(annotation: Any) -> Iterator[type[Table]]:
    if get_origin(annotation) is DataFrame:
        yield from get_args(annotation)
    elif get_origin(annotation) in (Union, UnionType, list):
        for alternative in get_args(annotation):
            yield from _tables_named(alternative)
