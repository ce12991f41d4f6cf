"""From pydantic's errors to sentences that name the line and the key of the project file."""

import re
import tomllib
from bisect import bisect_left
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from schemas.errors import suggest
from schemas.passwords import without_password
from schemas.settings.base import UnknownKey

KeyPath = tuple[str | int, ...]

_MOST_PROBLEMS = 10
_EXPECTED = {
    "model_type": "should be a table, such as [section] or { key = value }",
    "dict_type": "should be a table, such as [section] or { key = value }",
    "tuple_type": "should be a list: [a, b], or [[section]] with double brackets",
    "missing": "is required",
}


def explain(error: ValidationError, data: dict[str, Any]) -> dict[KeyPath, str]:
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
        if look_up(data, (*path, step)) is not None:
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
    return (
        f'{cause}; found "{without_password(given)}" in quotes'
        if isinstance(given, str)
        else f"{cause}; found {given}"
    )


def look_up(data: Any, path: KeyPath) -> Any:
    for step in path:
        steps = data if isinstance(data, dict) else range(len(data)) if isinstance(data, list) else ()
        if step not in steps:
            return None
        data = data[step]
    return data


def list_problems(source: Path, text: str, problems: dict[KeyPath, str]) -> str:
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
    while path and look_up(whole, path) is None:
        path = path[:-1]
    if not path:
        return None
    return bisect_left(range(len(lines) + 1), True, key=lambda count: look_up(head(count), path) is not None)
