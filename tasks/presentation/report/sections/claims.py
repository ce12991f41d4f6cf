"""What lies behind the claims, and what more cover would cost: on the front page, and on a product's."""

from ramflow.internal.formatting import amount, chance, sentence_case
from schemas.tables.warranty import Products, WarrantyExtensions
from schemas.tables.warranty_causes import WarrantyAlarms, WarrantyDrivers
from tasks.presentation import warranty
from tasks.presentation.report.blocks import (
    Cell,
    Columns,
    Listing,
    Section,
    link,
    listing,
    number,
    ranged,
    say,
)
from tasks.presentation.report.figures.warranty import alarm_chart
from tasks.presentation.report.page import Page
from tasks.presentation.report.sections.products import cover_of
from tasks.presentation.results import Results, Top

_MOST_ALARMS, _MOST_LEVELS, _MOST_ATTRIBUTES = 3, 8, 6


def alarms(page: Page) -> Section | None:
    if not (lines := warranty.alarms(page.results, _MOST_ALARMS)):
        return None
    return Section("Warranty alarm", *(say(each, "caveat") for each in lines), label="Alarm")


def own_months(page: Page) -> Section | None:
    """All claims by calendar month, and those of each part whose alarm is going on."""
    if not page.name or not (
        rows := page.results.rows(WarrantyAlarms, "WHERE product = ? ORDER BY month", page.name)
    ):
        return None
    raised = [row.part for row in rows if row.going_on and row.part][:_MOST_ALARMS]
    watched = any(row.expected_claims is not None for row in rows)
    answer = "Yes." if any(row.going_on for row in rows) else "No." if watched else "It is too early to say."
    return Section(
        "Are claims higher than expected?",
        say(answer, "answer"),
        say(warranty.past_alarms(page.results, page.name)),
        *(alarm_chart([row for row in rows if row.part == part]) for part in (None, *raised)),
    )


def drivers(page: Page) -> Section | None:
    results = page.results
    flagged = results.top(page.most_rows, WarrantyDrivers, warranty.FLAGGED)
    compared = (
        "SELECT DISTINCT attribute FROM warranty_drivers WHERE units > 0 AND attribute <> 'month of sale'"
    )
    if not (flagged.rows or results.query(compared)):
        return None
    answer = warranty.drivers(results, flagged.rows) or ["No kind of unit claims more than chance explains."]
    columns: Columns[WarrantyDrivers] = {
        "Product": lambda row: link("product", row.product),
        "Attribute": lambda row: row.attribute,
        **_level_columns(results),
    }
    return Section(
        "What drives the claims?",
        say(answer, "answer"),
        listing("", flagged, columns),
        say(results.sentences(*flagged.rows), "caveat"),
        say(
            "Rates are compared at equal ages. Each product's page has its parts and other attributes.",
            "muted",
        ),
        label="Drivers",
    )


def own_drivers(page: Page) -> Section | None:
    """The attributes that stand out come first. The month of sale has its chart."""
    if not page.name:
        return None
    clause = """WHERE product = ? AND attribute <> 'month of sale'
        ORDER BY bool_or(flagged) OVER (PARTITION BY attribute) DESC, attribute <> 'part', units IS NULL,
            count(*) OVER (PARTITION BY attribute), attribute, flagged DESC, cost DESC, claims DESC, level"""
    by_attribute: dict[str, list[WarrantyDrivers]] = {}
    for row in page.results.rows(WarrantyDrivers, clause, page.name):
        by_attribute.setdefault(row.attribute, []).append(row)
    blocks: list[Listing | Cell] = []
    for attribute, rows in list(by_attribute.items())[:_MOST_ATTRIBUTES]:
        top, rest = Top(rows[:_MOST_LEVELS], len(rows)), "The table `warranty_drivers` has them all."
        blocks.append(listing(sentence_case(attribute), top, _level_columns(page.results), rest=rest))
        blocks.append(say(rows[0].note or "", "muted"))
    return Section("What drives its claims?", *blocks)


def _level_columns(results: Results) -> Columns[WarrantyDrivers]:
    def level(row: WarrantyDrivers) -> Cell:
        return Cell(row.level, flag=("stands out" if row.units else "alarm") if row.flagged else "")

    return {
        "Level": level,
        "Units": lambda row: number(row.units),
        "Claims": lambda row: number(row.claims),
        "Cost": lambda row: number(row.cost, results.money),
        "Times the usual rate": lambda row: ranged(row, "rate_ratio") if row.units else None,
    }


def extensions(page: Page) -> Section | None:
    results = page.results
    if page.level == "product" and not page.name:
        return None
    clause = """WHERE price IS NOT NULL AND product = coalesce(?, product)
        ORDER BY max(cost_on_units_sold) OVER (PARTITION BY product) DESC, product, price"""
    if not (top := results.top(page.most_rows, WarrantyExtensions, clause, page.name)).rows:
        return None
    products, first = {row.product: row for row in results.rows(Products)}, top.rows[0]

    def cover(row: WarrantyExtensions) -> str:
        return cover_of(results, products[row.product], row)

    columns: Columns[WarrantyExtensions] = {
        "Product": lambda row: None if page.name else link("product", row.product),
        "Cover": lambda row: Cell(cover(row), flag="extrapolated" if row.extrapolated else ""),
        "Added cost per unit": lambda row: ranged(row, "added_cost", results.money, amount),
        "Price": lambda row: number(
            row.price, results.money, f"at a margin of {chance(row.margin, certain=True)}"
        ),
        "If given to the units sold": lambda row: ranged(row, "cost_on_units_sold", results.money, amount),
    }
    cost, price = results.money(first.added_cost), results.money(first.price)
    return Section(
        "What should wider cover sell for?",
        say(f"Covering {first.product} to {cover(first)} adds {cost} a unit, so charge {price}.", "answer"),
        say(first.note or "", "caveat"),
        listing("", top, columns),
        label="Wider cover",
    )
