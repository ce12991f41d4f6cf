"""What each row of a log is: a failure, a renewal, a stop, the end of an outage, or nothing of interest."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ramflow.history.internal import IGNORE, TYPES, Ints
from schemas.errors import did_you_mean
from tasks.intake.cells.grid import Grid
from tasks.intake.columns.candidates import free_columns
from tasks.intake.columns.contents import drawn
from tasks.intake.columns.idle_rows import doubt_rows_without_downtime
from tasks.intake.columns.type_doubts import ALL_FAILURES, doubt_all_failures, type_values, value_counts
from tasks.intake.columns.type_words import has_ups_and_downs, meanings_of, type_of
from tasks.intake.columns.vocabulary import fold, plain, truths
from tasks.intake.columns.words import mentions
from tasks.intake.questions import Choice, Question
from tasks.intake.sheet import Sheet, distinct, listed

# Until it is paired with its outage, the row that ends one has a type of its own.
ROW_TYPES = (*TYPES, "restored")
RESTORED = ROW_TYPES.index("restored")

_MOST_TYPES = 200
_SEARCHED_ROWS, _ALTERNATING_ROWS = 50_000, 5_000
_HAS_BOTH, _ALL_KNOWN = 1_000, 2_000


def read_types(sheet: Sheet, *, beside_logs: bool = False) -> np.ndarray:
    """Positions in ROW_TYPES. `beside_logs` says that other inputs have logs which name their components."""
    settings = sheet.settings
    if not (settings.type or "type" in settings.columns):
        _find_type_column(sheet)
    if "type" not in sheet.columns:
        if settings.types:
            raise sheet.error(
                'no column holds the values in `types`. Name it, as in columns = { type = "..." }.'
            )
        if not settings.type:
            sheet.notes.append("no type column, so every row is a failure")
            doubt_all_failures(sheet, beside_logs)
            doubt_rows_without_downtime(sheet)
        kinds = np.full(len(sheet.grid), TYPES.index(settings.type or "failure"), np.int8)
        sheet.ignore(kinds == IGNORE, "`type`")
        return kinds
    code, values = distinct(sheet.text("type"))
    meanings = _as_set(sheet, code, values) if settings.types else _as_known(sheet, code, values)
    kinds = np.array([ROW_TYPES.index(each) for each in meanings], np.int8)[code]
    ignored = [values[at] for at in np.unique(code[sheet.live & (kinds == IGNORE)])]
    sheet.ignore(kinds == IGNORE, f"type {listed(ignored, 6)}")
    return kinds


def _live_rows(sheet: Sheet, most: int) -> Grid:
    rows = np.flatnonzero(sheet.live)
    return (
        sheet.grid if len(rows) == len(sheet.grid) <= most else sheet.grid.take(rows[drawn(len(rows), most)])
    )


def _find_type_column(sheet: Sheet) -> None:
    """Under whatever header: the column that has the values of `types`, or else words for planned work."""
    types, headed = sheet.settings.types, sheet.columns.get("type", ())
    free = free_columns(sheet, "description", "type", "mode", "parent")
    free += [at for at, header in enumerate(sheet.headers) if not header]
    free = [at for at in free if len(sheet.contents[at].counts) <= _MOST_TYPES]
    if not free or (free == list(headed) and not types):
        return
    rows, scores = _live_rows(sheet, _SEARCHED_ROWS), {}
    wanted = {fold(value) for _, values in types or () for value in values} - {""}
    for at in free:
        counts = value_counts(rows.column(at))
        if set(map(plain, counts)) - {""} == {"am", "pm"}:  # times of day, not planned maintenance
            continue
        if types:
            scores[at] = (len(wanted.intersection(map(fold, counts))), at in headed)
        else:
            scores[at] = (_evidence(sheet, at, counts), at in headed)
    if not scores:
        return
    best = max(scores, key=lambda at: scores[at])
    if types and not scores[best][0] and not headed and len(rows) < len(sheet.grid):  # its values are rare
        whole = {
            at: len(wanted.intersection(map(fold, value_counts(sheet.grid.column(at))))) for at in scores
        }
        best = max(whole, key=lambda at: whole[at])
        scores[best] = (whole[best], False)
    if headed and not types:
        # A header that says "type" gives way only if its values are not understood, and another column's are.
        values = list(filter(None, value_counts(rows.column(headed[0]))))
        if all(_known_meanings(sheet, headed[0], values)) or scores[best][0] < _ALL_KNOWN:
            return
    if scores[best][0]:
        sheet.columns = {
            name: at for name, at in sheet.columns.items() if at != (best,) or name == "description"
        }
        sheet.columns["type"] = (best,)


def _evidence(sheet: Sheet, at: int, counts: Counter[str]) -> int:
    """0 for a column that is no type; more if it also has failures, and most if nothing is unknown."""
    values = list(filter(None, counts))
    meanings = _known_meanings(sheet, at, values) if at in sheet.candidates.get("type", ()) else None
    flags = meanings is not None and sheet.contents[at].is_flag
    meanings = meanings or _known_meanings(sheet, at, values, by_header=False)
    whole = [
        each if flags or type_of(value).whole else None for value, each in zip(values, meanings, strict=True)
    ]
    if (at,) == sheet.columns.get("description") and not all(whole):
        return 0
    planned = [value for value, each in zip(values, whole, strict=True) if each not in (None, "failure")]
    # "Lubrication" may be a cause and "Service" a department, so such words need company.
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
    flags = truths(words) | {"s": True}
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
    if sheet.columns.keys() & {"end", "duration"} or sheet.names is None:
        return False
    rows = np.flatnonzero(sheet.live[:_ALTERNATING_ROWS])
    code, values = distinct(sheet.grid.take(rows).column(at))
    up = pd.Series(np.array([type_of(each).type == "restored" for each in values], int)[code])
    changes = up.groupby(sheet.names.take(rows).to_pandas()).diff().dropna()
    return len(changes) > 0 and (changes != 0).mean() >= 0.8


def _as_set(sheet: Sheet, code: Ints, values: list[str]) -> list[str]:
    meanings = {fold(value): meaning for meaning, given in sheet.settings.types or () for value in given}
    if "running" in meanings.values():
        raise sheet.error("`types.running` is for lifetimes, and these are events.")
    folded = list(map(fold, values))
    for missing in sorted(set(meanings) - set(folded)):
        if hint := did_you_mean(missing, [each for each in values[:1000] if fold(each) not in meanings]):
            sheet.warnings.append(("unused_type", f'`types` lists "{missing}", which no row has.{hint}'))
    unlisted = np.flatnonzero(np.array([each not in meanings for each in folded])[code] & sheet.live)
    left_out = [values[at] for at in np.unique(code[unlisted])[:_MOST_TYPES]]
    if failures := [each for each in left_out if type_of(each).whole and type_of(each).type == "failure"]:
        message = f"`types` does not list {listed(failures)}, so those rows are ignored. Are they failures?"
        sheet.warnings.append(("unlisted_type", message + " If not, list them under `ignore`."))
    at = sheet.columns["type"][0]
    if at + 1 < len(sheet.headers):
        rare = np.flatnonzero((np.bincount(code) == 1)[code] & sheet.live)
        beside, words = distinct(sheet.grid.take(rare).column(at + 1))
        shifted = np.array([bool(each) and fold(each) in meanings for each in words], bool)[beside]
        shifted &= np.array([meanings.get(folded[each], "ignore") == "ignore" for each in code[rare]], bool)
        message = f"The type stands one column right of {sheet.header('type')}. Is a separator unquoted?"
        sheet.flag(rare[shifted], "rejected", "shifted_cells", message)
    return [meanings.get(each, "ignore") for each in folded]


def _as_known(sheet: Sheet, code: Ints, values: list[str]) -> list[str]:
    at = sheet.columns["type"][0]
    meanings = _known_meanings(sheet, at, values)
    sheet.type_values = found = type_values(
        values, np.bincount(code[sheet.live], minlength=len(values)), meanings
    )
    if unknown := [value for value, each in found.items() if value and each.meaning is None]:
        _ask_for_types(sheet, unknown)
        return [each or "failure" for each in meanings]
    sheet.notes += [
        f"{listed(words, 6)} {'ends an outage' if meaning == 'restored' else f'is a {meaning}'}"
        for meaning in (*TYPES[:IGNORE], "restored")
        if (words := [value for value, each in found.items() if each.meaning == meaning and value != meaning])
    ]
    blank = np.array([each is None for each in meanings])[code]
    if any(each.meaning not in (None, "failure") for each in found.values()):
        message = (
            'No type, in a log that also has planned work. To give blanks a meaning, list "" in `types`.'
        )
        sheet.flag(blank, "rejected", "no_type", message)
    else:
        sheet.flag(blank, "warning", "no_type", "No type; counted as a failure, like all other rows.")
    return [each or "failure" for each in meanings]


def _ask_for_types(sheet: Sheet, unknown: Sequence[str]) -> None:
    headers = [sheet.headers[at] for at in sheet.columns["type"]]
    if len(sheet.type_values) > _MOST_TYPES:
        text = f"{sheet.header('type')} has too many values to be the type of work. Are all rows failures?"
        sheet.ask(
            Question("types", text + " If not, name the right column in `columns.type`.", [ALL_FAILURES])
        )
        return
    text = (
        f"{sheet.header('type')} seems to give the type of work, but what {listed(unknown, 6)} means is not "
        "known."
    )
    column = Choice({"columns": {"type": headers[0] if len(headers) == 1 else headers}})
    paired = not sheet.columns.keys() & {"end", "duration"} and any(
        type_of(each).type in ("down", "restored") for each in sheet.type_values
    )
    meanings = ROW_TYPES if paired else TYPES
    sheet.ask(Question("types", text, [column, ALL_FAILURES], values=sheet.type_values, meanings=meanings))
