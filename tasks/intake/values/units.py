"""What a header, or the column beside it, says about the unit of a column of numbers."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from tasks.intake.columns.vocabulary import PLURAL, bracketed, plain, split_header
from tasks.intake.sheet import Sheet
from tasks.intake.values.numbers import UNITS

_DURATIONS = ("duration", "repair_time", "time", "time_end", "entry", "age")
_UNIT_HEADER = re.compile(r"(.*(units?|uom)|satuan.*|unitofmeasure)?\d?")
_FIRST_CELLS = 100
_MULTIPLES = {
    1_000_000: r"millions?|juta|jt|x? ?1[,. ]?000[,. ]?000",
    1_000: r"thousands?|ribu|ribuan|rb|x? ?1[,. ]?000|'000s?",
}


def stated_unit(sheet: Sheet, name: str) -> str | None:
    """The unit of a column of durations. The setting is for those whose header has none, else for all."""
    if name not in sheet.columns:
        return None
    headed = {
        each: split_header(sheet.headers[sheet.columns[each][0]])[1]
        for each in _DURATIONS
        if each in sheet.columns
    }
    given = sheet.settings.duration_unit
    unit = (given or headed[name]) if all(headed.values()) else (headed[name] or given)
    # Events can settle it by their starts and ends.
    if unit is None and sheet.kind != "events" and PLURAL.search(sheet.header(name)):
        raise sheet.error(
            f"the (s) of {sheet.header(name)} may mean seconds or a plural. "
            'Set the unit, as in duration_unit = "hours".'
        )
    return unit


def stated_multiple(sheet: Sheet, name: str) -> int:
    """1,000 for `Life (1000 h)`."""
    noted = " ".join(bracketed(sheet.header(name))).casefold()
    found = (size for size, words in _MULTIPLES.items() if re.search(rf"(?<!\S)({words})(?![\w,.])", noted))
    return next(found, 1)


def distance_unit(sheet: Sheet) -> str | None:
    """What the first cells of `usage`, or else its header, are in."""
    text = " ".join([*sheet.text("usage")[:_FIRST_CELLS].to_pylist(), sheet.header("usage")]).casefold()
    found = re.search(r"(?<![a-z])(?:(kms?|kilomet[a-z]+)|mi|miles)(?![a-z])", text)
    return None if found is None else "km" if found[1] else "miles"


def duration_text(sheet: Sheet, name: str) -> pa.Array:
    """The cells, with the units written into them that `mm:ss` above or a column of units beside gives."""
    text, (at,) = sheet.text(name), sheet.columns[name]
    header = sheet.headers[at].casefold()
    if re.search(r"(?<![\w:])m+:s+\b", header):
        return pc.replace_substring_regex(text, r"^(\d+):([\d.]+)$", r"\1 min \2 s")
    if re.search(r"\bd+:h+:m+\b", header):
        spelled = pc.replace_substring_regex(text, r"^(\d+):(\d+:\d+(:\d+)?)$", r"\1 d \2")
        if sheet.grid.name is not None and not spelled.equals(text):
            raise sheet.error(
                f"a workbook does not tell days:hours:minutes under {sheet.header(name)} from "
                "hours:minutes:seconds. Save the sheet as CSV."
            )
        return spelled
    if at + 1 < len(sheet.headers) and _UNIT_HEADER.fullmatch(plain(sheet.headers[at + 1])):
        units = sheet.grid.column(at + 1)
        words = {each.casefold() for each in units.filter(sheet.live).unique().to_pylist()} - {""}
        if words and words <= UNITS.keys() and words != {"s"}:  # a lone S is likelier to mean suspended
            sheet.notes.append(f"the unit of {sheet.header(name)} is in the next column")
            bare = pc.and_(pc.match_substring_regex(text, r"^[\d., ]*\d$"), pc.not_equal(units, ""))
            return pc.if_else(bare, pc.binary_join_element_wise(text, units, " "), text)
    return text
