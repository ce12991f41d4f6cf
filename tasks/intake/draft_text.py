"""A drafted project as commented text."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ramflow.history.internal import TYPES
from schemas.errors import InputError
from tasks.intake.asking import InputSection, legend, option_lines, value_lines
from tasks.intake.questions import Lines, OpenQuestion, Option, as_toml, assignments, merged
from tasks.intake.sheets.sheet import Sheet, listed

TO_DO = "TO DO"
_WIDTH, _MOST_COLUMNS = 108, 60
# The field that stays unset while a question of another name is open.
_OPEN_FIELDS = {
    "types": ("type", "event", "censored"),
    "collision": ("component",),
    "shared_names": ("component",),
}
_HEAD = """\
# Paths are relative to this file. A line that starts with # is a hint: remove the # to use it.
name = {name}
{life_unit}\
# time_unit = "days"          # hours, days, weeks, months or years
# as_of = "now"               # or a date; by default the latest time in the logs
# timezone = "Asia/Jakarta"   # makes durations across a clock change right
"""
_TAIL = """
[analysis]
# horizon = 30                # how far ahead failure probabilities look, in time units
# confidence = 0.90

# With costs, a run says whether planned replacement pays, and at what age.
# [components.{name}]
# preventive_cost = 100
# failure_cost = 900
"""


@dataclass(frozen=True)
class Entry:
    """An input of the draft. `assumed` are the questions that were answered for the user."""

    section: InputSection
    errors: Sequence[InputError]
    assumed: Sequence[OpenQuestion]
    skipped: Sequence[Sheet]
    active: bool


def project_text(folder: Path, top: Lines, entries: Sequence[Entry], unread: Sequence[InputError]) -> str:
    sheets = [sheet for each in entries for sheet in each.section.sheets]
    named = [each.names for each in sheets if each.names and each.kind in ("events", "lifetimes")]
    example = next((name for each in named if (name := each[0].as_py())), "Pump 1")
    name = re.sub(r"[^\w-]+", "-", folder.resolve().name).strip("-") or "project"
    life_unit = f"{assignments(top)[0]}   # lives, ages and intervals are on the meter\n" if top else ""
    if not top and (metered := [each for each in sheets if "meter" in each.columns]):
        unit = as_toml(metered[0].reading.meter_unit or "km")
        life_unit = f"# life_unit = {unit}            # counts lives on the meter; give its unit\n"
    lines = [line for each in entries for line in ["", *_entry(each)]]
    lines += [line for each in unread for line in ["", *_comment(f"Left out {each}")]]
    head, tail = _HEAD.format(name=as_toml(name), life_unit=life_unit), _TAIL.format(name=as_toml(example))
    return head + "\n".join(lines) + "\n" + tail


def _comment(text: str) -> list[str]:
    lines = [re.sub(r"[\x00-\x1f\x7f]", " ", each) for each in text.split("\n")]
    return [f"# {part}" for line in lines for part in textwrap.wrap(line, _WIDTH, subsequent_indent="  ")]


def _settings(lines: Lines) -> list[str]:
    """A line for each column, so that one more can be added by removing a #."""
    found = []
    for key, value in lines.items():
        if key == "columns":
            found += [f"columns.{each}" for each in assignments(value)]
        else:
            found += assignments({key: value})
    return found


def _indented(lines: Sequence[str]) -> list[str]:
    return [part for line in lines for part in _comment(f"  {line}")]


