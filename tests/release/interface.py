"""Describe the public interface of whichever ramflow is installed, one fact to a line.

Run as a script, it prints the facts. That is how record.py gets them from the release.
"""

import dataclasses
import importlib
import inspect
import json
import re
from enum import Enum
from functools import cache
from importlib.util import find_spec

import typer.main
from pydantic import ValidationError

from flows.cli import app
from schemas.project import Project

LIBRARY = ("life", "maintenance", "systems", "warranty", "forecast", "history")
PACKAGES = ("flows", *(f"ramflow.{name}" for name in LIBRARY if find_spec(f"ramflow.{name}")))
SAMPLES = {"number": [0.5, 1000], "integer": [1], "boolean": [True, False], "string": ["text"]}


def python_facts():
    for package in PACKAGES:
        module = importlib.import_module(package)
        for name in module.__all__:
            value, path = getattr(module, name), f"{package}.{name}"
            yield f"python {path} exists"
            yield from class_facts(path, value) if inspect.isclass(value) else call_facts(path, value)


def class_facts(path, cls):
    for base in cls.__mro__[1:-1]:
        if base.__module__ == "builtins":
            yield f"python {path} is a {base.__name__}"
    if issubclass(cls, Enum):
        yield from (f"python {path}.{each.name} has the value {each.value!r}" for each in cls)
        return
    if issubclass(cls, tuple):
        yield f"python {path} unpacks into {', '.join(cls._fields)}"
    if not issubclass(cls, Exception) and not getattr(cls, "_is_protocol", False):
        yield from call_facts(path, cls)
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    for name in sorted({*dir(cls), *fields} - {*dir(Exception), *dir(tuple)} | {*fields}):
        if not name.startswith("_"):
            yield f"python {path}.{name} exists"
            if name not in fields and inspect.isroutine(member := getattr(cls, name)):
                yield from call_facts(f"{path}.{name}", member)
            else:
                yield f"python {path}.{name} is read without a call"
    if hasattr(cls, "__getitem__"):
        yield f"python {path} can be indexed"


def call_facts(path, function):
    if not callable(function):
        return
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    if any(each.name.startswith("_") and each.default is each.empty for each in parameters):
        return  # Only the library can call it.
    yield f"python {path} can be called"
    for position, each in enumerate(parameters, 1):
        if each.name.startswith("_"):
            continue
        if each.kind is each.VAR_POSITIONAL:
            yield f"python {path} takes any number of arguments from position {position}"
        elif each.kind is each.VAR_KEYWORD:
            yield f"python {path} takes any keyword"
        else:
            if each.kind is not each.KEYWORD_ONLY:
                yield f"python {path} takes {each.name} at position {position}"
            if each.kind is not each.POSITIONAL_ONLY:
                yield f"python {path} takes {each.name} by keyword"
            if each.default is each.empty:
                yield f"python {path} requires {each.name}"
            else:
                yield f"python {path} defaults {each.name} to {each.default!r}"


def command_facts():
    root = typer.main.get_command(app)
    for path, command in {"ramflow": root, **{f"ramflow.{k}": v for k, v in root.commands.items()}}.items():
        yield f"command {path} can be called"
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for each in command.params:
            names = [f"argument {arguments.index(each) + 1}"] if each in arguments else each.opts
            for name in names:
                yield f"command {path} takes {name}" + " as a switch" * getattr(each, "is_flag", False)
                if each.nargs == -1:
                    yield f"command {path} takes {name} repeatedly"
                usage = each.get_help_record(typer.Context(command))[0]
                for choice in re.findall(r"\w+(?=\|)|(?<=\|)\w+", usage):
                    yield f"command {path} takes {name} {choice}"
                if each.required:
                    yield f"command {path} requires {name}"
                else:
                    yield f"command {path} defaults {name} to {each.default}"


def setting_facts():
    """In a path, `*` is a name of the user's choice and `0` an item of a list."""
    schema = Project.model_json_schema()

    def walk(path, node, parents):
        if (name := node.get("$ref", "").rpartition("/")[2]) and name not in parents:
            yield from walk(path, schema["$defs"][name], (*parents, name))
        for option in node.get("anyOf", ()):
            yield from walk(path, option, parents)
        if isinstance(values := node.get("additionalProperties"), dict):
            yield from walk(f"{path}.*", values, parents)
        if "items" in node:
            yield from walk(f"{path}.0", node["items"], parents)
        if "properties" in node:
            yield f"setting {path} can be given"
        for key, child in node.get("properties", {}).items():
            yield f"setting {path}.{key} exists"
            if key in node.get("required", ()):
                yield f"setting {path} requires {key}"
            if child.get("default") is not None and not isinstance(child["default"], dict):
                yield f"setting {path}.{key} defaults to {json.dumps(child['default'])}"
            yield from walk(f"{path}.{key}", child, parents)
        choices = node.get("enum") or ([node["const"]] if "const" in node else None)
        limits = [node[limit] for limit in ("minimum", "maximum") if limit in node]
        for value in choices or (*SAMPLES.get(node.get("type"), ()), *limits):
            if accepts(path, value):
                yield f"setting {path} accepts {json.dumps(value)}"

    yield from walk("project", schema, ())


def accepts(path, value):
    """Whether the setting takes this value, whatever else its section would need."""
    place = tuple(0 if key == "0" else key for key in path.split(".")[1:])
    for key in reversed(place):
        value = [value] if key == 0 else {key: value}
    try:
        Project.model_validate(value)
    except ValidationError as error:
        return not any(each["loc"][: len(place)] == place for each in error.errors())
    return True


@cache
def facts():
    return tuple(dict.fromkeys((*python_facts(), *command_facts(), *setting_facts())))


if __name__ == "__main__":
    print("\n".join(facts()))
