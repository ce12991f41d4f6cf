"""Every sheet of every input, opened and parsed. What is wrong or open is gathered, to be told at once."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np
import pandas as pd

from ramflow.internal.units import SECONDS
from schemas.errors import InputError
from schemas.project import Project
from tasks.intake.cells.grid import Grid, release_memory
from tasks.intake.columns.header import NoRows
from tasks.intake.columns.linking import link_parts, link_registers
from tasks.intake.columns.words import mentions
from tasks.intake.kind import Batch, Parsed
from tasks.intake.kinds import KINDS
from tasks.intake.opening import as_register, keep_tables, open_sheets
from tasks.intake.questions import as_toml
from tasks.intake.rows.names import doubt_merged_sheets, join_owners
from tasks.intake.rows.screening import screen_rows
from tasks.intake.sheet import ACCEPTED, Sheet
from tasks.intake.storage import Version
from tasks.intake.values.units import are_convertible, life_unit_name, stated_life_unit, stated_unit

GridsOf = Callable[[Version], list[Grid]]


@dataclass
class Attempt:
    """`batch` has the sheets that could be parsed, and is complete only if nothing is open or wrong.

    `opened` has all sheets, with their questions. `errors` are those of current files, and `lost` those of
    stored versions: a broken export that was stored once must not stop every later run.
    """

    batch: Batch
    opened: list[Sheet] = field(default_factory=list)
    errors: list[tuple[Version, InputError]] = field(default_factory=list)
    lost: list[InputError] = field(default_factory=list)

    @contextmanager
    def noting_errors(self, version: Version, sheet: Sheet | None = None) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if not version.current:
                self.lost.append(error)
            elif sheet is None or not sheet.is_open:  # else it may only follow from a stand-in for an answer
                self.errors.append((version, error))


def parse(
    project: Project,
    versions: Sequence[Version],
    grids_of: GridsOf,
    last_time_unit: str | None = None,
    *,
    drafting: bool = False,
) -> Attempt:
    life_unit = project.life_unit and life_unit_name(project.life_unit)
    attempt = Attempt(batch := Batch(project, project.time_unit, life_unit=life_unit))
    opened = attempt.opened = _open(attempt, versions, grids_of, drafting)
    batch.named_logs = {
        each.place for each in opened if each.kind == "events" and "component" in each.columns
    }
    batch.life_unit = batch.life_unit or _stated_life_unit(opened)
    read: dict[int, Parsed] = {}
    # The time unit may follow from the dates, so the kinds that need it are read last.
    for last in (False, True):
        if last:
            usable = [
                each for at, each in enumerate(opened) if at in read or KINDS[each.kind].needs_time_unit
            ]
            with attempt.noting_errors(versions[-1] if versions else Version(0, "", 0, 0)):
                batch.time_unit = project.time_unit or "hours"
                batch.time_unit = project.time_unit or _default_unit(usable)
            if last_time_unit and not project.time_unit and last_time_unit != batch.time_unit:
                batch.time_unit, batch.unit_is_kept = last_time_unit, True
        for at, sheet in enumerate(opened):
            if KINDS[sheet.kind].needs_time_unit == last and not sheet.has_asked("kind"):
                with attempt.noting_errors(sheet.version, sheet):
                    parsed = KINDS[sheet.kind].read(sheet, batch)
                    if sheet.version.current or not sheet.is_open:
                        read[at] = parsed
            if KINDS[sheet.kind].needs_time_unit == last and sheet.is_open and not sheet.version.current:
                attempt.lost.append(
                    sheet.error(next(each.text for each in sheet.questions if not each.doubt))
                )
    if opened and not drafting and not attempt.errors:
        with attempt.noting_errors(opened[-1].version, next((each for each in opened if each.is_open), None)):
            _refuse_lone_registers(project, opened)
            _refuse_mixed_clocks(opened)
    release_memory()
    _gather(batch, opened, read)
    return attempt


def _open(attempt: Attempt, versions: Sequence[Version], grids_of: GridsOf, drafting: bool) -> list[Sheet]:
    project = attempt.batch.project
    found: list[Sheet] = []
    empty: list[tuple[Version, NoRows]] = []
    for version in versions:
        with attempt.noting_errors(version):
            try:
                found += open_sheets(grids_of(version), version, project.inputs[version.input])
            except NoRows as error:
                if not version.current:
                    raise
                empty.append((version, error))
    opened: list[Sheet] = []
    for version, sheets in groupby(
        link_registers(found, as_register, bool(project.warranty)), lambda each: each.version
    ):
        with attempt.noting_errors(version):
            kept = keep_tables(list(sheets), every_register=drafting)
            for sheet in kept:
                screen_rows(sheet)
            opened += kept
    for version, cause in empty:
        if sibling := next((each for each in opened if each.version.input == version.input), None):
            sibling.warnings.append(("no_rows", f"Left out {cause}"))
        else:
            attempt.errors.append((version, cause))
    release_memory()
    join_owners(opened)
    link_parts(opened)
    doubt_merged_sheets(opened)
    return opened


def _gather(batch: Batch, opened: Sequence[Sheet], read: dict[int, Parsed]) -> None:
    frames: dict[str, list[pd.DataFrame]] = {}
    for number, at in enumerate(sorted(read)):
        batch.sheets.append(sheet := opened[at])
        for name, rows in read.pop(at).items():
            rows = rows.assign(sheet=np.int32(number), row=rows.index.astype(np.int32))
            live = rows.pop("keep") if "keep" in rows else sheet.outcome[rows.index] == ACCEPTED
            frames.setdefault(name, []).append(rows if live.all() else rows[live])
    batch.parsed = {name: pd.concat(each, ignore_index=True) for name, each in frames.items()}


def _default_unit(sheets: Sequence[Sheet]) -> str:
    if logs := [each for each in sheets if each.kind == "events"]:
        if logs[0].clock_unit in SECONDS:
            return str(logs[0].clock_unit)
        return "days" if all(each.whole_days for each in logs) else "hours"
    if any(each.kind not in ("lifetimes", "assets") for each in sheets):
        return "days"
    units = (stated_unit(each, "time") or stated_unit(each, "repair_time") for each in sheets)
    return next((unit for unit in units if unit in SECONDS), None) or "hours"


def _stated_life_unit(sheets: Sequence[Sheet]) -> str | None:
    """Lifetimes in miles or cycles keep their unit, where no input counts lives in another."""
    lives = [
        each
        for each in sheets
        if each.kind != "assets" and (each.kind != "lifetimes" or "time" in each.columns)
    ]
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
            '"?"\n\n'
            f"[[inputs]]\npath = {as_toml(first.settings.path)}"
        )


def _refuse_mixed_clocks(sheets: Sequence[Sheet]) -> None:
    elapsed = next((each for each in sheets if each.clock_unit), None)
    dated = next((each for each in sheets if KINDS[each.kind].dated_by and not each.clock_unit), None)
    if elapsed and dated:
        raise elapsed.error(
            f"an elapsed clock cannot be matched with the dates of {dated.file}. Run them apart."
        )
