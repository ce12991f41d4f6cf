"""From stored versions to sheets whose header and columns are known."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from ramflow.internal.units import NO_TIME
from schemas.errors import InputError, suggest
from schemas.settings.inputs import InputSettings
from tasks.intake.cells.grid import CellGrid
from tasks.intake.columns.header import NoTable, find_header, note_rows_above
from tasks.intake.columns.matching import find_columns, require_columns
from tasks.intake.columns.table_kind import no_table
from tasks.intake.kinds import KINDS
from tasks.intake.languages import any_of, section
from tasks.intake.questions import Lines
from tasks.intake.sheets.account import Account
from tasks.intake.sheets.reading import Reading
from tasks.intake.sheets.sheet import Origin, Sheet
from tasks.intake.values.dates import MONTHS
from tasks.intake.words.meanings import mentions
from tasks.intake.words.vocabulary import fold, split_words
from tasks.store.versions import Version

_UNNAMED_SHEET = re.compile(rf"({any_of(section('values')['unnamed_sheet'])})\s*\d*", re.IGNORECASE)
_MOSTLY = 0.6  # a sheet with dates on fewer of its rows is a report
_PACKED = re.compile(r"\.(gz|xz|bz2|zip|zst)$", re.IGNORECASE)


def open_sheets(
    grids: list[CellGrid], version: Version, settings: InputSettings, kept: Mapping[str, Lines] | None = None
) -> list[Sheet]:
    """The sheets that `sheet` names, or else all visible ones that hold a table.

    `kept` is given for an input that has published, and has further settings for some places.
    """
    several = sum(len(grid) > 0 for grid in grids) > 1
    stem = PurePosixPath(_PACKED.sub("", version.file)).stem
    sheets: list[Sheet] = []
    skipped: list[NoTable] = []
    for grid in _chosen(grids, version.file, settings):
        place = f"{version.file}#{grid.name}" if several else version.file
        named = grid.name and several and not _UNNAMED_SHEET.fullmatch(grid.name)
        title = str(grid.name) if named else stem
        lines = (kept or {}).get(place, {})
        own = settings.model_copy(update=lines | {"columns": settings.columns | lines.get("columns", {})})
        origin = Origin(version, own, place, title, title)
        try:
            cells = find_header(grid, own, origin.file)
            account = Account(len(cells.grid), has_published=kept is not None)
            sheet = find_columns(Sheet(origin, cells, account), KINDS)
            require_columns(sheet, KINDS[sheet.kind])
            if locate := KINDS[sheet.kind].locate:
                sheet = sheet.read_as(columns=locate(sheet))
        except NoTable as error:
            if settings.sheet:
                raise
            skipped.append(error)
            continue
        if named and _names_its_period(sheet):
            sheet = replace(sheet, origin=replace(origin, title=stem))
        note_rows_above(sheet, grid)
        if grid.encoding and not settings.encoding and not re.fullmatch(r"utf-[\w-]+", grid.encoding):
            message = f"Not UTF-8; read as {grid.encoding}. If names look wrong, set `encoding`."
            sheet.account.warn("encoding", message)
        sheets.append(sheet)
    if not sheets:
        hidden = InputError(f"{version.file}: its only rows are on hidden sheets. Name one in `sheet`.")
        raise skipped[0] if skipped else hidden
    for each in skipped:
        sheets[0].account.warn("sheet_skipped", f"Left out {each}")
    return sheets


def _chosen(grids: list[CellGrid], file: str, settings: InputSettings) -> list[CellGrid]:
    if not settings.sheet or grids[0].name is None:
        return [grid for grid in grids if len(grid) and not grid.hidden]
    by_name = {fold(str(grid.name)): grid for grid in grids}
    for name in settings.sheet:
        if fold(name) not in by_name:
            raise InputError(f'{file}: no sheet "{name}".{suggest(name, [str(grid.name) for grid in grids])}')
        if not len(by_name[fold(name)]):
            raise InputError(f'{file}: the sheet "{name}" is empty.')
    return [by_name[name] for name in dict.fromkeys(map(fold, settings.sheet))]


def _names_its_period(sheet: Sheet) -> bool:
    """A sheet called "2023" or "March" that has the events of that time is no component."""
    if sheet.kind != "events" or "start" not in sheet.columns:
        return False
    times = sheet.contents[sheet.columns["start"][0]].times
    months = times[times != NO_TIME].view("datetime64[us]").astype("datetime64[M]").astype(int)
    return len(months) > 0 and any(
        (word.isdigit() and len(word) == 4 and np.mean(months // 12 + 1970 == int(word)) > 0.8)
        or (word in MONTHS and (len(months) < 3 or np.mean(months % 12 + 1 == MONTHS[word]) > 0.3))
        for word in split_words(sheet.origin.label)
        if word.isascii()
    )


def as_register(sheet: Sheet) -> Sheet:
    """The same cells, read as a register. The questions about the other reading are dropped."""
    sheet.account.questions.clear()
    try:
        return find_columns(replace(sheet, reading=Reading()), KINDS, "assets")
    except NoTable:  # the caller knows its column of names
        return replace(sheet, reading=Reading("assets"))


def keep_tables(sheets: Sequence[Sheet], *, every_register: bool) -> list[Sheet]:
    """Of one file's sheets, leave out those that were only guessed at, if others are certain.

    A workbook has summaries, lists of spares and the like beside its log. A register counts if it has the
    log's names, and either dates of installation or `every_register`.
    """
    has_log = any(each.kind == "events" for each in sheets)

    def is_certain(sheet: Sheet) -> bool:
        if sheet.kind == "assets" and not sheet.settings.kind and sheet.settings.attributes is None:
            filtered = sheet.settings.where or sheet.settings.exclude
            return sheet.reading.linked and not filtered and (every_register or "installed" in sheet.columns)
        if sheet.kind == "lifetimes" and has_log and not sheet.settings.kind:  # or a pivot table, or a tree
            has_status = bool(sheet.columns.keys() & {"event", "censored"})
            return not sheet.reading.guessed and (has_status or mentions(sheet.header("time"), "life"))
        is_report = any(sheet.contents[at].filled < _MOSTLY for at in sheet.columns.get("start", ())[:1])
        return not (sheet.reading.guessed or is_report)

    has_certain = any(is_certain(each) and each.kind != "assets" for each in sheets)
    gives_way = {"assets": any(each.kind != "assets" for each in sheets), "lifetimes": has_certain or has_log}
    doubtful = [each for each in sheets if not (each.settings.sheet or is_certain(each))]
    left_out = [each for each in doubtful if gives_way.get(each.kind, has_certain)]
    kept = [each for each in sheets if each not in left_out]
    for sheet in kept:
        unsure = sheet.kind == "assets" and sheet.reading.guessed
        if unsure and not (sheet.reading.linked or sheet.account.questions):
            raise no_table(sheet)
    for sheet in left_out:
        what = "a register" if sheet.kind == "assets" else sheet.kind
        own = f"Left out {sheet.file}, which may be {what}. To read it, name it in the `sheet` of an input."
        for message in [*(text for rule, text in sheet.account.warnings if rule == "sheet_skipped"), own]:
            kept[0].account.warn("sheet_skipped", message)
    return kept
