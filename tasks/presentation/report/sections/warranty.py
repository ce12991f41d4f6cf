"""Each product: what is still to pay, what each cover costs, and whether services pay."""

import math
from dataclasses import dataclass
from typing import Any

from ramflow.internal.formatting import counted, exact, figure, sentence_case
from schemas.tables.maintenance import Intervals
from schemas.tables.warranty import Products, Warranty, WarrantyBacktest, WarrantyOutlook
from tasks.presentation.phrases import rate
from tasks.presentation.report import axes
from tasks.presentation.report.chart import Chart
from tasks.presentation.report.page import MOST_IN_DETAIL, Page, TemplateValues
from tasks.presentation.report.sections.fits import describe_fits
from tasks.presentation.report.sections.replacement import interval_charts
from tasks.presentation.report.warranty_charts import claim_charts
from tasks.presentation.results import Results, column_values, values_and_bounds

DEAREST_FIRST = "ORDER BY expected_cost DESC, expected_claims DESC, product"

_MOST_LIMITS = 12


@dataclass(frozen=True)
class ServiceVerdict:
    """`pay` is None where the results cannot tell; `break_even` is then the claims they must prevent."""

    pay: bool | None
    short: str
    sentences: list[str]
    break_even: float = 0.0


def read(page: Page) -> TemplateValues:
    products = page.top(Products, DEAREST_FIRST)
    if not (rows := products.rows[:MOST_IN_DETAIL]):
        return None
    anchors = {row.product: f"product-{number}" for number, row in enumerate(rows, 1)}
    details = [_detail(page.results, row) for row in rows]
    return {"products": products, "details": details, "anchors": anchors, "cover": cover, "usage": usage}


def _detail(results: Results, product: Products) -> dict[str, Any]:
    name = product.product
    prices = results.rows(Warranty, "WHERE product = ?", name)
    intervals = results.rows(Intervals, "WHERE component = ? AND objective = 'cost'", name)
    charts = _services_chart(results, product, _by_services(product, prices))
    models = [row for row in prices if _same_cover(row, product) and row.services == product.services]
    said = results.sentences(product)
    notes = {row: _added_note(row, said) for row in prices}
    return {
        "row": product,
        "notes": notes,
        "grid": _cover_grid([row for row in prices if row.selected and row.offered], notes),
        "services": judge_services(results, product),
        "models": sorted(models, key=lambda row: (not row.selected, row.weight is None, -(row.weight or 0))),
        "intervals": [
            (row, _service_interval(results, row))
            for row in intervals
            if row.model == "renewal_reward" and row.policy
        ],
        "fits": describe_fits(results, name, {"age": "Age at a claim", "usage": "Usage at a claim"}),
        "charts": [*charts, *interval_charts(results, intervals, job="service")],
        "claim_charts": claim_charts(results, product),
        "last_month": results.first(WarrantyOutlook, "WHERE product = ? ORDER BY period_start DESC", name),
        "backtest": results.rows(
            WarrantyBacktest, "WHERE product = ? AND model IS NOT NULL ORDER BY cutoff", name
        ),
    }


def _service_interval(results: Results, row: Intervals) -> str:
    outcome = "it would still be cheaper to give none"
    if row.optimal_age:
        least, unserviced = (rate(results, row, each) for each in (row.actual_rate, row.run_to_failure_rate))
        interval = results.time(row.optimal_age)
        outcome = f"one every {interval} would cost least: {least}, against {unserviced} with none"
    return f"If a service made a unit as good as new, {outcome}."


def _added_note(price: Warranty, said: list[str]) -> tuple[str, ...]:
    """What is left of a price's note without the sentences `said` of its product. It has no `caveats`."""
    pieces = [price.note or ""]
    for sentence in said:
        pieces = [part.strip() for piece in pieces for part in piece.split(sentence)]
    return tuple(filter(None, pieces))


def usage(product: Products, limit: float) -> str:
    unit = product.usage_unit
    return f"{exact(limit)} {unit}" if unit else f"usage {exact(limit)}"


