"""Every version of every input goes into the warehouse once, as text."""

import hashlib
import json
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import pyarrow as pa
from duckdb import DuckDBPyConnection

from schemas.errors import InputError
from schemas.project import Project
from schemas.settings.inputs import InputSettings
from tasks.intake.cells.files import find_files, read_bytes, relative_name
from tasks.intake.cells.formats import READER_VERSION, read_grids
from tasks.intake.cells.grid import FLAGS, Grid
from tasks.stage import progress, warn
from tasks.store.raw import SheetKey, load_sheets, similar_readings, store_sheet
from tasks.store.warehouse import transaction


@dataclass(frozen=True)
class Version:
    """One content of one file of `project.inputs[input]`. Only `accumulate` brings those not `current`."""

    input: int
    file: str
    reading_id: int
    version_id: int
    current: bool = True


def store_inputs(project: Project, connection: DuckDBPyConnection) -> list[Version]:
    """Store the files that have changed. Gives their versions, and with `accumulate` all earlier ones."""
    versions = []
    # Files that arrive together are not searched for each other's rows, which keeps a first run quick.
    ((first_new,),) = connection.execute(
        "SELECT coalesce(max(version_id), 0) + 1 FROM raw_versions"
    ).fetchall()
    for number, settings in enumerate(project.inputs):
        current = []
        for path in find_files(project.folder, settings.path):
            file = relative_name(path, project.folder)
            reading = _store_reading(connection, path, file, settings, first_new)
            current.append(
                Version(number, file, reading, _store_version(connection, settings, file, reading))
            )
        earlier = _earlier(connection, number, settings.path, current) if settings.accumulate else []
        if not (current or earlier):
            raise InputError(f"{settings.path}: no file in {project.folder} matches.")
        versions += [*earlier, *current]
    _warn_of_changed_paths(project, connection, versions)
    return versions


def _warn_of_changed_paths(project: Project, connection: DuckDBPyConnection, versions: list[Version]) -> None:
    """`accumulate` remembers by `path`, so a new path leaves behind the files that it does not match."""
    query = "SELECT DISTINCT input, file FROM raw_versions WHERE state <> 'pending' ORDER BY ALL"
    kept = connection.execute(query).fetchall()
    paths, known = {each.path for each in project.inputs}, {path for path, _ in kept}
    if not any(each.accumulate and each.path not in known for each in project.inputs):
        return
    read = {each.file for each in versions}
    for path in sorted({path for path, file in kept if path not in paths and file not in read}):
        warn(
            f'Rows that were read under path = "{path}" are still stored, but no longer count. To count '
            "them, keep an input with that `path` and `accumulate = true`. If the path is no pattern, "
            "its file must still be there."
        )


def _next_id(connection: DuckDBPyConnection) -> int:
    return int(connection.execute("SELECT nextval('raw_ids')").fetchall()[0][0])


def _store_reading(
    connection: DuckDBPyConnection, path: Path, file: str, settings: InputSettings, first_new: int
) -> int:
    data = read_bytes(path, file)
    digest, size = hashlib.sha256(data).hexdigest(), len(data)
    reader = json.dumps(
        {"version": READER_VERSION, "encoding": settings.encoding, "separator": settings.separator}
    )
    query = "SELECT reading_id FROM raw_readings WHERE sha256 = ? AND reader = ?"
    if stored := connection.execute(query, [digest, reader]).fetchall():
        progress(f"{file}: unchanged, so its stored rows are used")
        return int(stored[0][0])
    grids = read_grids(data, file, settings.encoding, settings.separator)
    del data
    reading = _next_id(connection)
    similar = similar_readings(connection, settings.path, file, before=first_new)
    with transaction(connection):
        for number, grid in enumerate(grids):
            key = SheetKey(reading, number, grid.name, grid.hidden, grid.encoding, grid.separator)
            numeric = pa.nulls(len(grid), FLAGS) if grid.numeric is None else grid.numeric
            rows = pa.table({"line": grid.line, "cells": grid.cells, "numbers": numeric})
            store_sheet(connection, key, rows, similar)
        connection.execute("INSERT INTO raw_readings VALUES (?, ?, ?, ?)", [reading, digest, reader, size])
    return reading


def _store_version(connection: DuckDBPyConnection, settings: InputSettings, file: str, reading: int) -> int:
    # Two inputs may split one file in different ways, so it is the content that must be the latest.
    latest = connection.execute(
        """WITH seen AS (
            FROM raw_versions JOIN raw_readings USING (reading_id) WHERE input = $1 AND file = $2
        )
        SELECT version_id FROM seen WHERE reading_id = $3 AND version_id > ALL (
            SELECT version_id FROM seen
            WHERE sha256 <> (SELECT sha256 FROM raw_readings WHERE reading_id = $3)
        )""",
        [settings.path, file, reading],
    ).fetchall()
    if latest:
        return int(latest[0][0])
    version, now = _next_id(connection), datetime.now(UTC).replace(tzinfo=None)
    connection.execute(
        "INSERT INTO raw_versions VALUES (?, ?, ?, ?, ?, 'pending', NULL, NULL)",
        [version, settings.path, file, reading, now],
    )
    return version


def _earlier(connection: DuckDBPyConnection, number: int, path: str, current: list[Version]) -> list[Version]:
    """The last reading of each other content that the input's files have had, oldest first."""
    found = connection.execute(
        """SELECT file, arg_max(reading_id, version_id), max(version_id) AS version
        FROM raw_versions JOIN raw_readings USING (reading_id)
        WHERE file IN (SELECT file FROM raw_versions WHERE input = ?)
        GROUP BY file, sha256 HAVING NOT list_has_any(list(version_id), ?::BIGINT[])
        ORDER BY version""",
        [path, [each.version_id for each in current]],
    ).fetchall()
    return [Version(number, file, reading, version, current=False) for file, reading, version in found]


def load_grids(connection: DuckDBPyConnection, reading: int) -> list[Grid]:
    grids = []
    for key, rows in load_sheets(connection, reading):
        numeric = None if rows["numbers"].null_count == len(rows) else _whole(rows["numbers"])
        about = (key.name, key.hidden, key.encoding, key.separator)
        grids.append(Grid(rows["line"].to_numpy(), _whole(rows["cells"]), numeric, *about))
    return grids


def _whole(column: pa.ChunkedArray) -> pa.Array:
    """`combine_chunks` copies even a single chunk."""
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
