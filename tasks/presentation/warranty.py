"""What the summary and the report both say of the warranty: the total, alarms and drivers."""

from itertools import groupby

from ramflow.internal.formatting import amount, counted, figure, joined
from schemas.tables.warranty import Products, WarrantyTotal
from schemas.tables.warranty_causes import WarrantyAlarms, WarrantyDrivers
from tasks.presentation.phrases import span
from tasks.presentation.results import Results

ALARM_CODES = ("alarm", "goes_on")
FLAGGED = """WHERE flagged
    ORDER BY sum(cost) OVER (PARTITION BY product) DESC, product,
        max(rate_ratio) OVER (PARTITION BY product, attribute) DESC, attribute, claims DESC, level"""
_MOST_TOLD = 3


def total(results: Results) -> list[str]:
    if not (row := results.first(WarrantyTotal)):
        return []
    bounds = span(row, "reserve", amount)
    whose = f" of {row.products:,} products" if row.products > 1 else ""
    money = results.money(row.reserve) + (f" ({bounds})" if bounds else "")
    sentences = [f"Set aside {money} for the claims still to come from the units sold{whose}."]
    if row.reserve_unreported:
        sentences.append(f"Claims that are not yet reported add {results.money(row.reserve_unreported)}.")
    if row.products_left_out:
        sentences.append(f"That leaves out {counted(row.products_left_out, 'product')} with no reserve.")
    return sentences


def alarms(results: Results, most: int) -> list[str]:
    """A paragraph for each product with an alarm that is going on, the costliest first."""
    clause = """WHERE product IN (SELECT product FROM warranty_alarms WHERE going_on)
        ORDER BY reserve DESC, product"""
    top = results.top(most, Products, clause)
    lines = [
        " ".join(
            [f"{row.product}:", *(each.message for each in results.caveats(row) if each.code in ALARM_CODES)]
        )
        for row in top.rows
    ]
    if top.total > most:
        lines.append(f"The table warranty_alarms has {top.total - most:,} more.")
    return lines


def past_alarms(results: Results, product: str) -> list[str]:
    """The notes of ended alarms. One on all claims is left out if a part's began in the same month."""
    clause = """WHERE product = ? AND note IS NOT NULL AND NOT going_on
        QUALIFY part IS NOT NULL OR count(part) OVER (PARTITION BY since) = 0 ORDER BY since DESC, part"""
    return [row.note for row in results.top(_MOST_TOLD, WarrantyAlarms, clause, product).rows]


def drivers(results: Results, rows: list[WarrantyDrivers]) -> list[str]:
    """A sentence for each of the first attributes among these flagged `rows`. An alarm tells of a part."""
    several = results.count(Products) > 1
    by_attribute = groupby((row for row in rows if row.units), lambda row: (row.product, row.attribute))
    sentences = []
    for (product, attribute), levels in [(key, list(each)) for key, each in by_attribute][:_MOST_TOLD]:
        query = "SELECT sum(claims), sum(units) FROM warranty_drivers WHERE product = ? AND attribute = ?"
        ((claims, units),) = results.query(query, product, attribute)
        made, sold = sum(row.claims for row in levels), sum(row.units or 0 for row in levels)
        named = f"{attribute} " + joined([f'"{row.level}"' for row in levels])
        ratios = " to ".join(
            dict.fromkeys(f"{pick(row.rate_ratio for row in levels):.1f}" for pick in (min, max))
        )
        share = f"which are {sold / units:.0%} of those sold"
        text = f"Units with {named} claim {ratios} times as often as the others."
        if made == claims:
            text = f"All {figure(made)} claims are on units with {named}, {share}."
        sentences.append(f"{product}: {text}" if several else text)
    return sentences
