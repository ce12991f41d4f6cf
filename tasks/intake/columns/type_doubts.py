"""A log with no column of types counts every row as a failure. These are the signs that it should not."""

import re
from collections.abc import Sequence
from itertools import compress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ramflow.history.internal import TYPES
from schemas.errors import InputError
from tasks.intake.cells.grid import mask, matching
from tasks.intake.columns.candidates import is_foreign
from tasks.intake.columns.stoppages import days_between
from tasks.intake.languages import section
from tasks.intake.questions import Option
from tasks.intake.sheets.cells import SampledColumn
from tasks.intake.sheets.sheet import Sheet, distinct, listed
from tasks.intake.words.meanings import header_words, mentions
from tasks.intake.words.patterns import NOUNS
from tasks.intake.words.type_words import is_planned, meanings_of, type_of
from tasks.intake.words.vocabulary import header_unit, split_words

_MOST_DOUBTED, _MOST_FOREIGN, _MOST_DESCRIPTIONS = 20, 6, 50_000
_MANY_PLANNED, _FEWEST_PLANNED = 0.1, 5
_TELL_WHY = "description remark comment reason cause mode problem"
_OF_WORK = "work maintenance activity order order_type work_order"
_TELL_OF_FAILURE = ("end", "duration", "repair_time", "description", "cost", "mode")
_ZERO = r"^0[0:.,]*\s*\pL*$"
_FEWEST_ROWS, _MANY_IDLE = 3, 0.3
_JUDGED_ROWS, _FEWEST_STEPS = 5_000, 5
_REGULAR_SHARE, _STEP_TOLERANCE = 0.7, 0.12  # weekends are skipped, and months differ in length
_AMOUNTS = "duration downtime time time_unit cost amount count"  # "Planned hours" are not a code of work
ALL_FAILURES = Option({"type": "failure"}, "every row is a failure")


def doubt_all_failures(sheet: Sheet, beside_logs: bool) -> None:
    if not (_ask_about_title(sheet, beside_logs) or _ask_about_unused_types(sheet)):
        _ask_about_descriptions(sheet)
    if not sheet.account.has_asked("possible_type") or not sheet.account.is_open:
        _doubt_rows_without_downtime(sheet)


def no_column_has_types(sheet: Sheet, field: str) -> InputError:
    advice = f'Name it, as in columns = {{ {field} = "..." }}.'
    return sheet.error(f"no column holds the values in `types`. {advice}")


def _ask_about_title(sheet: Sheet, beside_logs: bool) -> bool:
    """A list called "Overhauls" has no failures. One called "Maintenance" may, if its rows read like it."""
    label = sheet.origin.label
    if any(mentions(each, "failure down repair unplanned occurred") for each in (label, *sheet.headers)):
        return False
    bare = not sheet.columns.keys() & _TELL_OF_FAILURE and "type" not in sheet.settings.columns
    planned = "replacement inspection planned"
    if not mentions(label, f"{planned} maintenance service" if bare else planned):
        return False
    is_named = "component" in sheet.columns or sheet.settings.applies_to or sheet.settings.component
    whole_plant = {"applies_to": "*"} if beside_logs and not is_named else {}
    options = [
        Option({"type": "renewal", **whole_plant}, "planned work that makes the component as good as new"),
        Option({"type": "stop", **whole_plant}, "planned work that only pauses its clock"),
        ALL_FAILURES,
    ]
    text = f'No column gives the type of work, and "{label}" sounds like planned work. What are its rows?'
    # Alone, a list of replacements that has costs or descriptions may well be the log of failures.
    sheet.account.ask("planned_title", text, options, doubt=not (bare or beside_logs))
    return True


def _reads_as_planned(text: pa.Array, patterns: Sequence[str]) -> np.ndarray:
    alternatives = "|".join(".*".join(map(re.escape, each.split("*"))) for each in patterns)
    return matching(text, rf"(?is)^(?:{alternatives})$")


def _ask_about_descriptions(sheet: Sheet) -> None:
    """Many rows may read like planned work or idle time, in a description or a column of reasons."""
    patterns, live = section("values")["planned_work"], sheet.live
    if "description" in sheet.columns:
        message = "Counted as a failure, though it reads like planned work. If it is, list it in `exclude`."
        sheet.flag(_reads_as_planned(sheet.text("description"), patterns), "warning", "planned_work", message)
    marked, header, idle = pa.array([], pa.string()), "", []
    free = sheet.free_columns("description", "mode")
    for at in sheet.with_words(free, _TELL_WHY, lacking="asset machine other_machine"):
        own_idle = [each for each in sheet.contents[at].counts if _is_idle(each)]
        text = sheet.grid.column(at).filter(live)
        if len(own := text.filter(_reads_as_planned(text, [*patterns, *own_idle]))) > len(marked):
            marked, header, idle = own, sheet.headers[at], own_idle
    if (rows := len(marked)) < max(_FEWEST_PLANNED, _MANY_PLANNED * live.sum()):
        return
    values = marked.unique()[:_MOST_DESCRIPTIONS]
    used = [each for each in patterns if _reads_as_planned(values, [each]).any()]
    leave_out = {"exclude": {header: [*sheet.settings.exclude.get(header, ()), *used, *idle]}}
    question = (
        f'No column gives the type of work, but under "{header}", {rows:,} of {live.sum():,} rows read like '
        f"planned work or idle time ({listed(values[:3].to_pylist())}). Are those rows failures?"
    )
    options = [Option(leave_out, "no; leave them out"), ALL_FAILURES]
    sheet.account.ask("planned_work", question, options, suggested=True)


