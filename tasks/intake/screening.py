"""Setting aside the rows that are not data, or not wanted, before any cell is interpreted."""

import re

import numpy as np
import pyarrow.compute as pc

from schemas.errors import suggest
from tasks.intake.grid import SPACE, mask
from tasks.intake.header import has_units_row
from tasks.intake.layout import position
from tasks.intake.sheet import IGNORED, Sheet, distinct, listed
from tasks.intake.timeline import Mask
from tasks.intake.vocabulary import CANCELLED, TOTAL, plain

_DATE_LIKE = r"\d[-/.]\d+[-/.]\d{2}(\D|\d\d|$)|\d[- ][A-Za-z]{3,9}[- ]\d\d|[A-Za-z]{3} \d+, \d{4}"


def fold(value: str) -> str:
    return " ".join(value.split()).casefold()


def screen_rows(sheet: Sheet) -> None:
    _set_aside_furniture(sheet)
    _check_widths(sheet)
    for setting, keep in (("where", True), ("exclude", False)):
        for header, values in getattr(sheet.settings, setting).items():
            matched = _matching(sheet, header, values, setting)
            sheet.ignore(matched != keep, f"`{setting}` on {header}")
    for at, header in enumerate(sheet.headers):
        if plain(header) == "status" and header not in sheet.settings.where and sheet.kind != "lifetimes":
            code, values = distinct(sheet.grid.column(at))
            sheet.ignore(np.array([plain(each) in CANCELLED for each in values])[code], "cancelled")


def _matching(sheet: Sheet, header: str, wanted: tuple[str, ...], setting: str) -> Mask:
    code, values = distinct(sheet.grid.column(position(sheet, header, setting)))
    folded, matched = list(map(fold, values)), np.zeros(len(values), bool)
    for each in wanted:
        pattern = re.compile(".*".join(map(re.escape, fold(each).split("*"))))
        found = np.array([bool(pattern.fullmatch(value)) for value in folded])
        matched |= found
        if not found.any():
            message = f'`{setting}` lists "{each}", which no row has under "{header}".'
            sheet.warnings.append(("unused_filter", message + suggest(each, values[:1000])))
    return matched[code]


def _set_aside_furniture(sheet: Sheet) -> None:
    """Units, repeated headers, comments, rules and totals."""
    grid = sheet.grid
    sheet.ignore((np.arange(len(grid)) == 0) & has_units_row(sheet), "units")
    lead = grid.column(0)
    for at in range(1, min(len(sheet.headers), 4)):
        if (blank := pc.equal(lead, "")).true_count:
            lead = pc.if_else(blank, grid.column(at), lead)
    code, values = distinct(pc.if_else(pc.utf8_is_digit(pc.utf8_slice_codeunits(lead, 0, 1)), "", lead))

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
    remark[rows] = ~mask(pc.match_substring_regex(grid.text(rows), _DATE_LIKE)) | (grid.widths[rows] == 1)
    sheet.ignore(remark, "comment")

    once = np.bincount(code, minlength=len(values)) == 1
    exact = np.array([bool(re.fullmatch(rf"({TOTAL})\W*", fold(each))) for each in values])
    partial = np.array(
        [bool(re.search(r"^(sub ?)?total\b|\btotal$|^jumlah\b", fold(each))) for each in values]
    )
    rows = np.flatnonzero((exact | (partial & once))[code])
    rows = rows[~mask(pc.match_substring_regex(grid.text(rows), _DATE_LIKE))]
    sheet.flag(rows, "warning", "total_row", "Taken as a total, and left out.", fate=IGNORED)


def _check_widths(sheet: Sheet) -> None:
    grid, width = sheet.grid, len(sheet.headers)
    if (
        grid.separator is not None
    ):  # a separator at the end of the header makes no column, unless rows have it too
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
    needed = max(at for positions in sheet.columns.values() for at in positions)
    if (short := grid.widths <= needed).mean() < 0.1:
        missing = listed([sheet.headers[needed]])
        sheet.flag(short, "warning", "missing_cells", f"The row ends before {missing}. Is it cut off?")
