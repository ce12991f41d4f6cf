"""The validate stage: stored cells become records, and every row is accounted for."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection
from pandera.typing import DataFrame

from ramflow.internal.formatting import moment
from schemas.names import is_pattern
from schemas.project import Project
from schemas.tables.base import Table
from schemas.tables.intake import Findings, Inputs, Lifetimes
from tasks.intake.asking import refusal
from tasks.intake.kind import InputBatch
from tasks.intake.kinds import KINDS
from tasks.intake.parsing import parse
from tasks.intake.records import Records
from tasks.intake.rows.counts import count_rows, refuse_if_mostly_rejected
from tasks.intake.rows.names import unify_names
from tasks.intake.rows.observed_period import (
    as_datetime,
    check_zones,
    cut_off,
    observed_from,
    warn_of_late_rows,
)
from tasks.intake.rows.repeats import warn_of_copies
from tasks.intake.rows.warranty_attributes import warranty_attributes
from tasks.intake.storage import load_grids
from tasks.intake.text.events import note_texts_worth_reading, read_descriptions
from tasks.intake.text.parts import MachineParts, keep_stated_parts, split_by_part
from tasks.memory import release_freed_memory
from tasks.stage import Output, progress, stage
from tasks.store.published import Published, StoredReading
from tasks.store.versions import Version

_TABLES = list(dict.fromkeys(table for kind in KINDS.values() for table in kind.tables))


@stage("Validate", needed=lambda project, *_: project.inputs)
def validate(
    project: Project,
    connection: DuckDBPyConnection,
    ingested: Sequence[Version],
    last: Published | None = None,
    looks_back: bool = False,
) -> Output[Records]:
    """What the settings leave open, such as `time_unit`, stays as it was in the `last` results.

    A run `looks_back` if it was given its own date in place of the project's `as_of`.
    """
    batch, readings = _parse(project, connection, ingested, last)
    sheets, parsed = batch.sheets, batch.parsed
    release_freed_memory()
    check_zones(batch)
    components = [name for name in project.components if not is_pattern(name)]
    for column, spellings in (("component", components), ("product", list(project.warranty)), ("unit", [])):
        unify_names(batch, column, spellings)
    warn_of_copies(sheets)
    for name in [name for name in KINDS if name in parsed]:
        parsed[name] = KINDS[name].combine(batch, parsed.pop(name))
    glossary, parts = _read_text(batch)
    logged = tuple(parsed["events"]["component"].unique().tolist()) if "events" in parsed else ()
    release_freed_memory()
    cut_off(batch, KINDS.values())
    for name in [name for name in KINDS if name in parsed]:
        parsed[name] = KINDS[name].review(batch, parsed.pop(name))
    warn_of_late_rows(batch, looks_back)
    claim_attributes, sale_attributes = warranty_attributes(batch)

    inputs = count_rows(sheets)
    findings = Findings.concat(sheet.findings() for sheet in sheets)
    refuse_if_mostly_rejected(sheets, findings, project.analysis.max_rejected)
    if sheets:
        when = "" if batch.as_of is None else f", as of {moment(as_datetime(batch.as_of))}"
        utc = " UTC" if when and batch.clock.zone is None and any(each.times.zoned for each in sheets) else ""
        lives = f"; lives are in {batch.life_unit}" if batch.life_unit else ""
        kept = " like the last results (`time_unit` sets another)" if batch.unit_is_kept else ""
        progress(f"Times are in {batch.time_unit}{kept}{when}{utc}{lives}")
    begin, stated_begins = observed_from(batch)
    stated_begins = parts.begins | stated_begins
    sheets[:] = [each.without_cells() for each in sheets]
    release_freed_memory()
    tables = {each.table_name(): _table(batch, each) for each in _TABLES}
    sheets.clear()
    release_freed_memory()
    records = Records(
        **tables,
        findings=findings,
        inputs=inputs,
        as_of=None if batch.as_of is None else as_datetime(batch.as_of),
        time_unit=str(batch.time_unit),
        clock=batch.clock,
        logged=logged,
        observed_from=None if begin is None else as_datetime(begin),
        stated_observed_from={name: as_datetime(each) for name, each in stated_begins.items()},
        life_unit=batch.life_unit,
        unit_is_kept=batch.unit_is_kept,
        charts=batch.charts,
        stored_readings=readings,
        claim_attributes=claim_attributes,
        sale_attributes=sale_attributes,
        parts=parts.part,
        glossary=glossary,
    )
    # Lifetimes are published with those that the model derives from events.
    read = [(each, tables[each.table_name()]) for each in _TABLES if each is not Lifetimes]
    return Output(records, [(Inputs, inputs), (Findings, findings), *read])


def _read_text(batch: InputBatch) -> tuple[pd.DataFrame | None, MachineParts]:
    if not (settings := batch.project.text):
        note_texts_worth_reading(batch)
        return None, MachineParts()
    glossary = read_descriptions(batch, settings)
    if "events" not in batch.parsed:
        return glossary, MachineParts()
    keep_stated_parts(batch)
    return glossary, split_by_part(batch) if settings.by_part else MachineParts()


def _parse(
    project: Project, connection: DuckDBPyConnection, ingested: Sequence[Version], last: Published | None
) -> tuple[InputBatch, list[StoredReading]]:
    attempt = parse(project, ingested, lambda each: load_grids(connection, each.reading_id), last)
    if error := refusal(project, attempt.opened, [error for _, error in attempt.errors]):
        raise error
    if attempt.lost and not attempt.batch.sheets:
        raise attempt.lost[0]
    for each in attempt.lost:
        message = f"Left out the stored version {str(each).splitlines()[0]}"
        attempt.batch.sheets[-1].account.warn("version_skipped", message)
    return attempt.batch, attempt.readings


def _table(batch: InputBatch, table: type[Table]) -> DataFrame[Any]:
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
    for column in table.columns():
        if column.sql_type == "TIMESTAMP" and column.name in rows:
            rows[column.name] = rows[column.name].to_numpy().view("datetime64[us]")
    return table.conform(rows.filter([each.name for each in table.columns()]))
