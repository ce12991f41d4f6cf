"""The sheets of a workbook, with their cells as its user sees them."""

import io
import re
import zipfile
from datetime import date, datetime, time
from typing import Any
from xml.etree import ElementTree

import numpy as np

from schemas.errors import InputError
from tasks.intake.cells.grid import MOST_COLUMNS, MOST_SHEET_CELLS, CellGrid, check_expanded, too_large

_DAY_ZERO, _FIRST_REAL_DAY = datetime(1899, 12, 31), datetime(1900, 3, 1)
_FAR_BELOW = 10_000  # blank rows
_ROW = re.compile(rb'<row r="(\d+)"[^>]*(?<!/)>.*?</row>', re.DOTALL)
_END_OF_FILLED_ROW = re.compile(rb"</c>(?:<c [^>]*/>)*</row>")
_GAP = "ramflow: the next row is line "


def read_workbook(data: bytes, file: str) -> list[CellGrid]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    grids = []
    try:
        book = CalamineWorkbook.from_filelike(
            io.BytesIO(_prepared(data, file) if data[:2] == b"PK" else data)
        )
        for about in book.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            sheet = book.get_sheet_by_name(about.name)
            if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > MOST_SHEET_CELLS:
                raise too_large(file, f'the sheet "{about.name}" has more cells', f"{MOST_SHEET_CELLS:,}")
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False) if sheet.end else []
            for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
                for row in rows[top + 1 : bottom + 1]:
                    if any(cell != "" for cell in row):  # else it is only the lower half of a tall row
                        row[left : left + 1] = rows[top][left : left + 1]
            _restore_long_times(rows)
            lines = np.arange(1, len(rows) + 1)
            for at in [at for at, row in enumerate(rows) if str(row[0]).startswith(_GAP)]:
                lines[at + 1 :] += int(rows[at][0].removeprefix(_GAP)) - lines[at + 1]
                rows[at][0] = ""
            hidden = about.visible != SheetVisibleEnum.Visible
            grids.append(CellGrid.of_values(rows, lines, name=about.name, hidden=hidden))
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException:  # on some damage the reader panics, which is not an Exception
        raise InputError(
            f"{file}: cannot be read as a workbook. Is it damaged, protected by a password, or too large?"
        ) from None
    return grids


def _restore_long_times(rows: list[list[Any]]) -> None:
    """In a column of times, 30:00 is stored as a date early in 1900."""
    for at, column in enumerate(zip(*rows, strict=True)):
        if time in set(map(type, column)):
            for row, cell in zip(rows, column, strict=True):
                moment = datetime.combine(cell, time()) if type(cell) is date else cell
                if isinstance(moment, datetime) and _DAY_ZERO < moment < _FIRST_REAL_DAY:
                    row[at] = moment - _DAY_ZERO


def _prepared(data: bytes, file: str) -> bytes:
    """An xlsx file, rewritten where the reader would blank an error such as #N/A or drop leading zeros."""
    changed = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_expanded(file, (part.file_size for part in archive.infolist()))
        names = archive.namelist()
        padded = _padded_styles(archive.read("xl/styles.xml")) if "xl/styles.xml" in names else {}
        for name in [name for name in names if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)]:
            xml = _without_gaps(original := archive.read(name), file).replace(b' t="e"', b' t="str"')
            for style, digits in padded.items():
                xml = _with_zeros(xml, style, digits)
            if xml != original:
                changed[name] = xml
        if not changed:
            return data
        with zipfile.ZipFile(rewritten := io.BytesIO(), "w") as copy:
            for name in names:
                copy.writestr(name, changed.get(name) or archive.read(name))
    return rewritten.getvalue()


def _padded_styles(xml: bytes) -> dict[int, int]:
    """For each style with a format such as 000000, how many digits it shows."""
    styles = ElementTree.fromstring(xml)
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")}
    used = [codes.get(each.get("numFmtId"), "") for each in styles.iterfind("{*}cellXfs/*")]
    return {style: len(code) for style, code in enumerate(used) if re.fullmatch("00+", code)}


def _with_zeros(xml: bytes, style: int, digits: int) -> bytes:
    number = rb'(<c r="\w+" s="%d")(?: t="n")?><v>(\d+)</v>' % style
    return re.sub(number, lambda cell: b'%s t="str"><v>%s</v>' % (cell[1], cell[2].zfill(digits)), xml)


def _without_gaps(xml: bytes, file: str) -> bytes:
    """A sheet is loaded as one rectangle, however few cells it has. So one row stands for many blank ones."""
    last = _ROW.search(xml, xml.rfind(b"<row ", 0, max(xml.rfind(b"</c>"), 0)))
    height = int(last[1]) if last else 0
    previous = skipped = 0

    def moved_up(row: re.Match[bytes]) -> bytes:
        nonlocal previous, skipped
        if b"</c>" not in row[0]:
            return b""
        line, mark = int(row[1]), b""
        if line - previous > _FAR_BELOW:
            place = previous - skipped + 1
            mark = f'<row r="{place}"><c r="A{place}" t="str"><v>{_GAP}{line}</v></c></row>'.encode()
            skipped = line - place - 1
        previous = line
        return mark + re.sub(rb'(<(?:row|c) r="[A-Z]*)\d+', rb"\g<1>%d" % (line - skipped), row[0])

    if height - len(_END_OF_FILLED_ROW.findall(xml)) > _FAR_BELOW:
        xml = _ROW.sub(moved_up, xml)
    letters = set(re.findall(rb'<c r="([A-Z]{2,})\d+"[^>]*(?<!/)>', xml))
    widest = max(letters, key=lambda column: (len(column), column), default=b"")
    width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(widest)))
    if width * (height if width > MOST_COLUMNS else height - skipped) > MOST_SHEET_CELLS:
        what = f"a sheet reaches to {widest.decode()}{height}, which is more cells"
        raise too_large(file, what, f"{MOST_SHEET_CELLS:,}")
    return xml
