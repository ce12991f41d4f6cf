"""Every sheet of every input, opened and parsed. What is wrong or open is gathered, to be told at once."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np
import pandas as pd

from ramflow.internal.units import SECONDS
from schemas.errors import InputError
from schemas.project import Project
from tasks.intake.cells.grid import CellGrid
from tasks.intake.columns.header import NoRows
from tasks.intake.columns.linking import link_parts, link_registers, named_logs
from tasks.intake.fields.units import are_convertible, life_unit_name, stated_life_unit, stated_unit
from tasks.intake.kept_reading import KeptReading
from tasks.intake.kind import InputBatch, Parsed
from tasks.intake.kinds import KINDS
from tasks.intake.opening import as_register, keep_tables, open_sheets
from tasks.intake.questions import assignments
from tasks.intake.rows.names import doubt_merged_sheets, join_owners
from tasks.intake.rows.screening import screen_rows
from tasks.intake.sheets.account import ACCEPTED
from tasks.intake.sheets.sheet import Sheet, SheetError
from tasks.intake.words.meanings import mentions
from tasks.memory import release_freed_memory
from tasks.store.published import Published, StoredReading
from tasks.store.versions import Version

GridsOf = Callable[[Version], list[CellGrid]]
_SheetsOf = Callable[[Version], list[Sheet]]


@dataclass
class Attempt:
    """`batch` has the sheets that could be parsed, and is complete only if nothing is open or wrong.

    `opened` has all sheets in use, with their questions, and `skipped` those that may be no data. `errors`
    are those of current files, and `lost` those of earlier versions, which must not stop every later run.
    """

    batch: InputBatch
    opened: list[Sheet] = field(default_factory=list)
    skipped: list[Sheet] = field(default_factory=list)
    errors: list[tuple[Version, InputError]] = field(default_factory=list)
    lost: list[InputError] = field(default_factory=list)
    readings: list[StoredReading] = field(default_factory=list)

    @contextmanager
    def noting_errors(self, version: Version, *sheets: Sheet) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            is_open = any(each.account.is_open for each in sheets)
            if not version.current:
                self.lost.append(error)
            elif not is_open:  # else it may only follow from a stand-in for an answer
                self.errors.append((version, error))


def parse(
    project: Project,
    versions: Sequence[Version],
    grids_of: GridsOf,
    last: Published | None = None,
    *,
    drafting: bool = False,
) -> Attempt:
    """A sheet that would be read otherwise than in the `last` results is read again, as it was then."""
    last, accepted = last or Published(), project.execution.accept_changes
    kept: dict[tuple[Version, str], KeptReading] = {}

    def sheets_of(version: Version) -> list[Sheet]:
        settings = project.inputs[version.input]
        lines = {place: each.settings for (its, place), each in kept.items() if its == version}
        return open_sheets(grids_of(version), version, settings, lines if last.has_input(settings) else None)

    attempt = _parse(project, versions, sheets_of, last.time_unit, drafting)
    for sheet in attempt.opened:
        kept[sheet.origin.version, sheet.origin.place] = KeptReading(sheet, last, accepted=accepted)
    if any(each.settings for each in kept.values()):
        attempt = _parse(project, versions, sheets_of, last.time_unit, drafting)
    for sheet in attempt.opened:
        if sheet.origin.version.current and (own := kept.get((sheet.origin.version, sheet.origin.place))):
            attempt.readings.append(own.record(sheet))
    return attempt


def _parse(
    project: Project, versions: Sequence[Version], sheets_of: _SheetsOf, last_unit: str | None, drafting: bool
) -> Attempt:
    life_unit = project.life_unit and life_unit_name(project.life_unit)
    attempt = Attempt(batch := InputBatch(project, project.time_unit, life_unit=life_unit))
    opened = attempt.opened = _open(attempt, versions, sheets_of, drafting)
    batch.named_logs = {each.origin.place for each in named_logs(opened)}
    batch.life_unit = batch.life_unit or _stated_life_unit(opened)
    # The time unit may follow from the dates, so the kinds that need it are read last.
    read = _read_sheets(attempt, needs_time_unit=False)
    usable = [each for at, each in enumerate(opened) if at in read or KINDS[each.kind].needs_time_unit]
    batch.time_unit = project.time_unit or _default_unit(usable)
    if last_unit and not project.time_unit and last_unit != batch.time_unit:
        batch.time_unit, batch.unit_is_kept = last_unit, True
    read |= _read_sheets(attempt, needs_time_unit=True)
    if opened and not drafting and not attempt.errors:
        with attempt.noting_errors(opened[-1].origin.version, *opened):
            _refuse_lone_registers(project, opened)
            _refuse_mixed_clocks(opened)
    release_freed_memory()
    _gather(batch, opened, read)
    return attempt


def _read_sheets(attempt: Attempt, *, needs_time_unit: bool) -> dict[int, Parsed]:
    """The rows of each sheet that can be read, by its position in `opened`."""
    read = {}
    for at, sheet in enumerate(attempt.opened):
        kind, account, version = KINDS[sheet.kind], sheet.account, sheet.origin.version
        if kind.needs_time_unit != needs_time_unit:
            continue
        if not account.has_asked("kind"):
            with attempt.noting_errors(version, sheet):
                try:
                    attempt.opened[at], read[at] = kind.read(sheet, attempt.batch)
                except SheetError as error:
                    attempt.opened[at] = replace(sheet, reading=error.reading)
                    raise
        if account.is_open and not version.current:
            read.pop(at, None)
            attempt.lost.append(sheet.error(next(each.text for each in account.questions if not each.doubt)))
    return read


def _open(attempt: Attempt, versions: Sequence[Version], sheets_of: _SheetsOf, drafting: bool) -> list[Sheet]:
    project = attempt.batch.project
    found: list[Sheet] = []
    empty: list[tuple[Version, NoRows]] = []
    for version in versions:
        with attempt.noting_errors(version):
            try:
                found += sheets_of(version)
            except NoRows as error:
                if not version.current:
                    raise
                empty.append((version, error))
    opened: list[Sheet] = []
    linked = link_registers(found, as_register, bool(project.warranty))
    for version, group in groupby(linked, lambda each: each.origin.version):
        with attempt.noting_errors(version):
            kept = keep_tables(sheets := list(group), every_register=drafting)
            for sheet in kept:
                screen_rows(sheet)
            opened += kept
            attempt.skipped += [each for each in sheets if each not in kept]
    for version, cause in empty:
        if sibling := next((each for each in opened if each.origin.version.input == version.input), None):
            sibling.account.warn("no_rows", f"Left out {cause}")
        else:
            attempt.errors.append((version, cause))
    release_freed_memory()
    opened = link_parts(join_owners(opened))
    doubt_merged_sheets(opened)
    return opened


def _gather(batch: InputBatch, opened: Sequence[Sheet], read: dict[int, Parsed]) -> None:
    frames: dict[str, list[pd.DataFrame]] = {}
    for number, at in enumerate(sorted(read)):
        batch.sheets.append(sheet := opened[at])
        for name, rows in read.pop(at).items():
            rows = rows.assign(sheet=np.int32(number), row=rows.index.astype(np.int32))
            live = rows.pop("keep") if "keep" in rows else sheet.account.outcome[rows.index] == ACCEPTED
            frames.setdefault(name, []).append(rows if live.all() else rows[live])
    batch.parsed = {name: pd.concat(each, ignore_index=True) for name, each in frames.items()}


def _default_unit(sheets: Sequence[Sheet]) -> str:
    if logs := [each for each in sheets if each.kind == "events"]:
        if logs[0].reading.clock_unit in SECONDS:
            return str(logs[0].reading.clock_unit)
        return "days" if all(each.times.whole_days for each in logs) else "hours"
    if any(each.kind not in ("lifetimes", "assets") for each in sheets):
        return "days"
    units = (stated_unit(each, "time") or stated_unit(each, "repair_time") for each in sheets)
    return next((unit for unit in units if unit in SECONDS), None) or "hours"


def _stated_life_unit(sheets: Sequence[Sheet]) -> str | None:
    """Lifetimes in miles or cycles keep their unit, where no input counts lives in another."""
    lives = [each for each in sheets if each.kind != "assets"]
    lives = [each for each in lives if each.kind != "lifetimes" or "time" in each.columns]
    units = [stated_life_unit(each, "time") if each.kind == "lifetimes" else None for each in lives]
    if lives and not any(units) and all(mentions(each.header("time"), "odometer") for each in lives):
        return "odometer units"  # km or miles, but surely not hours
    return units[0] if units and all(are_convertible(each, units[0]) for each in units) else None


def _refuse_lone_registers(project: Project, sheets: Sequence[Sheet]) -> None:
    first = sheets[0]
    inferred = all(each.kind in ("assets", "readings") and not each.settings.kind for each in sheets)
    if inferred and not project.components:
        what = "a register of assets" if first.kind == "assets" else "a list of meter readings"
        raise first.error(
            f"this is {what}, and has no failures. Give `ramflow init` this file and the log of failures, or "
            'put these lines in a project file, with the path of the log for "?":\n\n[[inputs]]\npath = '
            '"?"\n\n[[inputs]]\n' + "\n".join(assignments(first.settings.location))
        )


def _refuse_mixed_clocks(sheets: Sequence[Sheet]) -> None:
    elapsed = next((each for each in sheets if each.reading.clock_unit), None)
    dated = next((each for each in sheets if KINDS[each.kind].dated_by and not each.reading.clock_unit), None)
    if elapsed and dated:
        cause = f"an elapsed clock cannot be matched with the dates of {dated.file}."
        raise elapsed.error(f"{cause} Run them apart.")
