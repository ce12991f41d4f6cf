"""What each row of a log is: a failure, a minor one, a renewal, a stop, an outage's end, or nothing."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ramflow.history.internal import IGNORE, TYPES
from ramflow.internal.arrays import Ints
from schemas.errors import did_you_mean
from tasks.intake.columns.type_doubts import ALL_FAILURES, doubt_all_failures, no_column_has_types
from tasks.intake.languages import plain
from tasks.intake.questions import Option
from tasks.intake.sheets.cells import sample_rows
from tasks.intake.sheets.sheet import Sheet, distinct, listed
from tasks.intake.words.meanings import mentions
from tasks.intake.words.type_words import has_ups_and_downs, is_failure, meanings_of, type_of
from tasks.intake.words.vocabulary import fold_accents, listed_types, yes_no_words

# Until it is paired with its outage, the row that ends one has a type of its own.
ROW_TYPES = (*TYPES, "restored", "minor")
RESTORED, MINOR = map(ROW_TYPES.index, ("restored", "minor"))

_MOST_TYPES, _OFTEN_BLANK = 200, 0.1
_SEARCHED_ROWS, _ALTERNATING_ROWS = 50_000, 5_000
_HAS_BOTH, _ALL_KNOWN = 1_000, 2_000


def read_types(sheet: Sheet, *, beside_logs: bool = False) -> tuple[Sheet, np.ndarray]:
    """Positions in ROW_TYPES. `beside_logs` says that other inputs have logs which name their components."""
    settings = sheet.settings
    if not (settings.type or "type" in settings.columns) and (at := _find_type_column(sheet)) is not None:
        others = {name: () for name, each in sheet.columns.items() if each == (at,) and name != "description"}
        sheet = sheet.with_columns(**others).with_columns(type=[at])
    if "type" not in sheet.columns:
        if settings.types:
            raise no_column_has_types(sheet, "type")
        if not settings.type:
            sheet.account.note("no type column, so every row is a failure")
            doubt_all_failures(sheet, beside_logs)
        kinds = np.full(len(sheet.grid), ROW_TYPES.index(settings.type or "failure"), np.int8)
        sheet.account.ignore(kinds == IGNORE, "`type`")
        return sheet, kinds
    code, values = distinct(sheet.text("type"))
    meanings = (_meanings_by_settings if settings.types else _meanings_by_words)(sheet, code, values)
    kinds = np.array([ROW_TYPES.index(each) for each in meanings], np.int8)[code]
    ignored = [values[at] for at in np.unique(code[sheet.live & (kinds == IGNORE)])]
    sheet.account.ignore(kinds == IGNORE, f"type {listed(ignored, 6)}")
    return sheet, kinds


def _find_type_column(sheet: Sheet) -> int | None:
    """Under whatever header: the column that has the values of `types`, or else words for planned work."""
    types, headed = sheet.settings.types, sheet.columns.get("type", ())
    free = sheet.free_columns("description", "type", "mode", "parent", "job_code")
    free += [at for at, header in enumerate(sheet.headers) if not header]
    free = [at for at in free if len(sheet.contents[at].counts) <= _MOST_TYPES]
    if not free or (free == list(headed) and not types):
        return None
    live = np.flatnonzero(sheet.live)
    rows = sheet.grid.take(live[sample_rows(len(live), _SEARCHED_ROWS)])
    counts = {at: Counter(rows.column(at).to_pylist()) for at in free}
    # AM and PM are times of day, not planned maintenance.
    free = [at for at in free if set(map(plain, counts[at])) - {""} != {"am", "pm"}]
    wanted = listed_types(types).keys() - {""}
    if types:
        scores = {at: len(wanted & set(map(fold_accents, counts[at]))) for at in free}
        if not (any(scores.values()) or headed):  # its values may be too rare for the sample
            scores = {
                at: len(wanted & set(map(fold_accents, distinct(sheet.grid.column(at))[1]))) for at in free
            }
    else:
        scores = {at: _type_score(sheet, at, counts[at]) for at in free}
    if not any(scores.values()):
        return None
    best = max(scores, key=lambda at: (scores[at], at in headed))
    if headed and not types:
        # A header that says "type" gives way only if its values are not understood, and another column's are.
        values = list(filter(None, distinct(rows.column(headed[0]))[1]))
        if all(_known_meanings(sheet, headed[0], values)) or scores[best] < _ALL_KNOWN:
            return None
    return best


def _type_score(sheet: Sheet, at: int, counts: Counter[str]) -> int:
    """How many kinds of planned work a column has, plus more if it has failures too, or no unknown value."""
    values = list(filter(None, counts))
    meanings = _known_meanings(sheet, at, values) if at in sheet.reading.candidates.get("type", ()) else None
    flags = meanings is not None and sheet.contents[at].is_flag
    meanings = meanings or _known_meanings(sheet, at, values, by_header=False)
    whole = [
        each if flags or type_of(value).whole else None for value, each in zip(values, meanings, strict=True)
    ]
    if (at,) == sheet.columns.get("description") and not all(whole):
        return 0
    planned = [value for value, each in zip(values, whole, strict=True) if each not in (None, "failure")]
    # "Lubrication" may be a cause and "Service" a department, so other values must be understood too.
    needed = 1 if (at,) == sheet.columns.get("mode") else 0.5
    understood = sum(counts[value] for value, each in zip(values, whole, strict=True) if each)
    if all(type_of(each).type == "routine" for each in planned) and understood < needed * counts.total():
        return 0
    both = bool(planned) and "failure" in whole
    return len(planned) + (0 if not both else _ALL_KNOWN if all(meanings) else _HAS_BOTH)


def _known_meanings(
    sheet: Sheet, at: int, values: Sequence[str], *, by_header: bool = True
) -> list[str | None]:
    header, words = sheet.headers[at], list(map(plain, values))
    flags = yes_no_words(words) | {"s": True}
    if by_header and set(words) & set(flags) and mentions(header, "breakdown failure planned unplanned"):
        if mentions(header, "planned"):
            yes, no = "stop", "failure"
        else:
            yes, no = "failure", "stop" if mentions(header, "unplanned") else "ignore"
        # Where only one answer is ever written, a blank is the other.
        if no == "ignore" or all(flags.get(word, True) for word in words):
            flags[""] = False
        return [(yes if flags[word] else no) if word in flags else None for word in words]
    return meanings_of(values, paired=has_ups_and_downs(values) and _alternates(sheet, at))


def _alternates(sheet: Sheet, at: int) -> bool:
    """Whether each component's rows go down and up in turn, unlike a note of the machine's state."""
    if sheet.columns.keys() & {"end", "duration"}:
        return False
    rows = np.flatnonzero(sheet.live[:_ALTERNATING_ROWS])
    code, values = distinct(sheet.grid.take(rows).column(at))
    up = pd.Series(np.array([type_of(each).type == "restored" for each in values], int)[code])
    changes = up.groupby(sheet.names.take(rows).to_pandas()).diff().dropna()
    return len(changes) > 0 and (changes != 0).mean() >= 0.8


def _meanings_by_settings(sheet: Sheet, code: Ints, values: list[str]) -> list[str]:
    meanings = listed_types(sheet.settings.types)
    if "running" in meanings.values():
        raise sheet.error("`types.running` is for lifetimes, and these are events.")
    folded = list(map(fold_accents, values))
    for missing in sorted(set(meanings) - set(folded)):
        if hint := did_you_mean(
            missing, [each for each in values[:1000] if fold_accents(each) not in meanings]
        ):
            sheet.account.warn("unused_type", f'`types` lists "{missing}", which no row has.{hint}')
    unlisted = np.flatnonzero(np.array([each not in meanings for each in folded])[code] & sheet.live)
    left_out = [values[at] for at in np.unique(code[unlisted])[:_MOST_TYPES]]
    if failures := [each for each in left_out if is_failure(each)]:
        message = f"`types` does not list {listed(failures)}, so those rows are ignored. Are they failures?"
        sheet.account.warn("unlisted_type", message + " If not, list them under `ignore`.")
    at = sheet.columns["type"][0]
    if at + 1 < len(sheet.headers):
        rare = np.flatnonzero((np.bincount(code) == 1)[code] & sheet.live)
        beside, words = distinct(sheet.grid.take(rare).column(at + 1))
        used = [bool(each) and meanings.get(fold_accents(each), "ignore") != "ignore" for each in words]
        shifted = np.array(used, bool)[beside] & (sheet.grid.separator is not None)
        shifted &= np.array([meanings.get(folded[each], "ignore") == "ignore" for each in code[rare]], bool)
        message = f"The type stands one column right of {sheet.header('type')}. Is a separator unquoted?"
        sheet.flag(rare[shifted], "rejected", "shifted_cells", message)
    return [meanings.get(each, "ignore") for each in folded]


def _meanings_by_words(sheet: Sheet, code: Ints, values: list[str]) -> list[str]:
    at = sheet.columns["type"][0]
    meanings = _known_meanings(sheet, at, values)
    found = sheet.account.tally_types(values, np.bincount(code[sheet.live], minlength=len(values)), meanings)
    has_planned = any(each.meaning not in (None, "failure") for each in found.values())
    often_blank = has_planned and "" in found and found[""].rows > max(2, _OFTEN_BLANK * sheet.live.sum())
    if unknown := [value for value, each in found.items() if (value or often_blank) and each.meaning is None]:
        _ask_for_types(sheet, unknown)
        if sheet.account.has_published:  # nobody is there to answer, and the rows must not be guessed at
            rows = np.isin(code, [values.index(each) for each in unknown if each])
            sheet.flag_cells(rows, "rejected", "type", "is not a known type. List it in `types`.")
        else:
            return [each or "failure" for each in meanings]
    for meaning in (*TYPES[:IGNORE], "restored"):
        if words := [value for value, each in found.items() if each.meaning == meaning and value != meaning]:
            is_what = "ends an outage" if meaning == "restored" else f"is a {meaning}"
            sheet.account.note(f"{listed(words, 6)} {is_what}")
    blank = np.array([each is None for each in meanings])[code]
    if has_planned:
        advice = 'To give blanks a meaning, list "" in `types`.'
        sheet.flag(blank, "rejected", "no_type", f"No type, in a log that also has planned work. {advice}")
    else:
        sheet.flag(blank, "warning", "no_type", "No type; counted as a failure, like all other rows.")
    return [each or "failure" for each in meanings]


def _ask_for_types(sheet: Sheet, unknown: Sequence[str]) -> None:
    header, values = sheet.header("type"), sheet.account.type_values
    if len(values) > _MOST_TYPES:
        text = f"{header} has too many values to be the type of work. Are all rows failures?"
        sheet.account.ask("types", f"{text} If not, name the right column in `columns.type`.", [ALL_FAILURES])
        return
    text = f"{header} seems to give the type of work, but what {listed(unknown, 6)} means is not known."
    options = [Option({"columns": {"type": sheet.setting_of("type")}}), ALL_FAILURES]
    paired = any(type_of(each).type in ("down", "restored") for each in values)
    meanings = ROW_TYPES[:MINOR] if paired and not sheet.columns.keys() & {"end", "duration"} else TYPES
    sheet.account.ask("types", text, options, values=values, meanings=meanings)
