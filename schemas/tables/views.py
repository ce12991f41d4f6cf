"""Views: queries that are published beside the tables, and take no room in the file."""

from dataclasses import dataclass

from schemas.tables.base import Column
from schemas.tables.history import Performance


@dataclass(frozen=True)
class View:
    """Its `query` must also run in DuckDB 1.0."""

    name: str
    description: str
    columns: tuple[Column, ...]
    query: str


_OF_THE_WHOLE_LOG = ("trend", "observed_from", "observed_until")


MONTHLY_PERFORMANCE = View(
    "monthly_performance",
    "The monthly rows of `performance`, with a row added for each month in which nothing happened to a "
    "component, mode, part or problem. A component has the months in which it was observed, and the "
    "others have the fleet's. "
    "The months add up to the row for the whole log.",
    tuple(each for each in Performance.columns() if each.name not in _OF_THE_WHOLE_LOG),
    f"""
    WITH months AS (
        SELECT *, period_start + INTERVAL 1 MONTH AS period_end
        FROM performance WHERE level = 'fleet' AND period_start IS NOT NULL
    ), totals AS (
        FROM performance WHERE period_start IS NULL
    ), every_month AS (
        SELECT totals.level, totals.name, months.period_start,
            totals.observed_time
                * (epoch(least(totals.observed_until, period_end))
                    - epoch(greatest(totals.observed_from, months.period_start)))
                / (epoch(totals.observed_until) - epoch(totals.observed_from)) AS observed,
            observed AS operating
        FROM totals, months
        WHERE totals.level = 'component' AND totals.observed_time > 0
            AND totals.observed_from < period_end AND totals.observed_until > months.period_start
        UNION ALL
        SELECT totals.level, totals.name, months.period_start, months.observed_time, months.operating_time
        FROM totals, months WHERE totals.level IN ('mode', 'part', 'problem')
    ), quiet AS (
        SELECT every_month.*,
            (SELECT downtime IS NOT NULL FROM totals WHERE level = 'fleet') AS log_has_ends
        FROM every_month ANTI JOIN performance AS stored
            ON stored.level = every_month.level AND stored.period_start = every_month.period_start
            AND stored.name IS NOT DISTINCT FROM every_month.name
    )
    SELECT * EXCLUDE ({", ".join(_OF_THE_WHOLE_LOG)}) FROM performance WHERE period_start IS NOT NULL
    UNION ALL BY NAME
    SELECT level, name, period_start, 0 AS failures, 0 AS timed_failures, 0::DOUBLE AS planned_downtime,
        observed AS observed_time, operating AS operating_time,
        CASE WHEN log_has_ends THEN 0::DOUBLE END AS downtime,
        CASE WHEN log_has_ends AND level = 'component' THEN 1::DOUBLE END AS availability
    FROM quiet
    """,
)

VIEWS = (MONTHLY_PERFORMANCE,)
