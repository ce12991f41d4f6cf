"""Setting aside the rows that are not data, or not wanted, before any cell is interpreted."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ramflow.internal.arrays import Ints, Mask
from schemas.errors import suggest
from tasks.intake.cells.grid import SPACE, is_blank, matching
from tasks.intake.columns.matching import position
from tasks.intake.languages import any_of, plain, section
from tasks.intake.rows.names import filter_text, name_columns
from tasks.intake.rows.statuses import ignore_undone
from tasks.intake.sheets.account import IGNORED
from tasks.intake.sheets.sheet import Sheet, distinct, listed
from tasks.intake.values.numbers import parse_numbers
from tasks.intake.words.vocabulary import DATE_LIKE, fold

_LABEL_COLUMNS, _FEWEST_SUMMED = 4, 5
_TOTAL, _STATISTIC, _MEAN, _FIGURE = (
    any_of(section("values")[key]) for key in ("total", "statistic", "mean", "figure")
)
_LABEL = re.compile(rf"({_TOTAL}|{_STATISTIC})\W*")
# These may be names too, and are taken as totals only where they stand once.
_PHRASE = re.compile(rf"^({_TOTAL}|{_MEAN})\b|\btotal$|^({_FIGURE})\W*$")


def screen_rows(sheet: Sheet) -> None:
    _set_aside_non_data(sheet)
    sheet.account.is_data = sheet.live
    _check_widths(sheet)
    for setting, keep in (("where", True), ("exclude", False)):
        for header, values in getattr(sheet.settings, setting).items():
            matched = _filter_matches(sheet, header, values, setting)
            sheet.account.ignore(matched != keep, f"`{setting}` on {header}")
    ignore_undone(sheet)


def _filter_matches(sheet: Sheet, header: str, wanted: tuple[str, ...], setting: str) -> Mask:
    code, values = distinct(filter_text(sheet, position(sheet, header, setting)))
    folded, matched = list(map(fold, values)), np.zeros(len(values), bool)
    for each in wanted:
        pattern = re.compile(".*".join(map(re.escape, fold(each).split("*"))))
        found = np.array([bool(pattern.fullmatch(value)) for value in folded])
        matched |= found
        if not found.any():
            message = f'`{setting}` lists "{each}", which no row has under "{header}".'
            sheet.account.warn("unused_filter", message + suggest(each, values[:1000]))
    return matched[code]


def _set_aside_non_data(sheet: Sheet) -> None:
    """Units, repeated headers, comments, rules and totals."""
    grid = sheet.grid
    sheet.account.ignore((np.arange(len(grid)) == 0) & sheet.cells.has_units, "units")
    lead = grid.column(0)
    for at in range(1, min(len(sheet.headers), _LABEL_COLUMNS)):
        if pc.any(blank := pc.equal(lead, "")).as_py():
            lead = pc.if_else(blank, grid.column(at), lead)
    code, values = distinct(pc.if_else(_begins_with_digit(lead), "", lead))

    known = {plain(header) for header in sheet.headers} - {""}
    headed = np.flatnonzero(np.array([plain(each) in known for each in values])[code])
    repeats = np.zeros(len(grid), bool)
    texts, lines = distinct(pc.binary_join(grid.cells.take(headed), "\x1f"))
    for number, line in enumerate(lines):
        cells = [plain(cell) for cell in line.split("\x1f")]
        if sum(cell in known for cell in cells) > len(known) / 2:
            rows = headed[texts == number]
            pairs = zip(cells, sheet.headers, strict=False)
            if any(cell in known and not plain(own).startswith(cell) for cell, own in pairs):
                cause = "a second header with the columns in another order. Make it a file of its own."
                raise sheet.error(cause, rows[0])
            repeats[rows] = True
    sheet.account.ignore(repeats, "repeated header")

    remark = np.array([bool(re.match(r"#(\s|$)|```|[-=_*]{3,}$", each)) for each in values])[code]
    rows = np.flatnonzero(remark)
    remark[rows] = ~matching(grid.text(rows), DATE_LIKE) | (grid.widths[rows] == 1)
    sheet.account.ignore(remark, "comment")

    _set_aside_totals(sheet, code, values)
    _refuse_titled_tables(sheet, repeats)


def _refuse_titled_tables(sheet: Sheet, repeats: Mask) -> None:
    """Where only a title above each header names the component, the tables would run into one."""
    settings = sheet.settings
    if name_columns(sheet) or settings.component or settings.product or settings.applies_to:
        return
    for row in np.flatnonzero(sheet.live[:-1] & repeats[1:]).tolist():
        cells = [cell.strip() for cell in sheet.grid.cells[row].as_py() if cell.strip()]
        if 0 < len(cells) <= 2 and cells[0][0].isalpha() and not _has_value(sheet, row):
            name = "component" if sheet.kind in ("events", "lifetimes") else "product"
            raise sheet.error(
                f"{listed([' '.join(cells)])} seems to head a table of its own. Give each table its own "
                f'sheet or file, or if all rows are of one {name}, set {name} = "{sheet.origin.title}".',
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
    filled = ~is_blank(extra)
    if grid.separator is None and grid.encoding and grid.numeric is not None:
        sheet.flag(wide[filled], "rejected", "bad_json", "Not a whole JSON object.")
        return
    if sheet.columns.get("description") == (width - 1,):
        prose = filled & matching(extra, r"\pL")
        prose &= matching(grid.take(wide).column(width - 1), r"\pL")
        message = "More cells than the header has; taken as a separator inside the description."
        sheet.flag(wide[prose], "warning", "extra_cells", message)
        filled &= ~prose
    message = f"More cells than the header's {width}, so the columns may be shifted. Is a separator unquoted?"
    sheet.flag(wide[filled], "rejected", "extra_cells", message)
    needed = max((at for positions in sheet.columns.values() for at in positions), default=0)
    if (short := grid.widths <= needed).mean() < 0.1:
        missing = listed([sheet.headers[needed]])
        sheet.flag(short, "warning", "missing_cells", f"The row ends before {missing}. Is it cut off?")


def _set_aside_totals(sheet: Sheet, code: Ints, labels: list[str]) -> None:
    """A total would pass for a lifetime or a sale.

    `labels[code]` is each row's first cell that is not blank, unless that begins with a digit.
    """
    grid, total = sheet.grid, _is_total_label(code, labels)
    if sheet.kind in ("lifetimes", "sales"):  # no other kind would accept a total
        for at in range(1, min(len(sheet.headers), _LABEL_COLUMNS)):
            cells = grid.column(at)
            if at in name_columns(sheet) or _begins_with_digit(cells).true_count >= len(grid) / 2:
                total |= _is_total_label(*distinct(pc.if_else(_begins_with_digit(cells), "", cells)))
    rows = np.flatnonzero(total)
    kept = matching(grid.text(rows), DATE_LIKE)
    if sheet.kind == "sales":  # the total of a day's sales has that day's date
        kept &= ~matching(sheet.text("product").take(rows), rf"(?i)^({_TOTAL})\W*$")
    message = "Taken as a total, and left out."
    sheet.flag(rows[~kept], "warning", "total_row", message, outcome=IGNORED)
    # A row that says whether it failed is a lifetime, whatever it adds up to.
    if sheet.kind == "lifetimes" and not sheet.columns.keys() & {"event", "censored"}:
        sheet.flag(_unlabelled_total(sheet), "warning", "total_row", message, outcome=IGNORED)


def _begins_with_digit(cells: pa.Array) -> pa.Array:
    return pc.utf8_is_digit(pc.utf8_slice_codeunits(cells, 0, 1))


def _is_total_label(code: Ints, labels: list[str]) -> Mask:
    once, folded = np.bincount(code, minlength=len(labels)) == 1, list(map(fold, labels))
    exact = np.array([bool(_LABEL.fullmatch(each)) for each in folded])
    partial = once & np.array([bool(_PHRASE.search(each)) for each in folded])
    return (exact | partial)[code]


def _unlabelled_total(sheet: Sheet) -> Mask:
    """The last row, if its time is the sum of all those above it."""
    rows, total = np.flatnonzero(sheet.live), np.zeros(len(sheet.grid), bool)
    if len(rows) > _FEWEST_SUMMED:
        text = sheet.text("time" if "time" in sheet.columns else "repair_time").take(rows)
        for each in parse_numbers(text, "duration").values.values():
            total[rows[-1]] |= each[-1] > 0 and np.isclose(each[-1], np.nansum(each[:-1]), rtol=1e-9, atol=0)
    return total
