"""The table `modes` as every screen shows it."""

from typing import Any

from schemas.tables.history import Modes
from tasks.presentation.results import Results, Top

PATTERNS = {"early": "early", "random": "random", "wear_out": "wear-out", "not_known": "not yet known"}

_MOST_LISTED = 20  # components, whose modes are then shown one by one
# The group on whose lives a component's modes are judged, unless its advice rests on its own modes.
JUDGES = """SELECT component, if(
    component IN (SELECT component FROM intervals WHERE evidence = 'modes' AND evidence_from IS NULL),
    NULL, life_group
) AS judge FROM components"""


def pattern_tally(results: Results, most: int) -> Top[tuple[Any, ...]] | None:
    """Each mode, its failures, and the number of components in which it shows each of the `PATTERNS`.

    This is for a large fleet without groups, where a row for each component and mode would say little.
    """
    ((groups, names),) = results.query(
        "SELECT count(*) FILTER (level = 'group'), count(DISTINCT name) FROM modes"
    )
    if groups or names <= _MOST_LISTED:
        return None
    counts = ", ".join(f"count(*) FILTER (pattern = '{code}')" for code in PATTERNS)
    found = results.query(
        f"""SELECT mode, sum(failures), {counts} FROM modes WHERE mode IS NOT NULL
        GROUP BY mode ORDER BY 2 DESC, mode"""
    )
    return Top(found[:most], len(found))


def known_modes(results: Results, most: int) -> Top[Modes]:
    """The modes of groups, and then the known patterns of the components that are judged on their own."""
    return results.top(
        most,
        Modes,
        f"""WHERE mode IS NOT NULL AND (level = 'group' OR pattern <> 'not_known' AND name IN (
            SELECT component FROM ({JUDGES}) WHERE judge IS NULL
        ))
        ORDER BY level DESC, max(failures) OVER (PARTITION BY level, name) DESC, name, failures DESC, mode""",
    )


def group_pattern(results: Results, mode: str) -> str | None:
    """The pattern of a mode, if the groups agree on it. Groups in which it is not known do not count."""
    found = results.query(
        "SELECT DISTINCT pattern FROM modes WHERE level = 'group' AND mode = ? AND pattern <> 'not_known'",
        mode,
    )
    return found[0][0] if len(found) == 1 else None
