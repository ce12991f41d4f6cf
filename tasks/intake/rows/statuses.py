"""What the status of an order says: that it never took place, or that it is over; and that of an asset."""

from collections.abc import Iterator

import numpy as np

from ramflow.internal.arrays import Ints, Mask
from tasks.intake.languages import plain, plain_values
from tasks.intake.sheets.sheet import Sheet, distinct, listed
from tasks.intake.words.systems import system_of
from tasks.intake.words.vocabulary import YES_NO, split_words

_MOST_STATUSES, _MOST_WORDS = 500, 8
_STATUSES = {each: plain_values(each) for each in ("cancelled", "not_begun", "finished")}
_GONE = plain_values("gone")


def _status_of(value: str) -> str | None:
    """A status may be a list of codes, as in SAP. "Can" is a word too, so it counts only alone."""
    words = {plain(value), *(each for each in split_words(value)[:_MOST_WORDS] if each != "can")}
    if "not" in words:
        words = {plain(value)}
    found = [status for status, known in _STATUSES.items() if words & known]
    return "finished" if found == ["not_begun", "finished"] else next(iter(found), None)


def _status_columns(sheet: Sheet) -> Iterator[tuple[str, Ints, list[str], list[str | None]]]:
    """Each header, with its rows' positions among its values, the values, and what each means."""
    headed = sheet.with_words(range(len(sheet.headers)), "status stage", lacking="asset part date time")
    for at in headed if sheet.kind not in ("lifetimes", "runs") else ():
        if len(sheet.contents[at].counts) <= _MOST_STATUSES:
            code, values = distinct(sheet.grid.column(at))
            yield sheet.headers[at], code, values, list(map(_status_of, values))


def ignore_undone(sheet: Sheet) -> None:
    """Leave out the orders that were cancelled or only scheduled, unless `where` chooses by that column."""
    for header, code, values, meanings in _status_columns(sheet):
        reasons = {"cancelled": "cancelled"}
        # "Planned" is a status only beside one such as "Closed". Beside "Unplanned" it is a type of work.
        if "finished" in meanings and sheet.kind == "events":
            reasons["not_begun"] = "not carried out"
        for status, why in reasons.items():
            marked = np.array([each == status for each in meanings])
            if header not in sheet.settings.where and marked.any():
                words = listed([values[at] for at in np.flatnonzero(marked)], 3)
                sheet.account.ignore(marked[code], f'{why}: {words} under "{header}"')
    flags = system.leave_out if (system := system_of(sheet.headers)) else {}
    for at, header in enumerate(sheet.headers):
        if plain(header) in flags and header not in sheet.settings.where:
            code, values = distinct(sheet.grid.column(at))
            marked = np.array([YES_NO.get(plain(each), False) for each in values])
            sheet.account.ignore(marked[code], flags[plain(header)])


def gone(sheet: Sheet) -> Mask:
    """The assets of a register that have left service for good."""
    found = np.zeros(len(sheet.grid), bool)
    for at in sheet.with_words(range(len(sheet.headers)), "status state", lacking="date time"):
        code, values = distinct(sheet.grid.column(at))
        found |= np.array([_says_gone(each) for each in values], bool)[code]
    return found


def _says_gone(value: str) -> bool:
    """The status "Abandoned in place" does, and "To be abandoned" does not."""
    return not _GONE.isdisjoint([plain(value), *map(plain, split_words(value)[:1])])


def finished(sheet: Sheet) -> Mask:
    """The orders that are closed. One that has no end is over all the same."""
    found = np.zeros(len(sheet.grid), bool)
    for _, code, _, meanings in _status_columns(sheet):
        found |= np.array([each == "finished" for each in meanings])[code]
    return found
