"""Pareto charts of machines, components and causes."""

from schemas.tables.history import Performance
from tasks.presentation.history import Pareto, pareto
from tasks.presentation.results import Results

MACHINES = (
    Performance,
    """WHERE level = 'parent' AND period_start IS NULL AND name IS NOT NULL
    ORDER BY downtime DESC NULLS LAST, failures DESC, name""",
)
_MOST_BARS = 8
_MEASURES = ("downtime", "cost", "failures")


def paretos(results: Results, parent: str | None = None) -> list[list[Pareto]]:
    """In rows: one for each level, or for each measure if that makes fewer."""
    levels = ("component",) if parent else ("parent", "component", "mode")
    grid = [[pareto(results, level, column, _MOST_BARS, parent) for column in _MEASURES] for level in levels]
    layouts = (
        [found for row in rows if (found := list(filter(None, row)))]
        for rows in (grid, zip(*grid, strict=True))
    )
    return min(layouts, key=len)
