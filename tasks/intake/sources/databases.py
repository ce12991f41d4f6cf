"""The source of databases, which `database` names by a URL or `path` as a SQLite or DuckDB file."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from schemas.settings.inputs import InputSettings
from tasks.intake.sources.source import Exports, Source

if TYPE_CHECKING:
    from tasks.intake.sources.queries import Tables


def tables_in_file(path: Path, file: str, timeout: float) -> "Tables | None":
    """None if the file is no database. Its content decides, since names can mislead."""
    head = b""
    with suppress(OSError), path.open("rb") as stream:  # reading it as a file will say what is wrong
        head = stream.read(16)
    is_sqlite = head == b"SQLite format 3\0"
    if not (is_sqlite or (head[8:12] == b"DUCK" and head.endswith(b"\0"))):
        return None
    from tasks.intake.sources.queries import Database, DuckDbTables, SqlTables  # slow to import

    if is_sqlite:
        return SqlTables(Database(path, path.parent, timeout, file))
    return DuckDbTables(path, file, timeout)


def tables_at(url: str, folder: Path, timeout: float) -> "Tables":
    from tasks.intake.sources.queries import Database, SqlTables

    return SqlTables(Database(url, folder, timeout))


def read_rows(tables: "Tables", settings: InputSettings) -> bytes:
    from tasks.intake.sources.queries import as_parquet

    return as_parquet(tables, settings)


def _exports(folder: Path, settings: InputSettings) -> Exports:
    tables = tables_at(str(settings.database), folder, settings.timeout)
    return {settings.key: lambda: read_rows(tables, settings)}


DATABASES = Source(handles=lambda settings: settings.database is not None, exports=_exports)
