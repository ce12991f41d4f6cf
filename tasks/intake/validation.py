"""The validate stage: stored cells become records, and every row is accounted for."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from duckdb import DuckDBPyConnection
from pandera.typing import DataFrame

from schemas.errors import InputError
from schemas.patterns import is_pattern
from schemas.project import Project
from schemas.settings.base import SECONDS
from schemas.tables.base import Table
from schemas.tables.intake import Findings
from tasks.intake.columns.header import NoRows
from tasks.intake.kind import Batch, Parsed
from tasks.intake.kinds import KINDS
from tasks.intake.opening import open_sheets
from tasks.intake.rows.as_of import check_zones, cut_off, shown
from tasks.intake.rows.counts import count_rows, refuse_if_mostly_rejected
from tasks.intake.rows.names import join_owners, unify_names
from tasks.intake.rows.observation import observed_from
from tasks.intake.rows.repeats import warn_of_copies
from tasks.intake.sheet import ACCEPTED, Sheet
from tasks.intake.storage import Version, load_grids
from tasks.intake.values.units import life_unit_name, stated_unit
from tasks.records import Records
from tasks.stage import progress, stage


@stage("Validate", needed=lambda project, *_: project.inputs)
def validate(project: Project, connection: DuckDBPyConnection, ingested: Sequence[Version]) -> Records:
    batch = _parse(project, connection, ingested)
    sheets, parsed = batch.sheets, batch.parsed
    check_zones(batch.clock, sheets)
    components = [name for name in project.components if not is_pattern(name)]
    for column, spellings in (("component", components), ("product", list(project.warranty)), ("unit", [])):
        if frames := [rows for rows in parsed.values() if column in rows]:
            unify_names(sheets, frames, column, spellings)
    warn_of_copies(sheets)
    for name in [name for name in KINDS if name in parsed]:
        parsed[name] = KINDS[name].combine(batch, parsed.pop(name))
    logged = tuple(parsed["events"]["component"].unique().tolist()) if "events" in parsed else ()
    cut_off(batch, KINDS.values())
    for name in [name for name in KINDS if name in parsed]:
        parsed[name] = KINDS[name].review(batch, parsed.pop(name))

    inputs = count_rows(sheets)
    findings = Findings.concat(sheet.findings() for sheet in sheets)
    refuse_if_mostly_rejected(sheets, findings, project.analysis.max_rejected)
    if sheets:
        when = "" if batch.as_of is None else f", as of {shown(batch.as_of)}"
        utc = " UTC" if when and batch.clock.zone is None and any(each.zoned for each in sheets) else ""
        progress(f"Times are in {batch.time_unit}{when}{utc}")
    begin, stated_begins = observed_from(batch)
    tables = {each.table_name(): _table(batch, each) for kind in KINDS.values() for each in kind.tables}
    # Arrow would keep the memory of the raw cells for itself, and later stages use NumPy's.
    sheets.clear()
    pa.default_memory_pool().release_unused()
    return Records(
        **tables,
        findings=findings,
        inputs=inputs,
        as_of=None if batch.as_of is None else _datetime(batch.as_of),
        time_unit=str(batch.time_unit),
        logged=logged,
        observed_from=None if begin is None else _datetime(begin),
        stated_observed_from={name: _datetime(each) for name, each in stated_begins.items()},
        life_unit=batch.life_unit,
        charts=batch.charts,
    )


def _datetime(moment: int) -> datetime:
    return np.datetime64(moment, "us").item()


def _parse(project: Project, connection: DuckDBPyConnection, ingested: Sequence[Version]) -> Batch:
    batch = Batch(
        project, project.time_unit, life_unit=project.life_unit and life_unit_name(project.life_unit)
    )
    lost: list[InputError] = []
    opened = _open(project, connection, ingested, lost)
    read: dict[int, Parsed] = {}
    # The time unit may follow from the dates, so the kinds that need it are read last.
    for last in (False, True):
        if last:
            usable = [
                each for at, each in enumerate(opened) if at in read or KINDS[each.kind].needs_time_unit
            ]
            batch.time_unit = project.time_unit or _default_unit(usable)
        for at, sheet in enumerate(opened):
            if KINDS[sheet.kind].needs_time_unit == last:
                with _skipping_broken_versions(sheet.version, lost):
                    read[at] = KINDS[sheet.kind].read(sheet, batch)
    if lost and not read:
        raise lost[0]
    frames: dict[str, list[pd.DataFrame]] = {}
    for number, at in enumerate(sorted(read)):
        batch.sheets.append(sheet := opened[at])
        for name, rows in read.pop(at).items():
            rows = rows.assign(sheet=np.int32(number), row=rows.index.astype(np.int32))
            live = rows.pop("keep") if "keep" in rows else sheet.outcome[rows.index] == ACCEPTED
            frames.setdefault(name, []).append(rows if live.all() else rows[live])
    for each in lost:
        batch.sheets[-1].warnings.append(("version_skipped", f"Left out the stored version {each}"))
    batch.parsed = {name: pd.concat(each, ignore_index=True) for name, each in frames.items()}
    return batch


def _open(
    project: Project, connection: DuckDBPyConnection, ingested: Sequence[Version], lost: list[InputError]
) -> list[Sheet]:
    opened: list[Sheet] = []
    empty: list[tuple[Version, NoRows]] = []
    for version in ingested:
        try:
            with _skipping_broken_versions(version, lost):
                grids = load_grids(connection, version.reading_id)
                opened += open_sheets(grids, version, project.inputs[version.input])
        except NoRows as error:
            empty.append((version, error))
    for version, cause in empty:
        if (sibling := next((each for each in opened if each.version.input == version.input), None)) is None:
            raise cause
        sibling.warnings.append(("no_rows", f"Left out {cause}"))
    join_owners(opened)
    return opened


@contextmanager
def _skipping_broken_versions(version: Version, lost: list[InputError]) -> Iterator[None]:
    """A broken export that was stored once must not stop every later run."""
    try:
        yield
    except InputError as error:
        if version.current:
            raise
        lost.append(error)


def _default_unit(sheets: Sequence[Sheet]) -> str:
    if logs := [each for each in sheets if each.kind == "events"]:
        return "days" if all(each.whole_days for each in logs) else "hours"
    if any(each.kind not in ("lifetimes", "assets") for each in sheets):
        return "days"
    units = (stated_unit(each, "time") or stated_unit(each, "repair_time") for each in sheets)
    return next((unit for unit in units if unit in SECONDS), None) or "hours"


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
    for column in table.columns():
        if column.sql_type == "TIMESTAMP" and column.name in rows:
            rows[column.name] = rows[column.name].to_numpy().view("datetime64[us]")
    return table.conform(rows if "file" in table.to_schema().columns else rows.drop(columns=["file", "line"]))
