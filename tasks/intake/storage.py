"""The ingest stage: every version of every input goes into the warehouse once, as text."""

import hashlib
import json
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection

from schemas.errors import InputError
from schemas.project import Project
from schemas.settings.inputs import InputSettings
from tasks.intake.cells.files import find_files, read_bytes, relative_name
from tasks.intake.cells.formats import READER_VERSION, read_grids
from tasks.intake.cells.grid import CELLS, FLAGS, Grid
from tasks.stage import progress, stage


@dataclass(frozen=True)
class Version:
    """One content of one file of `project.inputs[input]`. Only `accumulate` brings those not `current`."""

    input: int
    file: str
    reading_id: int
    version_id: int
    current: bool = True


@stage("Ingest")
def ingest(project: Project, connection: DuckDBPyConnection) -> list[Version]:
    """Store the files that have changed, and return the versions that results follow from."""
    versions = []
    for number, settings in enumerate(project.inputs):
        current = []
        for path in find_files(project.folder, settings.path):
            file = relative_name(path, project.folder)
            reading = _store_reading(connection, path, file, settings)
            current.append(
                Version(number, file, reading, _store_version(connection, settings, file, reading))
            )
        earlier = _earlier(connection, settings, number, current) if settings.accumulate else []
        if not (current or earlier):
            raise InputError(f"{settings.path}: no file in {project.folder} matches.")
        versions += [*earlier, *current]
    return versions


def _next_id(connection: DuckDBPyConnection) -> int:
    return int(connection.execute("SELECT nextval('raw_ids')").fetchall()[0][0])


def _store_reading(connection: DuckDBPyConnection, path: Path, file: str, settings: InputSettings) -> int:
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
    connection.begin()
    try:
        for number, grid in enumerate(grids):
            about = [reading, number, grid.name, grid.hidden, grid.encoding, grid.separator]
            connection.execute("INSERT INTO raw_sheets VALUES (?, ?, ?, ?, ?, ?)", about)
            numeric = pa.nulls(len(grid), FLAGS) if grid.numeric is None else grid.numeric
            connection.register("incoming_rows", pa.table([grid.line, grid.cells, numeric], ["a", "b", "c"]))
            connection.execute("INSERT INTO raw_rows SELECT ?, ?, * FROM incoming_rows", [reading, number])
            connection.unregister("incoming_rows")
        connection.execute("INSERT INTO raw_readings VALUES (?, ?, ?, ?)", [reading, digest, reader, size])
    except BaseException:
        connection.rollback()
        raise
    connection.commit()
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
        "INSERT INTO raw_versions VALUES (?, ?, ?, ?, ?)", [version, settings.path, file, reading, now]
    )
    return version


def _earlier(
    connection: DuckDBPyConnection, settings: InputSettings, number: int, current: list[Version]
) -> list[Version]:
    """The last reading of each other content that the input's files have had, oldest first."""
    found = connection.execute(
        """SELECT file, arg_max(reading_id, version_id), max(version_id) AS version
        FROM raw_versions JOIN raw_readings USING (reading_id)
        WHERE input = ? OR list_contains(?::VARCHAR[], file)
        GROUP BY file, sha256 HAVING NOT list_has_any(list(version_id), ?::BIGINT[]) ORDER BY version""",
        [settings.path, [each.file for each in current], [each.version_id for each in current]],
    ).fetchall()
    return [Version(number, file, reading, version, current=False) for file, reading, version in found]


def load_grids(connection: DuckDBPyConnection, reading: int) -> list[Grid]:
    sheets = (
        "SELECT sheet, name, hidden, encoding, separator FROM raw_sheets WHERE reading_id = ? ORDER BY sheet"
    )
    grids = []
    for number, *about in connection.execute(sheets, [reading]).fetchall():
        query = (
            f"SELECT line, cells, numbers FROM raw_rows WHERE reading_id = {reading:d} AND sheet = {number:d}"
        )
        rows = connection.sql(query).to_arrow_table()
        numeric = None if rows["numbers"].null_count == len(rows) else rows["numbers"].combine_chunks()
        grid = Grid(rows["line"].to_numpy(), rows["cells"].combine_chunks().cast(CELLS), numeric, *about)
        grids.append(grid if (np.diff(grid.line) > 0).all() else grid.take(np.argsort(grid.line)))
    return grids
