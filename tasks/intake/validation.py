"""The validate stage: stored cells become records, and every row is accounted for."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime

import numpy as np
import pandas as pd
import pyarrow as pa
from duckdb import DuckDBPyConnection

from ramflow.history.internal import TYPES
from schemas.errors import InputError
from schemas.patterns import is_pattern
from schemas.project import Project
from schemas.settings.base import SECONDS
from schemas.tables.base import Table
from schemas.tables.intake import Claims, Events, Findings, Lifetimes, Sales
from tasks.intake.clock import Clock
from tasks.intake.columns.header import NoRows
from tasks.intake.kinds.claims import review_claims, review_sales
from tasks.intake.kinds.events import read_events
from tasks.intake.kinds.lifetimes import read_lifetimes
from tasks.intake.kinds.sales import read_claims, read_sales
from tasks.intake.opening import open_sheets
from tasks.intake.rows.as_of import check_zones, resolve_as_of, shown, warn_of_outliers, warn_of_silence
from tasks.intake.rows.counts import count_rows, refuse_if_mostly_rejected
from tasks.intake.rows.event_checks import apply_to_components, mark_blank_ends, review_events
from tasks.intake.rows.names import join_owners, unify_names
from tasks.intake.rows.repeats import drop_repeats, warn_of_copies
from tasks.intake.sheet import ACCEPTED, Sheet
from tasks.intake.storage import Version, load_grids
from tasks.intake.values.units import stated_unit
from tasks.records import Records
from tasks.stage import progress, stage

Parsed = dict[str, pd.DataFrame]


@stage("Validate")
def validate(project: Project, connection: DuckDBPyConnection, ingested: Sequence[Version]) -> Records:
    sheets, parsed, time_unit = _parse(project, connection, ingested)
    check_zones(Clock.of(project), sheets)
    for column, kinds, spellings in (
        ("component", ("events", "lifetimes"), [name for name in project.components if not is_pattern(name)]),
        ("product", ("claims", "sales"), list(project.warranty)),
        ("unit", ("claims", "sales"), []),
    ):
        if frames := [parsed[kind] for kind in kinds if kind in parsed]:
            unify_names(sheets, frames, column, spellings)
    _combine(project, sheets, parsed)
    logged = tuple(parsed["events"]["component"].unique().tolist()) if "events" in parsed else ()
    as_of = _cut_off(project, sheets, parsed)
    if "events" in parsed and as_of is not None:
        parsed["events"] = review_events(project, sheets, parsed["events"], as_of)

    inputs = count_rows(sheets)
    findings = Findings.concat(sheet.findings() for sheet in sheets)
    refuse_if_mostly_rejected(sheets, findings, project.analysis.max_rejected)
    if sheets:
        when = "" if as_of is None else f", as of {shown(as_of)}"
        utc = " UTC" if when and Clock.of(project).zone is None and any(each.zoned for each in sheets) else ""
        progress(f"Times are in {time_unit}{when}{utc}")
    tables = {kind: _table(sheets, kind, parsed.pop(kind, None), SECONDS[time_unit]) for kind in _TABLES}
    moment: datetime | None = None if as_of is None else np.datetime64(as_of, "us").item()
    # Arrow would keep the memory of the raw cells for itself, and later stages use NumPy's.
    del sheets
    pa.default_memory_pool().release_unused()
    return Records(
        **tables, findings=findings, inputs=inputs, as_of=moment, time_unit=time_unit, logged=logged
    )


def _parse(
    project: Project, connection: DuckDBPyConnection, ingested: Sequence[Version]
) -> tuple[list[Sheet], Parsed, str]:
    clock = Clock.of(project)
    read: list[tuple[Sheet, pd.DataFrame | None]] = []
    opened: list[Sheet] = []
    lost: list[InputError] = []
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
    for sheet in opened:
        with _skipping_broken_versions(sheet.version, lost):
            read.append((sheet, _read_dated(project, sheet, clock)))
    if lost and not read:
        raise lost[0]
    sheets = [sheet for sheet, _ in read]
    for each in lost:
        sheets[-1].warnings.append(("version_skipped", f"Left out the stored version {each}"))
    time_unit = project.time_unit or _default_unit(sheets)
    frames: dict[str, list[pd.DataFrame]] = {}
    for number, (sheet, rows) in enumerate(read):
        rows = read_lifetimes(sheet, time_unit) if rows is None else rows
        rows = rows.assign(sheet=np.int32(number), row=rows.index.astype(np.int32))
        live = sheet.outcome[rows.index] == ACCEPTED
        frames.setdefault(sheet.kind, []).append(rows if live.all() else rows[live])
    return sheets, {kind: pd.concat(each, ignore_index=True) for kind, each in frames.items()}, time_unit


@contextmanager
def _skipping_broken_versions(version: Version, lost: list[InputError]) -> Iterator[None]:
    """A broken export that was stored once must not stop every later run."""
    try:
        yield
    except InputError as error:
        if version.current:
            raise
        lost.append(error)


def _read_dated(project: Project, sheet: Sheet, clock: Clock) -> pd.DataFrame | None:
    """Lifetimes have to wait, since their unit may follow from the dates of other inputs."""
    if sheet.kind == "events":
        return read_events(sheet, clock)
    if sheet.kind == "claims":
        return read_claims(sheet, clock, project.time_unit)
    return read_sales(sheet, clock) if sheet.kind == "sales" else None


def _default_unit(sheets: Sequence[Sheet]) -> str:
    if logs := [each for each in sheets if each.kind == "events"]:
        return "days" if all(each.whole_days for each in logs) else "hours"
    if any(each.kind != "lifetimes" for each in sheets):
        return "days"
    units = (stated_unit(each, "time") or stated_unit(each, "repair_time") for each in sheets)
    return next((unit for unit in units if unit in SECONDS), None) or "hours"


def _combine(project: Project, sheets: Sequence[Sheet], parsed: Parsed) -> None:
    warn_of_copies(sheets)
    if "events" in parsed:
        events = apply_to_components(project, sheets, mark_blank_ends(sheets, parsed.pop("events")))
        parsed["events"] = drop_repeats(
            sheets, events, identity=["component", "kind", "start"], times=["start", "end"]
        )
    if (lifetimes := parsed.get("lifetimes")) is not None:
        ties = np.zeros(len(lifetimes), bool)
        parsed["lifetimes"] = drop_repeats(sheets, lifetimes, identity=["component"], times=[], named=ties)
    if "sales" in parsed:
        parsed["sales"] = review_sales(sheets, parsed["sales"])
    if (claims := parsed.get("claims")) is not None:
        parsed["claims"] = review_claims(sheets, claims, parsed.get("sales", claims[:0]))


def _cut_off(project: Project, sheets: Sequence[Sheet], parsed: Parsed) -> int | None:
    """Resolve `as_of`, and set aside the rows after it."""
    begins = {
        kind: name
        for kind, name in (("events", "start"), ("claims", "claimed"), ("sales", "sold"))
        if kind in parsed
    }
    dated = [(parsed[kind], name) for kind, name in begins.items()]
    as_of = resolve_as_of(
        project, sheets, dated + [(parsed[kind], "end") for kind in begins if kind == "events"]
    )
    if as_of is None:
        return None
    for kind, name in begins.items():
        late = parsed[kind][name] > as_of
        if late.any():
            for number, rows in parsed[kind][late].groupby("sheet")["row"]:
                sheet = sheets[int(number)]
                sheet.ignore(np.isin(np.arange(len(sheet.grid)), rows), "after `as_of`")
            parsed[kind] = parsed[kind][~late]
        elif kind != "sales":
            warn_of_silence(sheets, parsed[kind], name, as_of)
    if "events" in parsed:
        warn_of_outliers(sheets, parsed["events"], as_of)
    return as_of


_TABLES: dict[str, type[Table]] = {"events": Events, "lifetimes": Lifetimes, "claims": Claims, "sales": Sales}


def _table(sheets: Sequence[Sheet], kind: str, rows: pd.DataFrame | None, unit: float) -> pd.DataFrame:
    """Parsed rows as the published table: with timestamps, in the run's unit, and with their origin."""
    if rows is None or rows.empty:
        return _TABLES[kind].conform()
    number = rows.pop("sheet").to_numpy()
    firsts = np.cumsum([0, *(len(each.grid) for each in sheets)])
    rows["line"] = np.concatenate([each.grid.line for each in sheets])[
        firsts[number] + rows.pop("row").to_numpy()
    ]
    rows["file"] = pd.array([each.file for each in sheets], "str").take(number)
    if kind == "events":
        rows["type"] = pd.array(TYPES, "str").take(rows.pop("kind").to_numpy())
        rows["whole_days"] = np.array([each.whole_days for each in sheets])[number]
        rows = rows.rename(columns={"start": "started_at", "end": "ended_at"})
    for name in rows.columns.intersection(["started_at", "ended_at", "sold", "claimed"]):
        rows[name] = rows[name].to_numpy().view("datetime64[us]")
    for name in rows.columns.intersection(["repair_time", "age"]):
        rows[name] /= unit
    return _TABLES[kind].conform(rows)
