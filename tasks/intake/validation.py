"""The validate stage: stored cells become records, and every row is accounted for."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection
from pandera.typing import DataFrame

from schemas.names import is_pattern
from schemas.project import Project
from schemas.tables.base import Table
from schemas.tables.intake import Findings, Inputs, Lifetimes
from tasks.intake.asking import refusal
from tasks.intake.cells.grid import release_memory
from tasks.intake.kind import Batch
from tasks.intake.kinds import KINDS
from tasks.intake.parsing import parse
from tasks.intake.records import Records
from tasks.intake.rows.as_of import check_zones, cut_off, shown
from tasks.intake.rows.counts import count_rows, refuse_if_mostly_rejected
from tasks.intake.rows.names import unify_names
from tasks.intake.rows.observation import observed_from
from tasks.intake.rows.repeats import warn_of_copies
from tasks.intake.storage import Version, load_grids
from tasks.stage import Output, progress, stage

_TABLES = list(dict.fromkeys(table for kind in KINDS.values() for table in kind.tables))


@stage("Validate", needed=lambda project, *_: project.inputs)
def validate(
    project: Project,
    connection: DuckDBPyConnection,
    ingested: Sequence[Version],
    last_time_unit: str | None = None,
) -> Output[Records]:
    """Without a `time_unit` in the project, times stay in the `last_time_unit` that it published."""
    batch = _parse(project, connection, ingested, last_time_unit)
    sheets, parsed = batch.sheets, batch.parsed
    release_memory()
    check_zones(batch.clock, sheets)
    components = [name for name in project.components if not is_pattern(name)]
    for column, spellings in (("component", components), ("product", list(project.warranty)), ("unit", [])):
        if frames := [rows for rows in parsed.values() if column in rows]:
            unify_names(sheets, frames, column, spellings)
    warn_of_copies(sheets)
    for name in [name for name in KINDS if name in parsed]:
        parsed[name] = KINDS[name].combine(batch, parsed.pop(name))
    logged = tuple(parsed["events"]["component"].unique().tolist()) if "events" in parsed else ()
    release_memory()
    cut_off(batch, KINDS.values())
    for name in [name for name in KINDS if name in parsed]:
        parsed[name] = KINDS[name].review(batch, parsed.pop(name))

    inputs = count_rows(sheets)
    findings = Findings.concat(sheet.findings() for sheet in sheets)
    refuse_if_mostly_rejected(sheets, findings, project.analysis.max_rejected)
    if sheets:
        when = "" if batch.as_of is None else f", as of {shown(batch.as_of)}"
        utc = " UTC" if when and batch.clock.zone is None and any(each.zoned for each in sheets) else ""
        lives = f"; lives are in {batch.life_unit}" if batch.life_unit else ""
        kept = " like the last results (`time_unit` sets another)" if batch.unit_is_kept else ""
        progress(f"Times are in {batch.time_unit}{kept}{when}{utc}{lives}")
    begin, stated_begins = observed_from(batch)
    for sheet in sheets:
        sheet.forget_cells()
    release_memory()
    tables = {each.table_name(): _table(batch, each) for each in _TABLES}
    sheets.clear()
    release_memory()
    records = Records(
        **tables,
        findings=findings,
        inputs=inputs,
        as_of=None if batch.as_of is None else _datetime(batch.as_of),
        time_unit=str(batch.time_unit),
        clock=batch.clock,
        logged=logged,
        observed_from=None if begin is None else _datetime(begin),
        stated_observed_from={name: _datetime(each) for name, each in stated_begins.items()},
        life_unit=batch.life_unit,
        unit_is_kept=batch.unit_is_kept,
        charts=batch.charts,
    )
    # Lifetimes are published with those that the model derives from events.
    read = [(each, tables[each.table_name()]) for each in _TABLES if each is not Lifetimes]
    return Output(records, [(Inputs, inputs), (Findings, findings), *read])


def _datetime(moment: int) -> datetime:
    return np.datetime64(moment, "us").item()


def _parse(
    project: Project, connection: DuckDBPyConnection, ingested: Sequence[Version], last_time_unit: str | None
) -> Batch:
    attempt = parse(
        project, ingested, lambda version: load_grids(connection, version.reading_id), last_time_unit
    )
    if error := refusal(project, attempt.opened, [error for _, error in attempt.errors]):
        raise error
    if attempt.lost and not attempt.batch.sheets:
        raise attempt.lost[0]
    for each in attempt.lost:
        message = f"Left out the stored version {str(each).splitlines()[0]}"
        attempt.batch.sheets[-1].warnings.append(("version_skipped", message))
    return attempt.batch


def _table(batch: Batch, table: type[Table]) -> DataFrame[Any]:
    """Parsed rows as the published table, with timestamps and with their origin."""
    rows, sheets = batch.parsed.pop(table.table_name(), None), batch.sheets
    if rows is None or rows.empty:
        return table.conform()
    if kind := KINDS.get(table.table_name()):
        rows = kind.finish(batch, rows)
    number = rows.pop("sheet").to_numpy()
    firsts = np.cumsum([0, *(len(each.grid) for each in sheets)])
    lines = np.concatenate([each.grid.line for each in sheets])
    rows["line"] = lines[firsts[number] + rows.pop("row").to_numpy()]
    rows["file"] = pd.array([each.file for each in sheets], "str").take(number)
    columns, blanks = {}, {}
    for column in table.columns():
        if column.name not in rows:  # absent columns of one type share their memory
            if column.dtype not in blanks:
                blanks[column.dtype] = pd.Series(None, rows.index, column.dtype)
            columns[column.name] = blanks[column.dtype]
        elif column.sql_type == "TIMESTAMP":
            columns[column.name] = pd.Series(
                rows[column.name].to_numpy().view("datetime64[us]"), rows.index, copy=False
            )
        else:
            columns[column.name] = rows[column.name]
    return table.conform(columns)
