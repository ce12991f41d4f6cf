"""Setting aside the rows that are not data, or not wanted, before any cell is interpreted."""

import re

import numpy as np
import pyarrow.compute as pc

from ramflow.history.internal import Mask
from schemas.errors import suggest
from tasks.intake.cells.grid import SPACE, mask
from tasks.intake.columns.header import has_units_row
from tasks.intake.columns.matching import position
from tasks.intake.columns.patterns import is_headed
from tasks.intake.columns.vocabulary import CANCELLED, DATE_LIKE, fold, plain
from tasks.intake.rows.names import filter_text
from tasks.intake.rows.totals import LABEL_COLUMNS, begins_with_digit, set_aside_totals
from tasks.intake.sheet import Sheet, distinct, listed


def screen_rows(sheet: Sheet) -> None:
    _set_aside_non_data(sheet)
    sheet.is_data = sheet.live
    _check_widths(sheet)
    for setting, keep in (("where", True), ("exclude", False)):
        for header, values in getattr(sheet.settings, setting).items():
            matched = _matching(sheet, header, values, setting)
            sheet.ignore(matched != keep, f"`{setting}` on {header}")
    for at, header in enumerate(sheet.headers):
        if (
            is_headed(header, "owners", "status")
            and header not in sheet.settings.where
            and sheet.kind != "lifetimes"
        ):
            code, values = distinct(sheet.grid.column(at))
            sheet.ignore(np.array([plain(each) in CANCELLED for each in values])[code], "cancelled")


def _matching(sheet: Sheet, header: str, wanted: tuple[str, ...], setting: str) -> Mask:
    code, values = distinct(filter_text(sheet, position(sheet, header, setting)))
    folded, matched = list(map(fold, values)), np.zeros(len(values), bool)
    for each in wanted:
        pattern = re.compile(".*".join(map(re.escape, fold(each).split("*"))))
        found = np.array([bool(pattern.fullmatch(value)) for value in folded])
        matched |= found
        if not found.any():
            message = f'`{setting}` lists "{each}", which no row has under "{header}".'
            sheet.warnings.append(("unused_filter", message + suggest(each, values[:1000])))
    return matched[code]


def _set_aside_non_data(sheet: Sheet) -> None:
    """Units, repeated headers, comments, rules and totals."""
    grid = sheet.grid
    sheet.ignore((np.arange(len(grid)) == 0) & has_units_row(sheet), "units")
    lead = grid.column(0)
    for at in range(1, min(len(sheet.headers), LABEL_COLUMNS)):
        if (blank := pc.equal(lead, "")).true_count:
            lead = pc.if_else(blank, grid.column(at), lead)
    code, values = distinct(pc.if_else(begins_with_digit(lead), "", lead))

    known = {plain(header) for header in sheet.headers} - {""}
    headed = np.flatnonzero(np.array([plain(each) in known for each in values])[code])
    repeats = np.zeros(len(grid), bool)
    texts, lines = distinct(pc.binary_join(grid.cells.take(headed), "\x1f"))
    for number, line in enumerate(lines):
        cells = [plain(cell) for cell in line.split("\x1f")]
        if sum(cell in known for cell in cells) > len(known) / 2:
            rows = headed[texts == number]
            if any(
                cell in known and not plain(own).startswith(cell)
                for cell, own in zip(cells, sheet.headers, strict=False)
            ):
                raise sheet.error(
                    "a second header with the columns in another order. Make it a file of its own.", rows[0]
                )
            repeats[rows] = True
    sheet.ignore(repeats, "repeated header")

    remark = np.array([bool(re.match(r"#(\s|$)|```|[-=_*]{3,}$", each)) for each in values])[code]
    rows = np.flatnonzero(remark)
    remark[rows] = ~mask(pc.match_substring_regex(grid.text(rows), DATE_LIKE)) | (grid.widths[rows] == 1)
    sheet.ignore(remark, "comment")

    set_aside_totals(sheet, code, values)
    _refuse_titled_tables(sheet, repeats)


def _refuse_titled_tables(sheet: Sheet, repeats: Mask) -> None:
    """Where only a title above each header names the component, the tables would run into one."""
    settings = sheet.settings
    if sheet.columns.keys() & {"component", "product"} or (
        settings.component or settings.product or settings.applies_to
    ):
        return
    for row in np.flatnonzero(sheet.live[:-1] & repeats[1:]).tolist():
        cells = [cell.strip() for cell in sheet.grid.cells[row].as_py() if cell.strip()]
        if 0 < len(cells) <= 2 and cells[0][0].isalpha() and not _has_value(sheet, row):
            name = "component" if sheet.kind in ("events", "lifetimes") else "product"
            raise sheet.error(
                f"{listed([' '.join(cells)])} seems to head a table of its own. Give each table its own "
                f'sheet or file, or if all rows are of one {name}, set {name} = "{sheet.title}".',
                row,
            )


def _has_value(sheet: Sheet, row: int) -> bool:
    """Whether a date or a lifetime stands where the table has them."""
    cells = sheet.grid.take([row])
    fields = sheet.columns.keys() & {"start", "end", "time", "repair_time", "sold", "claimed", "age"}
    texts = [cells.column(sheet.columns[name][0])[0].as_py() for name in fields]
    return any(text[:1].isdigit() or re.search(DATE_LIKE, text) for text in texts)


def _check_widths(sheet: Sheet) -> None:
    grid, width = sheet.grid, len(sheet.headers)
    # A separator at the end of the header makes no column, unless rows have it too.
    if grid.separator is not None:
        named = max(at for at, header in enumerate(sheet.headers) if header) + 1
        width = min(width, max(named, int(np.median(grid.widths))))
    wide = np.flatnonzero(grid.widths > width)
    extra = pc.utf8_trim(pc.binary_join(pc.list_slice(grid.cells.take(wide), width), ""), SPACE)
    filled = ~mask(pc.equal(extra, ""))
    if grid.separator is None and grid.encoding and grid.numeric is not None:
        sheet.flag(wide[filled], "rejected", "bad_json", "Not a whole JSON object.")
        return
    if sheet.columns.get("description") == (width - 1,):
        prose = filled & mask(pc.match_substring_regex(extra, r"\pL"))
        prose &= mask(pc.match_substring_regex(grid.take(wide).column(width - 1), r"\pL"))
        message = "More cells than the header has; taken as a separator inside the description."
        sheet.flag(wide[prose], "warning", "extra_cells", message)
        filled &= ~prose
    message = f"More cells than the header's {width}, so the columns may be shifted. Is a separator unquoted?"
    sheet.flag(wide[filled], "rejected", "extra_cells", message)
    needed = max((at for positions in sheet.columns.values() for at in positions), default=0)
    if (short := grid.widths <= needed).mean() < 0.1:
        missing = listed([sheet.headers[needed]])
        sheet.flag(short, "warning", "missing_cells", f"The row ends before {missing}. Is it cut off?")
