"""From stored versions to sheets whose header and columns are known."""

import re
from pathlib import PurePosixPath

from schemas.errors import InputError, suggest
from schemas.settings.inputs import InputSettings
from tasks.intake.cells.grid import Grid
from tasks.intake.columns.header import NoTable, find_header, note_rows_above
from tasks.intake.columns.matching import find_columns
from tasks.intake.columns.vocabulary import fold
from tasks.intake.kinds import KINDS
from tasks.intake.rows.screening import screen_rows
from tasks.intake.sheet import Sheet
from tasks.intake.storage import Version

_UNNAMED_SHEET = re.compile(r"(sheet|lembar|tabelle|table|data)\s*\d*", re.IGNORECASE)


def open_sheets(grids: list[Grid], version: Version, settings: InputSettings) -> list[Sheet]:
    """The sheets that `sheet` names, or else all visible ones that hold a table."""
    several = sum(len(grid) > 0 for grid in grids) > 1
    sheets: list[Sheet] = []
    skipped: list[NoTable] = []
    for grid in _chosen(grids, version.file, settings):
        place = f"{version.file}#{grid.name}" if several else version.file
        file = place if version.current else f"{place}@{version.version_id}"
        named = grid.name and several and not _UNNAMED_SHEET.fullmatch(grid.name)
        title = str(grid.name) if named else PurePosixPath(version.file).stem
        try:
            headers, rows = find_header(grid, settings, file)
            sheet = Sheet(file, place, title, version, settings, rows, headers)
            find_columns(sheet, KINDS)
            if locate := KINDS[sheet.kind].locate:
                sheet.columns = locate(sheet)
        except NoTable as error:
            if settings.sheet:
                raise
            skipped.append(error)
            continue
        note_rows_above(sheet, grid)
        screen_rows(sheet)
        if grid.encoding and not settings.encoding and not re.fullmatch(r"utf-[\w-]+", grid.encoding):
            message = f"Not UTF-8; read as {grid.encoding}. If names look wrong, set `encoding`."
            sheet.warnings.append(("encoding", message))
        sheets.append(sheet)
    if not sheets:
        raise (
            skipped[0]
            if skipped
            else InputError(f"{version.file}: its only rows are on hidden sheets. Name one in `sheet`.")
        )
    sheets[0].warnings += [("sheet_skipped", f"Left out {error}") for error in skipped]
    return sheets


def _chosen(grids: list[Grid], file: str, settings: InputSettings) -> list[Grid]:
    if not settings.sheet or grids[0].name is None:
        return [grid for grid in grids if len(grid) and not grid.hidden]
    by_name = {fold(str(grid.name)): grid for grid in grids}
    for name in settings.sheet:
        if fold(name) not in by_name:
            raise InputError(f'{file}: no sheet "{name}".{suggest(name, [str(grid.name) for grid in grids])}')
        if not len(by_name[fold(name)]):
            raise InputError(f'{file}: the sheet "{name}" is empty.')
    return [by_name[name] for name in dict.fromkeys(map(fold, settings.sheet))]
