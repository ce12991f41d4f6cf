"""A project for some data files: what they show, and what their owner answers to the open questions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from schemas.errors import InputError
from schemas.project import Project
from tasks.intake.asking import InputSection, place_of, sections_of
from tasks.intake.cells.formats import read_grids
from tasks.intake.cells.grid import CellGrid
from tasks.intake.draft_text import Entry, project_text
from tasks.intake.parsing import parse
from tasks.intake.questions import Lines, OpenQuestion, Option, merged
from tasks.intake.sheets.sheet import Sheet
from tasks.intake.sources.finding import find_inputs
from tasks.store.versions import Version

# Given the file and a question about it, the lines that answer it, or None to leave it open.
Asker = Callable[[str, OpenQuestion], Lines | None]


@dataclass
class _Input:
    """`listed` is false for a file that only lay in a given folder or database, and so need not be data."""

    file: str
    lines: Lines
    listed: bool
    asked: set[str] = field(default_factory=set)
    assumed: list[OpenQuestion] = field(default_factory=list)
    skipped: list[Sheet] = field(default_factory=list)


def draft_project(
    files: Sequence[Path | str], folder: Path, ask: Asker | None = None, choices: Sequence[Lines] = ()
) -> str:
    """The text of a project file in `folder`. What is left open is marked TO DO.

    Args:
        files: Data files, patterns, folders of data files, or URLs of databases.
        folder: Where the project file will be.
        ask: Puts a question to the user. Without it, only answers that are clearly best are filled in.
        choices: The `table` or `query` of each input to take from a database. By default, all its tables.
    """
    grids, inputs, unread = _read_all(files, folder, choices)
    top: Lines = {}
    while True:  # an answer may raise a question of its own
        project = Project.model_validate({"name": "draft", "inputs": [each.lines for each in inputs], **top})
        versions = [Version(number, each.file, number, number) for number, each in enumerate(inputs)]
        attempt = parse(project, versions, lambda version: grids[version.file], drafting=True)
        entries, following, answered = [], [], False
        for number, given in enumerate(inputs):
            sheets = [each for each in attempt.opened if each.origin.version.input == number]
            errors = [error for version, error in attempt.errors if version.input == number]
            skipped = [each for each in attempt.skipped if each.origin.version.input == number]
            skipped = given.skipped or skipped
            for section in sections_of(project.inputs[number], sheets) or [InputSection(given.lines, [])]:
                own = replace(given, lines=section.lines, asked={*given.asked}, assumed=[*given.assumed])
                own.skipped = skipped
                answered |= _answer(own, section, top, ask)
                entries.append(Entry(section, errors, own.assumed, skipped, bool(sheets) or given.listed))
                following.append(own)
                errors, skipped = [], []
        if not answered:
            return project_text(folder, top, entries, unread)
        inputs = following


def _read_all(
    files: Sequence[Path | str], folder: Path, choices: Sequence[Lines]
) -> tuple[dict[str, list[CellGrid]], list[_Input], list[InputError]]:
    grids, inputs, unread = {}, [], []
    for found in find_inputs(files, folder, choices):
        try:
            grids[found.file] = read_grids(found.fetch(), found.file, None, None)
        except InputError as error:
            if found.listed:
                raise
            unread.append(error)
        else:
            inputs.append(_Input(found.file, found.lines, found.listed))
    if not inputs:
        raise unread[0]
    return grids, inputs, unread


def _answer(given: _Input, section: InputSection, top: Lines, ask: Asker | None) -> bool:
    """Put the section's new questions, and return whether any answer changed a setting."""
    changed = False
    for sheet, question in [*section.questions, *_meter_question(section, top)]:
        if question.topic in given.asked:
            continue
        given.asked.add(question.topic)
        answer = ask(place_of(sheet, question), question) if ask else None
        if not ask and question.is_answered and (answer := question.template):
            given.assumed.append(question)
        if answer and "life_unit" in answer:
            top |= answer
        elif answer:
            given.lines = merged(given.lines, answer)
        changed |= bool(answer)
    return changed


def _meter_question(section: InputSection, top: Lines) -> list[tuple[Sheet, OpenQuestion]]:
    """`life_unit` is the one setting of the whole project that a file can call for."""
    sheet = next((each for each in section.sheets if "meter" in each.columns), None)
    if sheet is None or "life_unit" in top:
        return []
    units = [sheet.reading.meter_unit] if sheet.reading.meter_unit else ["km", "miles", "hours"]
    options = [*(Option({"life_unit": each}, f"yes, in {each}") for each in units), Option({}, "no, in time")]
    text = f"Should lives, ages and intervals be counted on {sheet.header('meter')}?"
    suggested = sheet.kind == "readings" and len(units) == 1
    return [(sheet, OpenQuestion("life_unit", text, options, suggested, doubt=True))]