def cover(results: Results, product: Products) -> str:
    limits = [
        results.time(product.age_limit) if product.age_limit else "",
        usage(product, product.usage_limit) if product.usage_limit else "",
    ]
    return " or ".join(filter(None, limits))


def _same_cover(row: Warranty, product: Products) -> bool:
    return (row.age_limit, row.usage_limit) == (product.age_limit, product.usage_limit)


def _cover_grid(prices: list[Warranty], notes: dict[Warranty, tuple[str, ...]]) -> dict[str, Any]:
    """The price of each cover by its age and usage limits, and their distinct notes."""
    ages, usages = (
        sorted({getattr(row, limit) for row in prices}, key=lambda each: each or math.inf)[:_MOST_LIMITS]
        for limit in ("age_limit", "usage_limit")
    )
    shown = [row for row in prices if row.age_limit in ages and row.usage_limit in usages]
    return {
        "ages": ages,
        "usages": usages,
        "prices": {(row.age_limit, row.usage_limit): row for row in shown},
        "dearest": max((row.expected_cost or row.expected_claims or 0 for row in shown), default=0) or 1,
        "notes": list(dict.fromkeys(notes[row] for row in shown if notes[row])),
        "services": prices[0].services if prices else 0,
        "left_out": len(prices) - len(shown),
    }


def _by_services(product: Products, prices: list[Warranty]) -> list[Warranty]:
    """The product's cover with each number of services, where their effect is modelled."""
    priced = [
        row
        for row in prices
        if row.model == "usage_rate" and _same_cover(row, product) and row.expected_cost is not None
    ]
    return sorted(priced, key=lambda row: row.services) if any(row.least_cost for row in priced) else []


def judge_services(results: Results, product: Products) -> ServiceVerdict | None:
    """Whether services pay, by the cost of each number of them, or else what they would have to prevent."""
    options = _by_services(product, results.rows(Warranty, "WHERE product = ?", product.product))
    if best := next((row for row in options if row.least_cost), None):
        number = counted(best.services, "service")
        if best is options[-1]:
            number += " (the most that were priced)"
        text = f"The cost per unit is least with {number}, at {results.money(best.expected_cost)}"
        if offered := next((o for o in options if o.services == product.services and o is not best), None):
            text += f", against {results.money(offered.expected_cost)} with the {offered.services} offered"
        caveat = "This rests on the `service_effect` in the settings, which the claims do not test."
        return ServiceVerdict(best.services > 0, f"least cost with {number}", [f"{text}.", caveat])
    if not (product.services and product.service_cost and product.claim_cost and product.expected_claims):
        return None
    outlay = product.services * product.service_cost
    needed = outlay / product.claim_cost
    cost, claims = results.money(outlay), f"{figure(needed)} claims"
    sentences = [
        f"Services cost {cost} per unit, so they pay only if they prevent {claims} per unit.",
        "Claims alone cannot show how many they do prevent: set `service_effect` to find the best number of "
        "services.",
    ]
    return ServiceVerdict(None, f"cost {cost}, the price of {claims}", sentences, needed)


def _services_chart(results: Results, product: Products, options: list[Warranty]) -> list[Chart]:
    if len(options) < 2:
        return []
    (services,) = column_values(options, "services")
    cost, lower, upper = values_and_bounds(options, "expected_cost")
    chart = Chart(
        "Cost against services",
        axes.linear("Free services", services[-1] + 0.3, low=-0.3, whole=True),
        axes.linear(f"{sentence_case(results.currency or 'cost')} per unit", 1.25 * cost.max()),
        ["Claims and services together, by the usage rate model."],
    )
    chart.band(services, lower, upper, results.bounds)
    chart.line(services, cost)
    chart.upright([product.services], "now", "offered")
    best = [bool(row.least_cost) for row in options]
    chart.dots(services[best], cost[best], "best", "least cost")
    return [chart]
