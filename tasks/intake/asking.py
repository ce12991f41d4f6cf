"""All open questions as one message, with the lines of a project file that answer them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from glob import escape
from typing import Any

from schemas.errors import InputError
from schemas.loader import PROJECT_FILE
from schemas.project import Project
from schemas.settings.inputs import UNANSWERED, InputSettings
from tasks.intake.questions import MEANINGS, Lines, OpenQuestion, TypeValue, assignments, merged, one_or_list
from tasks.intake.sheets.sheet import Sheet

_MOST_VALUES, _MOST_ERRORS = 30, 10


@dataclass(frozen=True)
class InputSection:
    """One `[[inputs]]` section, and the sheets that it reads. They are alike, so one answer holds for all."""

    lines: Lines
    sheets: Sequence[Sheet]

    @property
    def questions(self) -> list[tuple[Sheet, OpenQuestion]]:
        """Each topic once, with the first sheet that raised it. Those that stop the run come first."""
        asked: dict[str, tuple[Sheet, OpenQuestion]] = {}
        for sheet in self.sheets:
            for question in sheet.account.questions:
                # `types` ignores what it does not list, so it needs the values of every sheet.
                whole = replace(question, values=self.type_values) if question.values else question
                if question.topic not in asked or asked[question.topic][1].doubt > question.doubt:
                    asked[question.topic] = sheet, whole
        return sorted(asked.values(), key=lambda each: each[1].doubt)

    @property
    def type_values(self) -> dict[str, TypeValue]:
        found: dict[str, TypeValue] = {}
        for sheet in self.sheets:
            for value, each in sheet.account.type_values.items():
                before = found.get(value, TypeValue(0, None))
                found[value] = TypeValue(before.rows + each.rows, before.meaning or each.meaning)
        return dict(sorted(found.items(), key=lambda item: -item[1].rows))


def sections_of(settings: InputSettings, sheets: Sequence[Sheet]) -> list[InputSection]:
    """An input as it is, or split up if its sheets differ, since each layout needs its own settings."""
    lines = _as_written(settings.model_dump(exclude_defaults=True))
    if len({_layout(each) for each in sheets}) == 1 or (sheets and settings.key != settings.path):
        return [InputSection(lines, sheets)]
    groups: dict[tuple[object, ...], list[Sheet]] = {}
    for sheet in sheets:
        groups.setdefault((sheet.origin.version.file, _layout(sheet)), []).append(sheet)
    sections = []
    for group in groups.values():
        origin = group[0].origin
        own = lines | {"path": escape(origin.version.file)}
        if origin.place != origin.version.file:
            own["sheet"] = one_or_list([str(each.grid.name) for each in group])
        sections.append(InputSection(own, group))
    return sections


def _layout(sheet: Sheet) -> tuple[object, ...]:
    """A title such as "Overhauls" says something about its own sheet alone."""
    by_title = sheet.account.has_asked("planned_title")
    return sheet.kind, tuple(sheet.headers), sheet.origin.label if by_title else None


def _as_written(value: Any, key: str = "") -> Any:
    """Settings as people write them: one name without the brackets of a list, except in `types`."""
    if isinstance(value, dict) and key != "types":
        return {key: _as_written(each, key) for key, each in value.items()}
    return one_or_list(value) if isinstance(value, tuple) else value


def option_lines(question: OpenQuestion) -> list[str]:
    """A line for each choice, or for each value that is to be sorted."""
    if question.values:
        return value_lines(question.values)
    return [
        (each.setting or "no setting") + (f"   # {each.label}" if each.label else "")
        for each in question.options
    ]


def value_lines(values: Mapping[str, TypeValue]) -> list[str]:
    lines = [
        f'{each.rows:>7,}  "{value}"' + (f": {each.meaning}" if each.meaning else "")
        for value, each in list(values.items())[:_MOST_VALUES]
    ]
    return [*lines, f"and {len(values) - _MOST_VALUES:,} more"] if len(values) > _MOST_VALUES else lines


def legend(question: OpenQuestion) -> list[str]:
    """For a question about types: what the lists mean."""
    return [f"{each}: {MEANINGS[each]}" for each in question.meanings if each not in ("failure", "ignore")]


def _described(sheet: Sheet, question: OpenQuestion) -> str:
    lines = [f"{place_of(sheet, question)}: {question.text}", *option_lines(question), *legend(question)]
    for each in question.options[1:] if question.values else ():
        lines.append(f"If {each.label}, set {each.setting} in place of `types` and `columns.type`.")
    return "\n    ".join(lines)


def place_of(sheet: Sheet, question: OpenQuestion) -> str:
    return sheet.file if question.line is None else f"{sheet.file}, line {question.line}"


def refusal(project: Project, sheets: Sequence[Sheet], errors: Sequence[InputError]) -> InputError | None:
    """One error for all that is wrong or open in any input, if anything is."""
    current = [each for each in sheets if each.origin.version.current]
    numbers = sorted({each.origin.version.input for each in current if each.account.is_open})
    if not numbers and len(errors) < 2:
        return errors[0] if errors else None
    told = [str(each) for each in errors[:_MOST_ERRORS]]
    if len(errors) > _MOST_ERRORS:
        told.append(f"... and {len(errors) - _MOST_ERRORS:,} more files.")
    pasted, asked, named_sheets = [], [], 0
    for number in numbers:
        own = [each for each in current if each.origin.version.input == number]
        for section in sections_of(project.inputs[number], own):
            lines = section.lines
            named_sheets += "sheet" in lines
            for sheet, question in section.questions:
                told.append(_described(sheet, question))
                lines = merged(lines, question.template)
                asked.append(question)
            pasted.append("\n".join(["[[inputs]]", *assignments(lines)]))
    if pasted:
        told += [_instruction(project, asked, named_sheets), *pasted]
    return InputError("\n\n".join(told))


def _instruction(project: Project, questions: Sequence[OpenQuestion], sheets: int) -> str:
    edits = []
    if not all(each.values or each.suggested for each in questions):
        edits.append(f'put your choice for each "{UNANSWERED}"')
    if any(value.meaning is None for each in questions for value in each.values.values()):
        edits.append("move each value of `unsorted` to the list that fits it")
    if sheets > 1:
        edits.append("delete the lines of any sheet that only repeats or sums up another")
    todo = " and ".join(edits) or "check them against the choices above"
    if project.source.suffix.lower() == ".toml":
        name = project.source.name
        return f"In {name}, put these lines in place of the input that they are about, and {todo}:"
    return (
        f"`ramflow init` asks these questions and writes the project. Or save these lines as {PROJECT_FILE} "
        f"beside the file, {todo}, and run that folder:"
    )
