"""The reasons in the report's worklist."""

from collections.abc import Sequence

from schemas.tables.maintenance import Worklist
from tasks.presentation.results import Results

_IN_OTHER_COLUMNS = ["risk", "loss"]


def reasons(results: Results, rows: Sequence[Worklist]) -> dict[str, str]:
    """Each component's `reason`, less the sentences whose figures have columns of their own."""
    found = results.query(
        """SELECT name, string_agg(message, ' ' ORDER BY position) FILTER (code NOT IN ?)
        FROM caveats WHERE source = 'worklist' AND name IN ? GROUP BY name""",
        _IN_OTHER_COLUMNS,
        [row.component for row in rows],
    )
    return {row.component: row.reason for row in rows} | dict(found)
