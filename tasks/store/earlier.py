"""What earlier runs of a project said, from the warehouse's history. Look backs do not count."""

import json
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import pandas as pd
import pyarrow as pa
from duckdb import DuckDBPyConnection

from ramflow.internal.units import SECONDS

# The last run of each `as_of`. Releases that kept no worklist left `looks_back` NULL, so theirs drop out.
_RUNS = f"""
    SELECT run_id, as_of, settings,
        to_microseconds((horizon * (MAP {SECONDS})[time_unit] * 1e6)::BIGINT) AS horizon
    FROM runs
    WHERE status = 'published' AND project = $project AND NOT looks_back AND as_of <= $now
    QUALIFY run_id = max(run_id) OVER (PARTITION BY as_of)"""


@dataclass(frozen=True)
class EarlierRun:
    """`worklist` is by component, with each one's `failures` on record at the time."""

    run_id: int
    as_of: datetime
    horizon: timedelta
    settings: dict[str, Any]
    worklist: pd.DataFrame


@dataclass(frozen=True)
class EarlierRuns:
    warehouse: DuckDBPyConnection
    project: str
    now: datetime | None

    def to_compare_with(self, horizon: timedelta) -> EarlierRun | None:
        """The latest that is a horizon or more ago, or else the earliest."""
        runs = self._query(f"FROM ({_RUNS}) ORDER BY as_of").fetchall()
        if not (runs and self.now):
            return None
        run_id, as_of, settings, own = [runs[0], *(run for run in runs if self.now - run[1] >= horizon)][-1]
        worklist = self.warehouse.execute(
            """SELECT component, rank, action, job_code, failure_probability, failures
            FROM history.worklist JOIN (SELECT run_id, component, failures FROM history.components)
                USING (run_id, component)
            WHERE run_id = ?""",
            [run_id],
        )
        return EarlierRun(run_id, as_of, own, json.loads(settings), worklist.df().set_index("component"))

    def outlooks_beside(self, failures: pa.Table) -> pd.DataFrame:
        """Each outlook whose horizon has passed, with the count of these (`component`, `started_at`)."""
        self.warehouse.register("failures", failures)
        try:
            return self._query(
                f"""WITH periods AS (
                    SELECT run.as_of, run.as_of + horizon AS period_end, run_id,
                        expected_failures, expected_failures_lower, expected_failures_upper
                    FROM ({_RUNS}) run JOIN history.outlook USING (run_id)
                    WHERE period = 1 AND expected_failures IS NOT NULL AND run.as_of + horizon <= $now
                ), covered AS (
                    SELECT run_id, component FROM history.worklist
                    WHERE failure_probability IS NOT NULL OR action = 'repair'
                ), counts AS (
                    SELECT periods.run_id, count(covered.component) AS own, count(*) AS total
                    FROM periods JOIN failures ON started_at > as_of AND started_at <= period_end
                    LEFT JOIN covered
                        ON covered.run_id = periods.run_id AND covered.component = failures.component
                    GROUP BY ALL
                )
                SELECT periods.*, coalesce(own, 0) AS observed_failures,
                    coalesce(total - own, 0) AS other_failures
                FROM periods LEFT JOIN counts USING (run_id) ORDER BY as_of"""
            ).df()
        finally:
            self.warehouse.unregister("failures")

    def _query(self, query: str) -> DuckDBPyConnection:
        return self.warehouse.execute(query, {"project": self.project, "now": self.now})