def _entry(entry: Entry) -> list[str]:
    section = entry.section
    options = [each for _, question in section.questions for each in question.options]
    adds_columns = any("columns" in each.lines for each in options)
    lines = ["[[inputs]]", *(_settings if adds_columns else assignments)(_pinned(section))]
    if not entry.active:
        why = _comment(f"Left out {entry.errors[0]}") if entry.errors else []
        return why + [f"# {each}" for each in lines]
    for error in entry.errors:
        lines += _comment(f"{TO_DO}: {error}")
    if section.sheets and not section.sheets[0].account.has_asked("kind"):
        lines += _remarks(section)
    for question in entry.assumed:
        lines += _comment(f"Check: {question.text} The likeliest answer is filled in. The choices:")
        lines += _indented(option_lines(question))
    for _, question in section.questions:
        lines += _open_question(question)
    for sheet in entry.skipped:
        own = {**sheet.settings.location, "sheet": sheet.grid.name, "kind": sheet.kind}
        lines += ["", *_comment(f"Left out, as it may be no data: the sheet with {listed(sheet.headers)}.")]
        lines += [f"# {each}" for each in ("[[inputs]]", *assignments(own))]
    return lines


def _pinned(section: InputSection) -> Lines:
    """The settings so far, with what was inferred, so that a later export is read in the same way."""
    if not section.sheets or section.sheets[0].account.has_asked("kind"):
        return section.lines
    sheet, topics = section.sheets[0], [question.topic for _, question in section.questions]
    unset = {name for topic in topics for name in _OPEN_FIELDS.get(topic, (topic,))}
    if len(sheet.reading.candidates.get("meter", ())) > 1:  # the choice depends on `life_unit`
        unset.add("meter")
    columns = {
        name: sheet.setting_of(name)
        for name, positions in sheet.columns.items()
        if name not in unset
        and all(sheet.headers[at] for at in positions)
        and all(each.columns.get(name) == positions for each in section.sheets)
    }
    found: Lines = {**sheet.settings.location, "kind": sheet.kind, "columns": columns}
    if sheet.reading.cumulative:
        found["cumulative"] = True
    orders = {each.reading.day_first for each in section.sheets} - {None}
    if len(orders) == 1 and "day_first" not in topics:
        found["day_first"] = orders.pop()
    return merged(found, section.lines)


def _remarks(section: InputSection) -> list[str]:
    sheet, lines = section.sheets[0], []
    if len(section.sheets) > 1:
        names = [str(each.grid.name) for each in section.sheets]
        lines += _comment(f"Sheets: {listed(names, _MOST_COLUMNS)}")
    if unused := [sheet.headers[at] for at in sheet.free_columns()]:
        what = "Attributes, where they tell assets apart" if sheet.kind == "assets" else "Columns not used"
        lines += _comment(f"{what}: {listed(unused, _MOST_COLUMNS)}")
    if not sheet.account.is_open:  # else they may only follow from a stand-in for an answer
        lines += [line for note in sheet.account.notes for line in _comment(f"Inferred: {note}")]
    for rule, text in sheet.account.warnings:
        if rule != "sheet_skipped":
            lines += _comment(f"Check: {text}")
    values = section.type_values
    if values and sheet.kind == "events" and not any(question.values for _, question in section.questions):
        understood = OpenQuestion("types", "", [Option({})], values=values, meanings=TYPES[:3])
        lines += _comment(f"Values of {sheet.header('type')}, with their rows:")
        lines += _indented(value_lines(values))
        lines += ["# A renewal makes the component as good as new; a stop only pauses its clock."]
        lines += [f"# {each}" for each in _settings(understood.template)]
    return lines


def _open_question(question: OpenQuestion) -> list[str]:
    lines = _comment(f"{'Check' if question.doubt else TO_DO}: {question.text}")
    if question.values:
        lines += _indented([*value_lines(question.values), *legend(question)])
        lines += ["# Move each value of `unsorted` to the list that fits it, and remove the #."]
        lines += [f"# {each}" for each in _settings({"types": question.template["types"]})]
        return lines + [f"# {each.setting}   # or this, if {each.label}" for each in question.options[1:]]
    lines += ["# Remove the # from the choice that is right."]
    for choice in [each for each in question.options if each.lines]:
        first, *more = _settings(choice.lines)
        label = re.sub(r"[\x00-\x1f\x7f]", " ", choice.label)
        lines.append(f"# {first}   # {label}" if label else f"# {first}")
        lines += [f"# {each}   # with the line above" for each in more]
    return lines
