"""From a target on the command line to a checked `Project`."""

import re
import tomllib
from bisect import bisect_left
from collections.abc import Sequence
from datetime import date, datetime
from glob import escape
from pathlib import Path
from typing import Any, Literal
from zoneinfo import available_timezones

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from schemas.errors import InputError, did_you_mean, suggest
from schemas.project import Project
from schemas.settings.base import UnknownKey
from schemas.settings.inputs import parse_moment
from schemas.settings.systems import check_systems

PROJECT_FILE = "ramflow.toml"

KeyPath = tuple[str | int, ...]

_MOST_PROBLEMS = 10
# What Windows, the strictest of the three systems, refuses in a folder's name.
_UNSAFE_NAME = re.compile(r'[<>:"/\\|?*\x00-\x1f]|[. ]$|^$|^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)', re.I)
_LONGEST_NAME = 80
_EXPECTED = {
    "model_type": "should be a table, such as [section] or { key = value }",
    "dict_type": "should be a table, such as [section] or { key = value }",
    "tuple_type": "should be a list: [a, b], or [[section]] with double brackets",
    "missing": "is required",
}


def load_project(target: Path, as_of: str | None = None) -> Project:
    """The project at `target`: a project file, a folder that holds one, or a bare data file."""
    source = _locate(target)
    try:
        str(source.resolve()).encode()
    except UnicodeEncodeError:
        raise InputError(f"{source.resolve()}: this path is not valid Unicode. Rename it.") from None
    if source.suffix.lower() == ".toml":
        project = _read_project(source)
    else:
        project = Project.model_validate(
            {"name": _safe_name(source.stem), "inputs": [{"path": escape(source.name)}]}
        )
    if as_of is not None and as_of.strip():
        try:
            project = project.model_copy(update={"as_of": _parse_as_of(as_of)})
        except ValueError as error:
            raise InputError(f"as_of: {error}") from None
    project._source = source.absolute()
    return project


def _locate(target: Path) -> Path:
    if target.is_dir():
        if not (target / PROJECT_FILE).is_file():
            raise InputError(
                f"{target}: this folder has no {PROJECT_FILE}. Name a data file, or run `ramflow init FILE`."
            )
        return target / PROJECT_FILE
    if not target.exists():
        siblings = [path.name for path in target.parent.glob("*") if not path.name.startswith(".")]
        raise InputError(f"{target}: no such file or folder.{did_you_mean(target.name, siblings)}")
    return target


def _read_project(source: Path) -> Project:
    text = _read_text(source)
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{source}: not valid TOML: {error}") from None
    except RecursionError:
        raise InputError(f"{source}: lists or tables are nested too deeply") from None
    data.setdefault("name", _safe_name(source.resolve().parent.name))
    problems = _check_top_level(data)
    try:
        project = Project.model_validate(data)
    except ValidationError as error:
        problems = _explain(error, data) | problems
    if problems:
        raise InputError(_list_problems(source, text, problems))
    try:
        check_systems(project.systems)
    except ValueError as error:
        raise InputError(f"{source}: {error}") from None
    if not (project.inputs or project.components or project.warranty):
        raise InputError(
            f"{source}: nothing to analyse. Add [[inputs]], or [components] with given distributions."
        )
    return project


def _read_text(source: Path) -> str:
    try:
        content = source.read_bytes()
        # Windows editors mark UTF-8 with a BOM, and PowerShell's `>` writes UTF-16.
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(f"{source}: cannot be read: {error.strerror}") from None
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise InputError(f"{source}, line {line}: not UTF-8 text. Save the file as UTF-8.") from None
    return text.replace("\r\n", "\n")


def _safe_name(name: str) -> str:
    return _UNSAFE_NAME.sub("_", name[:_LONGEST_NAME])


def _parse_as_of(value: Any) -> datetime | date | Literal["now"]:
    return "now" if str(value).strip().lower() == "now" else parse_moment(value, ', or "now"')


