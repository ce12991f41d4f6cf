"""The attributes that go with more failures."""

from schemas.tables.forecast import Effects
from tasks.presentation.outlook import raised_rates
from tasks.presentation.report.blocks import Cell, Section, listing, number, ranged, say
from tasks.presentation.report.page import Page

# The attribute that matters most comes first, with its levels as published: ranges ascend.
_ORDER = "ORDER BY max(rate_ratio_lower) OVER (PARTITION BY attribute) DESC, attribute, rowid"


def kinds(page: Page) -> Section | None:
    """There is nothing to act on unless some kind stands out."""
    results = page.results
    if not (raised := raised_rates(results, 1).rows):
        return None
    effects = results.top(page.most_rows, Effects, _ORDER)
    first, highest = raised[0], max(row.rate_ratio for row in effects.rows)
    levels = listing(
        "",
        effects,
        {
            "Kind": lambda row: Cell(f"{row.attribute}: {row.level}", bar=row.rate_ratio / highest),
            "Times the typical rate": lambda row: ranged(row, "rate_ratio"),
            "Components": lambda row: number(row.components),
            "Failures": lambda row: number(row.failures),
        },
        shown=6,
        rest="The table `effects` has them all.",
    )
    return Section(
        "Which kinds fail more?",
        say(
            f'{first.attribute} "{first.level}": {first.rate_ratio:,.1f} times the typical failure rate.',
            "answer",
        ),
        levels,
        say(
            "That is with the other attributes equal. It shows what goes with failures, not what causes "
            "them. Where a range includes 1, the difference may be chance.",
            "muted",
        ),
        label="Kinds",
    )
