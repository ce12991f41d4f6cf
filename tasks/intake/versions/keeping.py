"""Keeping the versions that a run has checked, and finding the earlier ones that need not be read again.

With `accumulate`, a daily export of the last 90 days brings each row 90 times. A version is redundant
once the versions before and after it are seen to give the same records without it. That is tried on
whole versions, because a row's meaning can depend on the rows around it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from schemas.project import Project
from tasks.intake.records import Records
from tasks.intake.storage import Version, settings_digest
from tasks.intake.versions.reading import data_tables, read_alone
from tasks.stage import stage
from tasks.store.raw import row_ids
from tasks.store.versions import accept_versions

_MOST_JUDGED_IN_A_RUN = 30  # a long backlog, as after a change of settings, is spread over several runs


def keep_versions(connection: DuckDBPyConnection, ingested: Sequence[Version]) -> None:
    """Call this once the analysis has succeeded. A run that ends before it keeps no new version."""
    accept_versions(connection, [each.version_id for each in ingested if each.current])


@stage("Prune versions", needed=lambda project, _, ingested: not all(each.current for each in ingested))
def prune_versions(project: Project, connection: DuckDBPyConnection, ingested: Sequence[Version]) -> None:
    """Mark the earlier versions that later runs need not read. None is deleted."""
    digest = settings_digest(project)
    query = "SELECT version_id FROM raw_versions WHERE judged_under = ?"
    judged = {version for (version,) in connection.execute(query, [digest]).fetchall()}
    verdicts = _judge(project, connection, ingested, judged)
    for version, redundant in islice(verdicts, _MOST_JUDGED_IN_A_RUN):
        connection.execute(
            "UPDATE raw_versions SET redundant = ?, judged_under = ? WHERE version_id = ?",
            [redundant, digest, version],
        )


def _judge(
    project: Project, connection: DuckDBPyConnection, ingested: Sequence[Version], judged: set[int]
) -> Iterator[tuple[int, bool]]:
    """Oldest first, whether each earlier version is redundant to every input that reads it."""
    remaining = sorted(ingested, key=lambda each: (each.current, each.version_id))
    for number in sorted({each.version_id for each in ingested if not each.current} - judged):
        uses = [each for each in remaining if each.version_id == number]
        redundant = all(_adds_nothing(project, connection, each, remaining) for each in uses)
        if redundant:
            remaining = [each for each in remaining if each.version_id != number]
        yield number, redundant


def _adds_nothing(
    project: Project, connection: DuckDBPyConnection, version: Version, remaining: Sequence[Version]
) -> bool:
    series = [each for each in remaining if each.input == version.input]
    # Exports that have the date in their name form one series, though each file has a single version.
    if (own := [each for each in series if each.file == version.file])[-1] != version:
        series = own
    at = series.index(version)
    if version == series[-1]:
        return False
    before, after = series[max(at - 1, 0) : at], replace(series[at + 1], current=True)
    if not before and after.file == version.file:
        rows, later = (row_ids(connection, [each.reading_id]) for each in (version, after))
        if np.isin(rows, later).all():
            return True
    with_it = _contents(read_alone(project, connection, [*before, version, after]))
    return with_it is not None and with_it == _contents(read_alone(project, connection, [*before, after]))


def _contents(records: Records | None) -> tuple[object, ...] | None:
    """Equal for equal records, whatever their order and whichever file and line they came from."""
    if records is None:
        return None
    hashes = {
        name: pd.util.hash_pandas_object(table.drop(columns=["file", "line"], errors="ignore"), index=False)
        for name, table in data_tables(records).items()
    }
    return records.as_of, {name: np.sort(each.to_numpy()).tobytes() for name, each in hashes.items()}
