"""Which rows of a table of lifetimes failed."""

import re

import numpy as np

from ramflow.internal.arrays import Mask
from tasks.intake.columns.type_doubts import no_column_has_types
from tasks.intake.languages import plain, plain_values
from tasks.intake.questions import MEANINGS, Option
from tasks.intake.sheets.sheet import Sheet, distinct, listed
from tasks.intake.words.type_words import is_failure, is_planned, meanings_of, type_of
from tasks.intake.words.vocabulary import FAILED, fold_accents, listed_types, yes_no_words

# The lists of `types` that a lifetime may be in.
_STATES = ("failure", "running", "renewal", "stop", "ignore")
_MOST_STATES, _MOST_UNREAD = 20, 0.9
_ENDS = plain_values("end_of_observation")


def read_states(
    sheet: Sheet, bounded: Mask, endless: Mask, point: Mask, most_unread: float
) -> tuple[Sheet, np.ndarray]:
    """Each row's list of `types`, or "unread". The masks say what each row's `time_end` is like."""
    if by_values := _find_status(sheet):
        sheet = sheet.with_columns(event=by_values)
    name = "event" if "event" in sheet.columns else "censored"
    if name not in sheet.columns:
        if "time_end" not in sheet.columns:
            sheet.account.note("no event column, so no time is censored")
            return sheet, np.full(len(bounded), "failure")
        sheet.account.note("intervals")
        if not point.any() and (unclear := sheet.live & ~bounded & ~endless).any():
            cause = "a blank `time_end` may be an exact failure or a unit still running."
            raise sheet.error(f"{cause} Add an `event` column.", int(unclear.argmax()))
        return sheet, np.where(bounded, "failure", "running")
    code, values = distinct(sheet.text(name))
    if sheet.settings.types and sheet.settings.types.minor:
        raise sheet.error("`types.minor` is for events with dates, and these are lifetimes.")
    if sheet.settings.types:
        given = [listed_types(sheet.settings.types).get(fold_accents(each)) for each in values]
        return sheet, np.array([each if each in _STATES else "ignore" for each in given])[code]
    rows = np.bincount(code[sheet.live], minlength=len(values))
    meanings = _known_states(name, values, rows > 0)
    unread = [at for at, each in enumerate(meanings) if each is None and rows[at]]
    worded = [at for at in unread if re.search(r"\w", values[at])]
    many_unread = rows[worded].sum() > min(most_unread, _MOST_UNREAD) * rows.sum()
    if (many_unread or (by_values and unread)) and len(values) <= _MOST_STATES:
        tally = sheet.account.tally_types(values, rows, meanings)
        unknown = listed([values[at] for at in unread])
        text = f"{sheet.header(name)} may say which rows failed, but what {unknown} means is not certain."
        column = Option({"kind": sheet.kind, "columns": {name: sheet.setting_of(name)}})
        sheet.account.ask("types", text, [column], values=tally, meanings=_STATES)
        meanings = [each or "failure" for each in meanings]
    elif by_values or {"renewal", "stop"} & set(meanings):
        for value, each in zip(values, meanings, strict=True):
            if each:
                sheet.account.note(f'"{value}": {MEANINGS[each]}')
    return sheet, np.array([each or "unread" for each in meanings])[code]


def _known_states(name: str, values: list[str], used: Mask) -> list[str | None]:
    words = [re.sub(r"^(\d)[.,]0+$", r"\1", each) for each in values]
    words = [plain(each) if re.search(r"[^\W\d]", each) else each for each in words]
    present = {word for word, is_used in zip(words, used, strict=True) if is_used}
    failed = dict.fromkeys(_ENDS, False) | FAILED
    if "2" not in present or "0" in present:  # else 1 may mean failed or censored
        failed |= {word: yes == (name == "event") for word, yes in yes_no_words(present).items()}
    if present <= {"x", ""} and "x" in present:
        failed[""] = name != "event"
    states = {word: "failure" if has_failed else "running" for word, has_failed in failed.items()}
    return [
        states.get(word, meaning if type_of(value).whole else None)
        for word, value, meaning in zip(words, values, meanings_of(values), strict=True)
    ]


def tells_of_repairs(sheet: Sheet) -> bool:
    """Words such as "Repair", "Service" and "End" belong to the history of a unit, not to separate lives."""
    values = [each for at in sheet.columns.get("event", ()) for each in sheet.contents[at].counts]
    return any(plain(each) in _ENDS or (type_of(each).whole and plain(each) not in FAILED) for each in values)


def _find_status(sheet: Sheet) -> tuple[int, ...]:
    """An unused column whose words say which rows failed. One that has yes and no is asked about."""
    if {*sheet.columns, *sheet.settings.columns} & {"event", "censored"}:
        return ()
    wanted = listed_types(sheet.settings.types).keys() - {""}
    for at in sheet.free_columns() + [at for at, header in enumerate(sheet.headers) if not header]:
        if len(sheet.contents[at].counts) > _MOST_STATES:
            continue
        header, values = sheet.headers[at], sheet.grid.column(at).filter(sheet.live).unique().to_pylist()
        words = set(map(plain, values[:_MOST_STATES])) - {""}
        survivors = any(len(word) > 1 and FAILED.get(word) is False for word in words)
        others = any(is_planned(each) or plain(each) in _ENDS for each in values)
        mixed = len(values) > 1 and ("failed" in words or (others and any(map(is_failure, values))))
        if wanted & set(map(fold_accents, values)) if wanted else survivors or mixed:
            return (at,)
        flags = bool(words) and words <= {*yes_no_words(words), *FAILED}
        if flags and not wanted and (len(words) > 1 or re.search("cens|sensor", plain(header))):
            options = [
                Option({"columns": {"event": header}}, "1 or yes is a failure"),
                Option({"columns": {"censored": header}}, "1 or yes is a unit that has not failed"),
                Option({"columns": {"event": []}}, "all rows failed"),
            ]
            text = f'"{header}" ({listed(values)}) may say which rows failed. Does it?'
            sheet.account.ask("event", text, options)
            return ()
    if wanted:
        raise no_column_has_types(sheet, "event")
    return ()