def _is_idle(value: str) -> bool:
    """A "team meeting" is idle time, but a "standby pump leaking" is not."""
    words, meant = split_words(value), type_of(value)
    return meant.type == "idle" and (meant.whole or (len(words) <= 2 and type_of(words[-1]).whole))


def _ask_about_unused_types(sheet: Sheet) -> bool:
    """A column of a few values may mark planned work. Gives whether that is likely enough to stop for."""
    if "type" in sheet.settings.columns or not sheet.live.any():
        return False
    names = list(zip(*(sheet.contents[at].cells for at in sheet.columns.get("component", ())), strict=True))
    offered = [each.options[0].lines for each in sheet.account.questions if each.topic == "component"]
    found = []
    for at in sheet.unused(lacking="status stage operating_state"):
        header, column = sheet.headers[at], sheet.contents[at]
        if not 2 <= len(column.counts) <= _MOST_DOUBTED or column.filled < 0.5 or column.look == "date":
            continue
        cells = list(compress(column.cells, sheet.live[sheet.cells.sampled]))
        planned = sum(is_planned(each) or _is_idle(each) for each in cells) > 0.05 * len(cells)
        planned &= column.words != {"am", "pm"}
        headed = mentions(header, "type category kind work maintenance service activity order_type planned")
        headed &= not mentions(header, f"{NOUNS} model product other cause date")
        headed &= not mentions(header, "number") or mentions(header, "type category")  # Work order, Type code
        headed &= not (column.is_numeric and mentions(header, _AMOUNTS))
        foreign = column.look == "text" and len(column.counts) <= _MOST_FOREIGN
        foreign &= not any(header_words(header)[0])
        # What never changes for a component is its own type, not that of the work.
        varies = not names or len(set(zip(names, column.cells, strict=True))) > 1.02 * len(set(names))
        is_free = {"columns": {"component": header}} not in offered and header not in sheet.settings.where
        is_sorted = header in sheet.settings.exclude
        if is_free and (planned or ((headed or foreign) and varies and column.repeats and not is_sorted)):
            found.append((planned, headed, len(column.counts), at))
    if not found:
        return False
    planned, headed, _, at = max(found, key=lambda each: (each[0], each[1], -each[2]))
    code, values = distinct(sheet.grid.column(at).filter(sheet.live))
    tally = sheet.account.tally_types(values, np.bincount(code), meanings_of(values))
    header, shown = sheet.headers[at], sheet.contents[at].shown
    text = f'Every row counts as a failure, but "{header}" ({shown}) may give the type of work.'
    options = [Option({"columns": {"type": header}}, "it does"), ALL_FAILURES]
    # "Maintenance" and "Service" may be departments.
    is_work = any(type_of(each).type in ("stop", "renewal", "idle") for each in values)
    likely = is_foreign(sheet) or (is_work and planned) or (headed and mentions(header, _OF_WORK))
    sheet.account.ask("possible_type", text, options, doubt=not likely, values=tally, meanings=TYPES)
    return likely


def _doubt_rows_without_downtime(sheet: Sheet) -> None:
    """A row for every day, with or without a breakdown, is no list of failures. That stops the run."""
    if "duration" not in sheet.columns:
        return
    header, text, live = sheet.headers[sheet.columns["duration"][0]], sheet.text("duration"), sheet.live
    zero = matching(text, _ZERO) & live
    idle = zero | (mask(pc.is_in(text, pa.array(["", "-"]))) & live)
    many = max(_FEWEST_ROWS, _MANY_IDLE * live.sum())
    if not many <= idle.sum() < live.sum():
        return
    regular = _keeps_to_a_calendar(sheet)
    # Elsewhere a blank is only unknown, and 0 days is a repair on the same day.
    if not regular and (zero.sum() < many or header_unit(header) == "days"):
        return
    rows = idle if regular else zero
    values = [*sheet.settings.exclude.get(header, ()), *text.filter(rows).unique().to_pylist()]
    leave_out = Option({"exclude": {header: values}}, "no; leave them out, and set `as_of` to the last date")
    question = (
        f"No column gives the type of work, but {rows.sum():,} of {live.sum():,} rows have no downtime under "
        f'"{header}". Are those rows failures?'
    )
    # A "?" in `exclude` would pass for a value, so that choice is first only where it can be filled in.
    options = [leave_out, ALL_FAILURES] if regular else [ALL_FAILURES, leave_out]
    sheet.account.ask("no_downtime", question, options, suggested=regular, doubt=not regular)


def _keeps_to_a_calendar(sheet: Sheet) -> bool:
    """Whether each component has a row every day, week or month."""
    if "start" not in sheet.columns or "end" in sheet.columns:
        return False
    rows = np.flatnonzero(sheet.live)[:_JUDGED_ROWS]
    times = SampledColumn(sheet.grid.take(rows).column(sheet.columns["start"][0])).times
    steps = days_between(sheet, rows, times)
    usual = (steps - steps.median()).abs() <= _STEP_TOLERANCE * steps.median()
    return len(steps) >= _FEWEST_STEPS and bool(usual.mean() >= _REGULAR_SHARE)
