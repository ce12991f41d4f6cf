"""The stages that store versions, keep them, and mark the earlier ones that need not be read again.

With `accumulate`, a daily export of the last 90 days brings each row 90 times. A version is redundant
if the versions around it give the same rows without it. That is tried on whole versions, because a row's
meaning can depend on the rows around it.

A mark only saves time, and never decides which rows count. So versions are compared as they are parsed,
before `as_of`, a date of installation or another input can hide a row. The few settings that parsing
reads are in the mark's digest, and under any others the version is judged again before it is skipped.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from schemas.project import Project
from schemas.version import VERSION
from tasks.intake.columns.header import NoRows
from tasks.intake.kind import InputBatch
from tasks.intake.kinds import KINDS
from tasks.intake.parsing import parse
from tasks.intake.rows.repeats import drop_repeats
from tasks.intake.storage import load_grids, store_inputs
from tasks.stage import stage
from tasks.store.raw import row_ids
from tasks.store.versions import Version, accept_versions, mark_version, version_ids


@stage("Ingest", needed=lambda project, *_: project.inputs)
def ingest(project: Project, connection: DuckDBPyConnection) -> list[Version]:
    """Store the files that have changed, and return the versions that results follow from."""
    stored, pruner = store_inputs(project, connection), _Pruner(project, connection)
    # This run may yet fail and take its new versions back, so no mark may rest on them.
    kept = version_ids(connection, "state <> 'pending'")
    accepted = [each for each in pruner.needed(stored) if each.version_id in kept]
    pruner.judge(accepted, version_ids(connection, "redundant"))
    return pruner.needed(stored)


def keep_versions(connection: DuckDBPyConnection, ingested: Sequence[Version]) -> None:
    """Call this once the analysis has succeeded. A run that ends before it keeps no new version."""
    accept_versions(connection, [each.version_id for each in ingested if each.current])


@stage("Prune versions", needed=lambda project, _, ingested: not all(each.current for each in ingested))
def prune_versions(project: Project, connection: DuckDBPyConnection, ingested: Sequence[Version]) -> None:
    """Mark the earlier versions that later runs need not read. None is deleted."""
    pruner = _Pruner(project, connection)
    pruner.judge(ingested, version_ids(connection, "judged_under IS DISTINCT FROM ?", pruner.digest))


class _Pruner:
    """Finds redundant versions. It is given no setting of the project that its `digest` does not cover."""

    def __init__(self, project: Project, connection: DuckDBPyConnection) -> None:
        settings = {key: getattr(project, key) for key in ("inputs", "timezone", "time_unit", "life_unit")}
        self._project, self._connection = Project(name="", as_of=date.max, **settings), connection
        self._parsed: dict[Version, InputBatch | None] = {}
        self.digest = hashlib.sha256(f"{VERSION} {self._project.model_dump_json()}".encode()).hexdigest()[:16]

    def needed(self, versions: Sequence[Version]) -> list[Version]:
        """Those that are not marked as redundant under these settings."""
        redundant = version_ids(self._connection, "redundant AND judged_under = ?", self.digest)
        return [each for each in versions if each.current or each.version_id not in redundant]

    def judge(self, versions: Sequence[Version], candidates: set[int]) -> None:
        """Mark each earlier version among the `candidates`, oldest first. Several inputs may read one."""
        remaining = sorted(versions, key=lambda each: (each.current, each.version_id))
        for number in sorted({each.version_id for each in versions if not each.current} & candidates):
            uses = [each for each in remaining if each.version_id == number]
            redundant = all(self._adds_nothing(each, remaining) for each in uses)
            mark_version(self._connection, number, redundant, self.digest)
            for each in uses if redundant else ():
                remaining.remove(each)
                self._parsed.pop(each, None)

    def _adds_nothing(self, version: Version, remaining: Sequence[Version]) -> bool:
        series = [each for each in remaining if each.input == version.input]
        # Exports that have the date in their name form one series, though each file has a single version.
        if (own := [each for each in series if each.file == version.file])[-1] != version:
            series = own
        if version == series[-1]:
            return False
        before, after = series[: series.index(version)], series[series.index(version) + 1]
        if not before and after.file == version.file:  # a log that only grows need not be parsed
            rows, later = (row_ids(self._connection, [each.reading_id]) for each in (version, after))
            if np.isin(rows, later).all():
                return True
        if self._parse(version) is None:  # it stays, so that every run says that it cannot be read
            return False
        # Its neighbours show quickly that a version is needed. But it may also correct a much older one.
        return all(
            self._contents([*others, version, after]) == self._contents([*others, after])
            for others in ([before[-1:], before] if len(before) > 1 else [before])
        )

    def _parse(self, version: Version) -> InputBatch | None:
        """The rows of one version, or None if some cannot be read."""
        if version not in self._parsed:
            grids = load_grids(self._connection, version.reading_id)
            attempt = parse(self._project, [replace(version, current=False)], lambda _: grids)
            is_whole = all(isinstance(each, NoRows) for each in attempt.lost)
            self._parsed[version] = attempt.batch if is_whole else None
        return self._parsed[version]

    def _contents(self, versions: Sequence[Version]) -> dict[str, object]:
        """Equal for versions that give equal rows once repeats are dropped, whatever their file and line."""
        whole = InputBatch(self._project, None)
        for batch in filter(None, map(self._parse, versions)):
            for name, rows in batch.parsed.items():
                rows = rows.assign(sheet=rows["sheet"] + len(whole.sheets))
                whole.parsed[name] = pd.concat([whole.parsed.get(name), rows], ignore_index=True)
            whole.sheets += batch.sheets
        contents: dict[str, object] = {
            "until": max((each.account.kept_until for each in whole.sheets), default=None)
        }
        for name in KINDS.keys() & whole.parsed.keys():
            rows = drop_repeats(whole, whole.parsed[name], KINDS[name].identity)
            for table in KINDS[name].tables[1:]:  # such as the attributes of each asset
                if table.table_name() in whole.parsed:
                    rows = rows.merge(whole.parsed[table.table_name()], "left", ["sheet", "row"])
            hashes = pd.util.hash_pandas_object(rows.drop(columns=["sheet", "row"]), index=False)
            contents[name] = np.sort(hashes.to_numpy()).tobytes()
        return contents
