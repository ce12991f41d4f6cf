"""Which rows of a table of lifetimes failed."""

import re

import numpy as np

from ramflow.history.internal import Mask
from tasks.intake.columns.candidates import free_columns
from tasks.intake.columns.type_doubts import type_values
from tasks.intake.columns.type_words import meanings_of, type_of
from tasks.intake.columns.vocabulary import FAILED, fold, plain, truths
from tasks.intake.languages import plain_values
from tasks.intake.questions import MEANINGS, Choice, Question
from tasks.intake.sheet import Sheet, distinct, listed

# The lists of `types` that a lifetime may be in. A row whose value is in none is UNREAD.
STATES = ("failure", "running", "renewal", "stop", "ignore")
FAILURE, RUNNING, RENEWAL, STOP, IGNORE, UNREAD = range(6)
_MOST_STATES, _MOST_UNREAD = 20, 0.9
_ENDS = plain_values("end_of_observation")


def read_states(sheet: Sheet, bounded: Mask, endless: Mask, point: Mask, most_unread: float) -> np.ndarray:
    """Positions in STATES. `bounded`, `endless` and `point` say what each row's `time_end` is like."""
    by_values = not sheet.columns.keys() & {"event", "censored"} and _find_status(sheet)
    name = "event" if "event" in sheet.columns else "censored"
    if name not in sheet.columns:
        if "time_end" not in sheet.columns:
            sheet.notes.append("no event column, so no time is censored")
            return np.full(len(bounded), FAILURE)
        sheet.notes.append("intervals")
        if not point.any() and (unclear := sheet.live & ~bounded & ~endless).any():
            cause = (
                "a blank `time_end` may be an exact failure or a unit still running. Add an `event` column."
            )
            raise sheet.error(cause, int(unclear.argmax()))
        return np.where(bounded, FAILURE, RUNNING)
    code, values = distinct(sheet.text(name))
    if sheet.settings.types:
        given = {
            fold(value): state for state, each in sheet.settings.types for value in each if state in STATES
        }
        return np.array([STATES.index(given.get(fold(each), "ignore")) for each in values])[code]
    rows = np.bincount(code[sheet.live], minlength=len(values))
    meanings = _known_states(name, values, rows > 0)
    unread = [at for at, each in enumerate(meanings) if each is None and rows[at]]
    worded = [at for at in unread if re.search(r"\w", values[at])]
    if (rows[worded].sum() > min(most_unread, _MOST_UNREAD) * rows.sum() or (by_values and unread)) and len(
        values
    ) <= _MOST_STATES:
        sheet.type_values = type_values(values, rows, meanings)
        unknown = listed([values[at] for at in unread])
        text = f"{sheet.header(name)} may say which rows failed, but what {unknown} means is not certain."
        column = Choice({"kind": "lifetimes", "columns": {name: sheet.headers[sheet.columns[name][0]]}})
        sheet.ask(Question("types", text, [column], values=sheet.type_values, meanings=STATES))
        meanings = [each or "failure" for each in meanings]
    elif by_values or {"renewal", "stop"} & set(meanings):
        sheet.notes += [
            f'"{value}": {MEANINGS[each]}' for value, each in zip(values, meanings, strict=True) if each
        ]
    return np.array([STATES.index(each) if each else UNREAD for each in meanings])[code]


def _known_states(name: str, values: list[str], used: Mask) -> list[str | None]:
    words = [re.sub(r"^(\d)[.,]0+$", r"\1", each) for each in values]
    words = [plain(each) if re.search(r"[^\W\d]", each) else each for each in words]
    present = {word for word, is_used in zip(words, used, strict=True) if is_used}
    failed = dict.fromkeys(_ENDS, False) | FAILED
    if "2" not in present or "0" in present:  # else 1 may mean failed or censored
        failed |= {word: yes == (name == "event") for word, yes in truths(present).items()}
    if present <= {"x", ""} and "x" in present:
        failed[""] = name != "event"
    worded = [
        each if type_of(value).whole else None
        for value, each in zip(values, meanings_of(values), strict=True)
    ]
    return [
        other if word not in failed else "failure" if failed[word] else "running"
        for word, other in zip(words, worded, strict=True)
    ]


def _is_failure(value: str) -> bool:
    return type_of(value).whole and type_of(value).type == "failure"


def tells_of_repairs(sheet: Sheet) -> bool:
    """Words such as "Repair", "Service" and "End" belong to the history of a unit, not to separate lives."""
    values = [each for at in sheet.columns.get("event", ()) for each in sheet.contents[at].counts]
    return any(plain(each) in _ENDS or (type_of(each).whole and plain(each) not in FAILED) for each in values)


def _find_status(sheet: Sheet) -> bool:
    """Take a column that says it in words. Of one with yes and no, ask which is the failure."""
    if sheet.settings.columns.keys() & {"event", "censored"}:
        return False
    wanted = {fold(value) for _, values in sheet.settings.types or () for value in values} - {""}
    for at in free_columns(sheet) + [at for at, header in enumerate(sheet.headers) if not header]:
        if len(sheet.contents[at].counts) > _MOST_STATES:
            continue
        header, values = sheet.headers[at], sheet.grid.column(at).filter(sheet.live).unique().to_pylist()
        words = set(map(plain, values[:_MOST_STATES])) - {""}
        survivors = any(len(word) > 1 and FAILED.get(word) is False for word in words)
        others = any(
            type_of(each).type in ("stop", "renewal", "routine") or plain(each) in _ENDS for each in values
        )
        mixed = len(values) > 1 and ("failed" in words or (others and any(map(_is_failure, values))))
        if wanted.intersection(map(fold, values)) if wanted else survivors or mixed:
            sheet.columns["event"] = (at,)
            return True
        flags = bool(words) and words <= {*truths(words), *FAILED}
        if flags and not wanted and (len(words) > 1 or re.search("cens|sensor", plain(header))):
            choices = [
                Choice({"columns": {"event": header}}, "1 or yes is a failure"),
                Choice({"columns": {"censored": header}}, "1 or yes is a unit that has not failed"),
                Choice({"columns": {"event": []}}, "all rows failed"),
            ]
            sheet.ask(
                Question(
                    "event", f'"{header}" ({listed(values)}) may say which rows failed. Does it?', choices
                )
            )
            return False
    if wanted:
        raise sheet.error(
            'no column holds the values in `types`. Name it, as in columns = { event = "..." }.'
        )
    return False
