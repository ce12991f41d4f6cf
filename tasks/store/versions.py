"""The stored versions of the inputs: which ones count, and forgetting one that is wrong."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from duckdb import DuckDBPyConnection

from schemas.errors import InputError
from tasks.store.lock import locked
from tasks.store.raw import drop_unused
from tasks.store.warehouse import WAREHOUSE, open_warehouse, transaction

_LOCK_WAIT = 600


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