def _check_top_level(data: dict[str, Any]) -> dict[KeyPath, str]:
    """What the model cannot know. It also settles `as_of`, since pydantic reads 2017 as seconds."""
    problems: dict[KeyPath, str] = {}
    if "as_of" in data:
        try:
            data["as_of"] = _parse_as_of(data["as_of"])
        except ValueError as error:
            problems["as_of",] = str(error)
    if isinstance(name := data["name"], str) and _safe_name(name) != name:
        problems["name",] = f'names the output folder, so it cannot be "{name}". Try "{_safe_name(name)}".'
    for path in (("timezone",), ("schedule", "timezone")):
        zone = _look_up(data, path)
        if isinstance(zone, str) and zone not in (zones := available_timezones()):
            problems[path] = f'unknown time zone "{zone}".{suggest(zone, zones)}'
    return problems


def _explain(error: ValidationError, data: dict[str, Any]) -> dict[KeyPath, str]:
    """One sentence per key. A union fails once per member; the deepest failure says the most."""
    problems: dict[KeyPath, str] = {}
    for details in error.errors():
        path, cause = _key_path(details, data), _cause(details)
        if isinstance(unknown := details.get("ctx", {}).get("error"), UnknownKey):
            path += (unknown.key,)
        if path not in problems or details["type"] == "value_error":
            problems[path] = cause
    parents = {path[:length] for path in problems for length in range(len(path))}
    return {path: cause for path, cause in problems.items() if path not in parents}


def _key_path(details: ErrorDetails, data: dict[str, Any]) -> KeyPath:
    """The error's location, without the names that pydantic gives to the members of a union."""
    path: KeyPath = ()
    for step in details["loc"]:
        if _look_up(data, (*path, step)) is not None:
            path += (step,)
    return (*path, details["loc"][-1]) if details["type"] == "missing" else path


def _cause(details: ErrorDetails) -> str:
    given = details["input"]
    if details["type"] == "value_error":
        return details["msg"].removeprefix("Value error, ")
    if details["type"] == "literal_error" and isinstance(given, str):
        choices = re.findall("'(.*?)'", details["ctx"]["expected"])
        return f'"{given}" is not a choice.{suggest(given, choices)}'
    cause = _EXPECTED.get(details["type"], details["msg"].removeprefix("Input "))
    if isinstance(given, dict | list):
        return cause
    return f'{cause}; found "{given}" in quotes' if isinstance(given, str) else f"{cause}; found {given}"


def _look_up(data: Any, path: KeyPath) -> Any:
    for step in path:
        steps = data if isinstance(data, dict) else range(len(data)) if isinstance(data, list) else ()
        if step not in steps:
            return None
        data = data[step]
    return data


def _list_problems(source: Path, text: str, problems: dict[KeyPath, str]) -> str:
    lines = text.split("\n")
    listed = []
    for path, cause in list(problems.items())[:_MOST_PROBLEMS]:
        line = _line_of(lines, path)
        place = f"{source}, line {line}" if line else str(source)
        listed.append(f"{place}: {_spell(path)}: {cause}" if path else f"{place}: {cause}")
    if len(problems) > _MOST_PROBLEMS:
        listed.append(f"... and {len(problems) - _MOST_PROBLEMS} more.")
    return "\n".join(listed)


def _spell(path: KeyPath) -> str:
    """As TOML writes it, with the items of a list counted from 1: inputs[2].columns."Work type"."""
    steps = (
        f"[{step + 1}]"
        if isinstance(step, int)
        else f".{step}"
        if re.fullmatch(r"[\w-]+", step)
        else f'."{step}"'
        for step in path
    )
    return "".join(steps).removeprefix(".")


def _line_of(lines: Sequence[str], path: KeyPath) -> int | None:
    """Where the statement that sets `path`, or else its nearest parent, starts.

    tomllib keeps no positions, so search for the shortest head of the file that has the key.
    """

    def head(count: int) -> dict[str, Any]:
        for end in range(count, len(lines)):
            try:
                return tomllib.loads("\n".join(lines[:end]))
            except tomllib.TOMLDecodeError:
                continue  # the cut fell inside a statement of several lines
        return tomllib.loads("\n".join(lines))

    whole = head(len(lines))
    while path and _look_up(whole, path) is None:
        path = path[:-1]
    if not path:
        return None
    return bisect_left(range(len(lines) + 1), True, key=lambda count: _look_up(head(count), path) is not None)
