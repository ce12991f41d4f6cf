"""All open questions as one message, with the lines of a project file that answer them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from glob import escape
from typing import Any

from schemas.errors import InputError
from schemas.loader import PROJECT_FILE
from schemas.project import Project
from schemas.settings.inputs import UNANSWERED, InputSettings
from tasks.intake.questions import MEANINGS, Lines, Question, TypeValue, assignments, merged
from tasks.intake.sheet import Sheet

_MOST_VALUES, _MOST_ERRORS = 30, 10


@dataclass(frozen=True)
class Section:
    """One `[[inputs]]` section, and the sheets that it reads. They are alike, so one answer holds for all."""

    lines: Lines
    sheets: Sequence[Sheet]

    @property
    def questions(self) -> list[tuple[Sheet, Question]]:
        """Each topic once, with the first sheet that raised it. Those that stop the run come first."""
        asked: dict[str, tuple[Sheet, Question]] = {}
        for sheet in self.sheets:
            for question in sheet.questions:
                # `types` ignores what it does not list, so it needs the values of every sheet.
                whole = replace(question, values=self.type_values) if question.values else question
                if question.topic not in asked or asked[question.topic][1].doubt > question.doubt:
                    asked[question.topic] = sheet, whole
        return sorted(asked.values(), key=lambda each: each[1].doubt)

    @property
    def type_values(self) -> dict[str, TypeValue]:
        found: dict[str, TypeValue] = {}
        for sheet in self.sheets:
            for value, each in sheet.type_values.items():
                before = found.get(value, TypeValue(0, None))
                found[value] = TypeValue(before.rows + each.rows, before.meaning or each.meaning)
        return dict(sorted(found.items(), key=lambda item: -item[1].rows))


def sections_of(settings: InputSettings, sheets: Sequence[Sheet]) -> list[Section]:
    """An input as it is, or split up if its sheets differ, since each layout needs its own settings."""
    lines = _as_written(settings.model_dump(exclude_unset=True, exclude_none=True))
    layouts = {_layout(each) for each in sheets}
    if len(layouts) == 1:
        return [Section(lines, sheets)]
    groups: dict[tuple[object, ...], list[Sheet]] = {}
    for sheet in sheets:
        groups.setdefault((sheet.version.file, _layout(sheet)), []).append(sheet)
    sections = []
    for group in groups.values():
        own = lines | {"path": escape(group[0].version.file)}
        if group[0].place != group[0].version.file:
            own["sheet"] = _one_or_list([str(each.grid.name) for each in group])
        sections.append(Section(own, group))
    return sections


def _layout(sheet: Sheet) -> tuple[object, ...]:
    """A title such as "Overhauls" says something about its own sheet alone."""
    by_title = sheet.has_asked("planned_title")
    return sheet.kind, tuple(sheet.headers), sheet.label if by_title else None


def _one_or_list(values: Sequence[str]) -> str | list[str]:
    return values[0] if len(values) == 1 else list(values)


def _as_written(value: Any, key: str = "") -> Any:
    """Settings as people write them: one name without the brackets of a list, except in `types`."""
    if isinstance(value, dict) and key != "types":
        return {key: _as_written(each, key) for key, each in value.items()}
    return _one_or_list(value) if isinstance(value, tuple) else value


def options(question: Question) -> list[str]:
    """A line for each choice, or for each value that is to be sorted."""
    if question.values:
        lines = [
            f'{each.rows:>7,}  "{value}"' + (f": {each.meaning}" if each.meaning else "")
            for value, each in list(question.values.items())[:_MOST_VALUES]
        ]
        return lines + [f"and {len(question.values) - _MOST_VALUES:,} more"] * (
            len(lines) < len(question.values)
        )
    return [
        f"{' and '.join(assignments(each.lines)) or 'no setting'}{'   # ' * bool(each.label)}{each.label}"
        for each in question.choices
    ]


def legend(question: Question) -> list[str]:
    """For a question about types: what the lists mean, and how to do without them."""
    others = question.choices[1:] if question.values else ()
    return [
        f"{each}: {MEANINGS[each]}" for each in question.meanings if each not in ("failure", "ignore")
    ] + [
        f"If {each.label}, set {' and '.join(assignments(each.lines))} in place of `types` and "
        "`columns.type`."
        for each in others
    ]


def place_of(sheet: Sheet, question: Question) -> str:
    return sheet.file if question.line is None else f"{sheet.file}, line {question.line}"


def refusal(project: Project, sheets: Sequence[Sheet], errors: Sequence[InputError]) -> InputError | None:
    """One error for all that is wrong or open in any input, if anything is."""
    current = [each for each in sheets if each.version.current]
    numbers = sorted({each.version.input for each in current if each.is_open})
    if not numbers and len(errors) < 2:
        return errors[0] if errors else None
    told = [str(each) for each in errors[:_MOST_ERRORS]]
    told += [f"... and {len(errors) - _MOST_ERRORS:,} more files."] * (len(errors) > _MOST_ERRORS)
    pasted, blanks, unsorted = [], False, False
    for number in numbers:
        own = [each for each in current if each.version.input == number]
        for section in sections_of(project.inputs[number], own):
            lines = section.lines
            for sheet, question in section.questions:
                told.append(
                    "\n    ".join(
                        [
                            f"{place_of(sheet, question)}: {question.text}",
                            *options(question),
                            *legend(question),
                        ]
                    )
                )
                lines = merged(lines, question.template)
                unsorted |= any(each.meaning is None for each in question.values.values())
                blanks |= not (question.values or question.suggested)
            pasted.append("\n".join(["[[inputs]]", *assignments(lines)]))
    return InputError(
        "\n\n".join([*told, *[_instruction(project, blanks, unsorted)] * bool(pasted), *pasted])
    )


def _instruction(project: Project, blanks: bool, unsorted: bool) -> str:
    edits = [f'put your choice for each "{UNANSWERED}"'] * blanks
    edits += ["move each value of `unsorted` to the list that fits it"] * unsorted
    todo = " and ".join(edits) or "check them against the choices above"
    if project.source.suffix.lower() == ".toml":
        return (
            f"In {project.source.name}, put these lines in place of the input that they are about, and "
            f"{todo}:"
        )
    return (
        f"`ramflow init` asks these questions and writes the project. Or save these lines as {PROJECT_FILE} "
        f"beside the file, {todo}, and run that folder:"
    )
