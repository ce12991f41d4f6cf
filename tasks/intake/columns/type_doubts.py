"""A log with no column of types counts every row as a failure. These are the signs that it should not."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ramflow.history.internal import TYPES, Ints
from tasks.intake.cells.grid import mask
from tasks.intake.columns.candidates import free_columns
from tasks.intake.columns.patterns import NOUNS
from tasks.intake.columns.type_words import meanings_of, type_of
from tasks.intake.columns.words import mentions, readings
from tasks.intake.languages import section
from tasks.intake.questions import Choice, Question, TypeValue
from tasks.intake.sheet import Sheet, listed

_MOST_DOUBTED, _MOST_FOREIGN, _MOST_DESCRIPTIONS = 12, 6, 50_000
_MANY_PLANNED, _FEWEST_PLANNED = 0.3, 5
_TELL_OF_FAILURE = ("end", "duration", "repair_time", "description", "cost", "mode")
_AMOUNTS = "duration downtime time time_unit cost amount count"  # "Planned hours" are not a code of work
ALL_FAILURES = Choice({"type": "failure"}, "every row is a failure")


def doubt_all_failures(sheet: Sheet, beside_logs: bool) -> None:
    if not (_ask_about_title(sheet, beside_logs) or _ask_about_descriptions(sheet)):
        _doubt_unused_types(sheet)


def value_counts(cells: pa.Array) -> Counter[str]:
    found = cells.value_counts()
    return Counter(dict(zip(found.field(0).to_pylist(), found.field(1).to_pylist(), strict=True)))


def type_values(values: Sequence[str], rows: Ints, meanings: Sequence[str | None]) -> dict[str, TypeValue]:
    return {
        values[at]: TypeValue(int(rows[at]), meanings[at])
        for at in np.argsort(-rows, kind="stable")
        if rows[at]
    }


def _ask_about_title(sheet: Sheet, beside_logs: bool) -> bool:
    """A list called "Overhauls" has no failures. One called "Maintenance" may, if its rows read like it."""
    if any(
        mentions(each, "failure down repair unplanned occurred") for each in (sheet.label, *sheet.headers)
    ):
        return False
    bare = not sheet.columns.keys() & _TELL_OF_FAILURE and "type" not in sheet.settings.columns
    if not mentions(sheet.label, "replacement inspection planned" + " maintenance service" * bare):
        return False
    whole_plant = {"applies_to": "*"} if beside_logs and "component" not in sheet.columns else {}
    whole_plant = {} if sheet.settings.applies_to or sheet.settings.component else whole_plant
    choices = [
        Choice({"type": "renewal", **whole_plant}, "planned work that makes the component as good as new"),
        Choice({"type": "stop", **whole_plant}, "planned work that only pauses its clock"),
        ALL_FAILURES,
    ]
    text = (
        f'No column gives the type of work, and "{sheet.label}" sounds like planned work. What are its rows?'
    )
    # Alone, a list of replacements that has costs or descriptions may well be the log of failures.
    sheet.ask(Question("planned_title", text, choices, doubt=not (bare or beside_logs)))
    return True


def _reads_as_planned(text: pa.Array, patterns: Sequence[str]) -> np.ndarray:
    alternatives = "|".join(".*".join(map(re.escape, each.split("*"))) for each in patterns)
    code, values = (encoded := text.dictionary_encode()).indices.to_numpy(), encoded.dictionary
    return mask(pc.match_substring_regex(values, rf"(?is)^(?:{alternatives})$"))[code]


def _ask_about_descriptions(sheet: Sheet) -> bool:
    if "description" not in sheet.columns:
        return False
    patterns, text = section("values")["planned_work"], sheet.text("description")
    planned = _reads_as_planned(text, patterns) & sheet.live
    message = "Counted as a failure, though it reads like planned work. If it is, list it in `exclude`."
    sheet.flag(planned, "warning", "planned_work", message)
    if (
        planned.sum() < max(_FEWEST_PLANNED, _MANY_PLANNED * sheet.live.sum())
        or len(sheet.columns["description"]) > 1
    ):
        return False
    found = text.filter(planned).unique()[:_MOST_DESCRIPTIONS]
    header = sheet.headers[sheet.columns["description"][0]]
    used = [each for each in patterns if _reads_as_planned(found, [each]).any()]
    leave_out = {"exclude": {header: [*sheet.settings.exclude.get(header, ()), *used]}}
    question = (
        f"No column gives the type of work, but {planned.sum():,} of {sheet.live.sum():,} descriptions read "
        "like "
        f"planned work ({listed(found[:3].to_pylist())}). Are those rows failures?"
    )
    sheet.ask(
        Question("planned_work", question, [Choice(leave_out, "no; leave them out"), ALL_FAILURES], True)
    )
    return True


def _doubt_unused_types(sheet: Sheet) -> None:
    """A column of a few values may mark planned work in words or codes that are not known."""
    if "type" in sheet.settings.columns:
        return
    names = list(zip(*(sheet.contents[at].cells for at in sheet.columns.get("component", ())), strict=True))
    offered = [each.choices[0].lines for each in sheet.questions if each.topic == "component"]
    found = []
    for at in free_columns(sheet):
        header, column = sheet.headers[at], sheet.contents[at]
        if not 2 <= len(column.counts) <= _MOST_DOUBTED or column.filled < 0.5 or column.look == "date":
            continue
        planned = _planned_share(column.counts) >= 0.05
        headed = mentions(header, "type category kind work maintenance service activity order_type planned")
        headed &= not mentions(header, f"{NOUNS} model product other cause number date")
        headed &= not (column.is_numeric and mentions(header, _AMOUNTS))
        foreign = (
            not any(readings(header)[0]) and len(column.counts) <= _MOST_FOREIGN and column.look == "text"
        )
        # What never changes for a component is its own type, not that of the work.
        varies = not names or len(set(zip(names, column.cells, strict=True))) > 1.02 * len(set(names))
        is_free = {"columns": {"component": header}} not in offered and header not in sheet.settings.where
        if is_free and (planned or ((headed or foreign) and varies and column.repeats)):
            found.append((not planned, not headed, len(column.counts), at))
    if not found:
        return
    at = min(found)[-1]
    counts, header = value_counts(sheet.grid.column(at).filter(sheet.live)), sheet.headers[at]
    values = list(counts)
    sheet.type_values = type_values(values, np.array(list(counts.values())), meanings_of(values))
    text = (
        f'Every row counts as a failure, but "{header}" ({sheet.contents[at].shown}) may give the type of '
        "work."
    )
    choices = [Choice({"columns": {"type": header}}, "it does"), ALL_FAILURES]
    # Where not even the dates had a known header, no word of the file is likely to be understood.
    foreign = any(rule == "inferred_column" for rule, _ in sheet.warnings) and sheet.guessed
    sheet.ask(
        Question("possible_type", text, choices, doubt=not foreign, values=sheet.type_values, meanings=TYPES)
    )


def _planned_share(counts: Mapping[str, int]) -> float:
    planned = [
        rows for value, rows in counts.items() if type_of(value).type in ("stop", "renewal", "routine")
    ]
    return sum(planned) / sum(counts.values())
