"""A component's failure modes, with the evidence that its advice used: its group's, or else its own."""

from typing import NamedTuple

from tasks.presentation.modes import JUDGES
from tasks.presentation.report.page import Page, wanted


class JudgedMode(NamedTuple):
    """A mode of a component. The fields after `judged_in` are those of that group, or else its own."""

    component: str
    mode: str | None
    own_failures: int
    judged_in: str | None
    failures: int
    pattern: str
    shape: float
    shape_lower: float
    shape_upper: float
    scale: float


def judged_modes(page: Page) -> list[JudgedMode]:
    """A component's modes. They include any that wears in its group, though it has not yet struck."""
    rows = page.query(
        f"""WITH judges AS (FROM ({JUDGES}) WHERE {wanted("component")}),
        own AS (
            SELECT name AS component, mode, failures FROM modes
            WHERE level = 'component' AND name IN (SELECT component FROM judges)
        ), shown AS (
            SELECT component, mode FROM own UNION
            SELECT component, mode FROM judges
            JOIN modes ON (level, name, pattern) = ('group', judge, 'wear_out')
        )
        SELECT shown.component, shown.mode, coalesce(own.failures, 0), judge, modes.failures, pattern,
            shape, shape_lower, shape_upper, scale
        FROM shown JOIN judges USING (component)
        LEFT JOIN own ON own.component = shown.component AND own.mode IS NOT DISTINCT FROM shown.mode
        JOIN modes ON level = if(judge IS NULL, 'component', 'group')
            AND name = coalesce(judge, shown.component) AND modes.mode IS NOT DISTINCT FROM shown.mode
        QUALIFY count(shown.mode) OVER (PARTITION BY shown.component) > 0 ORDER BY 1, 3 DESC, 2"""
    )
    return [JudgedMode(*row) for row in rows]
