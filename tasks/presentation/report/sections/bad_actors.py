"""Pareto charts of machines, components and causes."""

from schemas.tables.history import Performance
from tasks.presentation.history import pareto
from tasks.presentation.report.page import Page, TemplateValues

_MACHINES = """WHERE level = 'parent' AND period_start IS NULL AND name IS NOT NULL
    ORDER BY downtime DESC NULLS LAST, failures DESC, name"""
_MOST_BARS = 8
_MEASURES = ("downtime", "cost", "failures")


def read(page: Page) -> TemplateValues:
    """The charts stand in a row for each level, or for each measure if that makes fewer rows."""
    levels, parent = (
        (("parent", "component", "mode"), None) if page.is_report else (("component",), page.name)
    )
    grid = [[pareto(page.results, level, each, _MOST_BARS, parent) for each in _MEASURES] for level in levels]
    layouts = (
        [found for row in rows if (found := list(filter(None, row)))]
        for rows in (grid, zip(*grid, strict=True))
    )
    paretos, machines = min(layouts, key=len), page.top(Performance, _MACHINES) if page.is_report else None
    return {"paretos": paretos, "machines": machines} if paretos or (machines and machines.rows) else None
