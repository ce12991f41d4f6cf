"""The section of one product: what is still to pay, what each cover costs, and whether services pay."""

import math
from dataclasses import dataclass

import numpy as np

from ramflow.internal.formatting import counted, exact, figure, sentence_case
from schemas.tables.maintenance import Intervals
from schemas.tables.warranty import Products, Warranty, WarrantyBacktest, WarrantyOutlook
from tasks.presentation.report import axes
from tasks.presentation.report.chart import Chart
from tasks.presentation.report.fits import describe_fit, selected_fit
from tasks.presentation.report.replacement import interval_charts
from tasks.presentation.report.warranty_charts import claim_charts
from tasks.presentation.results import Results

DEAREST_FIRST = "ORDER BY expected_cost DESC, expected_claims DESC, product"

_MOST_LIMITS = 12


@dataclass(frozen=True)
class Cell:
    """`heat` runs from 0 to 1 with the cost, and `note` is a number in the grid's list."""

    row: Warranty
    heat: float
    note: int | None


@dataclass(frozen=True)
class Grid:
    """A line per usage limit, and in it a cell per age limit."""

    services: int
    ages: list[float | None]
    lines: list[tuple[float | None, list[Cell | None]]]
    notes: list[str]
    left_out: int


@dataclass(frozen=True)
class Services:
    """`pay` is None where the results cannot tell; `break_even` is then the claims they must prevent."""

    pay: bool | None
    short: str
    text: str
    break_even: float = 0.0


@dataclass(frozen=True)
class ProductSection:
    """`bill` is the last month of the outlook, whose cumulative cost is the whole bill."""

    row: Products
    grid: Grid
    services: Services | None
    models: list[Warranty]
    intervals: list[Intervals]
    fits: list[str]
    charts: list[Chart]
    claim_charts: list[Chart]
    bill: WarrantyOutlook | None
    backtest: list[WarrantyBacktest]


def product_section(results: Results, product: Products) -> ProductSection:
    name = product.product
    prices = results.rows(Warranty, "WHERE product = ?", name)
    intervals = results.rows(Intervals, "WHERE component = ? AND objective = 'cost'", name)
    charts = _services_chart(results, product, _by_services(product, prices))
    models = [row for row in prices if _same_cover(row, product) and row.services == product.services]
    return ProductSection(
        product,
        _grid(product, [row for row in prices if row.selected and row.offered]),
        judge_services(results, product),
        sorted(models, key=lambda row: (not row.selected, row.weight is None, -(row.weight or 0))),
        intervals,
        [
            f"{kind.capitalize()} at a claim: {describe_fit(results, fit)}"
            for kind in ("age", "usage")
            if (fit := selected_fit(results, name, kind))
        ],
        [*charts, *interval_charts(results, intervals, job="service")],
        claim_charts(results, product),
        results.first(WarrantyOutlook, "WHERE product = ? ORDER BY period_start DESC", name),
        results.rows(WarrantyBacktest, "WHERE product = ? AND model IS NOT NULL ORDER BY cutoff", name),
    )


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


def _grid(product: Products, prices: list[Warranty]) -> Grid:
    ages, usages = (
        sorted({getattr(row, limit) for row in prices}, key=lambda each: each or math.inf)[:_MOST_LIMITS]
        for limit in ("age_limit", "usage_limit")
    )
    shown = [row for row in prices if row.age_limit in ages and row.usage_limit in usages]
    costs = [row.expected_cost or row.expected_claims or 0 for row in shown]
    texts = [None if (row.note or "") in (product.note or "") else row.note for row in shown]
    notes = [text for text in dict.fromkeys(texts) if text]
    cells = {
        (row.age_limit, row.usage_limit): Cell(
            row, round(cost / (max(costs) or 1), 2), notes.index(text) + 1 if text else None
        )
        for row, cost, text in zip(shown, costs, texts, strict=True)
    }
    lines = [(usage, [cells.get((age, usage)) for age in ages]) for usage in usages]
    return Grid(prices[0].services if prices else 0, ages, lines, notes, len(prices) - len(shown))


def _by_services(product: Products, prices: list[Warranty]) -> list[Warranty]:
    """The product's cover with each number of services, where their effect is modelled."""
    priced = [
        row
        for row in prices
        if row.model == "usage_rate" and _same_cover(row, product) and row.expected_cost is not None
    ]
    return sorted(priced, key=lambda row: row.services) if any(row.least_cost for row in priced) else []


def judge_services(results: Results, product: Products) -> Services | None:
    """By the cost of each number of services; failing that, by what they would have to prevent."""
    options = _by_services(product, results.rows(Warranty, "WHERE product = ?", product.product))
    if best := next((row for row in options if row.least_cost), None):
        number = counted(best.services, "service") + (
            " (the most that were priced)" if best is options[-1] else ""
        )
        text = f"The cost per unit is least with {number}, at {results.money(best.expected_cost)}"
        if offered := next((o for o in options if o.services == product.services and o is not best), None):
            text += f", against {results.money(offered.expected_cost)} with the {offered.services} offered"
        text += ". This rests on the `service_effect` in the settings, which the claims do not test."
        return Services(best.services > 0, f"least cost with {number}", text)
    if not (product.services and product.service_cost and product.claim_cost and product.expected_claims):
        return None
    outlay = product.services * product.service_cost
    needed = outlay / product.claim_cost
    return Services(
        None,
        f"cost {results.money(outlay)}, the price of {figure(needed)} claims",
        f"Services cost {results.money(outlay)} per unit, so they pay only if they prevent {figure(needed)} "
        "claims per unit. Claims alone cannot show how many they do prevent: set `service_effect` to find "
        "the best number of services.",
        needed,
    )


def _services_chart(results: Results, product: Products, options: list[Warranty]) -> list[Chart]:
    if len(options) < 2:
        return []
    services, cost, lower, upper = (
        np.array([getattr(row, column) for row in options], dtype=float)
        for column in ("services", "expected_cost", "expected_cost_lower", "expected_cost_upper")
    )
    chart = Chart(
        "Cost against services",
        axes.linear("Free services", services[-1] + 0.3, low=-0.3, whole=True),
        axes.linear(f"{sentence_case(results.labels.currency or 'cost')} per unit", 1.25 * cost.max()),
        "Claims and services together, by the usage rate model.",
    )
    chart.band(services, lower, upper, results.bounds)
    chart.line(services, cost)
    chart.upright([product.services], "now", "offered")
    best = [bool(row.least_cost) for row in options]
    chart.dots(services[best], cost[best], "best", "least cost")
    return [chart]
