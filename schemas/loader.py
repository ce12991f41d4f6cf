"""From a target on the command line to a checked `Project`."""

import re
import tomllib
from glob import escape
from pathlib import Path

from pydantic import ValidationError

from schemas.errors import InputError, did_you_mean
from schemas.problems import KeyPath, explain, list_problems, look_up
from schemas.project import Project, parse_as_of
from schemas.settings.base import known_zone

PROJECT_FILE = "ramflow.toml"

# What Windows, the strictest of the three systems, refuses in a folder's name.
_UNSAFE_NAME = re.compile(r'[<>:"/\\|?*\x00-\x1f]|[. ]$|^$|^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)', re.I)
_LONGEST_NAME = 80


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
            project = project.model_copy(update={"as_of": parse_as_of(as_of)})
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
        # The message does not repeat a URL, as it may hold a password.
        if re.match(r"[a-z][\w+]+:[/\\]", str(target), re.IGNORECASE):
            raise InputError("A database needs a project file. `ramflow init URL` writes one.")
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
    problems: dict[KeyPath, str] = {}
    if isinstance(name := data["name"], str) and _safe_name(name) != name:
        problems["name",] = f'names the output folder, so it cannot be "{name}". Try "{_safe_name(name)}".'
    for path in (("timezone",), ("schedule", "timezone")):
        try:
            if isinstance(zone := look_up(data, path), str):
                known_zone(zone)
        except ValueError as error:
            problems[path] = str(error)
    try:
        project = Project.model_validate(data)
    except ValidationError as error:
        problems = explain(error, data) | problems
    if problems:
        raise InputError(list_problems(source, text, problems))
    project._source, project._text = source, text
    project.check_sections()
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
