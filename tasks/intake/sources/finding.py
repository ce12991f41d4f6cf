"""The inputs that the files, folders and databases given to `ramflow init` could be."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from glob import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from schemas.errors import InputError
from schemas.passwords import VARIABLE, is_url, without_password
from schemas.problems import explain
from schemas.settings.databases import DEFAULT_TIMEOUT
from schemas.settings.inputs import InputSettings, named_apart
from tasks.intake.sources.databases import read_rows, tables_at, tables_in_file
from tasks.intake.sources.files import find_files, read_bytes, relative_name

if TYPE_CHECKING:
    from tasks.intake.sources.queries import Tables

PASSWORD_VARIABLE = "DATABASE_PASSWORD"
_MOST_TABLES = 30


@dataclass(frozen=True)
class Found:
    """`lines` say where its rows are. It is `listed` if the user named it, and so must be data."""

    file: str
    lines: dict[str, Any]
    fetch: Callable[[], bytes]
    listed: bool


def find_inputs(given: Sequence[Path | str], folder: Path, choices: Sequence[dict[str, Any]]) -> list[Found]:
    """Each once. `choices` are the tables and queries to take from a database."""
    found: list[Found] = []
    for each in (each for name in given for each in _inputs_of(str(name), folder, choices)):
        if all(each.lines != other.lines for other in found):
            found.append(each)
    if choices and not any(each.lines.keys() & {"table", "query"} for each in found):
        raise InputError("--table and --query are for a database, and none was given.")
    named = named_apart(tuple(InputSettings.model_validate(each.lines) for each in found))
    return [replace(each, file=settings.key) for each, settings in zip(found, named, strict=True)]


def _inputs_of(given: str, folder: Path, choices: Sequence[dict[str, Any]]) -> Iterator[Found]:
    if is_url(given) or VARIABLE.fullmatch(given):
        place = {"database": without_password(given, f"${{{PASSWORD_VARIABLE}}}")}
        yield from _tables_of(tables_at(given, folder, DEFAULT_TIMEOUT), place, choices)
        return
    is_folder = Path(given).is_dir()
    paths = find_files(Path.cwd(), f"{escape(given)}/*" if is_folder else given)
    if not (paths := [each for each in paths if not each.name.startswith(".")]):
        raise InputError(f"{given}: no file matches.")
    for path in paths:
        file = relative_name(path, folder)
        if tables := tables_in_file(path, file, DEFAULT_TIMEOUT):
            yield from _tables_of(tables, {"path": file}, choices)
        else:
            yield Found(file, {"path": file}, partial(read_bytes, path, file), listed=not is_folder)


def _tables_of(tables: "Tables", place: dict[str, str], choices: Sequence[dict[str, Any]]) -> Iterator[Found]:
    every = [] if choices else [{"table": name} for name in tables.names()]
    if not (choices or 0 < len(every) <= _MOST_TABLES):
        raise InputError(
            f"{tables}: there are {len(every)} tables. Say what to read with --table or --query."
        )
    for choice in choices or every:
        try:
            settings = InputSettings.model_validate(lines := place | choice)
        except ValidationError as error:
            (*_, key), cause = next(iter(explain(error, lines).items()))
            raise InputError(f"--{key} {cause}.") from None
        yield Found(settings.key, lines, partial(read_rows, tables, settings), bool(choices) or not every[1:])
