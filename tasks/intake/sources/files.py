"""The source of files, which `path` names one by one or by a pattern."""

import glob
import os
from functools import partial
from pathlib import Path

from schemas.errors import InputError, suggest
from schemas.settings.inputs import InputSettings
from tasks.errors import Busy
from tasks.intake.cells.grid import MOST_FILE_BYTES
from tasks.intake.sources.databases import read_rows, tables_in_file
from tasks.intake.sources.source import Exports, Source

_NOT_DATA = (".toml", ".duckdb", ".wal", ".tmp", ".lock", ".part", ".crdownload", ".bak", ".md", ".html")
_OUTPUT_MARKS = ("warehouse.duckdb", "results.duckdb")
_WINDOWS_LOCKS = (32, 33)


def find_files(folder: Path, path: str) -> list[Path]:
    """The file of that very name, else those that match it as a pattern."""
    try:
        whole = folder / Path(path).expanduser()
        if whole.is_file():
            return [whole]
        if whole.is_dir():
            raise InputError(f'{path}: a folder. Name its files, as in path = "{path.rstrip("/")}/*.csv".')
        if glob.escape(path) == path:
            nearby = [each.name for each in whole.parent.glob("*") if each.is_file()]
            raise InputError(f"{path}: no such file in {whole.parent}.{suggest(whole.name, nearby)}")
        names = glob.glob(str(Path(path).expanduser()), root_dir=folder, recursive=True)  # noqa: PTH207
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}.") from None
    found = [folder / name for name in sorted(names)]
    if len(found) == 1 and glob.escape(Path(names[0]).as_posix()) == path:
        return found
    return [each for each in found if each.is_file() and _is_data(each, folder)]


def _is_data(path: Path, folder: Path) -> bool:
    if path.name.startswith(("~$", ".~")) or path.suffix.lower() in _NOT_DATA:
        return False
    inner = [parent for parent in path.parents if folder in parent.parents]
    return not any((parent / mark).exists() for parent in inner for mark in _OUTPUT_MARKS)


def relative_name(path: Path, folder: Path) -> str:
    try:
        name = Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # another drive
        name = path.as_posix()
    return name.encode("utf-8", "surrogateescape").decode("utf-8", "replace")


def read_bytes(path: Path, file: str) -> bytes:
    try:
        before = path.stat()
        if before.st_size > MOST_FILE_BYTES:
            raise InputError(
                f"{file}: larger than the limit of {MOST_FILE_BYTES / 1e9:g} GB. "
                "Split it, and name the parts with a pattern."
            )
        data = path.read_bytes()
        after = path.stat()
    except OSError as error:
        # Python reports a file that Excel holds on Windows as a plain refusal.
        refused = isinstance(error, PermissionError) and os.name == "nt"
        if refused or getattr(error, "winerror", None) in _WINDOWS_LOCKS:
            raise Busy(f"{file} is locked by another program.") from None
        raise InputError(f"{file}: cannot be read: {error.strerror}.") from None
    if (before.st_size, before.st_mtime_ns) != (after.st_size, after.st_mtime_ns):
        raise Busy(f"{file} is still being written.")
    return data


def _files(folder: Path, settings: InputSettings) -> list[Path]:
    return find_files(folder, str(settings.path))


def _exports(folder: Path, settings: InputSettings) -> Exports:
    paths = {relative_name(path, folder): path for path in _files(folder, settings)}
    return {settings.named_in(file): partial(_content, path, file, settings) for file, path in paths.items()}


def _content(path: Path, file: str, settings: InputSettings) -> bytes:
    if tables := tables_in_file(path, file, settings.timeout):
        return read_rows(tables, settings)
    if settings.table or settings.query:
        raise InputError(f"{file}: neither a SQLite nor a DuckDB file, so it takes no `table` or `query`.")
    return read_bytes(path, file)


def _files_to_wait_for(folder: Path, settings: InputSettings) -> list[Path]:
    """A database may be in use all day, and gives whole transactions anyway."""
    return [each for each in _files(folder, settings) if not tables_in_file(each, "", settings.timeout)]


FILES = Source(handles=lambda settings: True, exports=_exports, files=_files_to_wait_for)
