"""Finding the header among titles, comments and units."""

import re
from collections import Counter

import numpy as np

from schemas.errors import InputError
from schemas.settings.inputs import InputSettings
from tasks.intake.cells.grid import CellGrid
from tasks.intake.columns.chart_layout import chart_header
from tasks.intake.languages import plain, plain_values
from tasks.intake.sheets.cells import SheetCells
from tasks.intake.sheets.sheet import Sheet, listed
from tasks.intake.values.numbers import UNITS
from tasks.intake.words.patterns import is_known
from tasks.intake.words.vocabulary import DATE_LIKE

HEADER_SEARCH = 100
_MEASURES = plain_values("measures")


class NoTable(InputError):
    """No row looks like the header of any kind of input."""


class NoRows(NoTable):
    """A header and nothing more, as in the export of a quiet month."""


def find_header(grid: CellGrid, settings: InputSettings, file: str) -> SheetCells:
    """The column names, made unique, and the rows below them. The header is the row with most known names."""
    mapped = {plain(name) for names in settings.columns.values() for name in names} - {""}
    rows = [[" ".join(cell.split()) for cell in row] for row in grid.cells[:HEADER_SEARCH].to_pylist()]
    widest = max(sum(map(bool, row)) for row in rows)

    def score(row: list[str]) -> float:
        cells = [cell for cell in row if cell]
        known = sum(
            2 * (plain(cell) in mapped) + (not cell[0].isdigit() and is_known(cell)) for cell in cells
        )
        # A title is one cell, however well its words are known.
        is_title = len(cells) == 1 < widest and _has_header_below(rows, row)
        return known / 4 if is_title or _is_data(row, mapped) else known

    scores = list(map(score, rows))
    at = int(np.argmax(scores))
    fullest = int(np.argmax([sum(map(bool, row)) for row in rows]))
    # The rows of a table whose header is unknown may still be full of words such as "Pump" and "Repair".
    is_data = at > fullest and _is_data(rows[at], mapped) and not _is_data(rows[fullest], mapped)
    if scores[at] < 1 or is_data:
        at = fullest
    if (chart := chart_header(rows)) is not None:
        at = chart
    names = rows[at]
    if at and len(set(filter(None, names))) < sum(map(bool, names)):
        names = _under_groups(rows[at - 1], names)
    if has_units := at + 1 < len(rows) and _is_units_row(rows[at + 1]):
        units = rows[at + 1] + [""] * len(names)
        names = [
            f"{name} ({unit.strip('()[]')})" if unit else name
            for name, unit in zip(names, units, strict=False)
        ]
    below = rows[at + 1] if at + 1 < len(rows) else []
    for column, (left, cell) in enumerate(zip(names[:-1], below[1:], strict=False), 1):
        # One header may stand over both a date and its time.
        if left and not names[column] and re.fullmatch(r"\d\d?:\d\d(:\d\d)?", cell):
            names[column] = f"{left} time"
    seen: Counter[str] = Counter()
    headers = []
    for name in names:
        seen[name.casefold()] += 1
        headers.append(f"{name} ({seen[name.casefold()]})" if name and seen[name.casefold()] > 1 else name)
    if at + 1 == len(grid):
        raise NoRows(f"{file}: no rows below the header on line {grid.line[at]} ({listed(headers)}).")
    return SheetCells(headers, grid.take(slice(at + 1, None)), has_units)


def _is_data(row: list[str], mapped: set[str]) -> bool:
    return any(re.match(rf"\d[\d\W]*$|{DATE_LIKE}", cell) and plain(cell) not in mapped for cell in row)


def _has_header_below(rows: list[list[str]], title: list[str]) -> bool:
    below = rows[rows.index(title) + 1 :][:5]
    return any(sum(map(bool, row)) > 1 and not any(cell[:1].isdigit() for cell in row) for row in below)


def _under_groups(groups: list[str], names: list[str]) -> list[str]:
    """`Date, Time, Date, Time` below `Start, , End,` is `Start Date, Start Time, End Date, End Time`."""
    group, joined = "", []
    for above, name in zip(groups + [""] * len(names), names, strict=False):
        group = above or group
        joined.append(f"{group} {name}".strip() if name and names.count(name) > 1 else name or above)
    return joined if len(set(joined)) > len(set(names)) else names


def _is_units_row(row: list[str]) -> bool:
    words = [plain(cell) for cell in row if plain(cell)]
    return any(word in UNITS or word in _MEASURES for word in words) and not re.search(r"\d", "".join(words))


def note_rows_above(sheet: Sheet, whole: CellGrid) -> None:
    """What stands above the header is left out, which deserves a warning if it looks like a table."""
    at = len(whole) - len(sheet.grid) - 1
    if at:
        sheet.account.note(f"the header is on line {whole.line[at]}")
    above = [[cell.strip() for cell in row if cell.strip()] for row in whole.cells[:at].to_pylist()]
    figures = [row for row in above if any(cell[0].isdigit() for cell in row) and not row[0].endswith(":")]
    if sum(len(row) >= len(sheet.columns) for row in figures) > 2:
        message = f"The rows above the header on line {whole.line[at]} look like data, and are left out."
        sheet.account.warn("rows_above_header", message)
