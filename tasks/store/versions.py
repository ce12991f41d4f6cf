"""The stored versions of the inputs: which ones count, and forgetting one that is wrong."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from duckdb import DuckDBPyConnection

from schemas.errors import InputError
from tasks.store.lock import locked
from tasks.store.raw import drop_unused
from tasks.store.warehouse import WAREHOUSE, open_warehouse, transaction

_LOCK_WAIT = 600


@dataclass(frozen=True)
class Version:
    """One content of one file of `project.inputs[input]`. Only `accumulate` brings those not `current`."""

    input: int
    file: str
    reading_id: int
    version_id: int
    current: bool = True


def next_id(connection: DuckDBPyConnection) -> int:
    """Readings and versions draw their ids from one sequence."""
    return int(connection.execute("SELECT nextval('raw_ids')").fetchall()[0][0])


def add_version(connection: DuckDBPyConnection, path: str, file: str, reading: int) -> int:
    """The id of the file's version with this reading: a new, pending one, unless that is its latest."""
    # Two inputs may split one file in different ways, so it is the content that must be the latest.
    latest = connection.execute(
        """WITH seen AS (
            FROM raw_versions JOIN raw_readings USING (reading_id) WHERE input = $1 AND file = $2
        )
        SELECT version_id FROM seen WHERE reading_id = $3 AND version_id > ALL (
            SELECT version_id FROM seen
            WHERE sha256 <> (SELECT sha256 FROM raw_readings WHERE reading_id = $3)
        )""",
        [path, file, reading],
    ).fetchall()
    if latest:
        return int(latest[0][0])
    version, now = next_id(connection), datetime.now(UTC).replace(tzinfo=None)
    connection.execute(
        "INSERT INTO raw_versions VALUES (?, ?, ?, ?, ?, 'pending', NULL, NULL)",
        [version, path, file, reading, now],
    )
    return version


def earlier_versions(
    connection: DuckDBPyConnection, number: int, path: str, current: list[Version]
) -> list[Version]:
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


def latest_versions(connection: DuckDBPyConnection, number: int, path: str, state: str) -> list[Version]:
    """Of each file that the input at `path` has read, the latest version in this state."""
    query = """SELECT file, arg_max(reading_id, version_id), max(version_id) FROM raw_versions
        WHERE input = ? AND state = ? GROUP BY file ORDER BY file"""
    return [Version(number, *each) for each in connection.execute(query, [path, state]).fetchall()]


def accept_versions(connection: DuckDBPyConnection, current: Sequence[int]) -> None:
    """These versions have been analysed, so they are kept, and the next ones compared with them."""
    with transaction(connection):
        connection.execute(
            "UPDATE raw_versions "
            "SET state = if(list_contains(?::BIGINT[], version_id), 'current', 'earlier')",
            [list(current)],
        )
        drop_unused(connection)


def version_ids(connection: DuckDBPyConnection, condition: str, *parameters: object) -> set[int]:
    """The versions that meet a SQL condition on `raw_versions`."""
    query = f"SELECT version_id FROM raw_versions WHERE {condition}"
    return {version for (version,) in connection.execute(query, parameters).fetchall()}


def mark_version(connection: DuckDBPyConnection, version: int, redundant: bool, digest: str) -> None:
    """Note whether `accumulate` can do without a version, under the settings that have this digest."""
    query = "UPDATE raw_versions SET redundant = ?, judged_under = ? WHERE version_id = ?"
    connection.execute(query, [redundant, digest, version])


def pending_files(connection: DuckDBPyConnection, inputs: Sequence[str]) -> list[str]:
    """The files of these inputs that have a version which is not yet kept."""
    query = "SELECT file FROM raw_versions WHERE state = 'pending' AND list_contains(?::VARCHAR[], input)"
    return sorted({file for (file,) in connection.execute(query, [list(inputs)]).fetchall()})


def discard_pending(connection: DuckDBPyConnection) -> None:
    """Take back the versions of a run that failed before it kept them. Their rows stay for the next try."""
    connection.execute("DELETE FROM raw_versions WHERE state = 'pending'")


@contextmanager
def stored_versions(folder: Path) -> Iterator[DuckDBPyConnection]:
    """The warehouse of an output folder, between runs."""
    if not (folder / WAREHOUSE).is_file():
        raise InputError(f"No {WAREHOUSE} in {folder}. Name the output folder with --out.")
    with locked(folder, _LOCK_WAIT), open_warehouse(folder) as connection:
        discard_pending(connection)
        yield connection


def list_versions(connection: DuckDBPyConnection) -> DuckDBPyConnection:
    return connection.execute(
        """SELECT file || '@' || version_id AS version, date_trunc('second', seen_at) AS first_read_utc,
            bytes, state
        FROM raw_versions JOIN raw_readings USING (reading_id) ORDER BY version_id DESC"""
    )


def forget_version(connection: DuckDBPyConnection, name: str) -> bool:
    """Delete the version `file@number` or `file#sheet@number`. True if it was the file's current one."""
    place, _, number = name.rpartition("@")
    found = connection.execute(
        """SELECT file, sha256 FROM raw_versions JOIN raw_readings USING (reading_id)
        WHERE version_id::VARCHAR = $2 AND (file = $1 OR starts_with($1, file || '#'))""",
        [place, number],
    ).fetchall()
    if not found:
        raise InputError(f'There is no stored version "{name}". `ramflow forget` alone lists them.')
    with transaction(connection):
        # The file may have had this content more than once.
        states = connection.execute(
            """DELETE FROM raw_versions WHERE file = ?
            AND reading_id IN (SELECT reading_id FROM raw_readings WHERE sha256 = ?) RETURNING state""",
            found[0],
        ).fetchall()
        # Others may have been redundant only because of this one.
        connection.execute("UPDATE raw_versions SET redundant = NULL, judged_under = NULL")
        drop_unused(connection)
    return ("current",) in states
