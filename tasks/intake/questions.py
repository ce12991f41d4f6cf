"""What a file leaves open, and the settings that would settle it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from schemas.settings.inputs import UNANSWERED

# Keys of `[[inputs]]` with their values, as the project file has them.
Lines = dict[str, Any]


# What each list of `types` stands for.
MEANINGS = {
    "failure": "a failure",
    "running": "it has not failed",
    "renewal": "planned work that makes it as good as new",
    "stop": "planned work that only pauses its clock",
    "restored": "it is back in service",
    "ignore": "leave such rows out",
}


@dataclass(frozen=True)
class Option:
    """One answer to a question: the `lines` of the project file that give it, and a `label` in words."""

    lines: Lines
    label: str = ""

    @property
    def setting(self) -> str:
        return " and ".join(assignments(self.lines))


@dataclass(frozen=True)
class TypeValue:
    """A value of the column of types: how many rows have it, and what it means if that is known."""

    rows: int
    meaning: str | None


@dataclass(frozen=True)
class OpenQuestion:
    """`topic` tells questions apart, and is the rule of the finding that a doubt becomes.

    A question stops the run. One that is only a `doubt` is asked with the others if the run stops anyway,
    and else is a warning. The first choice is filled in for the user only if it is `suggested`. A question
    about types has `values` to sort into the lists of `types` named in `meanings`, under its first choice.
    """

    topic: str
    text: str
    options: Sequence[Option] = ()
    suggested: bool = False
    doubt: bool = False
    line: int | None = None
    values: Mapping[str, TypeValue] = field(default_factory=dict)
    meanings: Sequence[str] = ()

    @property
    def template(self) -> Lines:
        """The lines to paste. What only the user can know is left so that the project file is refused."""
        if self.values:
            return self.sorted_as({})
        return self.options[0].lines if self.suggested else _blanked(self.options[0].lines)

    @property
    def is_answered(self) -> bool:
        """Whether the `template` can be used as it is."""
        return self.suggested or (bool(self.values) and all(each.meaning for each in self.values.values()))

    def sorted_as(self, answers: Mapping[str, str]) -> Lines:
        """The setting `types`, with these meanings for values that had none."""
        types: dict[str, list[str]] = {each: [] for each in self.meanings}
        for value, each in self.values.items():
            types.setdefault(answers.get(value) or each.meaning or "unsorted", []).append(value)
        return merged(self.options[0].lines, {"types": types})


def _blanked(lines: Lines) -> Lines:
    return {key: _blanked(value) if isinstance(value, dict) else UNANSWERED for key, value in lines.items()}


def merged(lines: Lines, more: Lines) -> Lines:
    """`columns` and the filters are merged by key. Of settings that exclude each other, the newer stays."""
    lines = dict(lines)
    for key, value in more.items():
        lines[key] = lines.get(key, {}) | value if key in ("columns", "where", "exclude") else value
    columns = dict(lines.get("columns", {}))
    if "type" in more:
        columns.pop("type", None)
        lines.pop("types", None)
    if more.keys() & {"component", "applies_to"}:
        columns.pop("component", None)
    if "component" in more.get("columns", {}):
        lines.pop("component", None)
    return {key: value for key, value in (lines | {"columns": columns}).items() if value != {}}


def one_or_list(values: Sequence[str]) -> str | list[str]:
    return values[0] if len(values) == 1 else list(values)


def as_toml(value: Any) -> str:
    """A value as it stands after the = of a project file."""
    if isinstance(value, dict):
        return "{ " + ", ".join(assignments(value)) + " }" if value else "{}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    if isinstance(value, bool | int | float):
        return str(value).lower()
    if not isinstance(value, str):
        return value.isoformat()
    escaped = value.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(each if each.isprintable() else f"\\U{ord(each):08x}" for each in escaped) + '"'


def assignments(lines: Lines) -> list[str]:
    return [
        f"{key if key.isascii() and key.isidentifier() else as_toml(key)} = {as_toml(value)}"
        for key, value in lines.items()
    ]


def as_warning(question: OpenQuestion) -> str:
    """A doubt on one line, with the settings that settle it."""
    if question.values:
        return f"{question.text} To settle it, set {' and '.join(assignments(question.template))}."
    offered = [each for each in question.options if each.lines]
    if len({tuple(each.lines) for each in offered}) == 1 and not any(each.label for each in offered):
        (key,) = offered[0].lines
        values = " or ".join(as_toml(each.lines[key]) for each in offered)
        return f"{question.text} To settle it, set `{key}` to {values}."
    options = [f"{each.setting} ({each.label})" if each.label else each.setting for each in offered]
    return f"{question.text} To settle it, set {', or '.join(options)}."
