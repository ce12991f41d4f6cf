"""What each row of a log is: a failure, a renewal, a stop, or nothing of interest."""

import numpy as np
import pyarrow.compute as pc

from ramflow.history.internal import FAILURE, IGNORE, TYPES, Ints
from schemas.errors import did_you_mean
from tasks.intake.cells.grid import mask
from tasks.intake.columns.matching import sample
from tasks.intake.columns.vocabulary import BREAKDOWN_FLAGS, EVENT_TYPES, PLANNED_WORK, YES_NO, fold, plain
from tasks.intake.sheet import Sheet, distinct, listed

_MOST_TYPES = 200


def read_types(sheet: Sheet) -> Ints:
    settings = sheet.settings
    if (settings.types or "type" not in sheet.columns) and not (settings.type or "type" in settings.columns):
        find_type_column(sheet)
    if "type" not in sheet.columns:
        if settings.types:
            raise sheet.error(
                'no column holds the values in `types`. Name it, as in columns = { type = "..." }.'
            )
        if not settings.type:
            sheet.notes.append("no type column, so every row is a failure")
            planned = mask(pc.match_substring_regex(sheet.text("description"), PLANNED_WORK))
            message = (
                "Counted as a failure, though it reads like planned work. If it is, list it in `exclude`."
            )
            sheet.flag(planned, "warning", "planned_work", message)
        kinds = np.full(len(sheet.grid), TYPES.index(settings.type or "failure"))
        sheet.ignore(kinds == IGNORE, "`type`")
        return kinds
    code, values = distinct(sheet.text("type"))
    meanings = _as_set(sheet, code, values) if settings.types else _as_known(sheet, code, values)
    kinds = np.array([TYPES.index(each) for each in meanings])[code]
    ignored = [values[at] for at in np.unique(code[sheet.live & (kinds == IGNORE)])]
    sheet.ignore(kinds == IGNORE, f"type {listed(ignored, 6)}")
    return kinds


def find_type_column(sheet: Sheet) -> None:
    """Under whatever header: the column that has the values of `types`, or else words for planned work."""
    types = sheet.settings.types
    wanted = {fold(value) for _, values in types or () for value in values} - {""}
    used = {
        at
        for name, positions in sheet.columns.items()
        if name not in ("description", "type")
        for at in positions
    }
    rows, scores = sample(sheet), {}
    for at in sorted(set(range(len(sheet.headers))) - used):
        if len(rows.column(at).unique()) > _MOST_TYPES:
            continue
        values = sheet.grid.column(at).filter(sheet.live).unique().to_pylist()
        if set(map(plain, values)) - {""} == {"am", "pm"}:  # times of day, not planned maintenance
            continue
        meanings = [EVENT_TYPES.get(plain(each)) for each in values if each]
        if types:
            scores[at] = len(wanted.intersection(map(fold, values)))
        elif all(meanings) or (at,) != sheet.columns.get("description"):
            scores[at] = sum(each not in (None, "failure") for each in meanings)
    if any(scores.values()):
        known = sheet.columns.get("type", ())
        sheet.columns["type"] = (max(scores, key=lambda at: (scores[at], at in known)),)


def _as_set(sheet: Sheet, code: Ints, values: list[str]) -> list[str]:
    meanings = {fold(value): meaning for meaning, given in sheet.settings.types or () for value in given}
    folded = list(map(fold, values))
    for missing in sorted(set(meanings) - set(folded)):
        if hint := did_you_mean(missing, [each for each in values[:1000] if fold(each) not in meanings]):
            sheet.warnings.append(("unused_type", f'`types` lists "{missing}", which no row has.{hint}'))
    unlisted = np.flatnonzero(np.array([each not in meanings for each in folded])[code])
    at = sheet.columns["type"][0]
    if at + 1 < len(sheet.headers) and len(unlisted):
        beside, words = distinct(sheet.grid.take(unlisted).column(at + 1))
        shifted = np.array([bool(each) and fold(each) in meanings for each in words])[beside]
        rare = np.bincount(code)[code[unlisted]] == 1
        message = f"The type stands one column right of {sheet.header('type')}. Is a separator unquoted?"
        sheet.flag(unlisted[shifted & rare], "rejected", "shifted_cells", message)
    return [meanings.get(each, "ignore") for each in folded]


def known_meanings(sheet: Sheet, values: list[str]) -> list[str | None]:
    words = list(map(plain, values))
    if plain(sheet.header("type")) in BREAKDOWN_FLAGS and set(words) & set(YES_NO):
        flags = {"": False, **YES_NO}
        return [("failure" if flags[word] else "ignore") if word in flags else None for word in words]
    meanings = [EVENT_TYPES.get(word) for word in words]
    if "failure" not in meanings:  # in a status log, "Stop" is the failure
        return [None if word == "stop" else each for word, each in zip(words, meanings, strict=True)]
    return meanings


def _as_known(sheet: Sheet, code: Ints, values: list[str]) -> list[str]:
    meanings = known_meanings(sheet, values)
    present = np.unique(code[sheet.live])
    if unknown := [values[at] for at in present if meanings[at] is None and values[at]]:
        header = sheet.headers[sheet.columns["type"][0]]
        raise sheet.error(
            f'"{header}" seems to give the type of work, but what {listed(unknown)} means is not known. '
            'Sort its values, as in types = { failure = ["..."], renewal = ["..."], stop = ["..."] }; '
            "`ramflow init` lists them. If another column has the type, `types` finds it by its values. "
            'If every row is a failure, set type = "failure".'
        )
    sheet.notes += [
        f"{listed(words, 6)} is a {meaning}"
        for meaning in TYPES[:IGNORE]
        if (words := [values[at] for at in present if meanings[at] == meaning and values[at] != meaning])
    ]
    blank = np.array([each is None for each in meanings])[code]
    if any(meanings[at] not in (None, TYPES[FAILURE]) for at in present):
        message = (
            'No type, in a log that also has planned work. To give blanks a meaning, list "" in `types`.'
        )
        sheet.flag(blank, "rejected", "no_type", message)
    else:
        sheet.flag(blank, "warning", "no_type", "No type; counted as a failure, like all other rows.")
    return [each or "failure" for each in meanings]
