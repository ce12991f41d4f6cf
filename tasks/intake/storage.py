"""Every version of every input goes into the warehouse once, as text."""

import hashlib
import json
from collections.abc import Callable

import pyarrow as pa
from duckdb import DuckDBPyConnection

from schemas.errors import InputError
from schemas.project import Project
from schemas.settings.inputs import InputSettings
from tasks.intake.cells.formats import read_grids, reader_version
from tasks.intake.cells.grid import FLAGS, CellGrid
from tasks.intake.sources import source_of
from tasks.stage import progress, warn
from tasks.store.raw import SheetKey, load_sheets, similar_readings, store_sheet
from tasks.store.versions import Version, add_version, earlier_versions, next_id, version_ids
from tasks.store.warehouse import transaction


def store_inputs(project: Project, connection: DuckDBPyConnection) -> list[Version]:
    """Store the files that have changed. Gives their versions, and with `accumulate` all earlier ones."""
    versions = []
    # Files that arrive together are not searched for each other's rows, which keeps a first run quick.
    first_new = max(version_ids(connection, "true"), default=0) + 1
    for number, settings in enumerate(project.inputs):
        current = []
        for file, fetch in source_of(settings).exports(project.folder, settings).items():
            reading = _store_reading(connection, fetch, file, settings, first_new)
            version = add_version(connection, settings.key, file, reading)
            current.append(Version(number, file, reading, version))
        earlier = earlier_versions(connection, number, settings.key, current) if settings.accumulate else []
        if not (current or earlier):
            raise InputError(f"{settings.key}: no file in {project.folder} matches.")
        versions += [*earlier, *current]
    _warn_of_changed_paths(project, connection, versions)
    return versions


def _warn_of_changed_paths(project: Project, connection: DuckDBPyConnection, versions: list[Version]) -> None:
    """`accumulate` remembers by `path`, so a new path leaves behind the files that it does not match."""
    query = "SELECT DISTINCT input, file FROM raw_versions WHERE state <> 'pending' ORDER BY ALL"
    kept = connection.execute(query).fetchall()
    paths, known = {each.key for each in project.inputs}, {path for path, _ in kept}
    if not any(each.accumulate and each.key not in known for each in project.inputs):
        return
    read = {each.file for each in versions}
    for path in sorted({path for path, file in kept if path not in paths and file not in read}):
        warn(
            f'Rows that were read under path = "{path}" are still stored, but no longer count. To count '
            "them, keep an input with that `path` (for a database, that `name`) and `accumulate = true`. "
            "If the path is no pattern, its file must still be there."
        )


def _store_reading(
    connection: DuckDBPyConnection, fetch: Callable[[], bytes], file: str, settings: InputSettings, below: int
) -> int:
    """Store an export's cells unless they are there already. Rows are shared with the versions `below`."""
    data = fetch()
    digest, size = hashlib.sha256(data).hexdigest(), len(data)
    reader = json.dumps(
        {"version": reader_version(data), "encoding": settings.encoding, "separator": settings.separator}
    )
    query = "SELECT reading_id FROM raw_readings WHERE sha256 = ? AND reader = ?"
    if stored := connection.execute(query, [digest, reader]).fetchall():
        progress(f"{file}: unchanged, so its stored rows are used")
        return int(stored[0][0])
    grids = read_grids(data, file, settings.encoding, settings.separator)
    del data
    reading = next_id(connection)
    similar = similar_readings(connection, settings.key, file, before=below)
    with transaction(connection):
        for number, grid in enumerate(grids):
            key = SheetKey(reading, number, grid.name, grid.hidden, grid.encoding, grid.separator)
            numeric = pa.nulls(len(grid), FLAGS) if grid.numeric is None else grid.numeric
            rows = pa.table({"line": grid.line, "cells": grid.cells, "numbers": numeric})
            store_sheet(connection, key, rows, similar)
        connection.execute("INSERT INTO raw_readings VALUES (?, ?, ?, ?)", [reading, digest, reader, size])
    return reading


def load_grids(connection: DuckDBPyConnection, reading: int) -> list[CellGrid]:
    grids = []
    for key, rows in load_sheets(connection, reading):
        numeric = None if rows["numbers"].null_count == len(rows) else rows["numbers"].combine_chunks()
        about = (key.name, key.hidden, key.encoding, key.separator)
        grids.append(CellGrid(rows["line"].to_numpy(), rows["cells"].combine_chunks(), numeric, *about))
    return grids
